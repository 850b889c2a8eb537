use std::fs;

use crate::support::{json, refusal, weedpack};

#[test]
fn reports_its_areas_beside_the_papers() {
    // K as an independent implementation in NumPy gave it.
    let cases = [
        ("0,0,0,0", 0.549),
        ("0.05,0,0,0", 0.528),
        ("0.05,0.10,0,0", 0.482),
        ("0.05,0,0.10,0", 0.570),
        ("0.05,0,0,0.10", 0.579),
    ];
    for (feet, kinematic_m2) in cases {
        let report = json(weedpack().args(["workspace", "--feet", feet]));
        let number = |pointer| report.pointer(pointer).unwrap().as_f64().unwrap();
        assert!((number("/kinematic_m2") - kinematic_m2).abs() < 0.003, "{report}");
        assert!((number("/usable_m2") - number("/paper/usable_m2")).abs() < 0.004, "{report}");
    }
    assert!(json(weedpack().args(["workspace", "--feet", "-0.02,0,0,0"]))["paper"].is_null());
}

#[test]
fn draws_both_workspaces() {
    let folder = tempfile::tempdir().unwrap();
    let drawing = folder.path().join("reach.svg");
    json(weedpack().args(["workspace", "--out"]).arg(&drawing));
    let svg = fs::read_to_string(drawing).unwrap();
    assert!(svg.starts_with("<svg") && svg.contains(r#"id="kinematic" d="M"#) && svg.contains(r#"id="usable" d="M"#));
}

#[test]
fn refuses_bad_feet_and_paths() {
    for feet in ["0,0,0", "5,0,0,0", "a,b,c,d", "nan,0,0,0"] {
        assert!(refusal(weedpack().args(["workspace", "--feet", feet])).contains("four heights in metres"));
    }
    let folder = tempfile::tempdir().unwrap();
    assert!(refusal(weedpack().args(["workspace", "--out"]).arg(folder.path().join("reach.png"))).contains(".svg"));
    assert!(refusal(weedpack().args(["workspace", "--out"]).arg(folder.path().join("no/x.svg"))).contains("x.svg"));
}
