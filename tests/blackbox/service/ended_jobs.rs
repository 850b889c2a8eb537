//! An ended job leaves the coordinator's memory, and nothing that an operator or a robot can see changes.

use std::fs;

use rusqlite::Connection;
use serde_json::Value;
use weedpack_field::LonLat;
use weedpack_proto::api::{self, map_client::MapClient, operator_client::OperatorClient};

use super::harness::{Farm, Process, rectangle, wait_for};
use crate::support::{json, weedpack};

fn number(farm: &Farm, sql: &str) -> i64 {
    let database = Connection::open(farm.state().join("coordinator.sqlite")).unwrap();
    database.query_row(sql, [], |row| row.get(0)).unwrap()
}

/// A coordinator that has started with job 1 as a summary alone.
fn coordinator_without_job_in_memory(farm: &Farm) -> Process {
    let mut first = farm.coordinator();
    let summaries = "SELECT count(record ->> '$.summary') FROM jobs WHERE id = 1";
    wait_for("the job to be unloaded", || (number(farm, summaries) == 1).then_some(()));
    first.kill();
    farm.coordinator()
}

fn totals(status: &Value) -> [&Value; 3] {
    [&status["jobs"], &status["robots"][0]["covered_m2"], &status["robots"][0]["cuts"]]
}

#[tokio::test]
async fn it_keeps_its_totals_its_export_and_its_number_and_can_be_redone() {
    let farm = Farm::new();
    let plot = rectangle(farm.folder.path(), 12.0, 8.0);
    json(weedpack().args(["sim", "--robots", "1", "--state"]).arg(farm.state()).arg(&plot));
    let export = |flags: &str| {
        json(farm.command(&format!("export --job 1 --with weeds-left {flags} --out")).arg(farm.path("a.csv")));
        fs::read(farm.path("a.csv")).unwrap()
    };
    let from_folder = format!("--state {}", farm.state().display());
    let before = farm.run(&format!("status {from_folder}"));
    let exported = export(&from_folder);

    let coordinator = coordinator_without_job_in_memory(&farm);
    assert_eq!(totals(&farm.run("status")), totals(&before));
    assert!(export(&from_folder) == exported && export("") == exported);
    assert_eq!(totals(&farm.run("status")), totals(&before), "nothing counts twice once it is loaded");
    drop(coordinator);

    let coordinator = coordinator_without_job_in_memory(&farm);
    assert_eq!(json(farm.command("job add").arg(&plot))["id"], 2);
    let corners = [[5.569, 52.259], [5.571, 52.259], [5.571, 52.261], [5.569, 52.261]];
    let outline = Some(corners.into_iter().map(LonLat::from).collect());
    let mut operator = OperatorClient::connect(format!("http://{}", farm.api)).await.unwrap();
    operator.redo(api::JobArea { job: 1, outline }).await.unwrap();
    drop(coordinator);
    let _coordinator = farm.coordinator();
    let status = farm.run("status");
    assert_eq!(status["jobs"][0], before["jobs"][0]);
    assert_eq!([&status["jobs"][2]["field_id"], &status["jobs"][2]["pass"]], [1, 2], "{status}");
}

#[tokio::test]
async fn a_report_that_arrives_after_that_still_counts_with_the_weed_that_it_left() {
    let farm = Farm::new();
    let mut coordinator = farm.coordinator();
    let mut agent = farm.agent("spot-1", "20");
    farm.add_job(24.0, 20.0);
    farm.wait_for_work_by("spot-1");
    agent.kill();
    let cuts = farm.run("job cancel 1")["cuts"].as_u64().unwrap();
    coordinator.kill();
    // As if the robot had made one more report that it could not send.
    let stance = "SELECT json_object('number', number + 1, 'job', job, 'strip', strip, 'finished', NULL,
        'left', json_array(json_object('at', json_array(lon, lat), 'reason', 'not_removed')),
        'dry_run', json('false'), 'pose', json_object('position', json_array(lon, lat), 'heading_deg', heading_deg),
        'cuts', json_array(json_object('at', json_array(lon, lat), 'retry', json('false'))))
        FROM farm.stances ORDER BY id DESC LIMIT 1";
    let outbox = Connection::open(farm.path("spot-1/outbox.sqlite")).unwrap();
    outbox.execute("ATTACH ? AS farm", [farm.state().join("coordinator.sqlite").to_str()]).unwrap();
    outbox
        .execute_batch(&format!(
            "DELETE FROM reports; UPDATE outbox SET last_report = (SELECT max(number) + 1 FROM farm.stances);
             INSERT INTO reports SELECT last_report, ({stance}) FROM outbox"
        ))
        .unwrap();
    drop(outbox);

    let processes = (coordinator_without_job_in_memory(&farm), farm.agent("spot-1", "20"));
    let status = farm.wait_until("the late cut", |status| status["jobs"][0]["cuts"] == cuts + 1);
    assert!(status["jobs"][0]["weeds_left"].to_string().contains("not_removed"), "{status}");
    drop(processes);

    let _coordinator = coordinator_without_job_in_memory(&farm);
    assert_eq!(farm.run("status")["jobs"], status["jobs"]);
    assert!(farm.http("GET /download/1/csv?with=weeds-left", &[], b"").contains("not_removed"));
    let [south_west, north_east] = [[5.569, 52.259], [5.571, 52.261]].map(|corner| Some(LonLat::from(corner).into()));
    let view = api::CutsRequest { moment: Some(api::Moment { job: 1, unix_s: None }), south_west, north_east };
    let mut map = MapClient::connect(format!("http://{}", farm.api)).await.unwrap();
    assert!(!map.get_cuts(view).await.unwrap().into_inner().given_up.is_empty());
}
