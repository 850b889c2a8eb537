//! Watches Spot's state, and says whether it may work.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use nalgebra::Isometry3;
use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{
    Spot,
    api::{
        RobotStateRequest, RobotStateResponse, behavior_fault::Cause, behavior_state::State as Behaviour,
        power_state::MotorPowerState,
    },
    lease::taken_over,
    motion::Motion,
    reading::{Reading, is_lockout},
    state::{Fall, Holding, Watch},
    trouble::{coded, trouble},
};
use crate::{
    latch, lock,
    time_scale::{earlier, seconds_between},
};

const FLAT_CHARGE: f64 = 0.02;
/// A state that is stamped further than this outside its call shows that the clocks have parted.
const CLOCK_TOLERANCE_S: f64 = 0.25;

impl Spot {
    /// Whether the agent is in control of a robot that has nothing wrong with it. Its motors may be off.
    pub fn health(&self) -> Result<(), RobotTrouble> {
        self.in_control()?;
        let reading = self.current_reading()?;
        if lock(&self.watch).fall.is_some() {
            return Err(coded(TroubleCode::Fallen, "it lies on the ground"));
        }
        if let Some(fault) = &reading.critical_fault {
            return Err(trouble(format!("critical fault {fault}")));
        }
        if let Some(fault) = reading.faults.first() {
            return Err(trouble(format!(
                "behaviour fault {}, {}",
                fault.cause().as_str_name(),
                fault.status().as_str_name()
            )));
        }
        if reading.charge < FLAT_CHARGE {
            return Err(coded(TroubleCode::FlatBattery, "its battery is flat or missing"));
        }
        lock(&self.watch).strain.require_none()
    }

    /// Whether the agent may send commands at all.
    pub(super) fn in_control(&self) -> Result<(), RobotTrouble> {
        if self.granted_lease().is_none() {
            self.latch.require_released()?;
        }
        lock(&self.control).outcome.clone().unwrap_or_else(|| Err(coded(TroubleCode::BodyLink, "connecting")))?;
        let reading = self.current_reading()?;
        let is_swap = lock(&self.watch).expects_lockout(&reading);
        if let Some(estop) = reading.estops.iter().find(|estop| !(is_swap && is_lockout(estop))) {
            return Err(taken_over(if is_lockout(estop) {
                "its motors are locked out".to_owned()
            } else {
                format!("the e-stop {:?} is pressed, or whoever holds it is out of reach", estop.name)
            }));
        }
        self.latch.require_released()
    }

    /// From 0 to 1, as last read.
    pub fn charge(&self) -> f64 {
        lock(&self.watch).charge
    }

    /// `None` while its state is not known.
    pub fn are_motors_on(&self) -> Option<bool> {
        self.current_reading().ok().map(|reading| reading.motors != MotorPowerState::Off)
    }

    /// The body in `odom` at a recent time, and the boot that this `odom` belongs to.
    pub fn body_at(&self, time: Instant) -> Option<(Isometry3<f64>, u64)> {
        let watch = lock(&self.watch);
        Some((watch.history.body_at(time, self.settings.safety.max_state_age_s.duration())?, watch.boot))
    }

    pub(super) fn current_reading(&self) -> Result<Reading, RobotTrouble> {
        let watch = lock(&self.watch);
        let max_age = self.settings.safety.max_state_age_s.duration();
        let reading = watch.history.latest().filter(|reading| reading.time.elapsed() <= max_age);
        let missing = || {
            watch
                .read_error
                .clone()
                .unwrap_or_else(|| coded(TroubleCode::BodyLink, format!("no state for over {max_age:?}")))
        };
        reading.cloned().ok_or_else(missing)
    }

    pub(super) async fn keep_reading(self: Arc<Self>) {
        loop {
            let error = self.read_state().await.err();
            let pause = if error.is_some() { Duration::from_millis(500) } else { self.time_scale.poll() };
            lock(&self.watch).read_error = error;
            tokio::time::sleep(pause).await;
        }
    }

    pub async fn read_state(&self) -> Result<Reading, RobotTrouble> {
        let reading = match self.fetch_state().await? {
            Some(reading) => reading,
            None => self.fetch_state().await?.ok_or_else(|| trouble("its state is out of date"))?,
        };
        if !reading.is_running() && lock(&self.watch).history.latest().is_some_and(Reading::is_running) {
            // A restart of Spot also ends with its motors off. Only the lease tells it from a person's stop.
            let _ = self.retain_lease().await;
        }
        self.note(&reading);
        Ok(reading)
    }

    /// None if its stamp does not fit the clocks, which are then synced anew.
    async fn fetch_state(&self) -> Result<Option<Reading>, RobotTrouble> {
        let clock = self.clock.agreement(&self.session).await?;
        let reply = self.session.exchange(RobotStateRequest {}).await?;
        let state = reply.decode::<RobotStateResponse>()?.robot_state.unwrap_or_default();
        let age_s =
            clock.age_s(state.kinematic_state.as_ref().and_then(|state| state.acquisition_timestamp), reply.received);
        if !(-CLOCK_TOLERANCE_S..=seconds_between(reply.sent, reply.received) + CLOCK_TOLERANCE_S).contains(&age_s) {
            self.clock.distrust();
            return Ok(None);
        }
        let reading = Reading::new(state, earlier(reply.received, age_s));
        reading.map(Some).ok_or_else(|| trouble("its state lacks the body's pose, the feet or the power"))
    }

    fn note(&self, reading: &Reading) {
        let is_ours = self.granted_lease().is_some();
        let (has_lapsed, is_driving, has_operator_estop) = {
            let control = lock(&self.control);
            let has_lapsed = control.has_lapsed(self.settings.safety.link_timeout_s.duration());
            (has_lapsed, control.is_driving, control.has_operator_estop)
        };
        // The agent's own software e-stop also shows as pressed, whenever the link has lapsed.
        let is_estopped = has_operator_estop && reading.estops.iter().any(|estop| !is_lockout(estop));
        let mut watch = lock(&self.watch);
        let is_pressed_by_a_person = is_driving && (is_estopped || watch.is_stopped_by_lockout(reading));
        let previous = watch.history.latest().map(|previous| (previous.time, previous.is_running()));
        watch.history.add(reading.clone());
        if previous.is_some_and(|(time, _)| time > reading.time) {
            return;
        }
        watch.charge = reading.charge;
        watch.strain.note(reading, &self.settings.limits);
        if is_ours && reading.faults.iter().any(|fault| fault.cause() == Cause::Fall) {
            watch.fall.get_or_insert(Fall { seen: Instant::now(), attempts: 0 });
        }
        // Releasing an e-stop must not restart a machine. A tablet's stop button shows only as motors that go off.
        let has_stopped = previous.is_some_and(|(_, was_running)| was_running) && !reading.is_running();
        let by_itself = watch.resting || has_lapsed || watch.fall.is_some() || !reading.faults.is_empty();
        let broke_down = reading.charge < FLAT_CHARGE
            || reading.critical_fault.is_some()
            || reading.motors == MotorPowerState::Error;
        // Whoever presses the e-stop of a fallen robot is about to walk up to it.
        let is_held_down = watch.fall.is_some() && !reading.estops.is_empty() && !has_lapsed;
        let by_a_person =
            is_pressed_by_a_person || (is_ours && (is_held_down || (has_stopped && !by_itself && !broke_down)));
        if by_a_person && !self.settings.safety.resume_after_estop {
            // Nobody may see this reading without the latch, or they would switch the motors on again.
            self.latch.set_and_unlock(latch::Cause::MotorsStopped, watch);
        } else {
            drop(watch);
        }

        if has_stopped {
            // Spot is on its way down without having been asked. A failure shows when the tool is next needed.
            let _ = self.switch_lift(false);
        }

        let mut motion = lock(&self.motion);
        let (since, left_its_stance) = match &*motion {
            Motion::Standing(stance) => {
                // One foot in the air is allowed, since it may hang over a hollow. With two the robot tips.
                let tips = reading.feet_in_the_air >= 2;
                (stance.since, tips || matches!(reading.behaviour, Behaviour::Stepping | Behaviour::NotReady))
            }
            Motion::Walking(walk) => (walk.sent, false),
            Motion::Unknown | Motion::Seated => return,
        };
        if reading.time > since && (left_its_stance || !reading.is_running()) {
            *motion = Motion::Unknown;
        }
    }

    /// After Spot has restarted, no lease, pose or region from before means anything.
    pub(super) fn forget_this_boot(&self) {
        *lock(&self.lease) = Holding::Nothing;
        *lock(&self.motion) = Motion::Unknown;
        lock(&self.control).outcome = Some(Err(trouble("it has restarted")));
        lock(&self.regions).forget();
        *lock(&self.nearby) = Default::default();
        self.clock.distrust();
        let mut watch = lock(&self.watch);
        *watch = Watch { boot: watch.boot + 1, charge: watch.charge, ..Watch::default() };
    }
}
