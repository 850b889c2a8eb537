//! A toy robot that implements only the required methods of the device traits, and weeds a strip.
//!
//! Start from here to run weedpack on another robot: `cargo run -p weedpack-agent --example own_robot`. A real one
//! would hand itself to `weedpack_runtime::Runtime::run`, which takes its orders from a coordinator.

use std::{
    cell::{Cell, RefCell},
    pin::pin,
    sync::Arc,
};

use futures_lite::future::{block_on, poll_once};
use geo::{Coord, Rect};
use nalgebra::{Isometry3, Point3};
use weedpack_agent::{
    devices::*,
    kinematics::Tool,
    mission::{Agent, Boot, LinkSettings, Outbox},
    weeding::{Controller, Weeder, WeedingSettings},
};
use weedpack_field::{Grid, LocalFrame, Pose, distance};
use weedpack_messages::{Errand, ErrandId, JobId, Order, OrderNumber, Report, RobotTime, Stretch, Task};

const STRIP_M: f64 = 2.0;
const LEG_S: f64 = 0.5;
const LOOK_S: f64 = 0.05;
const SIGHT_M: f64 = 0.5;

/// It stands on flat ground, makes no errors, and its time passes only when it is waited for.
struct ToyRobot {
    tool: Tool,
    frame: LocalFrame,
    now: Cell<f64>,
    stance: Cell<Pose>,
    /// The tip's present move, as times and points in the stance frame.
    path: RefCell<Vec<(f64, Point3<f64>)>>,
    is_spinning: Cell<bool>,
    weeds: RefCell<Vec<Coord>>,
}

impl ToyRobot {
    fn tip_at(&self, time: f64) -> Point3<f64> {
        let mut tip = self.tool.tip_at(Posture::default());
        let mut since = f64::NEG_INFINITY;
        for &(arrives, point) in self.path.borrow().iter() {
            tip = if time >= arrives { point } else { tip.lerp(&point, ((time - since) / LEG_S).clamp(0.0, 1.0)) };
            since = arrives;
        }
        tip
    }

    fn tip_on_field(&self) -> Coord {
        let tip = self.tip_at(self.now());
        self.stance.get().to_plane(Coord { x: tip.x, y: tip.y })
    }
}

impl Robot for ToyRobot {
    async fn check(&self) -> Result<(), Trouble> {
        Ok(())
    }

    fn crops(&self) -> Vec<String> {
        vec!["bean".into()]
    }
}

impl Clock for ToyRobot {
    fn now(&self) -> f64 {
        self.now.get()
    }

    async fn sleep_until(&self, time: f64) {
        self.now.set(self.now().max(time));
        if self.is_spinning.get() && self.tip_at(self.now()).z < 0.0 {
            let bit = self.tip_on_field();
            self.weeds.borrow_mut().retain(|&weed| distance(weed, bit) > self.tool.bit_radius_m);
        }
    }
}

impl Body for ToyRobot {
    async fn move_through(&self, postures: &[Posture]) -> Result<MoveTimes, Trouble> {
        let tips = [self.tip_at(self.now())].into_iter().chain(postures.iter().map(|&to| self.tool.tip_at(to)));
        let path = tips.zip(0..).map(|(tip, leg)| (self.now() + f64::from(leg) * LEG_S, tip)).collect();
        self.path.replace(path);
        let arrives = self.now() + postures.len() as f64 * LEG_S;
        Ok(MoveTimes { arrives, settles: arrives })
    }

    async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, Trouble> {
        Ok(self.tool.body(self.tool.posture_for(self.tip_at(time))))
    }
}

impl Legs for ToyRobot {
    async fn walk_to(&self, goal: Pose) -> Result<(), Trouble> {
        self.stance.set(self.stance.get().then(goal));
        self.halt().await
    }

    async fn arrival(&self) -> Result<(), Trouble> {
        Ok(())
    }

    async fn halt(&self) -> Result<(), Trouble> {
        self.path.take();
        Ok(())
    }

    async fn sit(&self) -> Result<(), Trouble> {
        self.halt().await
    }

    async fn stand(&self) -> Result<(), Trouble> {
        Ok(())
    }

    async fn odometry(&self) -> Result<Pose, Trouble> {
        Ok(self.stance.get())
    }

    fn set_rows(&self, _: &LocalFrame, _: &Grid) {}
}

impl Eyes for ToyRobot {
    async fn look(&self) -> Result<Sighting, Trouble> {
        let exposed = self.now();
        let tip = self.tip_on_field();
        let body = self.pose_at(exposed).await?;
        let plant = |&weed: &Coord| {
            let Coord { x, y } = self.stance.get().to_own(weed);
            Plant { kind: PlantKind::Weed, stem: body.inverse_transform_point(&Point3::new(x, y, 0.0)) }
        };
        let plants = self.weeds.borrow().iter().filter(|&&weed| distance(weed, tip) < SIGHT_M).map(plant).collect();
        self.sleep_until(exposed + LOOK_S).await;
        Ok(Sighting { exposed, plants })
    }
}

impl Spindle for ToyRobot {
    async fn set_spinning(&self, on: bool) -> Result<(), Trouble> {
        self.is_spinning.set(on);
        Ok(())
    }
}

impl Position for ToyRobot {
    async fn fix(&self) -> Result<Fix, Trouble> {
        Ok(Fix { pose: self.frame.to_geo_pose(self.stance.get()), taken: self.now() })
    }
}

impl Battery for ToyRobot {
    fn charge(&self) -> f64 {
        1.0
    }

    async fn refill(&self, _: Refill) -> Result<(), Trouble> {
        Ok(())
    }
}

#[derive(Default)]
struct Reports(Vec<Report>);

impl Outbox for Reports {
    fn append(&mut self, reports: &[Report]) -> Result<(), String> {
        self.0.extend_from_slice(reports);
        Ok(())
    }

    fn forget_through(&mut self, _: u64) -> Result<(), String> {
        Ok(())
    }
}

/// Gives the order that a coordinator would, and returns how many weeds still stand and how much strip is reported.
fn weed_a_strip(controller: Controller, weeds: Vec<Coord>) -> (usize, f64) {
    let settings = WeedingSettings { controller, ..WeedingSettings::default() };
    let weeder = Weeder::new(settings);
    let frame = LocalFrame::new([5.57, 52.26].into());
    let grid = Grid { origin: Coord::zero(), direction: Coord { x: 1.0, y: 0.0 }, width_m: 0.8 };
    let path = vec![grid.on_strip(0, -weeder.reach().start_lead_m), grid.on_strip(0, STRIP_M)];
    let robot = ToyRobot {
        tool: settings.tool,
        frame,
        now: Cell::default(),
        stance: Pose { at: path[0], yaw: 0.0 }.into(),
        path: RefCell::default(),
        is_spinning: Cell::default(),
        weeds: weeds.into(),
    };
    let workable = Rect::new((0.0, 0.0), (STRIP_M, grid.width_m)).to_polygon().into();
    let task = Task::Weed(Stretch {
        job: JobId(1),
        strip: 0,
        start_m: 0.0,
        end_m: STRIP_M,
        workable,
        model: Default::default(),
        band_m: None,
        known_crop: Vec::new(),
    });
    let errand = Some(Arc::new(Errand {
        id: ErrandId(1),
        frame,
        grid,
        rows: grid,
        row_offset_m: 0.0,
        leg_rows: Vec::new(),
        path,
        task,
    }));

    let agent = Agent::new(LinkSettings::default(), Boot::default());
    let mut reports = Reports::default();
    agent
        .handle_order(RobotTime::START, Order { number: OrderNumber(1), errand, granted_m: 9.0, ..Default::default() });
    // This robot never makes the mission wait, so one poll does all the work.
    block_on(poll_once(pin!(agent.run(&robot, weeder))));
    agent.step(RobotTime::START, &mut reports);
    let reported_m = reports.0.iter().filter_map(|report| report.finished).map(|span| span.length()).sum();
    (robot.weeds.take().len(), reported_m)
}

fn scattered_weeds() -> Vec<Coord> {
    (0..12)
        .map(|number| Coord { x: 0.1 + 0.15 * f64::from(number), y: 0.1 + 0.1 * f64::from(number * 3 % 7) })
        .collect()
}

fn main() {
    let (standing, reported_m) = weed_a_strip(Controller::default(), scattered_weeds());
    println!("{reported_m:.1} m of strip weeded, and {standing} of {} weeds left", scattered_weeds().len());
}

#[test]
fn a_robot_with_only_the_required_methods_weeds_a_strip_and_finishes_a_clean_one() {
    for controller in [Controller::Servo, Controller::Paper] {
        for weeds in [scattered_weeds(), Vec::new()] {
            let (standing, reported_m) = weed_a_strip(controller, weeds);
            assert!(standing == 0 && (reported_m - STRIP_M).abs() < 1e-6, "{controller:?}: {standing}, {reported_m}");
        }
    }
}
