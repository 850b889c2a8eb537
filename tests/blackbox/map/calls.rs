//! What the `Map` service says of a finished run must agree with the run's own totals.

use tonic::{Code, transport::Channel};
use weedpack_field::LonLat;
use weedpack_proto::api::{self, map_client::MapClient};

use crate::{
    service::harness::{Farm, rectangle},
    support::{json, weedpack},
};

const NOW: api::Moment = api::Moment { job: 1, unix_s: None };

fn at(position: Option<api::Position>) -> LonLat {
    position.unwrap().checked().unwrap()
}

fn covered_m2(ground: &api::Ground) -> f64 {
    let pieces = ground.robots.iter().flat_map(|robot| &robot.covered);
    pieces.map(|piece| 0.8 * at(piece.from).distance_m(at(piece.to))).sum()
}

fn assert_near(found: f64, expected: f64) {
    assert!(expected > 0.0 && (found / expected - 1.0).abs() < 0.03, "{found} is not near {expected}");
}

async fn cuts(map: &mut MapClient<Channel>, moment: api::Moment) -> api::Cuts {
    let [south_west, north_east] = [[5.569, 52.259], [5.571, 52.261]].map(|corner| Some(LonLat::from(corner).into()));
    map.get_cuts(api::CutsRequest { moment: Some(moment), south_west, north_east }).await.unwrap().into_inner()
}

#[tokio::test]
async fn the_map_agrees_with_the_totals_now_and_halfway() {
    let farm = Farm::new();
    let plot = rectangle(farm.folder.path(), 16.0, 12.0);
    json(weedpack().args(["sim", "--robots", "2", "--state"]).arg(farm.state()).arg(plot));
    let _coordinator = farm.coordinator();
    let status = farm.run("status");
    let total = |name: &str| status["jobs"][0][name].as_f64().unwrap();
    let mut map = MapClient::connect(format!("http://{}", farm.api)).await.unwrap();

    let ground = map.get_ground(NOW).await.unwrap().into_inner();
    assert_near(covered_m2(&ground), total("covered_m2"));
    let all = cuts(&mut map, NOW).await;
    assert_eq!((all.cuts.len() as f64, all.spared.len() as f64), (total("cuts"), total("spared")));
    let density = map.get_weed_density(NOW).await.unwrap().into_inner();
    let known: Vec<f64> = density.weeds_per_m2.iter().filter(|&&cell| cell >= 0.0).map(|&cell| cell.into()).collect();
    let mean = known.iter().sum::<f64>() / known.len() as f64;
    assert_near(mean * total("covered_m2"), total("weeds_seen"));

    let start = total("added_unix_s");
    let end = ground.last_stance_unix_s.unwrap();
    let halfway = api::Moment { unix_s: Some((start + end) / 2.0), ..NOW };
    let share = covered_m2(map.get_ground(halfway).await.unwrap().get_ref()) / total("covered_m2");
    assert!((0.2..0.8).contains(&share), "{share}");
    assert!((1..all.cuts.len()).contains(&cuts(&mut map, halfway).await.cuts.len()));

    let robot = &ground.robots[1];
    let [from, to] = [robot.covered[0].from, robot.covered[0].to].map(at);
    let position = Some(api::Position { lon: (from.lon + to.lon) / 2.0, lat: (from.lat + to.lat) / 2.0 });
    let spot = map.get_spot(api::SpotRequest { moment: Some(NOW), position }).await.unwrap().into_inner();
    assert_eq!((spot.covered, spot.strip, &spot.stances[0].robot), (true, Some(robot.covered[0].strip), &robot.robot));
    let moment = Some(api::Moment { unix_s: Some(spot.stances[0].unix_s - 1.0), ..NOW });
    let earlier = map.get_spot(api::SpotRequest { moment, position }).await.unwrap().into_inner();
    assert!(!earlier.covered && earlier.stances.is_empty());

    // A cut's card is that of the stance which made it, so the cut is there from that moment on.
    for &cut in all.cuts.iter().step_by(all.cuts.len() / 10) {
        let card =
            map.get_spot(api::SpotRequest { moment: Some(NOW), position: Some(cut) }).await.unwrap().into_inner();
        for (after_s, is_there) in [(-0.01, false), (0.01, true)] {
            let moment = api::Moment { unix_s: Some(card.stances[0].unix_s + after_s), ..NOW };
            assert_eq!(cuts(&mut map, moment).await.cuts.contains(&cut), is_there);
        }
    }

    assert_eq!(map.get_ground(api::Moment { job: 9, ..NOW }).await.unwrap_err().code(), Code::NotFound);
    let nowhere = api::SpotRequest { moment: Some(NOW), position: Some(api::Position { lon: f64::NAN, lat: 0.0 }) };
    assert_eq!(map.get_spot(nowhere).await.unwrap_err().code(), Code::InvalidArgument);
    for (path, code) in [("1/svg", 200), ("1/tif", 200), ("9/svg", 404), ("1/exe", 404)] {
        assert!(
            farm.http(&format!("GET /download/{path}"), &[], b"").starts_with(&format!("HTTP/1.1 {code}")),
            "{path}"
        );
    }
}

#[tokio::test]
async fn a_replay_shows_no_gaps_in_rows_that_were_yet_to_be_seen() {
    let farm = Farm::new();
    let flags = "sim --world outdoor --weeds-per-m2 3 --robots 3 --row-spacing 0.75 --state";
    json(weedpack().args(flags.split(' ')).arg(farm.state()));
    let _coordinator = farm.coordinator();
    let job = farm.run("status")["jobs"][0].take();
    let [start, end] = ["added_unix_s", "ended_unix_s"].map(|key| job[key].as_f64().unwrap());
    let mut map = MapClient::connect(format!("http://{}", farm.api)).await.unwrap();
    let at_last = map.get_stand(NOW).await.unwrap().into_inner().missing_plants;
    for share in [0.2, 0.5] {
        let moment = api::Moment { unix_s: Some(start + share * (end - start)), ..NOW };
        let missing = map.get_stand(moment).await.unwrap().into_inner().missing_plants;
        assert!(at_last > 20 && missing as f64 <= (share + 0.25) * at_last as f64, "{missing} of {at_last} at {share}");
    }
}

#[tokio::test]
async fn the_preview_counts_the_days_that_plan_does() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    let plot = rectangle(farm.folder.path(), 100.0, 100.0);
    let file = api::FieldFile { name: "plot.wkt".into(), content: std::fs::read(&plot).unwrap(), ..Default::default() };
    let request = api::JobRequest {
        source: Some(api::job_request::Source::File(file)),
        depot: Some(api::DepotOptions { hours: Some("08:00-16:00".into()), ..Default::default() }),
        ..Default::default()
    };
    let mut operator = api::operator_client::OperatorClient::connect(format!("http://{}", farm.api)).await.unwrap();
    let preview = operator.preview_job(request).await.unwrap().into_inner();
    let plan =
        json(weedpack().args(["plan", "--hours", "08:00-16:00", "--robots", &preview.robots.to_string()]).arg(plot));
    assert_near(preview.days, plan["simulated_estimate"]["days"].as_f64().unwrap());
    assert_near(preview.days, preview.hours / 8.0);
}
