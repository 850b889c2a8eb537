//! `weedpack job`.

use std::path::PathBuf;

use serde_json::json;
use weedpack_messages::JobId;
use weedpack_proto::api::{self, Empty};

use super::{
    client::{ApiArgs, Client},
    season,
    settings::Settings,
    show, show_report,
};
use crate::{failure::Outcome, print};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    api: ApiArgs,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Save a field from a file, and start a pass over it. With --sown, start its season instead
    Add(Box<AddArgs>),
    /// List the passes with their job numbers, ended ones too
    List,
    /// Show what a pass has found, and why its robots stood still
    Report { id: JobId },
    /// Let its robots stand until it is resumed. With --all or --until they park at the depot
    Pause {
        #[command(flatten)]
        which: Which,
        /// Go on by itself then: a date, a date and time such as "2027-06-07 06:00", or a length such as 36h
        #[arg(long, value_name = "TIME")]
        until: Option<String>,
    },
    /// Go on with a paused pass
    Resume(Which),
    /// End a pass that waits or is paused as done, without the rest of its ground
    Finish { id: JobId },
    /// End it for good, and its repetition too; what was weeded stays on record
    Cancel { id: JobId },
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Which {
    id: Option<JobId>,
    /// Every pass, those that begin meanwhile too
    #[arg(long)]
    all: bool,
}

#[derive(clap::Args)]
struct AddArgs {
    /// The field's file, in any format that `weedpack fields` reads
    file: PathBuf,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(Args { action, api }: Args, json: bool) -> Outcome {
    match action {
        Action::Add(args) => {
            let request = args.settings.for_file(&args.file)?;
            if request.sown.is_some() {
                return season::show(&api, super::settings::save(&api, request)?, json);
            }
            start(&api, json, async |client| client.add_job(request).await)
        }
        Action::List => {
            let jobs = api.call(all)?;
            print::result(json, &json!({"jobs": show::jobs_json(&jobs)}), |_| show::jobs_table(&jobs))
        }
        Action::Report { id: JobId(id) } => {
            let report = api.call(async |client| client.get_pass_report(api::JobId { id }).await)?;
            show_report::print(report.into_inner(), json)
        }
        Action::Pause { which, until } => {
            let park = api::ParkRequest { job: which.id.map(|id| id.0), until };
            match which.id {
                None => change_all(&api, json, async |client| client.park_jobs(park).await),
                Some(id) if park.until.is_some() => {
                    change(&api, id, json, async |client, _| client.park_jobs(park).await)
                }
                Some(id) => change(&api, id, json, async |client, id| client.pause_job(id).await),
            }
        }
        Action::Resume(which) => match which.id {
            None => change_all(&api, json, async |client| client.resume_all_jobs(Empty {}).await),
            Some(id) => change(&api, id, json, async |client, id| client.resume_job(id).await),
        },
        Action::Finish { id } => change(&api, id, json, async |client, id| client.finish_job(id).await),
        Action::Cancel { id } => change(&api, id, json, async |client, id| client.cancel_job(id).await),
    }
}

/// Oldest first. A coordinator before release 0.3.0 has them all in its status.
pub async fn all(client: &mut Client) -> Result<Vec<api::Job>, tonic::Status> {
    match client.list_jobs(api::JobFilter::default()).await {
        Err(status) if status.code() == tonic::Code::Unimplemented => {
            Ok(client.get_status(Empty {}).await?.into_inner().jobs)
        }
        answer => Ok(answer?.into_inner().jobs),
    }
}

/// Starts a pass, and says what it is and how to follow it.
pub fn start(
    api: &ApiArgs,
    json: bool,
    call: impl AsyncFnOnce(&mut Client) -> Result<tonic::Response<api::AddedJob>, tonic::Status>,
) -> Outcome {
    let (api::AddedJob { id, warnings, warning_notices, model, field_id, pass }, job) = api.call(async |client| {
        let added = call(client).await?.into_inner();
        // The pass has started, so the command must not fail if this second call does.
        let jobs = client.get_status(Empty {}).await.map(|status| status.into_inner().jobs).unwrap_or_default();
        let job = jobs.into_iter().find(|job| job.id == added.id).unwrap_or_default();
        Ok((added, job))
    })?;
    print::warnings(&warnings);
    let warning_codes: Vec<_> = warning_notices.iter().map(|notice| &notice.code).collect();
    let value = json!({
        "id": id,
        "warnings": warnings,
        "warning_codes": warning_codes,
        "model": model,
        "field_id": field_id,
        "pass": pass,
    });
    print::result(json, &value, |_| {
        let with_model = model.as_ref().map(|model| format!(", with model {model:.12}")).unwrap_or_default();
        format!(
            "Added job {id}{with_model}: pass {pass} over {}, with {:.0} m² to weed.\n\
             `weedpack status` shows how it goes, and `weedpack field weed {field_id}` starts the next one.",
            weedpack_field::printable(&job.field),
            job.workable_m2
        )
    })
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
        all(client).await
    })?;
    jobs.retain(|job| job.id == id);
    print::result(json, &show::jobs_json(&jobs)[0], |_| show::jobs_table(&jobs))
}

fn change_all<T>(
    api: &ApiArgs,
    json: bool,
    call: impl AsyncFnOnce(&mut Client) -> Result<T, tonic::Status>,
) -> Outcome {
    let status = api.call(async |client| {
        call(client).await?;
        client.get_status(Empty {}).await
    })?;
    show::status(status.get_ref(), json)
}
