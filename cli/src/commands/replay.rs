//! `weedpack replay`: runs the agent on a recording.

use std::path::PathBuf;

use anyhow::{Context, anyhow};
use serde::Serialize;
use serde_json::{Value, json};
use weedpack_agent::weeding::WeedingSettings;
use weedpack_recorder::{Difference, Recording, Replayed, Summary};

use crate::{
    failure::{OrBadInput, Outcome},
    print,
};

const MAX_FILE_BYTES: usize = 1 << 30;

#[derive(clap::Args)]
pub struct Args {
    /// A file that --record wrote
    #[arg(value_name = "FILE.mcap")]
    file: PathBuf,
    /// Replay with another value for a key of robot.toml's [weeding], such as crop_margin_m=0.03; repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

#[derive(Serialize)]
struct Verdict {
    robot: String,
    written_by: String,
    /// Null if nothing was compared.
    same: Option<bool>,
    #[serde(flatten)]
    replayed: Replayed,
    damage: Option<String>,
}

pub fn run(Args { file, set }: Args, json: bool) -> Outcome {
    let read = || Recording::read(&weedpack_files::bounded::read(&file, MAX_FILE_BYTES)?).map_err(anyhow::Error::msg);
    let mut recording = read().with_context(|| file.display().to_string()).or_bad_input()?;
    for change in &set {
        let settings =
            changed(recording.settings().unwrap_or_default(), change).with_context(|| format!("--set {change}"));
        recording.change_settings(settings.or_bad_input()?);
    }
    let robot = recording.robot.clone();
    let written_by = recording.written_by.clone();
    let damage = recording.damage.clone();
    if let Some(damage) = &damage {
        eprintln!("warning: {} is cut short or damaged ({damage}), so only its first part is replayed", file.display());
    }
    let replayed = recording.replay();
    let same = replayed.compared.then_some(replayed.difference.is_none());
    let verdict = Verdict { robot, written_by, same, replayed, damage };
    print::result(json, &verdict, describe)?;
    if same != Some(false) { Ok(()) } else { Err(anyhow!("the agent decides otherwise than it did").into()) }
}

fn changed(settings: WeedingSettings, change: &str) -> anyhow::Result<WeedingSettings> {
    let (key, value) = change.split_once('=').context("expected KEY=VALUE")?;
    let mut all = json!(settings);
    let setting =
        all.pointer_mut(&format!("/{}", key.trim().replace('.', "/"))).context("[weeding] has no such key")?;
    *setting = value.parse().unwrap_or(Value::from(value.trim()));
    let settings: WeedingSettings = serde_json::from_value(all)?;
    settings.validate().map_err(anyhow::Error::msg)?;
    Ok(settings)
}

fn describe(Verdict { robot, written_by, replayed, .. }: &Verdict) -> String {
    let Replayed { summary: Summary { seconds, commands, looks, faults }, compared, difference } = replayed;
    let mut lines: Vec<String> =
        faults.iter().map(|cause| format!("Recorded fault: {}", cause.escape_debug())).collect();
    let counts = format!("{commands} commands and {looks} looks, over {seconds:.1} s");
    if *compared {
        lines.push(format!("{robot}: the same {counts}."));
    } else {
        lines.push(format!("{robot}: {counts}."));
        lines.push(format!(
            "The controller has changed since weedpack {written_by} recorded this, so nothing is compared."
        ));
    }
    if let Some(Difference { unix_s, recorded, replayed }) = difference {
        let time = jiff::Timestamp::from_millisecond((unix_s * 1e3) as i64).unwrap_or_default();
        let shown = |act: &Value| if act.is_null() { "nothing".to_owned() } else { act.to_string() };
        lines.push(format!("Then, at {time}, it decides otherwise."));
        lines.extend([format!("  recorded  {}", shown(recorded)), format!("  replayed  {}", shown(replayed))]);
    }
    lines.join("\n")
}
