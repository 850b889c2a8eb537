//! Every flag, JSON key and proto field of each release is still there.

use std::{collections::BTreeSet, fs};

use prost::Message;
use prost_types::{FieldDescriptorProto, FileDescriptorSet, MethodDescriptorProto, field_descriptor_proto::Label};
use serde_json::Value;

use super::{
    harness::{Farm, rectangle},
    releases::{FIRST, Release, SECOND, copy_folder},
};
use crate::support::{json, weedpack};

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
fn proto_members() -> Vec<String> {
    let mut members = Vec::new();
    for file in FileDescriptorSet::decode(weedpack_proto::DESCRIPTORS).unwrap().file {
        for owner in &file.message_type {
            members.extend(owner.field.iter().map(|it| format!("{}: {}", owner.name(), declared_field(it))));
        }
        for owner in &file.enum_type {
            members.extend(owner.value.iter().map(|it| format!("{}: {} = {}", owner.name(), it.name(), it.number())));
        }
        for owner in &file.service {
            members.extend(owner.method.iter().map(|it| format!("{}: {}", owner.name(), declared_method(it))));
        }
    }
    members
}

fn declared_field(field: &FieldDescriptorProto) -> String {
    let label = match field.label() {
        Label::Repeated => "repeated ",
        _ if field.proto3_optional() => "optional ",
        _ => "",
    };
    let kind = match &field.type_name {
        Some(name) => without_package(name).to_owned(),
        None => field.r#type().as_str_name().trim_start_matches("TYPE_").to_lowercase(),
    };
    format!("{label}{kind} {} = {}", field.name(), field.number())
}

fn declared_method(method: &MethodDescriptorProto) -> String {
    let input = without_package(method.input_type());
    let output = without_package(method.output_type());
    let stream = if method.server_streaming() { "stream " } else { "" };
    format!("rpc {}({input}) returns ({stream}{output})", method.name())
}

fn without_package(name: &str) -> &str {
    name.rsplit('.').next().unwrap()
}

fn assert_all_is_still_offered(release: &Release) {
    let Some(folder) = release.folder() else { return };
    let offered = fs::read_to_string(folder.join("offered.txt")).unwrap().replace("weedpack.v1.", "");
    let commands: BTreeSet<&str> = offered.lines().filter_map(|line| Some(line.split_once("--")?.0.trim())).collect();
    let mut today: BTreeSet<String> = commands.into_iter().flat_map(flags).chain(proto_members()).collect();

    let farm = Farm::new();
    let plot = rectangle(farm.folder.path(), 8.0, 6.0);
    for command in ["fields", "plan", "sim"] {
        add_keys(command, &json(weedpack().arg(command).arg(&plot)), &mut today);
    }
    add_keys("workspace", &json(weedpack().arg("workspace")), &mut today);
    copy_folder(&folder.join("farm"), &farm.state());
    for command in ["status", "events"] {
        add_keys(command, &json(weedpack().args([command, "--state"]).arg(farm.state())), &mut today);
    }
    let gone: Vec<&str> = offered.lines().filter(|line| !today.contains(*line)).collect();
    assert!(offered.lines().count() > 700 && gone.is_empty(), "{gone:#?}");
}

#[test]
fn all_that_the_first_release_offered_is_still_offered() {
    assert_all_is_still_offered(&FIRST);
}

#[test]
fn all_that_the_second_release_offered_is_still_offered() {
    assert_all_is_still_offered(&SECOND);
}
