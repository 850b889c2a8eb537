//! One robot on one strip, with a clock that jumps to the end of every sleep.

use std::{cell::Cell, rc::Rc};

use futures_lite::future::{block_on, yield_now};
use geo::{Coord, MultiPolygon, Polygon};
use weedpack_agent::{
    robot::{Clock, Legs, Odometry, Position, RobotTrouble, SimulatorHooks},
    weeding::{Controller, StanceLog, Weeder, WeedingSettings},
};
use weedpack_field::{Grid, LocalFrame, Pose};
use weedpack_messages::{JobId, LeftReason, Stretch};
use weedpack_world::{Processing, Recipe, Scenario, SharedGround, SimRobot, Tally, Truth, World};

pub const GRID: Grid = Grid { origin: Coord { x: 3.0, y: -2.0 }, direction: Coord { x: 0.8, y: 0.6 }, width_m: 0.8 };

#[derive(Clone)]
pub struct JumpingClock {
    now: Rc<Cell<f64>>,
    /// A sleep past this stays pending, so that a test can drop a future at any time.
    pub limit: Rc<Cell<f64>>,
}

impl Clock for JumpingClock {
    fn now(&self) -> f64 {
        self.now.get()
    }

    async fn sleep_until(&self, time: f64) {
        while time > self.limit.get() {
            self.now.set(self.limit.get());
            yield_now().await;
        }
        self.now.set(self.now.get().max(time));
    }
}

pub struct Rig {
    pub robot: SimRobot<JumpingClock>,
    pub clock: JumpingClock,
    pub ground: SharedGround,
    pub frame: LocalFrame,
    pub weeder: Weeder,
    pub log: StanceLog,
}

#[derive(Debug)]
pub struct Score {
    pub tally: Tally,
    pub area_m2: f64,
    pub removed_percent: f64,
    pub hours_per_ha: f64,
    pub cuts: u64,
    pub scrapes: u64,
}

/// With the strip's centre line along the grid, from `start_m` to `end_m`.
pub fn stretch(start_m: f64, end_m: f64) -> Stretch {
    let corners = [(start_m, 0.0), (end_m, 0.0), (end_m, GRID.width_m), (start_m, GRID.width_m)];
    let outline: Vec<Coord> = corners.map(|(along, across)| GRID.point(along, across)).into();
    Stretch::plain(JobId(1), 0, start_m, end_m, MultiPolygon(vec![Polygon::new(outline.into(), vec![])]))
}

/// With on-board processing, and these overrides.
pub fn scenario(world: World, overrides: &str) -> Scenario {
    Scenario::new(world, Processing::Onboard).overridden(overrides).unwrap()
}

/// A world without any error of pose or sight.
pub const EXACT: &str = "pose_error.mean = [0, 0, 0, 0, 0, 0]
    pose_error.sd = [0, 0, 0, 0, 0, 0]
    travel = { jitter_sd_m = 0, sway_sd_m = 0 }
    footing.sink_max_m = 0
    sight.noise_sd = 0
";

impl Rig {
    pub fn of(scenario: &Scenario, controller: Controller, seed: u64) -> Self {
        Rig::new(&Recipe::new(scenario.clone(), seed), WeedingSettings { controller, ..scenario.weeding_settings() })
    }

    /// Since the last call.
    pub fn events(&self) -> Vec<(f64, Truth)> {
        let mut events = Vec::new();
        self.robot.drain_events(&mut events);
        events.into_iter().map(|event| (event.time, event.what)).collect()
    }

    /// Where it has truly cut, since the events were last taken.
    pub fn true_cuts(&self) -> Vec<Coord> {
        self.events()
            .into_iter()
            .filter_map(|(_, what)| if let Truth::Cut(at) = what { Some(at) } else { None })
            .collect()
    }

    /// The weeds that the agent says it left because crop is near.
    pub fn spared(&self) -> impl Iterator<Item = Coord> {
        self.log.left.iter().filter(|left| left.reason == LeftReason::NearCrop).map(|left| left.at)
    }

    pub fn wait(&self, seconds: f64) {
        block_on(self.clock.sleep_until(self.clock.now() + seconds));
    }

    /// The robot stands on strip 0, facing along the grid.
    pub fn new(recipe: &Recipe, settings: WeedingSettings) -> Self {
        let clock = JumpingClock { now: Rc::default(), limit: Rc::new(Cell::new(f64::INFINITY)) };
        let ground = recipe.ground();
        let frame = LocalFrame::new([5.57, 52.26].into());
        let robot = recipe.robot(&ground, clock.clone(), 1);
        block_on(robot.put_down(&frame, Pose { at: GRID.on_strip(0, -0.8), yaw: GRID.yaw() })).unwrap();
        robot.set_strips(&frame, &GRID);
        let weeder = Weeder::new(settings);
        robot.avoid_rows(&frame, &weeder.crop_rows(&GRID));
        Rig { robot, clock, ground, frame, weeder, log: StanceLog::default() }
    }

    /// Walks to the next stance, and measures it by blending a fix with the odometry.
    pub async fn step(&self, from: Pose, stretch: &Stretch) -> Option<Pose> {
        let yaw = GRID.yaw() + if stretch.sign() < 0.0 { std::f64::consts::PI } else { 0.0 };
        let goal = Pose { at: GRID.on_strip(0, self.weeder.next_stance()?), yaw };
        let before = self.robot.odometry().await.unwrap();
        self.robot.walk_to(from.step_to(goal)).await.unwrap();
        self.robot.arrival().await.unwrap();
        let first = self.frame.to_pose(self.robot.fix().await.unwrap().pose);
        let reckoned = from.then(before.step_to(self.robot.odometry().await.unwrap()));
        let apart = reckoned.step_to(first);
        Some(reckoned.then(Pose { at: apart.at / 4.0, yaw: apart.yaw / 4.0 }))
    }

    /// Checks on the way that the finished spans tile the stretch.
    pub async fn weed(&mut self, stretch: &Stretch) -> Result<(), RobotTrouble> {
        self.weeder.begin(GRID.into(), GRID, stretch);
        let mut stance = self.robot.true_pose().unwrap();
        let mut finished_to = stretch.start_m;
        while let Some(measured) = self.step(stance, stretch).await {
            stance = measured;
            self.robot.set_charge(1.0);
            if let Some(span) = self.weeder.work(&self.robot, stance, &mut self.log).await? {
                assert!((GRID.along(stance.at) + span.from * stretch.sign() - finished_to).abs() < 1e-9);
                finished_to += span.length() * stretch.sign();
            }
            assert!(!self.robot.is_spinning() && self.robot.true_tip_height_m() > 0.0);
        }
        assert!((finished_to - stretch.end_m).abs() < 1e-9);
        Ok(())
    }

    /// Weeds a strip from 0 to `length_m`.
    pub fn score(&mut self, length_m: f64) -> Score {
        let whole = stretch(0.0, length_m);
        block_on(self.weed(&whole)).unwrap();
        assert_eq!(self.log.cuts.len() as u64, self.robot.cuts());
        for weed in self.spared() {
            self.ground.borrow_mut().mark_spared(weed);
        }
        let tally = self.ground.borrow().tally(&whole.workable);
        let area_m2 = length_m * GRID.width_m;
        Score {
            tally,
            area_m2,
            removed_percent: 100.0 * tally.weeds_removed as f64 / tally.weeds_sown as f64,
            hours_per_ha: self.clock.now() / 3600.0 / (area_m2 / 1e4),
            cuts: self.robot.cuts(),
            scrapes: self.robot.scrapes(),
        }
    }
}
