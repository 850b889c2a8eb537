//! Fields as saved things, from the command line.

use serde_json::json;

use super::harness::{Farm, covered_share, rectangle, robot};
use crate::support::{json, number, refusal, refusal_code};

/// A square of half a metre, this far east and 6 m north of the plot's corner.
fn patch(east_m: f64) -> String {
    let corner = |(x, y): (f64, f64)| format!("{},{}", 5.57 + (east_m + x) / 68_280.0, 52.26 + (6.0 + y) / 111_270.0);
    [(0.0, 0.0), (0.5, 0.0), (0.5, 0.5), (0.0, 0.5)].map(corner).join(",")
}

#[test]
fn a_field_is_saved_edited_and_archived_and_outlives_a_restart() {
    let farm = Farm::new();
    let mut coordinator = farm.coordinator();
    let plot = rectangle(&farm.path(""), 30.0, 20.0);
    json(farm.command("field add --name North --crop bean --row-spacing 0.5 --hours 06:00-21:00").arg(&plot));
    assert_eq!(farm.run("job list")["jobs"], json!([]));
    farm.run(&format!("field edit north --name Top --docks 2 --unset hours --obstacle {}", patch(15.0)));
    farm.run(&format!("field keep-out Top {}", patch(8.0)));
    let first = farm.run("field weed Top");
    assert_eq!(refusal_code(&mut farm.command("field weed Top")), "pass_under_way");
    assert_eq!(refusal_code(&mut farm.command("field archive Top")), "pass_under_way");
    farm.run(&format!("job cancel {}", first["id"]));
    let before = farm.run("field archive Top");

    coordinator.kill();
    let _coordinator = farm.coordinator();
    assert_eq!(farm.run("field list")["fields"], json!([]));
    let field = farm.run("field list --all")["fields"][0].clone();
    let settings = ["name", "crop", "row_spacing_m", "hours", "docks", "obstacles", "archived"].map(|key| &field[key]);
    assert_eq!(json!(settings), json!(["Top", "bean", 0.5, null, 2, 1, true]));
    assert_eq!((&field["keep_outs"][0]["number"], &field["passes"][0]["field"]), (&json!(1), &json!("Top")));
    assert_eq!(field["passes"][0]["id"], before["passes"][0]["id"]);
    assert_eq!(refusal_code(&mut farm.command("field weed Top")), "field_is_archived");
    farm.run("field unarchive Top");
    assert_eq!(farm.run("field weed 1")["pass"], 2);
    assert!(refusal(&mut farm.command("field show South")).contains("there is no field \"South\""));
}

#[test]
fn the_same_file_again_is_the_same_field_and_its_pass_is_queued_with_a_warning() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    let [first, second] = [(); 2].map(|()| farm.add_job(20.0, 10.0));
    assert_eq!((&second["field_id"], &second["pass"]), (&first["field_id"], &json!(2)));
    let warns = |added: &serde_json::Value| added["warning_codes"].to_string().contains("queued_behind");
    assert_eq!([warns(&first), warns(&second)], [false, true]);
    assert_eq!(farm.run("status")["jobs"][1]["queued_behind"], first["id"]);
}

#[test]
fn a_pass_finishes_without_a_keep_out_and_the_bit_keeps_its_hours() {
    let farm = Farm::new();
    let mut coordinator = farm.coordinator();
    farm.add_job(14.0, 8.0);
    farm.run(&format!("field keep-out 1 {}", patch(11.0)));
    let mut agent = farm.agent("spot-1", "max");
    let status = farm.wait_until("only the keep-out to be left", |status| status["alerts"][0]["remedy"] == "finish");
    let left = &status["jobs"][0]["left"][0];
    assert!(number(&left["kept_out_m2"]) > 0.0 && left["kept_out_m2"] == left["area_m2"], "{status}");
    assert_eq!(farm.run("job finish 1")["state"], "done");
    assert!(covered_share(&farm.run("status")) < 0.99);

    let hours = || number(&robot(&farm.run("status"), "spot-1")["bit_hours"]);
    let worn = hours();
    assert!(worn > 0.1, "{worn}");
    agent.kill();
    assert!(coordinator.end_with("TERM").success());
    let _coordinator = farm.coordinator();
    assert!((hours() - worn).abs() < 0.05, "{} after {worn}", hours());
    farm.run("robot new-bit spot-1");
    assert_eq!(hours(), 0.0);
}
