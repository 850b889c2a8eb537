//! What the coordinator makes of reports that no honest simulated robot would send.

use weedpack_coordinator::{Coordinator, JobSpec, Now, Record, Store};
use weedpack_field::{GeoPose, Pose, Span};
use weedpack_messages::{BootId, JobId, OutboxId, Report, RobotState, ToolReach, Uplink};

use crate::harness::*;

struct Nowhere;

impl Store for Nowhere {
    fn commit(&mut self, _: &[Record]) -> Result<(), String> {
        Ok(())
    }
}

fn coordinator() -> Coordinator {
    let mut coordinator = Coordinator::restore(Default::default(), Now::default(), Default::default()).unwrap();
    coordinator.add_job(Now::default(), job(rect((0.0, 0.0), (30.0, 16.0)))).unwrap();
    coordinator
}

/// Reports a stance in the middle of the field, and returns what is then acknowledged and covered.
fn report(coordinator: &mut Coordinator, number: u64, aside_m: f64, garble: impl Fn(GeoPose) -> GeoPose) -> (u64, f64) {
    let layout = coordinator.job_map(JobId(1)).unwrap().layout;
    let strip = &layout.strips[7];
    let at =
        layout.main_grid().point(strip.spans[0].from + 5.0, layout.main_grid().centre_across(strip.index) + aside_m);
    let pose = garble(layout.frame.to_geo_pose(Pose { at, yaw: layout.main_grid().yaw() }));
    let finished = Some(Span::between(0.5, 0.7));
    let reports = vec![Report { number, job: JobId(1), strip: strip.index, pose, finished, ..Default::default() }];
    let state =
        RobotState { boot: BootId(1), beat: number, outbox: OutboxId(1), last_report: number, ..Default::default() };
    coordinator.handle_uplink(Now::default(), &spot(0), Uplink { state, reports });
    let orders = coordinator.step(Now::default(), &mut Nowhere);
    (orders[0].1.acknowledged, (coordinator.status(Now::default()).jobs[0].totals.covered_m2 * 1e4).round() / 1e4)
}

#[test]
fn a_stance_beside_its_strip_credits_neither_strip_and_a_repeat_credits_once() {
    let mut coordinator = coordinator();
    assert_eq!(report(&mut coordinator, 1, 0.45, |pose| pose), (1, 0.0));
    assert_eq!(report(&mut coordinator, 2, 0.11, |pose| pose), (2, 0.0));
    assert_eq!(report(&mut coordinator, 3, 0.09, |pose| pose), (3, 0.16));
    assert_eq!(report(&mut coordinator, 3, 0.0, |pose| pose), (3, 0.16));
}

#[test]
fn a_position_in_radians_is_rejected_and_shown_as_a_fault() {
    let mut coordinator = coordinator();
    assert_eq!(
        report(&mut coordinator, 1, 0.0, |pose| GeoPose { position: [0.3020, 0.8912].into(), ..pose }),
        (1, 0.0)
    );
    assert_eq!(coordinator.status(Now::default()).alerts[0].code(), "reports_rejected");
}

#[test]
fn a_real_robot_works_only_a_crop_that_its_detector_knows() {
    let mut coordinator = coordinator();
    let reach = ToolReach { start_lead_m: 0.6, end_lead_m: 0.6, width_m: 0.8 };
    let pose = Some(frame().to_geo_pose(Pose { at: (5.0, 5.0).into(), yaw: 0.0 }));
    let mut state =
        RobotState { boot: BootId(1), pose, reach, charge: 1.0, crops: vec!["bean".into()], ..Default::default() };
    let mut gets_an_errand = |coordinator: &mut Coordinator| {
        (0..4).any(|_| {
            state.beat += 1;
            coordinator.handle_uplink(Now::default(), &spot(0), Uplink { state: state.clone(), reports: Vec::new() });
            let (_, order) = coordinator.step(Now::default(), &mut Nowhere).remove(0);
            state.order = order.number;
            order.errand.is_some()
        })
    };
    assert!(!gets_an_errand(&mut coordinator));
    assert_eq!(coordinator.status(Now::default()).alerts[0].code(), "crop_not_named");

    let of = |crop: &str| JobSpec { crop: Some(crop.into()), ..job(rect((0.0, 0.0), (30.0, 16.0))) };
    assert_eq!(coordinator.add_job(Now::default(), of("maize")).unwrap_err().code(), "crop_unknown");
    let with_model = JobSpec { model: Some(weedpack_messages::ModelId([7; 32])), ..of("bean") };
    assert_eq!(coordinator.add_job(Now::default(), with_model).unwrap_err().code(), "own_model_unsupported");
    coordinator.add_job(Now::default(), of("Bean")).unwrap();
    assert!(gets_an_errand(&mut coordinator));
}
