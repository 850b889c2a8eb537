//! The simulated robot as its agent knows it.

use std::{cell::RefMut, future::poll_fn, pin::pin, task::Poll};

use nalgebra::{Isometry3, Vector3};
use weedpack_agent::robot::*;
use weedpack_field::{Grid, LocalFrame, Pose};

use super::{
    CameraFault, SimRobot,
    carriage::Carriage,
    motion::Motion,
    state::{INSTANT_S, State, off_the_field},
};
use crate::{curved_rows::CurvedRows, walker::Visit};

/// How soon a pending call notices that a stall is over.
const STALL_POLL_S: f64 = 0.5;
/// How soon a long wait notices that a fault has ended it.
const FAULT_POLL_S: f64 = 4.0;
/// What the outdoor robot promises of its history of poses.
const POSE_HISTORY_S: f64 = 1.0;
/// As often as the real driver asks for a scan, and as old as it lets one get.
const SCAN_PERIOD_S: f64 = 0.1;
const MAX_SCAN_AGE_S: f64 = 0.6;

impl<C: Clock> SimRobot<C> {
    /// Stays pending while the robot is stalled.
    async fn answering(&self) -> RefMut<'_, State> {
        while self.state().stalled {
            self.sleep_until(self.now() + STALL_POLL_S).await;
        }
        self.state()
    }

    async fn able(&self) -> Result<RefMut<'_, State>, RobotTrouble> {
        let mut state = self.answering().await;
        state.health()?;
        state.answered_at = state.now;
        Ok(state)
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

fn carriage_ends(state: &State) -> Option<f64> {
    state.carriage_in_use().map(Carriage::is_over_at)
}

fn require_finite(mut values: impl Iterator<Item = f64>) -> Result<(), RobotTrouble> {
    let is_finite = values.all(f64::is_finite);
    if is_finite {
        Ok(())
    } else {
        Err(RobotTrouble::new(TroubleCode::BadOrder, "the command holds a value that is no number"))
    }
}

impl<C: Clock> Robot for SimRobot<C> {
    async fn check(&self) -> Result<(), RobotTrouble> {
        let mut state = self.answering().await;
        state.self_right_attempts += u64::from(state.fallen);
        state.starts += u64::from(state.fallen);
        state.health()
    }

    fn known_health(&self) -> Option<Result<(), RobotTrouble>> {
        Some(self.state().health())
    }
}

impl<C: Clock> StanceRobot for SimRobot<C> {
    fn capabilities(&self) -> Capabilities {
        let state = self.state();
        let is_outdoors = state.rules.outdoor.is_some();
        let looking = state.rules.outdoor.as_ref().map(|outdoor| &outdoor.looking);
        Capabilities {
            is_simulated: true,
            is_on_a_dry_run: false,
            // A scenario may have a walk take no time.
            walk_speed_m_s: 1.0 / state.rules.walk.s_per_m.max(0.01),
            body: state.rules.owners_body(),
            can_move_slowly: is_outdoors,
            pose_history_s: if is_outdoors { POSE_HISTORY_S } else { 0.0 },
            always_sees_soil: state.always_sees_soil(),
            max_scan_age_s: state.rules.surroundings.sensed.then_some(MAX_SCAN_AGE_S),
            waits_after_swap: false,
            standby_drain_per_hour: 60.0 / state.rules.battery.seated_minutes,
            looking_walk: looking.filter(|looking| looking.while_walking).map(|looking| LookingWalkLimits {
                min_speed_m_s: looking.speed_m_s[0],
                max_speed_m_s: looking.speed_m_s[1],
                max_raise_m: looking.max_raise_m,
                max_pitch_rad: looking.max_pitch_rad,
            }),
        }
    }
}

impl<C: Clock> Models for SimRobot<C> {
    fn crops(&self) -> Vec<String> {
        self.state().camera.as_ref().map(|camera| camera.crops()).unwrap_or_default()
    }
}

impl<C: Clock> SimulatorHooks for SimRobot<C> {
    fn is_on_the_ground(&self) -> bool {
        self.state().place.is_some()
    }

    async fn put_down(&self, frame: &LocalFrame, pose: Pose) -> Result<(), RobotTrouble> {
        let journey_s = self.answering().await.pick_up_for(frame, pose);
        if journey_s > 0.0 {
            self.sleep_until(self.now() + journey_s).await;
        }
        self.answering().await.put_down(frame, pose);
        Ok(())
    }

    fn set_strips(&self, frame: &LocalFrame, strips: &Grid) {
        let strips = self.own_grid(frame, strips);
        let state = self.state();
        state.ground.borrow_mut().tell_of_curves(None);
        // The rows may be others, which `avoid_rows` is about to say.
        let rows = state.ground.borrow().rows().unwrap_or(strips);
        state.ground.borrow_mut().set_rows(&rows);
    }

    fn set_curved_rows(&self, frame: &LocalFrame, rows: &weedpack_field::StripFrame) {
        let own = self.state().frame.unwrap_or(*frame);
        let row = rows.curve().map(|curve| {
            let across_m = rows.across(curve.points()[0]) - rows.beside_edge(curve.points()[0]);
            let points = rows.line([curve.extent().from, curve.extent().to], across_m).into_iter();
            Vec::from_iter(points.map(|point| own.to_metres(frame.to_lon_lat(point))))
        });
        self.state()
            .ground
            .borrow_mut()
            .tell_of_curves(Some(row.map(|row| CurvedRows::new(&[row], 0.0, rows.width_m()))));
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
    /// The body of the flat worlds has one speed, also for a timed move.
    async fn start_move(&self, path: BodyMove<'_>) -> Result<MoveTimes, RobotTrouble> {
        let waypoints = path.waypoints();
        let numbers =
            |&Waypoint { posture, min_duration_s }: &Waypoint| [posture.x, posture.pitch, posture.yaw, min_duration_s];
        require_finite(waypoints.iter().flat_map(numbers))?;
        let mut state = self.able().await?;
        state.place.ok_or_else(off_the_field)?;
        state.starts += 1;
        Ok(state.move_along(&waypoints, matches!(path, BodyMove::Plunge(_))))
    }

    async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, RobotTrouble> {
        let mut state = self.able().await?;
        if std::mem::take(&mut state.move_was_lost) {
            return Err(RobotTrouble::new(TroubleCode::Body, "the body stopped in the middle of a move"));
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

    fn gravity(&self) -> Option<Vector3<f64>> {
        self.state().stance.gravity
    }
}

impl<C: Clock> Legs for SimRobot<C> {
    async fn walk_to(&self, goal: Pose) -> Result<(), RobotTrouble> {
        require_finite([goal.at.x, goal.at.y, goal.yaw].into_iter())?;
        self.able().await?.walk_to(goal, None)
    }

    async fn walk_looking(&self, goal: Pose, walk: LookingWalk) -> Result<(), RobotTrouble> {
        require_finite([goal.at.x, goal.at.y, goal.yaw, walk.speed_m_s, walk.raise_m, walk.pitch].into_iter())?;
        self.able().await?.walk_to(goal, Some(walk))
    }

    async fn arrival(&self) -> Result<(), RobotTrouble> {
        self.wait_for(|state| state.walk.map(|walk| walk.ends).or(carriage_ends(state))).await;
        if self.able().await?.was_obstructed {
            return Err(RobotTrouble::new(TroubleCode::Obstructed, "something is in the way"));
        }
        Ok(())
    }

    async fn halt(&self) -> Result<(), RobotTrouble> {
        {
            let mut state = self.able().await?;
            state.stop_walking();
            state.return_to_neutral();
            state.was_obstructed = false;
            state.move_was_lost = false;
        }
        self.wait_for(|state| carriage_ends(state).or(Some(state.motion.times().settles))).await;
        self.able().await.map(drop)
    }

    async fn sit(&self) -> Result<(), RobotTrouble> {
        self.halt().await?;
        self.state().set_seated(true);
        self.wait_for(|state| Some(state.posed_at)).await;
        Ok(())
    }

    async fn stand(&self) -> Result<(), RobotTrouble> {
        self.able().await?.stand();
        self.wait_for(|state| Some(state.posed_at)).await;
        Ok(())
    }

    /// A simulated robot in a process of its own has no other way to learn where the job's crop was sown.
    fn avoid_rows(&self, frame: &LocalFrame, rows: &CropRows) {
        let sown = self.own_grid(frame, &rows.sown);
        let mut state = self.state();
        state.feet.no_go = Some(CropRows { sown, ..*rows });
        state.ground.borrow_mut().set_rows(&sown);
    }

    async fn switch_motors_off(&self) -> Result<(), RobotTrouble> {
        let mut state = self.answering().await;
        state.are_motors_on &= !state.seated;
        Ok(())
    }

    fn are_motors_on(&self) -> Option<bool> {
        Some(self.state().are_motors_on)
    }
}

impl<C: Clock> Surroundings for SimRobot<C> {
    fn scan(&self) -> Scan {
        self.state().scan()
    }

    /// It ends at the first poll after a period, but sets an alarm only for when something moves. So a robot that waits
    /// costs no computing, and hurries no clock.
    async fn next_scan(&self) {
        let due = self.now() + SCAN_PERIOD_S;
        poll_fn(|context| {
            if self.now() >= due {
                return Poll::Ready(());
            }
            let changes_at = self.state().surroundings_change_at();
            if changes_at.is_finite() {
                pin!(self.sleep_until(changes_at.max(due))).poll(context)
            } else {
                Poll::Pending
            }
        })
        .await;
    }

    async fn warn(&self) -> Result<(), RobotTrouble> {
        let ends = {
            let mut state = self.state();
            state.warnings += 1;
            state.now + state.rules.surroundings.warning_s
        };
        self.sleep_until(ends).await;
        Ok(())
    }
}

impl<C: Clock> Odometry for SimRobot<C> {
    async fn odometry(&self) -> Result<Pose, RobotTrouble> {
        Ok(self.answering().await.odometry())
    }

    async fn odometry_at(&self, time: f64) -> Result<Pose, RobotTrouble> {
        Ok(self.answering().await.odometry_at(time))
    }
}

impl<C: Clock> Eyes for SimRobot<C> {
    async fn observe(&self, soil_spacing_m: f64) -> Result<Observation, RobotTrouble> {
        let plain_walk_ends = |state: &State| state.walk.filter(|walk| walk.speed_m_s.is_none()).map(|walk| walk.ends);
        self.wait_for(|state| plain_walk_ends(state).or(Some(state.looking_until))).await;
        if self.state().camera_fault == Some(CameraFault::Hung) {
            return std::future::pending().await;
        }
        let (observation, ready, was_blind) = {
            let mut state = self.able().await?;
            (state.observe(soil_spacing_m), state.looking_until, state.camera_fault.is_some())
        };
        self.sleep_until(ready).await;
        self.able().await?.last_look_was_blind = was_blind;
        observation
    }
}

impl<C: Clock> Spindle for SimRobot<C> {
    async fn spin(&self, command: Spin) -> Result<(), RobotTrouble> {
        let on = command != Spin::Off;
        let ramp_ends = {
            let mut state = if on { self.able().await? } else { self.state() };
            state.set_spinning(on);
            state.spindle.ramp_ends
        };
        if command != Spin::Start && ramp_ends > self.now() {
            self.sleep_until(ramp_ends).await;
        }
        Ok(())
    }
}

impl<C: Clock> Position for SimRobot<C> {
    async fn fix(&self) -> Result<Fix, RobotTrouble> {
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
            _ => Err(RobotTrouble::new(TroubleCode::NotLocated, "the GNSS receiver has no fix")),
        }
    }
}

impl<C: Clock> Battery for SimRobot<C> {
    fn charge(&self) -> f64 {
        self.state().charge
    }

    async fn refill(&self, how: Refill) -> Result<(), RobotTrouble> {
        match self.sit().await {
            Err(trouble) if trouble.code != TroubleCode::FlatBattery => return Err(trouble),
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
                state.are_motors_on = false;
                if how == Refill::Swap && state.rules.surroundings.cluttered {
                    state.summon_walker(Visit::Comes, 0.0, ready);
                }
            }
        }
        self.wait_for(|state| state.refilled_at).await;
        self.able().await.map(drop)
    }
}
