//! The Spot Extension's packing and its start script. No test builds the image, which needs an engine and a registry.

use std::{fs, process::Command};

use crate::{
    service::harness::{Process, wait_for},
    support::{describe, repository, write_script},
};

#[test]
fn the_extension_holds_what_its_manifest_and_its_services_name() {
    let folder = tempfile::tempdir().unwrap();
    // A stand-in for the engine, which checks that the context has all that the Containerfile copies.
    let engine = r#"
        cd "$(dirname "$0")"
        if [ "$1" = save ]; then
          echo '[{"RepoTags":["localhost/weedpack:latest"]}]' > manifest.json; exec tar -c manifest.json
        fi
        cd "${@: -1}" && ls $(grep ^COPY "$7" | grep -o 'source/[^ ]*')"#;
    write_script(&folder.path().join("engine"), engine);
    let mut build = Command::new(repository().join("deploy/container/build"));
    let output = build.env("ENGINE", folder.path().join("engine")).arg("--out").arg(folder.path()).output().unwrap();
    assert!(
        output.status.success() && output.stdout.split(|&byte| byte == b'\n').count() == 4,
        "{}",
        describe(&output)
    );

    let unpacked = tempfile::tempdir().unwrap();
    assert!(
        Command::new("tar")
            .arg("-xzf")
            .arg(folder.path().join("weedpack.spx"))
            .current_dir(&unpacked)
            .status()
            .unwrap()
            .success()
    );
    let text = |name: &str| fs::read_to_string(unpacked.path().join(name)).unwrap();
    let manifest: serde_json::Value = serde_json::from_str(&text("manifest.json")).unwrap();
    assert_eq!(manifest["version"], env!("CARGO_PKG_VERSION"));
    assert!(unpacked.path().join(manifest["images"][0].as_str().unwrap()).exists());
    assert!(text(manifest["udev_rules"].as_str().unwrap()).contains("0b5b"));
    assert!(text("60-weedpack.rules").contains("gpiochip"));
    assert!(manifest["installation_target"] == "spot" && manifest["date"].is_string());
    for of_each_service in ["image: localhost/weedpack:latest", "mem_limit:", "WEEDPACK_WATCHDOG_S:"] {
        assert_eq!(text("docker-compose.yml").matches(of_each_service).count(), 2, "{of_each_service}");
    }
}

#[test]
fn a_camera_bridge_that_hangs_ends_itself() {
    let hangs = "import camera_bridge, time; camera_bridge.feed_own_watchdog(); time.sleep(60)";
    let mut bridge = crate::support::python();
    bridge.args(["-B", "-c", hangs]).current_dir(repository().join("agent/hardware/bridge"));
    let output = bridge.env("WEEDPACK_WATCHDOG_S", "0.2").output().unwrap();
    assert!(!output.status.success() && describe(&output).contains("Timeout"), "{}", describe(&output));
}

#[test]
fn the_start_script_brakes_after_every_end_and_does_not_retry_a_bad_configuration() {
    let folder = tempfile::tempdir().unwrap();
    let config = folder.path().join("robot.toml");
    let calls = || fs::read_to_string(folder.path().join("calls")).unwrap_or_default();
    let agent = r#"
        cd "$(dirname "$0")"
        echo -n "$1 " >> calls
        [ "$1" = agent ] || exit 0
        grep -q bad robot.toml && exit 2
        trap 'sleep 0.3; echo -n "seated " >> calls; exit' TERM
        echo -n "working " >> calls
        while :; do sleep 0.05; done"#;
    write_script(&folder.path().join("weedpack"), agent);
    fs::write(&config, "bad").unwrap();
    let mut script = Command::new(repository().join("deploy/container/run-agent"));
    script.env("PATH", format!("{}:/usr/bin:/bin", folder.path().display())).env("RESTART_S", "0.05");
    let mut script = Process::start(script.arg(&config));
    script.wait_for_log("waiting until");
    std::thread::sleep(std::time::Duration::from_millis(300));
    fs::write(&config, "good").unwrap();
    wait_for("the agent", || calls().contains("working").then_some(()));
    script.end_with("TERM");
    assert_eq!(calls(), "agent spindle-off agent working seated spindle-off ");
}
