//! The flight recorder, and `replay`.

use std::{
    fs,
    path::{Path, PathBuf},
};

use serde_json::{Value, json};

use crate::{
    hardware::PhotoBench,
    service::harness::{Process, rectangle},
    support::{describe, json, number, python, refusal, repository, weedpack},
};

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> = folder.read_dir().unwrap().map(|file| file.unwrap().path()).collect();
    files.sort();
    files
}

fn channels_of(file: &Path) -> Value {
    let output = python().arg(repository().join("tests/blackbox/review/read_recording.py")).arg(file).output().unwrap();
    assert!(output.status.success(), "{}", describe(&output));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn replay(file: &Path) -> Value {
    json(weedpack().arg("replay").arg(file))
}

fn difference(file: &Path, change: &str) -> Value {
    let output = weedpack().args(["replay", "--json", "--set", change]).arg(file).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{}", describe(&output));
    serde_json::from_slice::<Value>(&output.stdout).unwrap()["difference"].take()
}

#[test]
fn a_real_robot_records_by_default_and_what_kill_leaves_can_be_read_and_replayed() {
    let Some(bench) = PhotoBench::new() else { return };
    let mut agent = Process::start(&mut bench.agent());
    bench.farm.wait_until("two cuts", |status| number(&status["jobs"][0]["cuts"]) >= 2.0);
    agent.kill();

    let folder = bench.farm.path("robot/agent/recordings");
    let file = files_in(&folder).remove(0);
    let channels = channels_of(&file);
    for (topic, schema) in [
        ("/agent/commands", "weedpack.Entry"),
        ("/body/pose", "foxglove.PoseInFrame"),
        ("/tf", "foxglove.FrameTransform"),
        ("/plants", "foxglove.SceneUpdate"),
        ("/camera/calibration", "foxglove.CameraCalibration"),
    ] {
        assert_eq!(channels[topic]["schema"], schema, "{channels}");
    }
    assert_eq!(channels["/camera/image"]["last"], json!([640, 480]));
    assert!((number(&channels["/position"]["last"][1]) - 52.26).abs() < 1e-3, "{channels}");

    let replayed = replay(&file);
    assert_eq!(replayed["commands"], channels["/agent/commands"]["count"]);
    assert_eq!(replayed["damage"], Value::Null);
    let deeper = difference(&file, "cut_depth_m=0.021");
    assert!(deeper["recorded"]["start_move"]["path"]["plunge"].is_array(), "{deeper}");

    let _restarted = Process::start(&mut bench.agent());
    crate::service::harness::wait_for("the crash to be kept", || {
        files_in(&folder)[0].to_str().unwrap().ends_with("-fault.mcap").then_some(())
    });
}

#[test]
fn a_long_run_stays_within_its_budget_keeps_its_fault_and_replays_from_any_file() {
    let folder = tempfile::tempdir().unwrap();
    let plot = rectangle(folder.path(), 12.0, 6.0);
    let recordings = folder.path().join("recordings");
    let sim = || {
        let mut sim = weedpack();
        sim.args(["sim", "--world", "outdoor", "--robots", "1", "--fault", "fall:spot-1@200s+20s"]).arg(&plot);
        sim
    };
    let recorded = json(sim().args(["--record-budget", "10MB", "--record"]).arg(&recordings));
    assert_eq!(recorded, json(&mut sim()));

    let files = files_in(&recordings);
    assert!(files.iter().map(|file| file.metadata().unwrap().len()).sum::<u64>() <= 10_000_000);
    let name = |file: &PathBuf| file.file_name().unwrap().to_str().unwrap().to_owned();
    let newest: usize = name(files.last().unwrap())["spot-1-".len()..][..6].parse().unwrap();
    assert!(newest > files.len(), "the ring never came round");
    let (around_fault, plain): (Vec<_>, Vec<_>) = files.iter().partition(|file| name(file).ends_with("-fault.mcap"));
    let kept: Vec<Value> = around_fault.iter().map(|file| replay(file)).collect();
    assert!(kept.iter().map(|file| number(&file["seconds"])).sum::<f64>() >= 239.0, "{kept:?}");
    let fallen = kept.iter().position(|file| file["faults"].to_string().contains("fallen")).unwrap();
    assert!(channels_of(around_fault[fallen])["/faults"]["last"].as_str().unwrap().contains("fallen"));
    assert!(number(&replay(plain[0])["looks"]) > 10.0);
    assert!(difference(plain[0], "clearance_m=0.02")["replayed"].is_object());

    // As after a loss of power.
    let whole = fs::read(plain[0]).unwrap();
    let torn = folder.path().join("torn.mcap");
    fs::write(&torn, &whole[..whole.len() / 2]).unwrap();
    assert!(replay(&torn)["damage"].is_string());
    fs::write(&torn, &whole[..200]).unwrap();
    assert!(refusal(weedpack().arg("replay").arg(&torn)).contains("cut short"));
    let format = whole.windows(11).position(|bytes| bytes == b"format\x01\0\0\x002").unwrap();
    fs::write(&torn, [&whole[..format + 10], b"9", &whole[format + 11..]].concat()).unwrap();
    assert!(refusal(weedpack().arg("replay").arg(&torn)).contains("a newer weedpack"));
    assert!(refusal(weedpack().arg("replay").arg(&plot)).contains("not an MCAP file"));
    assert!(refusal(weedpack().args(["replay", "--set", "depth=1"]).arg(plain[0])).contains("no such key"));
}

/// Of a few seconds' work, by this build.
fn short_recording() -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let recordings = folder.path().join("recordings");
    json(weedpack().args(["sim", "--robots", "1", "--record"]).arg(&recordings).arg(rectangle(
        folder.path(),
        6.0,
        6.0,
    )));
    fs::read(&files_in(&recordings)[0]).unwrap()
}

#[test]
fn a_recording_of_format_1_opens_with_its_summary_and_is_not_compared() {
    let verdict = replay(&repository().join("tests/blackbox/review/format-1.mcap"));
    assert_eq!(verdict["robot"], "spot-1");
    assert_eq!([&verdict["commands"], &verdict["looks"]], [13, 11]);
    assert!(verdict["compared"] == false && verdict["same"].is_null(), "{verdict}");
}

#[test]
fn only_the_release_that_made_a_recording_compares_its_decisions() {
    let mut bytes = short_recording();
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, &bytes).unwrap();
    let ours = replay(file.path());
    assert!(ours["compared"] == true && ours["same"] == true, "{ours}");

    let key = b"written_by";
    let version = bytes.windows(key.len()).position(|bytes| bytes == key).unwrap() + key.len() + size_of::<u32>();
    bytes[version] ^= 1;
    fs::write(&file, &bytes).unwrap();
    let theirs = replay(file.path());
    assert!(theirs["compared"] == false && theirs["same"].is_null(), "{theirs}");
    for count in ["commands", "looks", "faults"] {
        assert_eq!(theirs[count], ours[count]);
    }
}

#[test]
fn a_damaged_byte_is_neither_a_crash_nor_a_change_in_the_controller() {
    let whole = short_recording();
    let file = tempfile::NamedTempFile::new().unwrap();
    let difference_in = |bytes: &[u8]| {
        fs::write(&file, bytes).unwrap();
        let output = weedpack().args(["replay", "--json"]).arg(file.path()).output().unwrap();
        assert!(matches!(output.status.code(), Some(0..=2)), "{}", describe(&output));
        serde_json::from_slice::<Value>(&output.stdout).unwrap_or_default()["difference"].take()
    };
    for at in (0..whole.len()).step_by(whole.len() / 40) {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x11;
        assert_eq!(difference_in(&damaged), Value::Null, "byte {at}");
    }
}
