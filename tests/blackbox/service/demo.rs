//! `weedpack demo`.

use serde_json::Value;

use super::harness::{Farm, SILENCE, count_with_code, covered_share, rectangle, serving};
use crate::support::{describe, json, shared_data, weedpack};

const QUICK: &str = "demo --world indoor --controller paper --exit-when-done";

#[test]
fn it_weeds_the_built_in_plot_and_keeps_the_run() {
    let farm = Farm::new();
    let status = json(farm.command(QUICK).args(["--speed", "max", "--state"]).arg(farm.state()));
    assert!(status["jobs"][0]["state"] == "done" && covered_share(&status) >= 0.995, "{status}");
    assert_eq!(status["robots"].as_array().unwrap().len(), 4);
    assert_eq!(
        json(weedpack().arg("status").arg("--state").arg(farm.state()))["jobs"][0]["cuts"],
        status["jobs"][0]["cuts"]
    );
}

#[test]
fn it_serves_the_map_fails_a_robot_on_request_and_ends_on_ctrl_c() {
    let farm = Farm::new();
    let mut demo = serving(farm.command("demo").args(SILENCE));
    assert!(demo.log().contains(&format!("http://{}/", farm.api)));
    farm.wait_for_work_by("spot-2");
    assert!(farm.http("GET /", &[], b"").contains("<title>"));
    assert!(farm.call("Demo/FailRobot", &[], b"\x0a\x06spot-2").contains("grpc-status:0"));
    farm.wait_for_robot("spot-2", "not_connected");
    demo.wait_for_log("weedpack robot clear spot-2");
    assert!(demo.end_with("INT").success());
    assert!(demo.log().contains("Demonstration plot") && !demo.log().contains("panicked"));
}

#[test]
fn a_job_that_waits_exits_with_1_and_scheduled_faults_can_mend_it() {
    let farm = Farm::new();
    let demo = |faults: &str| {
        let mut command = farm.command(&format!("{QUICK} --speed 3000 --robots 3 --json {faults}"));
        let output = command.args(SILENCE).arg(rectangle(farm.folder.path(), 20.0, 16.0)).output().unwrap();
        let status: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", describe(&output)));
        (output.status.code(), status["jobs"][0]["state"].as_str().unwrap().to_owned())
    };
    assert_eq!(demo("--fault die:spot-2@20%"), (Some(1), "waiting".to_owned()));
    let mended = "--fault restart:coordinator@10%+1s --fault die:spot-2@20% --fault clear:spot-2@99.9%";
    assert_eq!(demo(mended), (Some(0), "done".to_owned()));
}

#[test]
fn a_lone_robot_whose_camera_fails_leaves_the_job_waiting_and_says_why() {
    for (kind, code) in [("blind", "camera_picture_bad"), ("hang", "camera_failed")] {
        let farm = Farm::new();
        let mut command = farm.command(&format!("{QUICK} --speed 3000 --robots 1 --json --fault {kind}:spot-1@10%"));
        let output = command.args(SILENCE).output().unwrap();
        let status: Value = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", describe(&output)));
        assert!(output.status.code() == Some(1) && status["jobs"][0]["state"] == "waiting", "{status}");
        assert!(count_with_code(&status["alerts"], code) == 1 && covered_share(&status) < 0.9, "{status}");
    }
}

#[test]
#[ignore = "slow"]
fn five_robots_weed_a_real_parcel() {
    let Some(parcel) = shared_data("fields/wkt/nl_field_17.wkt") else { return };
    let status = json(Farm::new().command("demo --world indoor --robots 5 --speed max --exit-when-done").arg(parcel));
    assert!(covered_share(&status) >= 0.995, "{status}");
}
