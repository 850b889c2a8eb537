//! A report as the outbox stores it. A change here needs a migration in `outbox.rs`.

use serde::{Deserialize, Serialize};
use weedpack_field::{GeoPose, Span};
use weedpack_messages::{Cut, JobId, LeftReason, LeftWeed, ModelId, Report, WallTime};

#[derive(Serialize, Deserialize)]
struct StoredReport {
    number: u64,
    job: u32,
    strip: i32,
    pose: StoredPose,
    finished: Option<StoredSpan>,
    cuts: Vec<StoredCut>,
    left: Vec<StoredWeed>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    crop: Vec<[f64; 2]>,
    dry_run: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    model: Option<ModelId>,
}

#[derive(Serialize, Deserialize)]
struct StoredPose {
    /// Longitude, then latitude, as every position here.
    position: [f64; 2],
    heading_deg: f64,
}

#[derive(Serialize, Deserialize)]
struct StoredSpan {
    from: f64,
    to: f64,
}

#[derive(Serialize, Deserialize)]
struct StoredCut {
    at: [f64; 2],
    retry: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    unix_s: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    size_m: Option<f32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    score: Option<f32>,
}

#[derive(Serialize, Deserialize)]
struct StoredWeed {
    at: [f64; 2],
    #[serde(with = "StoredReason")]
    reason: LeftReason,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    size_m: Option<f32>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "LeftReason")]
enum StoredReason {
    #[serde(rename = "near_crop")]
    NearCrop,
    #[serde(rename = "out_of_reach")]
    OutOfReach,
    #[serde(rename = "not_removed")]
    NotRemoved,
    #[serde(rename = "unconfirmed")]
    Unconfirmed,
    #[serde(rename = "interrupted")]
    Interrupted,
    #[serde(rename = "unfamiliar")]
    Unfamiliar,
    #[serde(rename = "not_a_weed")]
    NotAWeed,
    #[serde(rename = "too_small")]
    TooSmall,
    #[serde(rename = "too_tall")]
    TooTall,
}

pub fn write(report: &Report) -> serde_json::Result<String> {
    serde_json::to_string(&StoredReport {
        number: report.number,
        job: report.job.0,
        strip: report.strip,
        pose: StoredPose { position: report.pose.position.into(), heading_deg: report.pose.heading_deg },
        finished: report.finished.map(|span| StoredSpan { from: span.from, to: span.to }),
        cuts: report.cuts.iter().map(write_cut).collect(),
        left: report
            .left
            .iter()
            .map(|&LeftWeed { at, reason, size_m }| StoredWeed { at: at.into(), reason, size_m })
            .collect(),
        crop: report.crop.iter().copied().map(Into::into).collect(),
        dry_run: report.dry_run,
        model: report.model,
    })
}

pub fn read(json: &str) -> serde_json::Result<Report> {
    let stored: StoredReport = serde_json::from_str(json)?;
    Ok(Report {
        number: stored.number,
        job: JobId(stored.job),
        strip: stored.strip,
        pose: GeoPose { position: stored.pose.position.into(), heading_deg: stored.pose.heading_deg },
        finished: stored.finished.map(|span| Span { from: span.from, to: span.to }),
        cuts: stored.cuts.iter().map(read_cut).collect(),
        left: stored
            .left
            .iter()
            .map(|&StoredWeed { at, reason, size_m }| LeftWeed { at: at.into(), reason, size_m })
            .collect(),
        crop: stored.crop.into_iter().map(Into::into).collect(),
        dry_run: stored.dry_run,
        model: stored.model,
    })
}

fn write_cut(&Cut { at, retry, made_at, size_m, score }: &Cut) -> StoredCut {
    StoredCut { at: at.into(), retry, unix_s: made_at.map(WallTime::seconds), size_m, score }
}

fn read_cut(&StoredCut { at, retry, unix_s, size_m, score }: &StoredCut) -> Cut {
    Cut { at: at.into(), retry, made_at: unix_s.map(WallTime::from_seconds), size_m, score }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_report_of_format_2_is_written_back_as_it_was_read() {
        let json = concat!(
            r#"{"number":4,"job":1,"strip":-2,"pose":{"position":[9.1,50.6],"heading_deg":1.0},"#,
            r#""finished":{"from":0.6,"to":0.8},"cuts":[{"at":[9.2,50.7],"retry":true}],"#,
            r#""left":[{"at":[9.3,50.8],"reason":"out_of_reach"}],"crop":[[9.4,50.9]],"dry_run":false,"#,
            r#""model":"00112233445566778899aabbccddeeff00112233445566778899aabbccddeeff"}"#,
        );
        assert_eq!(write(&read(json).unwrap()).unwrap(), json);
    }
}
