//! `weedpack pictures`: the kept pictures, as a training folder.

use std::{io, path::PathBuf};

use anyhow::Context;
use serde_json::json;
use weedpack_messages::JobId;
use weedpack_pictures::{Counts, Picture, PictureStore, TrainingFolder};
use weedpack_proto::api::PictureExport;
use weedpack_server::export::choose_job;

use super::operate::Source;
use crate::{
    failure::{OrBadInput, Outcome},
    print,
};

#[derive(clap::Args)]
pub struct Args {
    /// A new or empty folder
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// [default: every job]
    #[arg(long, value_name = "ID")]
    job: Option<JobId>,
    #[command(flatten)]
    source: Source,
}

pub fn run(Args { out, job, source }: Args, json: bool) -> Outcome {
    // Made with the first picture, so that a refusal leaves nothing in the way of the next try.
    let mut folder = None;
    let mut add = |picture: &Picture| {
        let opened = folder.take().map_or_else(|| TrainingFolder::create(&out), Ok)?;
        folder.insert(opened).add(picture)
    };
    let added: io::Result<()> = match source.stopped()?.zip(source.state.as_ref()) {
        Some((stopped, state)) => {
            if job.is_some() {
                choose_job(&stopped.review()?.1, job).or_bad_input()?;
            }
            let mut added = Ok(());
            if let Some(store) = PictureStore::find(state).or_bad_input()? {
                let visit = |picture| {
                    added = add(&picture);
                    added.is_ok()
                };
                store.each(job, visit).or_bad_input()?;
            }
            added
        }
        None => source.api.call_for_pictures(async |client| {
            let mut pictures = client.export_pictures(PictureExport { job: job.map(|job| job.0) }).await?.into_inner();
            while let Some(picture) = pictures.message().await? {
                if let Err(error) = add(&picture) {
                    return Ok(Err(error));
                }
            }
            Ok(Ok(()))
        })?,
    };
    let finished = added.and_then(|()| folder.map_or_else(|| TrainingFolder::create(&out), Ok)?.finish());
    let path = out.display().to_string();
    let Counts { pictures, corrected } = finished.context(path.clone()).or_bad_input()?;
    if pictures == 0 {
        eprintln!("warning: no picture is kept; a simulated robot takes pictures only with --photos");
    }
    print::result(json, &json!({"path": path, "pictures": pictures, "corrected": corrected}), |_| {
        format!(
            "Wrote {pictures} pictures to {path}. A person has labelled {corrected}; every other label is the model's."
        )
    })
}
