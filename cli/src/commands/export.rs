//! `weedpack export`: a job's coverage and cuts as a map file.

use std::path::PathBuf;

use serde_json::json;
use weedpack_coordinator::CommandError;
use weedpack_field::write::{Draft, Format};
use weedpack_messages::JobId;
use weedpack_proto::api::ExportRequest;
use weedpack_server::export::{Extras, choose_job, job_with_cuts};

use super::operate::{ApiArgs, Source, Stopped};
use crate::{
    failure::{OrBadInput, Outcome},
    print,
};

#[derive(clap::Args)]
pub struct Args {
    /// The file to write: .geojson, .gpkg, .kml, .zip (Shapefile), .csv, .svg or .tif (weed density)
    #[arg(long, value_name = "PATH")]
    out: PathBuf,
    /// [default: the newest]
    #[arg(long, value_name = "ID")]
    job: Option<JobId>,
    /// Add these points
    #[arg(long, value_name = "WHAT", value_delimiter = ',')]
    with: Vec<Extra>,
    #[command(flatten)]
    source: Source,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Extra {
    /// Each weed that was seen and still stands, with the reason
    WeedsLeft,
    /// Each crop plant, and each gap in a row
    Crop,
}

pub fn run(Args { out, job, with, source }: Args, json: bool) -> Outcome {
    let format = Format::from_path(&out).or_bad_input()?;
    let weeds_left = with.contains(&Extra::WeedsLeft);
    let crop = with.contains(&Extra::Crop);
    let draft = Draft::new(&out).or_bad_input()?;
    match source.stopped()? {
        Some(stopped) => from_folder(&stopped, job, format, Extras { weeds_left, crop }, &draft)?,
        None => {
            let (job, format) = (job.map(|job| job.0), format.extension().to_owned());
            download(&source.api, ExportRequest { job, format, weeds_left, crop, change: false }, &draft)?;
        }
    }
    let bytes = draft.file().metadata()?.len();
    draft.finish().or_bad_input()?;
    let path = out.display().to_string();
    print::result(json, &json!({"path": path, "bytes": bytes}), |_| format!("Wrote {path}"))
}

pub fn download(api: &ApiArgs, request: ExportRequest, draft: &Draft) -> Outcome {
    let saved = api.call(async |client| {
        let mut chunks = client.export(request).await?.into_inner();
        while let Some(chunk) = chunks.message().await? {
            if let Err(error) = draft.append(&chunk.content) {
                return Ok(Err(error));
            }
        }
        Ok(Ok(()))
    });
    saved?.or_bad_input()
}

fn from_folder(stopped: &Stopped, job: Option<JobId>, format: Format, extras: Extras, draft: &Draft) -> Outcome {
    let (mut coordinator, status) = stopped.review()?;
    let job = choose_job(&status, job).or_bad_input()?;
    if let Err(CommandError::NotLoaded(_)) = coordinator.job_map(job) {
        coordinator.load_job(Default::default(), stopped.read(|archive| archive.load_job(job))?);
    }
    let map = coordinator.job_map(job).or_bad_input()?;
    let written = stopped.read(|archive| Ok(job_with_cuts(archive, &map, extras)?.write(format, draft.file())));
    written?.or_bad_input()
}
