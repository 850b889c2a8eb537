//! The map: its calls against a finished run, and its page in real browsers.

mod build_script;
mod calls;

use std::{path::PathBuf, process::Command};

use crate::support::{describe, repository};

/// Runs one of coordinator/web/tests.
fn in_chromium(name: &str) {
    in_browser(name, &[]);
}

fn run(name: &str, browser: &str, size: &str) {
    in_browser(name, &[("WEEDPACK_TEST_BROWSER", browser.into()), ("WEEDPACK_TEST_SIZE", size.into())]);
}

/// By default in Chromium, at a desk.
pub fn in_browser(name: &str, variables: &[(&str, PathBuf)]) {
    let output = Command::new("node")
        .envs(variables.iter().cloned())
        .args(["--test-reporter=spec", &format!("tests/{name}.test.js")])
        .current_dir(repository().join("coordinator/web"))
        .envs([("WEEDPACK", env!("CARGO_BIN_EXE_weedpack")), ("ORT_DISABLE_TELEMETRY", "1")])
        .output()
        .expect("these tests need Node.js");
    assert!(output.status.success(), "{}", describe(&output));
}

#[test]
fn an_operator_runs_a_job_from_the_page() {
    in_chromium("operating");
}

#[test]
#[ignore = "slow"]
fn a_grower_goes_from_nothing_to_a_second_pass_at_a_desk() {
    run("story", "chromium", "desk");
    run("farm", "chromium", "desk");
}

#[test]
fn a_grower_goes_from_nothing_to_a_second_pass_on_a_phone() {
    run("story", "chromium", "phone");
}

#[test]
#[ignore = "slow"]
fn a_grower_goes_from_nothing_to_a_second_pass_in_firefox() {
    run("story", "firefox", "desk");
    run("story", "firefox", "phone");
}

#[test]
fn several_fields_make_a_farm() {
    run("farm", "chromium", "phone");
}

#[test]
fn a_season_is_shown_started_and_overruled() {
    in_chromium("season");
}

#[test]
fn the_demo_works_on_a_phone_and_from_the_keyboard() {
    in_chromium("demo");
}

#[test]
fn tokens_decide_which_controls_show() {
    in_chromium("tokens");
}

#[test]
fn clicks_on_photographs_make_a_training_folder() {
    in_chromium("labelling");
}
