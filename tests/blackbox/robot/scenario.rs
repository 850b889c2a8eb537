use std::fs;

use crate::support::{json, refusal, weedpack};

#[test]
fn a_scenario_file_changes_the_world_and_the_report_says_how() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("sparse.toml");
    fs::write(&file, "[weeds]\nper_m2 = 1\n").unwrap();
    let score = json(weedpack().args(["sim", "--world", "indoor", "--scenario"]).arg(&file));
    assert!((0.8..1.2).contains(&(score["weeds_sown"].as_f64().unwrap() / score["workable_m2"].as_f64().unwrap())));
    assert_eq!(score["changed_constants"], serde_json::json!([{"name": "weeds.per_m2", "from": "30.3", "to": "1.0"}]));
}

#[test]
fn bad_scenarios_and_margins_are_refused_in_one_line() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("robot.toml");
    let cases: [(Option<&[u8]>, &str); 4] = [
        (None, "give --scenario a readable TOML file"),
        (Some(b"[travel]\nspeed = 1"), "`travel.speed` is unknown"),
        (Some(b"[travel]\nspeed_m_s = 0,2"), "line 2"),
        (Some(b"\xff\xfe[\0"), "save it as UTF-8"),
    ];
    for (bytes, expected) in cases {
        if let Some(bytes) = bytes {
            fs::write(&file, bytes).unwrap();
        }
        let said = refusal(weedpack().args(["sim", "--scenario"]).arg(&file));
        assert!(said.contains("robot.toml") && said.contains(expected) && said.lines().count() == 1, "{said}");
    }
    for margin in ["-0.01", "25", "NaN"] {
        assert!(refusal(weedpack().args(["sim", "--crop-margin", margin])).contains("--crop-margin"));
    }
}

#[test]
fn set_overrides_a_file_and_a_mistake_in_it_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("dense.toml");
    fs::write(&file, "weeds.per_m2 = 50").unwrap();
    let flags = "--world outdoor --headland 6 --set weeds.per_m2=0.5 --set soil.slope_deg=12 --scenario";
    let score = json(weedpack().arg("sim").args(flags.split(' ')).arg(&file));
    assert!(score["drawn"]["soil.slope_deg"] == 12.0 && score["weeds_sown"].as_f64() < score["workable_m2"].as_f64());
    for (assignment, cause) in [("soil.slope=3", "`soil.slope` is unknown"), ("soil.slope_deg=90", "soil.slope_deg")] {
        assert!(refusal(weedpack().args(["sim", "--world", "outdoor", "--set", assignment])).contains(cause));
    }
    for command in ["sim", "demo"] {
        assert!(refusal(weedpack().args([command, "--weeds-per-m2=-1"])).contains("--weeds-per-m2"));
    }
}
