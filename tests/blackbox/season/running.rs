//! A season in a real coordinator, and in the demo.

use serde_json::Value;

use super::{
    square,
    weather_server::{Answer, WeatherServer, days_from_now},
};
use crate::{
    service::harness::{Farm, Process, SILENCE, count_with_code, own_address, serving, wait_for},
    support::{describe, json, number, weedpack},
};

const KEY: &str = "k3y-of-the-farm";

fn coordinator(farm: &Farm, weather: &str) -> Process {
    let mut command = farm.coordinator_command();
    command.args(["--listen", &farm.endpoint, "--time-zone", "UTC", "--weather", weather]);
    serving(command.env("WEEDPACK_WEATHER_KEY", KEY))
}

/// Sown 18 days ago, so that it has weeds to cut.
fn add_field(farm: &Farm, hectares: f64) {
    let add = format!("field add --crop maize --hours 00:00-24:00 --sown {}", days_from_now(-18));
    json(farm.command(&add).arg(square(farm.folder.path(), hectares)));
}

fn season_until(farm: &Farm, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
    wait_for(what, || Some(farm.run("field season 1")).filter(&holds))
}

#[test]
fn a_server_that_is_down_slow_or_wrong_is_named_and_the_normal_weather_is_taken() {
    let url = |answer| WeatherServer::start(answer).url;
    let cases = [
        (format!("http://{}:18480", own_address()), "weather_server_down"),
        (url(Answer::Silence), "weather_server_down"),
        (url(Answer::Refusal), "weather_server_refused"),
        (url(Answer::Nonsense), "weather_unreadable"),
    ];
    let farms = cases.map(|(url, code)| {
        let farm = Farm::new();
        let coordinator = coordinator(&farm, &url);
        // The normal weather is by the date, so only a sowing of today is under way in every month.
        let add = format!("field add --crop maize --sown {}", days_from_now(0));
        json(farm.command(&add).arg(square(farm.folder.path(), 0.01)));
        (farm, coordinator, code)
    });
    for (farm, coordinator, code) in farms {
        let status = farm.wait_for_alert(code);
        let season = season_until(&farm, "a decision", |season| season["wait_code"] != "undecided");
        assert!(season["weather_notice_code"] == code && season["days"][0]["source"] == "normal", "{season}");
        assert!(!format!("{status} {season} {}", coordinator.log()).contains(KEY));
    }
}

#[test]
fn rain_keeps_robots_in_once_the_server_is_back() {
    let (farm, server) = (Farm::new(), WeatherServer::start(Answer::Nonsense));
    let _coordinator = coordinator(&farm, &server.url);
    let add = format!("field add --crop maize --sown {}", days_from_now(0));
    json(farm.command(&add).arg(square(farm.folder.path(), 0.01)));
    farm.wait_for_alert("weather_unreadable");
    *server.answer.lock().unwrap() = Answer::Weather { rain_mm: 7.0 };
    season_until(&farm, "a wet day", |season| season["wait_code"] == "wet");
    farm.wait_until("the alert to end", |status| count_with_code(&status["alerts"], "weather_unreadable") == 0);
    let request = server.requests.lock().unwrap()[0].clone();
    assert!(["/v1/forecast?", "latitude=52.26&", KEY].iter().all(|part| request.contains(part)), "{request}");
    farm.run("field weed 1");
    farm.wait_until("the pass to be held", |status| status["jobs"][0]["state"] == "paused");
}

#[test]
fn kill_9_loses_neither_the_history_nor_the_weather() {
    let (farm, server) = (Farm::new(), WeatherServer::start(Answer::Weather { rain_mm: 0.0 }));
    let mut first = coordinator(&farm, &server.url);
    let mut agent = weedpack();
    agent.args([
        "agent",
        "--sim",
        "--name",
        "spot-1",
        "--world",
        "outdoor",
        "--speed",
        "300",
        "--connect",
        &farm.endpoint,
    ]);
    let _agent =
        Process::start(agent.args(["--heartbeat", "0.3s"]).args(SILENCE).arg("--state").arg(farm.path("spot-1")));
    add_field(&farm, 0.5);
    season_until(&farm, "some weeding", |season| number(&season["control_so_far"]) > 0.002);
    farm.run("robot stop --all");
    farm.wait_for_robot("spot-1", "stopped");
    let known = |season: Value| {
        let keys = ["control_so_far", "doubling_degree_days", "weeds_removed", "work_ends_unix_s"];
        keys.map(|key| (1e6 * number(&season[key])).round())
    };
    let before = wait_for("the last reports", || {
        let before = known(farm.run("field season 1"));
        std::thread::sleep(std::time::Duration::from_secs(1));
        (before == known(farm.run("field season 1"))).then_some(before)
    });
    first.kill();
    *server.answer.lock().unwrap() = Answer::Nonsense;
    let _second = coordinator(&farm, &server.url);
    assert_eq!(known(farm.run("field season 1")), before);
}

#[test]
fn a_season_of_years_ago_opens_with_its_whole_history() {
    let farm = Farm::new();
    let mut sim = weedpack();
    sim.arg("sim").arg(square(farm.folder.path(), 0.004)).args("--robots 1 --sown 2020-05-01 --state".split(' '));
    let simulated = &json(sim.arg(farm.state()))["season"];
    let _coordinator = coordinator(&farm, &WeatherServer::start(Answer::Nonsense).url);
    let season = season_until(&farm, "its end", |season| season["wait_code"] == "crop_too_tall");
    let error = number(&season["control_so_far"]) - number(&simulated["estimated_control"]);
    assert!(error.abs() < 0.005 && season["weather_notice"].is_null(), "{season} {simulated}");
    assert_eq!(season["passes"].as_array().unwrap().len() as f64, number(&simulated["passes"]));
}

#[test]
#[ignore = "slow"]
fn the_demo_shows_a_whole_season() {
    let farm = Farm::new();
    let output = farm.command("demo --sown --exit-when-done --json").output().unwrap();
    assert!(output.status.success(), "{}", describe(&output));
    let season: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(season["passes"].as_array().unwrap().iter().any(|job| number(&job["cuts"]) > 0.0), "{season}");
}
