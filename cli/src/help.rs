//! `--help`: the commands by task, and examples.

use std::fmt::Write;

use clap::Command;

const TASKS: [(&str, &[&str]); 6] = [
    ("Try it without robots", &["demo", "sim"]),
    ("Look at a field file", &["fields", "plan"]),
    ("Weed your farm", &["field", "job", "robot", "status", "events", "export"]),
    ("Teach a crop", &["labels", "train", "score", "detect", "pictures"]),
    (
        "Set up a robot",
        &["agent", "doctor", "conform", "calibrate", "release", "spindle-off", "replay", "workspace", "device-sim"],
    ),
    ("Set up a fleet", &["coordinator", "enroll", "revoke", "router-config", "backup", "restore", "completions"]),
];

const FIRST_EXAMPLES: &str = "demo
plan north.kml --out plan.svg
job add north.kml --crop maize --row-spacing 0.75
robot stop --all";

const EXAMPLES: [(&str, &str); 17] = [
    ("demo", "demo\ndemo north.kml --robots 8\ndemo --sown\ndemo --fault die:spot-2@30% --exit-when-done"),
    (
        "sim",
        "sim --world outdoor\nsim north.kml --robots 1 --sown 2025-05-01 --weather station.csv\nsim north.kml --world field --robots 8 --chaos --runs 20",
    ),
    ("fields", "fields TASKDATA.zip\nfields corners.csv --crs EPSG:25832"),
    (
        "plan",
        "plan north.kml --out plan.svg\nplan north.kml --sown 2027-05-01 --crop maize --weather station.csv\nplan TASKDATA.zip --field 2 --row-spacing 0.75 --hours 06:00-21:00",
    ),
    ("field", "field add north.kml --crop maize\nfield weed North\nfield edit North --hours 06:00-21:00 --unset every"),
    ("job", "job add north.kml --crop maize --every 7d\njob list\njob pause 3\njob report 3"),
    ("robot", "robot stop --all\nrobot resume spot-2\nrobot clear spot-2"),
    ("status", "status\nstatus --state farm --json"),
    ("events", "events --robot spot-2 --limit 20"),
    ("export", "export --out pass.gpkg\nexport --job 3 --out cuts.csv"),
    (
        "train",
        "train photos --crop beet --out beet.onnx\ntrain export.zip --crop beet --weed-class thistle --out beet.onnx",
    ),
    ("labels", "labels export.zip --crop beet"),
    ("score", "score photos --model beet.onnx --out mistakes"),
    ("detect", "detect photo.jpg --out marked\ndetect photos --crop maize"),
    ("pictures", "pictures --out corrected\npictures --state farm --job 3 --out pass-3"),
    ("replay", "replay spot-1-000042-20260601T091500Z-fault.mcap\nreplay run.mcap --set crop_margin_m=0.03"),
    (
        "coordinator",
        "coordinator --state farm\ncoordinator --state farm --notify https://ntfy.example/your-secret-topic",
    ),
];

pub fn arranged(mut command: Command) -> Command {
    let heading = *command.get_styles().get_header();
    let examples = |lines: &str| {
        lines.lines().fold(format!("{heading}Examples:{heading:#}"), |text, line| format!("{text}\n  weedpack {line}"))
    };
    let mut tasks = String::new();
    for (task, names) in TASKS {
        let _ = writeln!(tasks, "{heading}{task}:{heading:#}");
        for listed in names.iter().filter_map(|name| command.find_subcommand(name)) {
            let _ = writeln!(tasks, "  {:15}{}", listed.get_name(), listed.get_about().unwrap_or_default());
        }
        tasks.push('\n');
    }
    for (name, lines) in EXAMPLES {
        command = command.mut_subcommand(name, |listed| listed.after_help(examples(lines)));
    }
    let options = format!("{heading}Options:{heading:#}\n{{options}}");
    command
        .help_template(format!("{{about}}\n\n{{usage-heading}} {{usage}}\n\n{tasks}{options}{{after-help}}"))
        .after_help(format!("{}\n\n`weedpack COMMAND --help` says more.", examples(FIRST_EXAMPLES)))
}

#[cfg(test)]
mod tests {
    use clap::{CommandFactory, Parser};

    use super::*;
    use crate::Cli;

    #[test]
    fn every_command_is_under_one_task() {
        let mut listed = TASKS.map(|(_, names)| names).concat();
        let command = Cli::command();
        let mut all: Vec<&str> =
            command.get_subcommands().filter(|listed| !listed.is_hide_set()).map(Command::get_name).collect();
        [&mut listed, &mut all].into_iter().for_each(|names| names.sort_unstable());
        assert_eq!(listed, all);
    }

    #[test]
    fn every_example_is_a_sound_command() {
        for line in EXAMPLES.iter().flat_map(|(_, lines)| lines.lines()).chain(FIRST_EXAMPLES.lines()) {
            let parsed = Cli::try_parse_from(["weedpack"].into_iter().chain(line.split(' ')));
            assert!(parsed.is_ok(), "{line}");
        }
    }
}
