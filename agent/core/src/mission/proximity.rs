//! Keeps the robot from starting, or going on, beside someone. It also gives the warning before a start.

use std::{
    cell::{Cell, RefCell},
    sync::Arc,
    task::Poll,
};

use futures_lite::future;
use geo::Coord;
use serde::{Deserialize, Serialize};
use tracing::debug;
use weedpack_field::{GeoPose, LocalFrame, Pose, distance};
use weedpack_messages::{Vicinity, Yielding};

use super::link::Agent;
use crate::{
    robot::*,
    surroundings::{Intrusion, intrusion},
};

/// A robot yields until the place has been clear for this long.
const CLEAR_FOR_S: f64 = 3.0;
/// Someone may be crossing the claim of a quiet robot. So a thing there is taken for that robot only after this long,
const TRUST_GUESSES_AFTER_S: f64 = 12.0;
/// and only until it is this far behind.
const TRUST_GUESSES_WITHIN_M: f64 = 4.0;

pub struct ProximityMonitor<'a, R> {
    robot: &'a R,
    agent: &'a Agent,
    max_scan_age_s: Option<f64>,
    state: ProximityState,
    /// Counts the calls of `look_anew`.
    round: Cell<u64>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ProximityState {
    /// The last trusted position, with the odometry of the same moment.
    anchor: Cell<Option<(GeoPose, Pose)>>,
    expected: RefCell<Option<Expected>>,
    /// The revision of the link's vicinity that `expected` was made from. None once the anchor has moved.
    expected_from: Cell<Option<u64>>,
    clear_since: Cell<Option<f64>>,
    yielding_since: Cell<f64>,
    /// Where in the odometry it stood when it began to trust the guesses of the vicinity.
    trusts_guesses_from: Cell<Option<Coord>>,
    /// It has warned, and has not come to rest since.
    has_warned: Cell<bool>,
}

impl<'a, R: Robot> ProximityMonitor<'a, R> {
    pub fn new(robot: &'a R, agent: &'a Agent, state: ProximityState) -> Self {
        let max_scan_age_s = robot.capabilities().max_scan_age_s;
        ProximityMonitor { robot, agent, max_scan_age_s, state, round: Cell::new(0) }
    }

    /// Ends the wait for a scan that is under way, as a mission that is taken up from a checkpoint has none.
    pub fn look_anew(&self) {
        self.round.update(|round| round + 1);
    }

    pub fn state(&self) -> &ProximityState {
        &self.state
    }

    /// Without an anchor, nothing is explained.
    pub fn set_anchor(&self, anchor: Option<(GeoPose, Pose)>) {
        self.state.anchor.set(anchor);
        self.state.expected_from.set(None);
        let is_near = |&from: &Coord| anchor.is_some_and(|(_, here)| distance(here.at, from) < TRUST_GUESSES_WITHIN_M);
        self.state.trusts_guesses_from.update(|from| from.filter(is_near));
    }

    /// The next start comes with a warning.
    pub fn note_rest(&self) {
        self.state.has_warned.set(false);
    }

    pub fn must_warn(&self) -> bool {
        !self.state.has_warned.get()
    }

    pub fn require_clear(&self) -> Result<(), RobotTrouble> {
        self.look().map_or(Ok(()), |intrusion| Err(intrusion.into()))
    }

    /// Call it before every command that moves the robot or turns the bit.
    pub async fn permit_start(&self) -> Result<(), RobotTrouble> {
        if self.agent.is_yielding() {
            return Err(RobotTrouble::new(TroubleCode::Yielding, "the place has not been clear for long enough"));
        }
        self.require_clear()?;
        if self.must_warn() {
            future::or(self.robot.warn(), async { Err(self.next_intrusion(|_| true).await) }).await?;
            self.require_clear()?;
            self.state.has_warned.set(true);
        }
        Ok(())
    }

    /// Resolves at the first intrusion that `matters`.
    pub async fn next_intrusion(&self, matters: impl Fn(&Intrusion) -> bool) -> RobotTrouble {
        loop {
            let round = self.round.get();
            if let Some(intrusion) = self.look().filter(&matters) {
                return intrusion.into();
            }
            // It needs no waker, since whoever asks is polled in the same turn, and first.
            let asked = future::poll_fn(|_| if self.round.get() == round { Poll::Pending } else { Poll::Ready(()) });
            future::or(asked, self.robot.next_scan()).await;
        }
    }

    pub fn begin_yielding(&self) {
        debug!("yields");
        self.state.yielding_since.set(self.robot.now());
        self.state.clear_since.set(None);
        self.agent.update(|state| state.yielding = Some(Yielding::Near(None)));
        self.follow_yielding();
    }

    /// Resolves when a robot that yields need do so no longer, and never if it does not yield.
    pub async fn end_of_yielding(&self) {
        if !self.agent.is_yielding() {
            return future::pending().await;
        }
        loop {
            match self.follow_yielding() {
                Some(clear_at) if self.robot.now() >= clear_at => break,
                Some(clear_at) => future::or(self.robot.sleep_until(clear_at), self.robot.next_scan()).await,
                None => self.robot.next_scan().await,
            }
        }
        debug!("finds the place clear again");
        self.agent.update(|state| state.yielding = None);
    }

    /// A guard that has opened stays a trouble until the operator's stop has taken its place.
    pub fn check_guard(&self, is_stopped: bool) -> Result<(), RobotTrouble> {
        let open_guard = self.look().filter(|intrusion| matches!(intrusion, Intrusion::Guard(_)));
        if is_stopped && open_guard.is_some() {
            self.robot.reset_guard();
        }
        open_guard.map_or(Ok(()), |guard| Err(guard.into()))
    }

    /// Returns when the place will have been clear for long enough, if it is clear now.
    fn follow_yielding(&self) -> Option<f64> {
        let has_stayed = self.robot.now() - self.state.yielding_since.get() >= TRUST_GUESSES_AFTER_S;
        if has_stayed && self.state.clear_since.get().is_none() && self.state.trusts_guesses_from.get().is_none() {
            self.state.trusts_guesses_from.set(self.state.anchor.get().map(|(_, odometry)| odometry.at));
            self.state.expected_from.set(None);
        }
        let yielding = match self.look() {
            Some(Intrusion::NoScan) => Yielding::NoScan,
            Some(Intrusion::Thing(thing)) => Yielding::Near(self.state.anchor.get().map(|(position, odometry)| {
                let frame = LocalFrame::new(position.position);
                frame.to_lon_lat(frame.to_pose(position).to_plane(odometry.to_own(thing)))
            })),
            Some(Intrusion::Guard(_)) | None => {
                let since = self.state.clear_since.get().unwrap_or_else(|| self.robot.now());
                self.state.clear_since.set(Some(since));
                return Some(since + CLEAR_FOR_S);
            }
        };
        self.state.clear_since.set(None);
        self.agent.update(|state| state.yielding = Some(yielding));
        None
    }

    fn look(&self) -> Option<Intrusion> {
        self.update_expected();
        intrusion(&self.robot.scan(), self.state.expected.borrow().as_ref(), self.robot.now(), self.max_scan_age_s)
    }

    fn trusted_part(&self, mut vicinity: Arc<Vicinity>) -> Arc<Vicinity> {
        if self.state.trusts_guesses_from.get().is_none() && vicinity.robots.iter().any(|robot| robot.is_guess) {
            Arc::make_mut(&mut vicinity).robots.retain(|robot| !robot.is_guess);
        }
        vicinity
    }

    fn update_expected(&self) {
        let revision = Some(self.agent.vicinity_revision());
        if self.max_scan_age_s.is_none() || self.state.expected_from.replace(revision) == revision {
            return;
        }
        let expected = self.agent.vicinity().zip(self.state.anchor.get()).map(|(vicinity, (position, odometry))| {
            let odometry_frame = vicinity.frame.to_pose(position).then(odometry.step_to(Pose::default()));
            Expected { vicinity: self.trusted_part(vicinity), odometry_frame }
        });
        self.robot.expect(expected.as_ref());
        self.state.expected.replace(expected);
    }
}
