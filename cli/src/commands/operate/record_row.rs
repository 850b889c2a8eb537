//! `weedpack robot record-row`: notes where a robot is driven, as a line for `--ab-line`.

use std::{io, thread, time::Duration};

use anyhow::anyhow;
use serde_json::json;
use weedpack_field::LonLat;
use weedpack_messages::RobotName;
use weedpack_proto::api::Empty;

use super::client::ApiArgs;
use crate::{
    failure::{OrBadInput, Outcome},
    print,
};

const ASK_EVERY: Duration = Duration::from_millis(250);
/// A robot that stands adds nothing but noise.
const MIN_STEP_M: f64 = 0.5;

pub fn run(api: &ApiArgs, name: &RobotName, json: bool) -> Outcome {
    let enter = thread::spawn(|| io::stdin().lines().next().map(drop));
    let points = api.call(async |client| {
        let mut points = Vec::<LonLat>::new();
        for asked in 0_u64.. {
            let robots = client.get_status(Empty {}).await?.into_inner().robots;
            let Some(robot) = robots.into_iter().find(|robot| robot.name == name.as_str()) else { return Ok(None) };
            let at = robot
                .position
                .filter(|_| robot.signals.is_some_and(|signals| signals.has_fix))
                .map(|at| LonLat { lon: at.lon, lat: at.lat });
            points.extend(at.filter(|at| points.last().is_none_or(|last| last.distance_m(*at) >= MIN_STEP_M)));
            if enter.is_finished() {
                break;
            } else if asked == 0 {
                eprintln!("Drive {name} along one crop row, with its middle over the plants. Then press Enter.");
            }
            tokio::time::sleep(ASK_EVERY).await;
        }
        Ok(Some(points))
    })?;
    let points = points.ok_or_else(|| anyhow!("there is no robot called {name}")).or_bad_input()?;
    if points.len() < 2 {
        return Err(anyhow!("{name} has not moved with a fix, so there is no line").into());
    }
    let text = Vec::from_iter(points.iter().map(|at| format!("{:.9},{:.9}", at.lon, at.lat))).join(",");
    print::result(json, &json!({"ab_line": points}), |_| text.clone())
}
