//! A robot as other people wrote it against the first releases. If this file must change, their code has broken.

use std::{
    cell::RefCell,
    net::TcpListener,
    pin::pin,
    sync::Arc,
    task::{Context, Waker},
};

use geo::Coord;
use nalgebra::Isometry3;
use weedpack_agent::{
    devices::*,
    mission::{Agent, Boot, LinkSettings, Outbox, make_safe},
    weeding::{Weeder, WeedingSettings},
};
use weedpack_field::{Grid, LocalFrame, Pose};
use weedpack_messages::{Errand, ErrandId, Order, OrderNumber, Report, RobotName, RobotTime, Task, TroubleCode};

use crate::{AgentConfig, Runtime};

const TIMES: MoveTimes = MoveTimes { arrives: 1.0, settles: 2.0 };

/// Overrides every optional method, and notes each call that acts.
#[derive(Default)]
struct FullRobot {
    calls: RefCell<Vec<&'static str>>,
}

impl FullRobot {
    fn note(&self, call: &'static str) -> Result<(), Trouble> {
        self.calls.borrow_mut().push(call);
        Ok(())
    }
}

fn frame() -> LocalFrame {
    LocalFrame::new([5.57, 52.26].into())
}

fn flat_battery() -> Trouble {
    Trouble { kind: TroubleKind::FlatBattery, detail: "no fresh battery".to_owned() }
}

impl Robot for FullRobot {
    async fn check(&self) -> Result<(), Trouble> {
        Ok(())
    }

    fn known_health(&self) -> Option<Result<(), Trouble>> {
        Some(Err(flat_battery()))
    }

    fn crops(&self) -> Vec<String> {
        vec!["bean".into()]
    }

    fn crops_on_request(&self) -> Option<Vec<String>> {
        Some(vec!["maize".into()])
    }

    async fn change_model(&self, _: &ModelChoice) -> Result<(), Trouble> {
        self.note("change_model")
    }

    fn model(&self) -> Option<ModelId> {
        Some(ModelId([7; 32]))
    }

    fn is_simulated(&self) -> bool {
        true
    }

    fn is_on_a_dry_run(&self) -> bool {
        true
    }

    fn is_on_the_ground(&self) -> bool {
        false
    }

    async fn put_down(&self, _: &LocalFrame, _: Pose) -> Result<(), Trouble> {
        self.note("put_down")
    }
}

impl Clock for FullRobot {
    fn now(&self) -> f64 {
        0.0
    }

    async fn sleep_until(&self, _: f64) {}
}

impl Body for FullRobot {
    async fn move_through(&self, _: &[Posture]) -> Result<MoveTimes, Trouble> {
        self.note("move_through").map(|()| TIMES)
    }

    async fn pose_at(&self, _: f64) -> Result<Isometry3<f64>, Trouble> {
        Ok(Isometry3::identity())
    }

    fn pose_history_s(&self) -> f64 {
        0.25
    }

    async fn plunge_through(&self, _: &[Posture]) -> Result<MoveTimes, Trouble> {
        self.note("plunge_through").map(|()| TIMES)
    }

    fn can_move_slowly(&self) -> bool {
        true
    }

    async fn move_along(&self, _: &[Waypoint]) -> Result<MoveTimes, Trouble> {
        self.note("move_along").map(|()| TIMES)
    }
}

impl Legs for FullRobot {
    async fn walk_to(&self, _: Pose) -> Result<(), Trouble> {
        self.stand().await
    }

    async fn arrival(&self) -> Result<(), Trouble> {
        Ok(())
    }

    async fn halt(&self) -> Result<(), Trouble> {
        self.note("halt")
    }

    async fn sit(&self) -> Result<(), Trouble> {
        self.halt().await
    }

    async fn stand(&self) -> Result<(), Trouble> {
        self.note("stand")
    }

    async fn odometry(&self) -> Result<Pose, Trouble> {
        Ok(Pose::default())
    }

    fn walk_speed_m_s(&self) -> f64 {
        0.4
    }

    fn set_rows(&self, _: &LocalFrame, _: &Grid) {
        let _ = self.note("set_rows");
    }

    fn avoid_rows(&self, _: &LocalFrame, _: &CropRows) {
        let _ = self.note("avoid_rows");
    }
}

impl Eyes for FullRobot {
    async fn look(&self) -> Result<Sighting, Trouble> {
        Ok(Sighting { exposed: self.now(), plants: Vec::new() })
    }

    async fn observe(&self, _: f64) -> Result<Observation, Trouble> {
        self.note("observe")?;
        self.look().await.map(Observation::from)
    }

    fn always_sees_soil(&self) -> bool {
        true
    }
}

impl Spindle for FullRobot {
    async fn set_spinning(&self, on: bool) -> Result<(), Trouble> {
        self.note(if on { "spin_on" } else { "spin_off" })
    }

    async fn start_spinning(&self) -> Result<(), Trouble> {
        self.note("start_spinning")
    }
}

impl Position for FullRobot {
    async fn fix(&self) -> Result<Fix, Trouble> {
        Ok(Fix { pose: frame().to_geo_pose(self.odometry().await?), taken: self.now() })
    }

    fn fix_error_m(&self) -> Option<f64> {
        Some(0.02)
    }
}

impl Battery for FullRobot {
    fn charge(&self) -> f64 {
        0.5
    }

    async fn refill(&self, _: Refill) -> Result<(), Trouble> {
        Err(flat_battery())
    }
}

struct NoOutbox;

impl Outbox for NoOutbox {
    fn append(&mut self, _: &[Report]) -> Result<(), String> {
        Ok(())
    }

    fn forget_through(&mut self, _: u64) -> Result<(), String> {
        Ok(())
    }
}

/// Generic over the released trait, as other people's helpers are.
async fn stop(robot: &impl Robot) -> Result<(), Trouble> {
    robot.check().await?;
    make_safe(robot).await
}

#[test]
fn the_agent_calls_it_as_it_always_has_and_reports_its_facts_and_its_trouble() {
    let robot = FullRobot::default();
    let grid = Grid { origin: Coord::zero(), direction: Coord { x: 1.0, y: 0.0 }, width_m: 0.8 };
    let errand = Errand {
        id: ErrandId(1),
        frame: frame(),
        grid,
        rows: grid,
        row_offset_m: 0.0,
        leg_rows: Vec::new(),
        path: vec![Coord::zero()],
        task: Task::Refill(Refill::Swap),
    };
    let agent = Agent::new(LinkSettings::default(), Boot::default());
    let order = Order { number: OrderNumber(1), errand: Some(Arc::new(errand)), ..Default::default() };
    agent.handle_order(RobotTime::START, order);
    let mission = pin!(agent.run(&robot, Weeder::new(WeedingSettings::default())));
    let _ = mission.poll(&mut Context::from_waker(Waker::noop()));

    assert_eq!(robot.calls.take(), ["spin_off", "halt", "set_rows", "avoid_rows", "spin_off", "halt"]);
    let state = agent.step(RobotTime::START, &mut NoOutbox).unwrap().state;
    assert!(state.simulated && state.dry_run);
    assert_eq!(state.crops, robot.crops());
    assert_eq!(state.crops_on_request, robot.crops_on_request());
    assert_eq!(state.specs.walk_speed_m_s, robot.walk_speed_m_s());
    assert_eq!(state.fix_error_m, robot.fix_error_m());
    let trouble = state.trouble.unwrap();
    assert_eq!(trouble.code, TroubleCode::FlatBattery);
    assert_eq!(Trouble::from(trouble), flat_battery());
}

#[tokio::test]
async fn each_optional_method_is_reached_through_the_inner_traits() {
    use weedpack_agent::robot::{self, BodyMove, Spin};

    let full = FullRobot::default();
    for path in [BodyMove::Fast(&[]), BodyMove::Plunge(&[]), BodyMove::Timed(&[])] {
        assert_eq!(robot::Body::start_move(&full, path).await, Ok(TIMES));
    }
    assert_eq!(full.calls.take(), ["move_through", "plunge_through", "move_along"]);
    for command in [Spin::Start, Spin::On, Spin::Off] {
        robot::Spindle::spin(&full, command).await.unwrap();
    }
    assert_eq!(full.calls.take(), ["start_spinning", "spin_on", "spin_off"]);
    robot::Eyes::observe(&full, 0.02).await.unwrap();
    robot::Models::change_model(&full, &ModelChoice::default()).await.unwrap();
    robot::SimulatorHooks::put_down(&full, &frame(), Pose::default()).await.unwrap();
    assert_eq!(full.calls.take(), ["observe", "change_model", "put_down"]);

    let capabilities = robot::StanceRobot::capabilities(&full);
    assert!(capabilities.can_move_slowly && capabilities.always_sees_soil);
    assert_eq!(capabilities.pose_history_s, full.pose_history_s());
    assert_eq!(robot::Robot::known_health(&full), Some(Err(flat_battery().into())));
    assert_eq!(robot::Models::model(&full), full.model());
    assert!(!robot::SimulatorHooks::is_on_the_ground(&full));
}

#[tokio::test(flavor = "multi_thread")]
async fn make_safe_and_the_runtime_leave_it_still_with_its_spindle_off() {
    let robot = FullRobot::default();
    assert_eq!(stop(&robot).await, Ok(()));
    assert_eq!(robot.calls.take(), ["spin_off", "halt"]);

    let state = tempfile::tempdir().unwrap();
    let silent_coordinator = TcpListener::bind("127.0.0.1:0").unwrap();
    let connect = vec![format!("tcp/{}", silent_coordinator.local_addr().unwrap()).parse().unwrap()];
    let config = AgentConfig { connect, ..AgentConfig::new(RobotName::simulated(1), state.path()) };
    Runtime::open(config).unwrap().run(&robot, Weeder::new(WeedingSettings::default()), async {}).await;
    // Once as the mission comes to rest, and once more after it has ended.
    assert_eq!(robot.calls.take(), ["spin_off", "halt", "spin_off", "halt"]);
}
