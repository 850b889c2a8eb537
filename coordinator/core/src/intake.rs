//! What a robot's word changes.

use geo::{BoundingRect, Coord, Intersects, Rect, Vector2DOps};
use weedpack_field::Span;
use weedpack_messages::{Progress, Report, RobotName, RobotState, TroubleKind, Uplink};

use crate::{
    Coordinator, EventKind, Now, Record, RobotIndex, StanceRecord,
    job::Job,
    path,
    robot::{Failure, Purpose},
    site::Layer,
};

/// A stance further than this from its strip's centre line credits nothing.
const MAX_OFF_STRIP_M: f64 = 0.1;
const MAX_OFF_HEADING_RAD: f64 = 0.15;
/// No tool finishes more than this at one stance, or anything further away.
const MAX_STANCE_DEPTH_M: f64 = 0.6;
const MAX_REACH_M: f64 = 2.0;
/// A robot further than this from its claim is not where the coordinator believes.
const MISPLACED_M: f64 = 0.3;
/// From a stopped robot's centre to the middle of whatever it met.
const OBSTACLE_AHEAD_M: f64 = 1.3;

impl Coordinator {
    pub fn handle_uplink(&mut self, now: Now, name: &RobotName, uplink: Uplink) {
        self.now = now;
        let known = self.robots.len();
        let index = self.robot_named(name);
        if index == known {
            self.save_robot(index);
            self.log_robot(EventKind::Joined, index, "joined the fleet");
        }
        self.take_reports(index, &uplink.state, uplink.reports);
        self.to_answer.push(index);

        let robot = &mut self.robots[index];
        let (state, last) = (uplink.state, robot.state.as_ref());
        if last.is_some_and(|last| last.boot == state.boot && last.beat >= state.beat) {
            return;
        }
        let new_boot = last.is_none_or(|last| last.boot != state.boot);
        let rebooted = new_boot && last.is_some();
        // A robot ahead of our numbers was ordered by a coordinator whose records we lack.
        let ahead = state.order > robot.order_number;
        robot.order_number = robot.order_number.max(state.order);
        robot.heard_s = now.steady_s;
        robot.state = Some(state);
        if rebooted {
            self.log_robot(EventKind::Joined, index, "has restarted");
        }
        // The word of a new boot may be a late one from a boot that is gone again. So the claim stays whole until
        // that boot has confirmed an order issued after this moment.
        if new_boot || ahead {
            self.withdraw(index);
        }
        self.follow_errand(index);
        self.follow_position(index);
        self.put_on_agenda(index);
    }

    fn take_reports(&mut self, index: RobotIndex, state: &RobotState, reports: Vec<Report>) {
        if self.store_failure.is_some() {
            return;
        }
        // With nothing left to send, all that it reported was acknowledged, if only before a restore from a backup.
        let marks = self.robots[index].marks.entry(state.outbox).or_default();
        if reports.is_empty() && marks.received == marks.stored && state.last_report > marks.received {
            (marks.received, marks.stored) = (state.last_report, state.last_report);
        }
        for report in reports {
            let robot = &mut self.robots[index];
            let marks = robot.marks.entry(state.outbox).or_default();
            if report.number <= marks.received {
                continue;
            }
            marks.received = report.number;
            let job = self.job_index(report.job).map(|job| &self.jobs[job]).filter(|job| is_plausible(job, &report));
            let (credited, rejected) = (job.and_then(|job| credit(job, &report)), job.is_none());
            let (robot, unix_s) = (self.robots[index].name.clone(), self.now.unix_s);
            self.unstored.records.push(Record::Stance(StanceRecord {
                robot,
                outbox: state.outbox,
                unix_s,
                report,
                credited,
                rejected,
            }));
            if rejected {
                self.robots[index].rejected_reports += 1;
            }
        }
    }

    fn follow_errand(&mut self, index: RobotIndex) {
        let robot = &self.robots[index];
        let (Some(running), Some(state)) = (&robot.errand, &robot.state) else { return };
        match state.progress.filter(|progress| progress.errand == running.errand.id) {
            Some(progress) => self.follow_progress(index, progress),
            None if state.order >= running.errand.id => self.accept_giving_up(index),
            None => {}
        }
    }

    fn follow_progress(&mut self, index: RobotIndex, progress: Progress) {
        let Some(running) = &mut self.robots[index].errand else { return };
        let passed_m = progress.passed_m.min(running.granted_m);
        if passed_m > running.passed_m {
            running.passed_m = passed_m;
            running.progressed_s = self.now.steady_s;
            self.mark_errand(index);
            self.unstored.released.insert(index);
        }
        if progress.finished {
            self.finish_errand(index);
        }
    }

    fn accept_giving_up(&mut self, index: RobotIndex) {
        let robot = &self.robots[index];
        let trouble = robot.state.as_ref().and_then(|state| state.trouble.as_ref()).map(|trouble| trouble.kind);
        if trouble == Some(TroubleKind::Obstructed)
            && let (Some(job), Some(at)) = (robot.job, self.obstacle_ahead_of(index))
        {
            self.jobs[job].bump_into(at, self.now.steady_s);
            self.log_robot(EventKind::Failed, index, "met something that no map shows");
            self.reroute_around_hazards(job);
            self.release_work(index, Some("met something in its way"));
        } else if trouble.is_some() {
            self.robots[index].suffer_setback(self.now.steady_s);
        }
        self.withdraw(index);
    }

    fn obstacle_ahead_of(&self, index: RobotIndex) -> Option<Coord> {
        let robot = &self.robots[index];
        let (line, at) = path::nearest(&robot.claim, self.reported_position(index).or(robot.claim.first().copied())?)?;
        Some(at + line.delta().try_normalize()? * OBSTACLE_AHEAD_M)
    }

    fn reported_position(&self, index: RobotIndex) -> Option<Coord> {
        let robot = &self.robots[index];
        let (site, position) = (&self.sites[robot.site?], robot.state.as_ref()?.pose?.position);
        Some(site.frame.to_metres(position))
    }

    fn follow_position(&mut self, index: RobotIndex) {
        let robot = &mut self.robots[index];
        let Some(state) = &robot.state else { return };
        let trouble = state.trouble.clone().filter(|trouble| trouble.kind != TroubleKind::Obstructed);
        let (pose, off_the_ground) = (state.pose, state.simulated && state.pose.is_none() && state.trouble.is_none());
        let holding = robot.errand.is_none() && (robot.standing || robot.has_confirmed());
        if holding && std::mem::take(&mut robot.carried_off) {
            self.save_robot(index);
            self.withdraw(index);
            return self.set_failure(index, None);
        }
        if holding && off_the_ground && !self.robots[index].claim.is_empty() {
            self.lift(index);
        }
        if holding && self.robots[index].claim.is_empty() && trouble.is_none() {
            self.claim_where_it_stands(index);
        }

        let robot = &self.robots[index];
        let position = self.reported_position(index).filter(|_| robot.purpose() != Some(Purpose::PutDown));
        let on_claim = position.and_then(|position| Some(path::nearest(&robot.claim, position)?.1));
        let misplaced =
            position.zip(on_claim).is_some_and(|(position, on_claim)| (position - on_claim).magnitude() > MISPLACED_M);
        if position.is_some() {
            self.mark_sighting(index, position.filter(|_| misplaced));
        }
        let robot = &mut self.robots[index];
        if !misplaced && !robot.carried_off {
            robot.last_pose = pose.or(robot.last_pose);
        }
        if holding && !robot.standing && !misplaced && (on_claim.is_some() || robot.claim.is_empty()) {
            robot.standing = true;
            robot.retry_s = 0.0;
            self.set_claim(index, on_claim.into_iter().collect());
            self.save_robot(index);
        }

        let failure = match trouble {
            Some(trouble) => Some(Failure::Reported(trouble)),
            None if misplaced => Some(Failure::Misplaced),
            None if self.robots[index].failure == Some(Failure::Stalled) && !holding => Some(Failure::Stalled),
            None => self.is_stranded(index).then_some(Failure::Stranded),
        };
        self.set_failure(index, failure);
    }

    fn claim_where_it_stands(&mut self, index: RobotIndex) {
        let Some(pose) = self.robots[index].state.as_ref().and_then(|state| state.pose) else { return };
        let Some(site) = self.sites.iter().position(|site| site.holds(pose.position)) else { return };
        let at = self.sites[site].frame.to_metres(pose.position);
        self.robots[index].site = Some(site);
        self.set_claim(index, vec![at]);
        self.save_robot(index);
        self.halt_those_headed_for(index, &[at]);
        self.stir();
    }

    fn mark_sighting(&mut self, index: RobotIndex, at: Option<Coord>) {
        self.mark(index, Layer::Sighting, at.as_slice());
        if let Some(at) = at {
            self.halt_those_headed_for(index, &[at]);
        }
    }
}

fn is_plausible(job: &Job, report: &Report) -> bool {
    let frame = &job.layout.frame;
    let stance = report.pose.position;
    let reach = Coord { x: MAX_REACH_M, y: MAX_REACH_M };
    let at = frame.to_metres(stance);
    // The plane also has a place for the far side of the Earth, so the true distance is checked as well.
    let on_this_side = frame.origin().distance_m(stance) < 2.0 * at.magnitude() + 1.0;
    let in_field =
        job.layout.walkable.bounding_rect().is_some_and(|bounds| bounds.intersects(&Rect::new(at - reach, at + reach)));
    let mut weeds = report.cuts.iter().map(|cut| &cut.at).chain(&report.spared);
    on_this_side
        && in_field
        && job.layout.strip(report.strip).is_some()
        && weeds.all(|&weed| (frame.to_metres(weed) - at).magnitude_squared() <= MAX_REACH_M * MAX_REACH_M)
}

fn credit(job: &Job, report: &Report) -> Option<Span> {
    let (grid, ahead) = (&job.layout.grid, report.finished?);
    let pose = job.layout.frame.to_pose(report.pose);
    let (off_heading, sign) = (pose.yaw - grid.yaw()).sin_cos();
    let on_strip = (grid.across(pose.at) - grid.centre_across(report.strip)).abs() <= MAX_OFF_STRIP_M;
    let in_reach = ahead.from >= 0.0 && ahead.to <= MAX_REACH_M && (0.0..=MAX_STANCE_DEPTH_M).contains(&ahead.length());
    let along = |ahead_m: f64| grid.along(pose.at) + sign.signum() * ahead_m;
    (on_strip && in_reach && off_heading.abs() <= MAX_OFF_HEADING_RAD)
        .then(|| Span::between(along(ahead.from), along(ahead.to)))
}
