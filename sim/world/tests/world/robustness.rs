//! The controllers with worse eyes than the built-in ones, and stopped at any moment.

use std::pin::pin;

use futures_lite::future::{block_on, poll_once};
use nalgebra::Point3;
use weedpack_agent::{
    robot::{Clock, Legs, Observation, Plant, PlantKind, RobotTrouble, Spin, Spindle},
    weeding::Controller,
};
use weedpack_messages::LeftReason;
use weedpack_world::{Camera, Scenario, Shot, World};

use crate::harness::{GRID, Rig, scenario, stretch};

#[test]
fn recorded_cuts_equal_true_cuts_whenever_the_work_is_broken_off() {
    for controller in [Controller::Servo, Controller::Paper] {
        let mut rig = Rig::of(&scenario(World::Indoor, ""), controller, 5);
        let whole = stretch(0.0, 400.0);
        rig.weeder.begin(GRID.into(), GRID, &whole);
        for round in 0..600 {
            let stance = block_on(rig.step(rig.robot.true_pose().unwrap(), &whole)).unwrap();
            rig.clock.limit.set(rig.clock.now() + 0.0371 * f64::from(round));
            {
                let mut work = pin!(rig.weeder.work(&rig.robot, stance, &mut rig.log));
                let is_broken_off = block_on(poll_once(&mut work)).is_none();
                // With a fault, the agent runs on for a while before anything notices.
                if is_broken_off && round % 3 > 0 {
                    if round % 3 == 1 {
                        rig.robot.set_fallen(true)
                    } else {
                        rig.robot.set_stalled(true)
                    }
                    rig.clock.limit.set(rig.clock.now() + 5.0);
                    block_on(poll_once(&mut work));
                }
            }
            rig.clock.limit.set(f64::INFINITY);
            block_on(rig.robot.spin(Spin::Off)).unwrap();
            rig.robot.set_fallen(false);
            rig.robot.set_stalled(false);
            block_on(rig.robot.halt()).unwrap();
            assert_eq!(rig.log.cuts.len() as u64, rig.robot.cuts(), "{controller:?}, round {round}");
        }
        assert!(rig.robot.cuts() > 500);
    }
}

#[test]
fn servo_copes_with_slow_noisy_or_forgetful_eyes_and_dense_weeds() {
    let cases = [
        "sight.look_s = 0.4",
        "sight.look_s = 1.994",
        "sight.noise_sd = 0.012",
        "sight.miss_probability = 0.3",
        "weeds.per_m2 = 150",
        "travel.speed_m_s = 0.5",
        "pose_error.sd = [0.012, 0.05, 0.004, 0.008, 0.016, 0.004]",
        "tool = { tip_m = [0.85, 0.03, -0.33], workspace_depth_m = 0.15, view_across_deg = 55 }",
    ];
    for overrides in cases {
        let score = Rig::of(&scenario(World::Field, overrides), Controller::Servo, 1).score(30.0);
        println!("{overrides}: {score:?}");
        assert!(score.removed_percent > 93.0 && score.tally.crops_damaged <= 1, "{overrides}: {score:?}");
    }
}

type Eyes = fn(&Shot, f64) -> Vec<Point3<f64>>;

/// Reports what a function of the shot and the number of the look says.
struct Imagining<F>(F, u32);

impl<F: Fn(&Shot, f64) -> Vec<Point3<f64>>> Camera for Imagining<F> {
    fn observe(&mut self, shot: &Shot, _: f64) -> Result<Observation, RobotTrouble> {
        self.1 += 1;
        let plants = self.0(shot, self.1.into()).into_iter().map(|stem| Plant { kind: PlantKind::Weed, stem });
        let mut observation = Observation::default();
        observation.plants = plants.map(|plant| (plant, None)).collect();
        Ok(observation)
    }
}

#[test]
fn a_weed_that_never_goes_away_gets_a_bounded_number_of_tries() {
    let mut rig = Rig::of(&scenario(World::Indoor, ""), Controller::Servo, 1);
    let at = GRID.on_strip(0, 0.5);
    let stone = move |shot: &Shot, _| {
        let seen = shot.camera.inverse_transform_point(&Point3::new(at.x, at.y, 0.0));
        if shot.view.frames(seen) { vec![shot.view.mount * seen] } else { vec![] }
    };
    rig.robot.set_camera(Box::new(Imagining(stone, 0)));
    rig.score(1.5);
    assert_eq!(rig.log.cuts.iter().map(|cut| cut.is_retry).collect::<Vec<_>>(), [false, true, true]);
}

/// Sees one plant, which it does not know.
struct Puzzled(Point3<f64>);

impl Camera for Puzzled {
    fn observe(&mut self, shot: &Shot, _: f64) -> Result<Observation, RobotTrouble> {
        let seen = shot.camera.inverse_transform_point(&self.0);
        let mut observation = Observation::default();
        if shot.view.frames(seen) {
            observation.plants.push((Plant { kind: PlantKind::Crop, stem: shot.view.mount * seen }, None));
            observation.unfamiliar.push(0);
        }
        Ok(observation)
    }
}

#[test]
fn an_unfamiliar_plant_is_counted_once_and_never_cut() {
    for controller in [Controller::Servo, Controller::Paper] {
        let mut rig = Rig::of(&scenario(World::Indoor, ""), controller, 1);
        let at = GRID.on_strip(0, 0.5);
        rig.robot.set_camera(Box::new(Puzzled(Point3::new(at.x, at.y, 0.0))));
        rig.score(1.5);
        let left: Vec<_> = rig.log.left.iter().map(|left| left.reason).collect();
        assert_eq!((rig.log.cuts.len(), left), (0, vec![LeftReason::Unfamiliar]), "{controller:?}");
    }
}

#[test]
fn eyes_that_report_nonsense_neither_hang_a_stretch_nor_drive_the_bit_deep() {
    let nonsense: [Eyes; 4] = [
        |_, _| vec![Point3::new(f64::NAN, 0.0, 0.0), Point3::new(1e300, -1e300, 0.0)],
        // Dirt on the lens, which moves with the camera.
        |_, _| vec![Point3::new(0.7, 0.05, -0.5), Point3::new(0.75, -0.03, -0.33)],
        |_, look| {
            (0..8)
                .map(|i| f64::from(i) + look * 8.0)
                .map(|n| [0.7 + 0.1 * n.sin(), 0.3 * (n * 1.7).sin(), -0.4].into())
                .collect()
        },
        // Stems far below and above the ground.
        |shot, _| [-0.4, -0.14, 0.14].map(|z| shot.body.inverse_transform_point(&Point3::new(0.7, z, z))).into(),
    ];
    for controller in [Controller::Servo, Controller::Paper] {
        for (case, eyes) in nonsense.into_iter().enumerate() {
            let mut rig = Rig::of(&Scenario::default(), controller, 1);
            let whole = stretch(0.0, 1.0);
            rig.robot.set_camera(Box::new(Imagining(eyes, 0)));
            let robot = rig.robot.clone();
            let clock = rig.clock.clone();
            let mut weeding = pin!(rig.weed(&whole));
            clock.limit.set(0.0);
            while block_on(poll_once(&mut weeding)).is_none() {
                assert!(
                    robot.true_tip().z > -0.12 && clock.now() < 1800.0,
                    "{controller:?} {case}: {} at {} s",
                    robot.true_tip(),
                    clock.now()
                );
                clock.limit.set(clock.now() + 0.2);
            }
        }
    }
}
