//! `weedpack job`.

use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use serde_json::json;
use weedpack_coordinator::JobSpec;
use weedpack_messages::{JobId, MAX_MODEL_BYTES, RobotName};
use weedpack_model_file::ModelFile;
use weedpack_proto::api::{self, Empty};
use weedpack_server::api::job::write_request;
use weedpack_vision::Detector;

use super::{
    client::{ApiArgs, Client},
    show,
};
use crate::{
    args::{
        field::{DepotArgs, FieldArgs, StripArgs},
        service::seconds,
    },
    failure::{Failure, OrBadInput, Outcome},
    print,
};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    api: ApiArgs,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Start a pass over a field
    Add(Box<AddArgs>),
    /// List the jobs, ended ones too
    List,
    /// Let its robots stand until it is resumed
    Pause { id: JobId },
    /// Go on with a paused job
    Resume { id: JobId },
    /// End it for good, and its repetition too; what was weeded stays on record
    Cancel { id: JobId },
}

#[derive(clap::Args)]
struct AddArgs {
    /// The field's file, in any format that `weedpack fields` reads
    file: PathBuf,
    #[command(flatten)]
    field: FieldArgs,
    #[command(flatten)]
    strips: StripArgs,
    #[command(flatten)]
    depot: DepotArgs,
    /// A robot that may work it; repeatable [default: any that stands in the field]
    #[arg(long, value_name = "NAME")]
    robot: Vec<RobotName>,
    /// Repeat the pass this often, such as 7d
    #[arg(long, value_name = "TIME", value_parser = seconds)]
    every: Option<f64>,
    /// The crop. A real robot works the job only with a model for it, and has one for bean and maize
    #[arg(long, value_name = "NAME")]
    crop: Option<String>,
    /// A model from `weedpack train`, or a YOLO export, which the job's robots fetch and use
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// A job for simulated robots alone, on a coordinator that also has real ones
    #[arg(long)]
    simulated: bool,
}

pub fn run(Args { action, api }: Args, json: bool) -> Outcome {
    match action {
        Action::Add(args) => add(*args, &api, json),
        Action::List => {
            let jobs = api.call(async |client| client.get_status(Empty {}).await)?.into_inner().jobs;
            print::result(json, &json!({"jobs": show::jobs_json(&jobs)}), |_| show::jobs_table(&jobs))
        }
        Action::Pause { id } => change(&api, id, json, async |client, id| client.pause_job(id).await),
        Action::Resume { id } => change(&api, id, json, async |client, id| client.resume_job(id).await),
        Action::Cancel { id } => change(&api, id, json, async |client, id| client.cancel_job(id).await),
    }
}

fn add(args: AddArgs, api: &ApiArgs, json: bool) -> Outcome {
    let model = args.model.map(|path| tried_model(&path, args.crop.as_deref())).transpose()?;
    let request = write_request(&JobSpec {
        field: args.field.load(Some(&args.file))?,
        strips: args.strips.options(),
        depot: args.depot.options(),
        robots: args.robot,
        every_s: args.every,
        crop: args.crop,
        model: None,
        simulated: args.simulated,
    });
    let added = api.call(async |client| client.add_job(api::JobRequest { model, ..request }).await);
    let api::AddedJob { id, warnings, model } = added?.into_inner();
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    print::result(json, &json!({"id": id, "warnings": warnings, "model": model}), |_| match &model {
        Some(model) => format!("Added job {id}, with model {model:.12}"),
        None => format!("Added job {id}"),
    })
}

/// The file, once it has run here as it will on a robot. The coordinator can check only what it says of itself.
fn tried_model(path: &Path, crop: Option<&str>) -> Outcome<Vec<u8>> {
    let name = path.display().to_string();
    let file = weedpack_bounded_file::read(path, MAX_MODEL_BYTES).with_context(|| name.clone()).or_bad_input()?;
    let crop = ModelFile::crop_of_job(&file, crop).map_err(|cause| anyhow!("{name}: {cause}")).or_bad_input()?;
    Detector::for_job(&name, &file, vec![crop]).map_err(Failure::of_detector)?;
    Ok(file)
}

/// Makes a change, and shows the job as it is then.
fn change<T>(
    api: &ApiArgs,
    JobId(id): JobId,
    json: bool,
    call: impl AsyncFnOnce(&mut Client, api::JobId) -> Result<T, tonic::Status>,
) -> Outcome {
    let mut jobs = api.call(async |client| {
        call(client, api::JobId { id }).await?;
        Ok(client.get_status(Empty {}).await?.into_inner().jobs)
    })?;
    jobs.retain(|job| job.id == id);
    print::result(json, &show::jobs_json(&jobs)[0], |_| show::jobs_table(&jobs))
}
