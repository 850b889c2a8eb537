use std::sync::Arc;

use geo::{Coord, Line, Rect};
use weedpack_field::{GeoPose, Grid, LocalFrame, LonLat, Pose, Span};
use weedpack_messages::*;

use super::*;

const HERE: LonLat = LonLat { lon: 5.57, lat: 52.26 };

fn uplink() -> Uplink {
    let pose = GeoPose { position: HERE, heading_deg: 12.0 };
    let report = |number| Report {
        model: Some(ModelId([7; 32])),
        number,
        job: JobId(2),
        strip: -3,
        pose,
        finished: Some(Span { from: 0.4, to: 0.8 }),
        cuts: vec![Cut {
            at: HERE,
            retry: true,
            made_at: Some(WallTime::from_seconds(9.5)),
            size_m: Some(0.04),
            score: Some(0.75),
        }],
        left: LeftReason::ALL.map(|reason| LeftWeed { at: HERE, reason, size_m: Some(0.03) }).to_vec(),
        crop: vec![HERE],
        dry_run: true,
    };
    let state = RobotState {
        boot: BootId(u64::MAX),
        beat: 2,
        looks_while_walking: true,
        follows_curves: true,
        order: OrderNumber(3),
        outbox: OutboxId(u64::MAX - 1),
        last_report: 9,
        pose: Some(pose),
        simulated: true,
        protocol: Protocol::DRY_RUN,
        dry_run: true,
        specs: RobotSpecs {
            radius_m: 0.9,
            walk_speed_m_s: 0.5,
            body: BodySize { length_m: 1.3, width_m: 0.6, foot_track_m: 0.2 },
        },
        activity: Activity::Weeding,
        progress: Some(Progress { errand: ErrandId(3), passed_m: 1.5, finished: true }),
        trouble: Some(RobotTrouble::new(TroubleCode::Fallen, "on its back")),
        charge: 0.5,
        drain_per_hour: 0.8,
        spindle_s: 12.5,
        fix_error_m: Some(0.02),
        reach: ToolReach { start_lead_m: 0.4, end_lead_m: 0.7, width_m: 0.9 },
        crops: vec!["maize".to_owned()],
        crops_on_request: Some(vec!["bean".to_owned()]),
        senses_surroundings: true,
        yielding: Some(Yielding::Near(Some(HERE))),
        are_motors_on: Some(false),
        is_switched_off: true,
        waits_after_swap: true,
        standby_drain_per_hour: 0.3,
    };
    Uplink { state, reports: vec![report(7), report(8)] }
}

fn order(task: Task) -> Order {
    let grid = Grid { origin: Coord { x: 1.0, y: 2.0 }, direction: Coord { x: 0.6, y: 0.8 }, width_m: 0.8 };
    let path = vec![Coord::zero(), Coord { x: 3.0, y: 4.0 }];
    let errand = Some(Arc::new(Errand {
        id: ErrandId(4),
        frame: LocalFrame::new(HERE),
        grid,
        rows: Grid { width_m: 0.4, ..grid },
        row_offset_m: -0.15,
        leg_rows: vec![grid],
        path,
        task,
    }));
    Order {
        sent_at: Some(WallTime::from_seconds(7.5)),
        number: OrderNumber(5),
        boot: BootId(6),
        halt: Some(Halt::CarriedOff),
        errand,
        weed_limits: WeedLimits { min_size_m: Some(0.02), max_height_m: Some(0.15), min_from_row_m: Some(0.06) },
        known_decoys: [Coord { x: 1.5, y: -2.25 }].into(),
        is_among_curves: true,
        centre_line: weedpack_field::Polyline::new([(0.0, 1.0), (2.0, 1.5), (4.0, 3.0)].map(Coord::from), -3.0)
            .map(Arc::new),
        granted_m: 2.5,
        outbox: OutboxId(7),
        acknowledged: 8,
        vicinity: Some(Arc::new(Vicinity {
            frame: LocalFrame::new(HERE),
            edges: vec![Line::new((1.0, 2.5), (-3.25, 4.0))],
            robots: vec![Neighbour { axis: Line::new((1.0, 2.0), (1.6, 2.0)), radius_m: 0.36, is_guess: true }],
        })),
        protocol: Protocol::default(),
    }
}

fn weeding() -> Task {
    let workable = Rect::new((0.0, 0.0), (5.0, 0.8)).to_polygon().into();
    Task::Weed(Stretch {
        band_m: Some(0.2),
        known_crop: vec![Coord { x: 1.25, y: -0.5 }, Coord { x: 1.0, y: 300.75 }],
        model: ModelChoice { crop: Some("maize".into()), id: Some(ModelId([7; 32])) },
        ..Stretch::plain(JobId(1), -2, 5.0, 0.0, workable)
    })
}

#[test]
fn messages_arrive_unchanged() {
    assert_eq!(decode_uplink(&encode_uplink(&uplink())), Ok(uplink()));
    let put_down = Task::PutDown(Pose { at: Coord { x: 1.0, y: 1.0 }, yaw: -3.0 });
    for task in [weeding(), put_down, Task::Travel { end_yaw: Some(0.0) }, Task::Refill(Refill::Dock)] {
        let order = order(task);
        assert_eq!(decode_order(&encode_order(&order)), Ok(order));
    }
}

#[test]
fn absurd_uplinks_are_refused() {
    let spoilers: [fn(&mut Uplink); 11] = [
        |uplink| uplink.state.specs.walk_speed_m_s = 0.0,
        |uplink| uplink.state.specs.body.width_m = f64::NAN,
        |uplink| uplink.reports[0].left[3].at.lat = f64::NAN,
        |uplink| uplink.state.charge = f64::NAN,
        |uplink| uplink.state.reach.start_lead_m = f64::INFINITY,
        |uplink| uplink.state.last_report = 7,
        |uplink| uplink.reports[0].number = 1,
        |uplink| uplink.reports[0].strip = i32::MIN,
        |uplink| uplink.reports[0].pose.position.lat = 91.0,
        |uplink| uplink.reports[0].cuts[0].at.lon = f64::NAN,
        |uplink| uplink.reports[0].finished = Some(Span { from: 0.0, to: 500.0 }),
    ];
    for (index, spoil) in spoilers.iter().enumerate() {
        let mut uplink = uplink();
        spoil(&mut uplink);
        assert!(matches!(decode_uplink(&encode_uplink(&uplink)), Err(BadMessage::Absurd(_))), "spoiler {index}");
    }
    assert_eq!(decode_uplink(&[0xff; 9]), Err(BadMessage::Malformed));
    assert!(matches!(decode_uplink(&vec![0; MAX_MESSAGE_BYTES + 1]), Err(BadMessage::TooLarge(_))));
}

#[test]
fn no_damage_to_a_message_lets_a_non_number_through() {
    type Describe = fn(&[u8]) -> String;
    let cases: [(Vec<u8>, Describe); 2] = [
        (encode_uplink(&uplink()), |bytes| format!("{:?}", decode_uplink(bytes))),
        (encode_order(&order(weeding())), |bytes| format!("{:?}", decode_order(bytes))),
    ];
    for (bytes, describe) in cases {
        for value in [f64::NAN, f64::INFINITY] {
            for start in 0..bytes.len() - 7 {
                let mut damaged = bytes.clone();
                damaged[start..start + 8].copy_from_slice(&value.to_le_bytes());
                let text = describe(&damaged);
                assert!(!text.contains("NaN") && !text.contains(": inf"), "{text}");
            }
        }
    }
}

#[test]
fn a_large_backlog_goes_in_parts_from_the_oldest() {
    let mut uplink = uplink();
    uplink.reports.iter_mut().for_each(|report| report.left = vec![report.left[0]; 2000]);
    assert_eq!(decode_uplink(&encode_uplink(&uplink)).unwrap().reports, uplink.reports[..1]);
}

#[test]
fn an_agent_that_tells_no_radius_or_speed_has_the_usual_ones() {
    let specs = decode_uplink(&[]).unwrap().state.specs;
    assert_eq!((specs.radius_m, specs.walk_speed_m_s), (1.0, 1.0));
}

#[test]
fn a_sender_that_tells_no_protocol_has_the_first() {
    assert_eq!([decode_uplink(&[]).unwrap().state.protocol, decode_order(&[]).unwrap().protocol], [Protocol::FIRST; 2]);
}
