//! The simulated robot as its agent knows it.

use std::cell::RefMut;

use nalgebra::Isometry3;
use weedpack_agent::devices::{
    Battery, Body, Clock, CropRows, Eyes, Fix, Legs, MoveTimes, Observation, Position, Posture, Refill, Robot,
    Sighting, Spindle, Trouble, TroubleKind, Waypoint,
};
use weedpack_field::{Grid, LocalFrame, Pose};

use super::{
    CameraFault, SimRobot,
    actions::at_full_speed,
    motion::Motion,
    state::{INSTANT_S, State, off_the_field},
};

/// How soon a pending call notices that a stall is over.
const STALL_POLL_S: f64 = 0.5;
/// How soon a long wait notices that a fault has ended it.
const FAULT_POLL_S: f64 = 4.0;
/// What the outdoor robot promises of its history of poses.
const POSE_HISTORY_S: f64 = 1.0;

impl<C: Clock> SimRobot<C> {
    /// Stays pending while the robot is stalled.
    async fn answering(&self) -> RefMut<'_, State> {
        while self.state().stalled {
            self.sleep_until(self.now() + STALL_POLL_S).await;
        }
        self.state()
    }

    async fn able(&self) -> Result<RefMut<'_, State>, Trouble> {
        let mut state = self.answering().await;
        state.health()?;
        state.answered_at = state.now;
        Ok(state)
    }

    async fn start_move(&self, waypoints: &[Waypoint], is_plunge: bool) -> Result<MoveTimes, Trouble> {
        let numbers =
            |&Waypoint { posture, min_duration_s }: &Waypoint| [posture.x, posture.pitch, posture.yaw, min_duration_s];
        require_finite(waypoints.iter().flat_map(numbers))?;
        let mut state = self.able().await?;
        state.place.ok_or_else(off_the_field)?;
        Ok(state.move_along(waypoints, is_plunge))
    }

    /// A grid of another frame, in the one that the robot was put down in.
    fn own_grid(&self, frame: &LocalFrame, grid: &Grid) -> Grid {
        let Some(own) = self.state().frame.filter(|own| own != frame) else { return *grid };
        let anchor = own.to_pose(frame.to_geo_pose(Pose { at: grid.origin, yaw: grid.yaw() }));
        Grid { origin: anchor.at, direction: (anchor.yaw.cos(), anchor.yaw.sin()).into(), ..*grid }
    }

    /// Waits for a moment that commands and faults may move, or take away.
    async fn wait_for(&self, moment: impl Fn(&State) -> Option<f64>) {
        loop {
            let (now, moment) = {
                let state = self.answering().await;
                (state.now, moment(&state))
            };
            let Some(time) = moment.filter(|&time| time > now + INSTANT_S) else { return };
            self.sleep_until(time.min(now + FAULT_POLL_S)).await;
        }
    }
}

fn require_finite(mut values: impl Iterator<Item = f64>) -> Result<(), Trouble> {
    let is_finite = values.all(f64::is_finite);
    if is_finite {
        Ok(())
    } else {
        Err(Trouble::new(TroubleKind::Device, "the command holds a value that is no number"))
    }
}

impl<C: Clock> Robot for SimRobot<C> {
    async fn check(&self) -> Result<(), Trouble> {
        let mut state = self.answering().await;
        state.self_right_attempts += u64::from(state.fallen);
        state.health()
    }

    fn known_health(&self) -> Option<Result<(), Trouble>> {
        Some(self.state().health())
    }

    fn crops(&self) -> Vec<String> {
        self.state().camera.as_ref().map(|camera| camera.crops()).unwrap_or_default()
    }

    fn is_simulated(&self) -> bool {
        true
    }

    fn is_on_the_ground(&self) -> bool {
        self.state().place.is_some()
    }

    async fn put_down(&self, frame: &LocalFrame, pose: Pose) -> Result<(), Trouble> {
        self.answering().await.put_down(frame, pose);
        Ok(())
    }
}

impl<C: Clock> Clock for SimRobot<C> {
    fn now(&self) -> f64 {
        self.0.clock.now()
    }

    async fn sleep_until(&self, time: f64) {
        self.0.clock.sleep_until(time).await;
    }
}

impl<C: Clock> Body for SimRobot<C> {
    async fn move_through(&self, postures: &[Posture]) -> Result<MoveTimes, Trouble> {
        self.start_move(&at_full_speed(postures), false).await
    }

    async fn plunge_through(&self, postures: &[Posture]) -> Result<MoveTimes, Trouble> {
        self.start_move(&at_full_speed(postures), true).await
    }

    fn can_move_slowly(&self) -> bool {
        self.state().rules.outdoor.is_some()
    }

    /// The body of the flat worlds has one speed.
    async fn move_along(&self, waypoints: &[Waypoint]) -> Result<MoveTimes, Trouble> {
        self.start_move(waypoints, false).await
    }

    fn pose_history_s(&self) -> f64 {
        if self.state().rules.outdoor.is_some() { POSE_HISTORY_S } else { 0.0 }
    }

    async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, Trouble> {
        let mut state = self.able().await?;
        if std::mem::take(&mut state.move_was_lost) {
            return Err(Trouble::new(TroubleKind::Device, "the body stopped in the middle of a move"));
        }
        match (state.exposure, &state.motion) {
            (Some((exposed, pose)), Motion::Straight(motion))
                if exposed == time && (time < state.now || time > motion.started()) =>
            {
                Ok(pose)
            }
            _ => Ok(state.read_back(time.min(state.now))),
        }
    }
}

impl<C: Clock> Legs for SimRobot<C> {
    async fn walk_to(&self, goal: Pose) -> Result<(), Trouble> {
        require_finite([goal.at.x, goal.at.y, goal.yaw].into_iter())?;
        self.able().await?.walk_to(goal)
    }

    async fn arrival(&self) -> Result<(), Trouble> {
        self.wait_for(|state| state.walk.map(|walk| walk.ends)).await;
        if self.able().await?.was_obstructed {
            return Err(Trouble::new(TroubleKind::Obstructed, "something is in the way"));
        }
        Ok(())
    }

    async fn halt(&self) -> Result<(), Trouble> {
        {
            let mut state = self.able().await?;
            state.stop_walking();
            state.return_to_neutral();
            state.was_obstructed = false;
            state.move_was_lost = false;
        }
        self.wait_for(|state| Some(state.motion.times().settles)).await;
        self.able().await.map(drop)
    }

    async fn sit(&self) -> Result<(), Trouble> {
        self.halt().await?;
        self.state().set_seated(true);
        self.wait_for(|state| Some(state.posed_at)).await;
        Ok(())
    }

    async fn stand(&self) -> Result<(), Trouble> {
        self.able().await?.stand();
        self.wait_for(|state| Some(state.posed_at)).await;
        Ok(())
    }

    async fn odometry(&self) -> Result<Pose, Trouble> {
        Ok(self.answering().await.odometry())
    }

    fn walk_speed_m_s(&self) -> f64 {
        // A scenario may have a walk take no time.
        1.0 / self.state().rules.walk.s_per_m.max(0.01)
    }

    fn set_rows(&self, frame: &LocalFrame, grid: &Grid) {
        let strips = self.own_grid(frame, grid);
        let mut state = self.state();
        state.strips = Some(strips);
        // Outdoors the rows may be others, which `avoid_rows` is about to say.
        let rows = state.ground.borrow().rows().unwrap_or(strips);
        state.ground.borrow_mut().set_rows(&strips, &rows);
    }

    /// A simulated robot in a process of its own has no other way to learn where the job's crop was sown.
    fn avoid_rows(&self, frame: &LocalFrame, rows: &CropRows) {
        let sown = self.own_grid(frame, &rows.sown);
        let mut state = self.state();
        state.feet.no_go = Some(CropRows { sown, ..*rows });
        state.ground.borrow_mut().set_rows(&state.strips.unwrap_or(sown), &sown);
    }
}

impl<C: Clock> Eyes for SimRobot<C> {
    async fn look(&self) -> Result<Sighting, Trouble> {
        self.observe(f64::INFINITY).await.map(Sighting::from)
    }

    async fn observe(&self, soil_spacing_m: f64) -> Result<Observation, Trouble> {
        self.wait_for(|state| Some(state.walk.map_or(state.looking_until, |walk| walk.ends))).await;
        if self.state().camera_fault == Some(CameraFault::Hung) {
            return std::future::pending().await;
        }
        let (observation, ready) = {
            let mut state = self.able().await?;
            (state.observe(soil_spacing_m)?, state.looking_until)
        };
        self.sleep_until(ready).await;
        self.able().await?;
        Ok(observation)
    }

    fn always_sees_soil(&self) -> bool {
        self.state().camera.is_none()
    }
}

impl<C: Clock> Spindle for SimRobot<C> {
    async fn set_spinning(&self, on: bool) -> Result<(), Trouble> {
        let ramp_ends = {
            let mut state = if on { self.able().await? } else { self.state() };
            state.set_spinning(on);
            state.spindle.ramp_ends
        };
        if ramp_ends > self.now() {
            self.sleep_until(ramp_ends).await;
        }
        Ok(())
    }

    async fn start_spinning(&self) -> Result<(), Trouble> {
        self.able().await?.set_spinning(true);
        Ok(())
    }
}

impl<C: Clock> Position for SimRobot<C> {
    async fn fix(&self) -> Result<Fix, Trouble> {
        let due = {
            let state = self.answering().await;
            state.receiver.due(&state.rules.position, state.now)
        };
        if due > self.now() {
            self.sleep_until(due).await;
        }
        let state = &mut *self.answering().await;
        let truth = state.pose();
        match (state.receiver.take(&state.rules.position, &mut state.chance, state.now, truth), state.frame) {
            (Some((taken, pose)), Some(frame)) => Ok(Fix { pose: frame.to_geo_pose(pose), taken }),
            _ if truth.is_none() => Err(off_the_field()),
            _ => Err(Trouble::new(TroubleKind::NotLocated, "the GNSS receiver has no fix")),
        }
    }
}

impl<C: Clock> Battery for SimRobot<C> {
    fn charge(&self) -> f64 {
        self.state().charge
    }

    async fn refill(&self, how: Refill) -> Result<(), Trouble> {
        match self.sit().await {
            Err(trouble) if trouble.kind != TroubleKind::FlatBattery => return Err(trouble),
            _ => {}
        }
        {
            let mut state = self.state();
            let minutes = match how {
                Refill::Swap => state.rules.battery.swap_minutes,
                Refill::Dock => state.rules.battery.dock_minutes,
            };
            let ready = state.now + minutes * 60.0;
            if state.refilled_at.is_none() {
                // The first quarter of a swap is the person's walk to the bay.
                state.unpowered_from = (how == Refill::Swap).then_some(state.now + minutes * 60.0 / 4.0);
                state.refilled_at = Some(ready);
            }
        }
        self.wait_for(|state| state.refilled_at).await;
        self.able().await.map(drop)
    }
}
