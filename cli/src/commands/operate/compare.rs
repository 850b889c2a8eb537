//! `weedpack field compare`: a field's passes side by side.

use std::path::Path;

use anyhow::anyhow;
use serde_json::json;
use weedpack_field::write::{Draft, Format};
use weedpack_proto::api::{self, Job};

use super::{
    client::ApiArgs,
    show::{self, or_blank},
};
use crate::{
    commands::export::download,
    failure::{OrBadInput, Outcome},
    print,
};

pub fn run(api: &ApiArgs, field: api::FieldId, out: Option<&Path>, json: bool) -> Outcome {
    let filter = api::JobFilter { field: Some(field.id) };
    let passes = api.call(async |client| client.list_jobs(filter).await)?.into_inner().jobs;
    let newest = passes.iter().rfind(|pass| pass.covered_m2 > 0.0).map(|pass| api::JobId { id: pass.id });
    let change = newest.map(|job| api.call_for_map(async |client| client.get_weed_change(job).await)).transpose()?;
    let change = change.map(tonic::Response::into_inner).filter(|change| change.pass_before.is_some());
    if let Some(out) = out {
        let job = newest.filter(|_| change.is_some());
        let job = job.ok_or_else(|| anyhow!("a map of the change needs two passes that covered ground"));
        write_map(api, job.or_bad_input()?, out)?;
    }
    let change_json = change.as_ref().map(|change| {
        json!({
            "job": newest.map(|job| job.id),
            "job_before": change.pass_before.as_ref().map(|pass| pass.id),
            "common_m2": change.common_m2,
            "before_per_m2": change.before_per_m2,
            "now_per_m2": change.now_per_m2,
        })
    });
    let path = out.map(|out| out.display().to_string());
    print::result(json, &json!({"passes": show::jobs_json(&passes), "change": change_json, "path": path}), |_| {
        let heads =
            ["PASS", "BEGAN", "STATE", "COVERED", "SEEN A M²", "SEEN", "REMOVED", "LEFT", "ROBOT-HOURS", "SWAPS"];
        let table = show::table(heads, passes.iter().map(row), "There are no passes.");
        let wrote = path.iter().map(|path| format!("Wrote {path}"));
        [table].into_iter().chain(change.iter().map(change_words)).chain(wrote).collect::<Vec<_>>().join("\n")
    })
}

fn write_map(api: &ApiArgs, job: api::JobId, out: &Path) -> Outcome {
    let format = Format::from_path(out).or_bad_input()?.extension().to_owned();
    let draft = Draft::new(out).or_bad_input()?;
    download(api, api::ExportRequest { job: Some(job.id), format, change: true, ..Default::default() }, &draft)?;
    draft.finish().or_bad_input()
}

fn change_words(change: &api::WeedChange) -> String {
    let api::WeedChange { common_m2, before_per_m2, now_per_m2, .. } = *change;
    let before = or_blank(change.pass_before.as_ref().map(|pass| pass.pass));
    if common_m2 == 0.0 {
        return format!("The newest pass has no ground in common with pass {before}.");
    }
    format!(
        "On the {common_m2:.0} m² that both covered, pass {before} saw {before_per_m2:.1} weeds a m², \
         and the newest {now_per_m2:.1}."
    )
}

fn row(job: &Job) -> Vec<String> {
    let per_m2 = (job.surveyed_m2 > 0.0).then(|| format!("{:.1}", job.weeds_seen as f64 / job.surveyed_m2));
    vec![
        format!("{}{}", show::pass_words(job), or_blank(job.simulated.then_some(" (simulated)"))),
        show::local_time(job.added_unix_s, "%Y-%m-%d"),
        show::job_words(job),
        format!("{:.0} m²", job.covered_m2),
        or_blank(per_m2),
        job.weeds_seen.to_string(),
        job.weeds_removed.to_string(),
        job.weeds_standing.to_string(),
        or_blank(job.effort.map(|effort| format!("{:.1}", effort.robot_hours))),
        or_blank(job.effort.map(|effort| effort.battery_swaps)),
    ]
}
