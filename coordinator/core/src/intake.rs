//! What a robot's word changes.

use geo::{Coord, Vector2DOps};
use weedpack_messages::{MAX_ROBOT_RADIUS_M, Progress, Protocol, RobotName, RobotState, TroubleKind, Uplink};

use crate::{
    Coordinator, Disc, Effort, Failure, Hold, Now, RobotEvent, path,
    state::{
        RobotId,
        farm::Layer,
        robot::{Admission, Boot, Purpose},
    },
};

/// A robot further than this from its claim is not where the coordinator believes.
const MISPLACED_M: f64 = 0.3;
/// From a stopped robot's centre to the middle of whatever it met.
const OBSTACLE_AHEAD_M: f64 = 1.3;

/// Where a robot says that it is.
#[derive(Clone, Copy)]
enum Place {
    /// With the nearest point of the claim's path.
    OnClaim(Coord),
    Elsewhere(Coord),
    Unknown,
}

impl Coordinator {
    pub fn handle_uplink(&mut self, now: Now, name: &RobotName, mut uplink: Uplink) {
        self.now = now;
        let is_new = self.robots.named(name.as_str()).is_none();
        let id = self.robot_named(name);
        if is_new {
            self.save_robot(id);
            self.log_robot(id, RobotEvent::Joined);
        }
        self.agenda.answer(id);
        match self.robots[id].contact.admit(uplink.state.boot, now.steady, self.last_tick, self.settings.silence_s) {
            Admission::Admitted => {}
            Admission::Refused => return,
            Admission::RefusedAsSecondAgent => {
                return self.log_robot(id, RobotEvent::SecondAgentRefused);
            }
        }
        self.note_kind(id, &uplink.state);
        // Reports that might be misread stay on the robot.
        match Protocol::mismatch(uplink.state.protocol, Protocol::default()) {
            Some(trouble) => uplink.state.trouble = Some(trouble),
            None => self.take_reports(id, &uplink.state, uplink.reports),
        }

        let robot = &mut self.robots[id];
        let robots_number = uplink.state.order;
        let disc = Disc::holding(uplink.state.specs.radius_m);
        let Some(boot) = robot.contact.hear(uplink.state, now.steady) else { return };
        let milled_s = robot.contact.state().map_or(0.0, |state| robot.bit.follow(state));
        robot.orders.allow_for_milling(milled_s, now.steady);
        let is_ahead = robot.orders.catch_up_with(robots_number);
        if boot != Boot::Same {
            robot.whereabouts.note_new_boot();
        }
        if boot == Boot::Restarted {
            self.log_robot(id, RobotEvent::Restarted);
            self.keep_what_it_yielded_to(id);
        }
        // The word of a new boot may be a late one from a boot that is gone again. So the claim stays whole until
        // that boot has confirmed an order issued after this moment.
        if boot != Boot::Same || is_ahead {
            self.withdraw(id);
        }
        if disc != self.claims.disc(id) {
            self.resize(id, disc);
        }
        self.follow_errand(id);
        self.follow_yielding(id);
        self.heed_guard_and_swap(id);
        self.notice_arrival(id);
        self.follow_position(id);
        self.agenda.queue(id);
    }

    /// Whether it is real or simulated, and on a dry run or not, decides what its work counts for.
    fn note_kind(&mut self, id: RobotId, state: &RobotState) {
        if state.dry_run && !self.robots[id].is_on_a_dry_run() {
            self.log_robot(id, RobotEvent::DryRunBegan);
        }
        // A stray message that says nothing is no robot at all.
        let is_real = !state.simulated && (state.pose.is_some() || !state.crops.is_empty());
        if is_real && !std::mem::replace(&mut self.knows_real_robot, true) {
            self.save_fleet();
            for other in self.robots.ids() {
                let robot = &self.robots[other];
                if robot.is_simulated() && robot.duty.job().is_some_and(|job| !self.may_work(other, job)) {
                    self.stand_down(other, None);
                }
            }
        }
    }

    fn follow_errand(&mut self, id: RobotId) {
        let robot = &self.robots[id];
        let (Some(running), Some(state)) = (robot.orders.errand(), robot.state()) else { return };
        match state.progress.filter(|progress| progress.errand == running.errand.id) {
            Some(progress) => self.follow_progress(id, progress),
            None if state.order >= running.errand.id.first_order() => self.accept_giving_up(id),
            None => {}
        }
    }

    fn follow_progress(&mut self, id: RobotId, progress: Progress) {
        let passed_m = |this: &Self| this.claims.walk(id).map_or(0.0, |walk| walk.passed_m);
        let before_m = passed_m(self);
        if self.claims.pass(id, progress.passed_m) {
            self.add_effort(id, Effort { distance_m: passed_m(self) - before_m, ..Effort::default() });
            self.robots[id].orders.note_progress(self.now.steady);
            self.robots[id].whereabouts.note_walk();
            self.mark_errand(id);
            self.journal.note_shrunk_claim(id);
        }
        if progress.finished {
            self.finish_errand(id);
        }
    }

    pub(crate) fn add_effort(&mut self, id: RobotId, more: Effort) {
        if let Some(job) = self.robots[id].duty.job() {
            self.passes[job].add_effort(more);
        }
    }

    fn accept_giving_up(&mut self, id: RobotId) {
        let robot = &self.robots[id];
        let trouble = robot.state().and_then(|state| state.trouble.as_ref()).map(|trouble| trouble.kind());
        if trouble == Some(TroubleKind::Obstructed)
            && let (Some(job), Some(at)) = (robot.duty.job(), self.obstacle_ahead_of(id))
        {
            self.passes[job].hazards_mut().add_obstacle(at, self.now.wall);
            self.log_robot(id, RobotEvent::MetObstacle);
            self.reroute_around_hazards(job);
            self.release_work(id, Some(RobotEvent::MetObstacle));
        } else if trouble.is_some() {
            self.robots[id].health.note_setback(self.now.steady);
        }
        self.withdraw(id);
    }

    fn obstacle_ahead_of(&self, id: RobotId) -> Option<Coord> {
        let claim = &self.claims[id];
        let (line, at) = path::nearest(claim, self.reported_position(id).or(claim.first().copied())?)?;
        Some(at + line.delta().try_normalize()? * (OBSTACLE_AHEAD_M + self.claims.disc(id).extra_m()))
    }

    pub(crate) fn reported_position(&self, id: RobotId) -> Option<Coord> {
        let robot = &self.robots[id];
        Some(self.farms[robot.whereabouts.farm()?].frame.to_metres(robot.state()?.pose?.position))
    }

    fn follow_position(&mut self, id: RobotId) {
        let is_stopped = self.is_stopped(id);
        let robot = &mut self.robots[id];
        let Some(state) = robot.state() else { return };
        if state.is_switched_off {
            return self.set_failure(id, Some(Failure::SwitchedOff));
        }
        let is_real = !state.simulated;
        let radius_m = state.specs.radius_m;
        let trouble = state.trouble.clone().filter(|trouble| trouble.kind() != TroubleKind::Obstructed);
        let pose = state.pose;
        let off_the_ground = state.simulated && state.pose.is_none() && state.trouble.is_none();
        let holding = !robot.orders.has_errand() && (robot.orders.is_standing() || robot.has_confirmed());
        // A stopped robot has yet to hear that it was carried off.
        if holding && !is_stopped && robot.whereabouts.is_carried_off() {
            robot.whereabouts.set_carried_off(false);
            self.mark_sighting(id, None);
            self.save_robot(id);
            self.withdraw(id);
            return self.set_failure(id, None);
        }
        if holding && off_the_ground && !self.claims[id].is_empty() {
            self.take_off_the_ground(id);
        }
        let mut place = self.place_of(id);
        // A step that went wide, or a person with the tablet, has taken it off its claim.
        let has_moved = matches!(place, Place::Elsewhere(_)) && self.robots[id].whereabouts.is_backed_by_odometry();
        let has_no_claim = self.claims[id].is_empty();
        let carried_off = self.robots[id].whereabouts.is_carried_off();
        if holding && trouble.is_none() && !carried_off && (has_moved || has_no_claim) {
            self.claim_where_it_stands(id);
            if has_moved && is_real {
                self.hold(id, Hold::Moved);
            }
            place = self.place_of(id);
        } else if holding && has_no_claim {
            // It has been cleared and may not claim ground yet. Others keep off for as long as it says that it is there.
            self.mark_sighting(id, self.reported_position(id));
        }
        match place {
            Place::Elsewhere(at) => self.mark_sighting(id, Some(at)),
            Place::OnClaim(_) => self.mark_sighting(id, None),
            Place::Unknown => {}
        }

        let robot = &mut self.robots[id];
        let misplaced = matches!(place, Place::Elsewhere(_));
        if !misplaced {
            robot.whereabouts.believe(pose);
        }
        let point = if let Place::OnClaim(at) = place { Some(at) } else { None };
        if holding && !robot.orders.is_standing() && (point.is_some() || self.claims[id].is_empty()) {
            robot.orders.note_standing();
            robot.planning.make_due();
            if let Some(point) = point {
                self.claims.shrink_to(id, point);
                self.mark_claim(id);
            }
            self.save_robot(id);
        }

        let failure = match trouble {
            Some(trouble) => Some(Failure::Reported(trouble)),
            None if radius_m > MAX_ROBOT_RADIUS_M => Some(Failure::TooLarge(radius_m)),
            None if misplaced => Some(Failure::Misplaced),
            None if self.robots[id].health.failure() == Some(&Failure::Stalled) && !holding => Some(Failure::Stalled),
            None if self.is_stranded(id) => Some(Failure::Stranded),
            None => self.has_yielded_too_long(id).filter(|_| !is_stopped),
        };
        self.set_failure(id, failure);
    }

    fn place_of(&self, id: RobotId) -> Place {
        let robot = &self.robots[id];
        let position = self.reported_position(id).filter(|_| robot.orders.purpose() != Some(Purpose::PutDown));
        let too_far = |at: Coord| {
            !robot.orders.is_standing()
                && robot.state().is_some_and(|state| robot.whereabouts.is_too_far_from_last_stance(at, state.outbox))
        };
        match position.and_then(|position| Some((position, path::nearest(&self.claims[id], position)?.1))) {
            Some((position, on_claim)) if (position - on_claim).magnitude() > MISPLACED_M => Place::Elsewhere(position),
            Some((position, _)) if too_far(position) => Place::Elsewhere(position),
            Some((_, on_claim)) => Place::OnClaim(on_claim),
            None => Place::Unknown,
        }
    }

    fn claim_where_it_stands(&mut self, id: RobotId) {
        let Some(pose) = self.robots[id].state().and_then(|state| state.pose) else { return };
        let Some(farm) = self.farms.holding(pose.position) else { return };
        let at = self.farms[farm].frame.to_metres(pose.position);
        self.release_claim(id);
        self.mark_sighting(id, None);
        self.robots[id].whereabouts.leave_stretch();
        self.place(id, farm, vec![at]);
        self.save_robot(id);
        self.halt_those_headed_for(id, &[at]);
        self.replan_idle_robots();
    }

    fn mark_sighting(&mut self, id: RobotId, at: Option<Coord>) {
        self.mark(id, Layer::Sighting, at.as_slice());
        if let Some(at) = at {
            self.halt_those_headed_for(id, &[at]);
        }
    }
}
