//! Every flag, JSON key and proto field of the release 1f4226e is still there.

use std::{collections::BTreeSet, fs};

use serde_json::Value;

use super::{
    harness::{Farm, rectangle},
    upgrade::{copy_folder, release},
};
use crate::support::{json, repository, weedpack};

/// As `job add --crop`. `command` may be empty.
fn flags(command: &str) -> Vec<String> {
    let help = weedpack().args(command.split_whitespace()).arg("-h").output().unwrap().stdout;
    let help = String::from_utf8(help).unwrap();
    let flag = |line: &str| {
        let flag = line.split_whitespace().take(2).find(|word| word.starts_with("--"))?;
        Some(format!("{command} {}", flag.trim_end_matches('.')).trim().to_owned())
    };
    help.lines().filter(|line| line.trim().starts_with('-')).filter_map(flag).collect()
}

/// As `status.jobs.id`.
fn add_keys(path: &str, value: &Value, keys: &mut BTreeSet<String>) {
    keys.insert(path.to_owned());
    value.as_array().into_iter().flatten().for_each(|item| add_keys(path, item, keys));
    value.as_object().into_iter().flatten().for_each(|(key, item)| add_keys(&format!("{path}.{key}"), item, keys));
}

/// As `Cut: bool retry = 2`, and so for enums and services.
fn proto_fields() -> Vec<String> {
    let mut fields = Vec::new();
    let mut owner = String::new();
    for file in fs::read_dir(repository().join("proto/weedpack/v1")).unwrap() {
        for line in fs::read_to_string(file.unwrap().path()).unwrap().lines() {
            if let ["message" | "enum" | "service", name, "{"] = line.split(' ').collect::<Vec<_>>()[..] {
                owner = name.to_owned();
            }
            fields.extend(line.split_once(';').map(|(field, _)| format!("{owner}: {}", field.trim())));
        }
    }
    fields
}

#[test]
fn all_that_the_release_offered_is_still_offered() {
    let Some(release) = release() else { return };
    let offered = fs::read_to_string(release.join("offered.txt")).unwrap();
    let commands: BTreeSet<&str> = offered.lines().filter_map(|line| Some(line.split_once("--")?.0.trim())).collect();
    let mut today: BTreeSet<String> = commands.into_iter().flat_map(flags).chain(proto_fields()).collect();

    let farm = Farm::new();
    let plot = rectangle(farm.folder.path(), 8.0, 6.0);
    for command in ["fields", "plan", "sim"] {
        add_keys(command, &json(weedpack().arg(command).arg(&plot)), &mut today);
    }
    add_keys("workspace", &json(weedpack().arg("workspace")), &mut today);
    copy_folder(&release.join("farm"), &farm.state());
    for command in ["status", "events"] {
        add_keys(command, &json(weedpack().args([command, "--state"]).arg(farm.state())), &mut today);
    }
    let gone: Vec<&str> = offered.lines().filter(|line| !today.contains(*line)).collect();
    assert!(offered.lines().count() > 700 && gone.is_empty(), "{gone:#?}");
}
