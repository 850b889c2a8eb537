//! The status and the map, derived from the coordinator's state.

use std::{collections::BTreeSet, sync::Arc};

use weedpack_messages::{JobId, Refill, TroubleKind};

use crate::{
    CLAIM_RADIUS_M, CommandError, Coordinator, Failure, FieldId, FieldRecord, JobMap, JobState, JobStatus, NextPass,
    Now, PassTotals, RobotCondition, RobotStatus, Signals, Status, TransferStage, WeedsLeft,
    state::{RobotId, robot::Purpose},
};

/// The status lists so many of the newest passes, whether or not they have ended.
const RECENT_JOBS: u32 = 100;
/// Three heartbeats.
const MOTORS_NEWS_HOLDS_S: f64 = 6.0;

impl Coordinator {
    pub fn status(&self, now: Now) -> Status {
        let newest = self.passes.newest().map_or(0, |id| id.0);
        let recent = (newest.saturating_sub(RECENT_JOBS) + 1..=newest).map(JobId);
        let of_each_field = self.passes.fields().filter_map(|field| self.passes.over(field.id).next_back());
        let shown: BTreeSet<JobId> = self.passes.open_ids().chain(recent).chain(of_each_field).collect();
        let jobs: Vec<JobStatus> = shown.into_iter().filter_map(|id| self.job_status(id, now).ok()).collect();
        let next_passes = self.next_passes();
        Status {
            transfers: self.transfer_advice(&jobs, &next_passes, now),
            jobs,
            robots: self.robots.ids_by_name().map(|robot| self.robot_status(robot, now)).collect(),
            alerts: if self.reviewing { Vec::new() } else { self.alerts(now) },
            all_stopped: self.are_all_stopped(),
            new_robots_stopped: self.stops.is_stop_all_in_force(),
            fields_revision: u64::from(self.starts) << 32
                | u64::from(self.passes.field_changes() + self.keep_out_changes),
            next_passes,
            pause: self.pause,
            time_zone: self.passes.own_zone().to_string(),
        }
    }

    /// Every pass over one field or over all, oldest first.
    pub fn job_statuses(&self, field: Option<FieldId>, now: Now) -> Vec<JobStatus> {
        let all = || (1..=self.passes.newest().map_or(0, |id| id.0)).map(JobId).collect();
        let ids: Vec<JobId> = field.map_or_else(all, |field| self.passes.over(field).collect());
        ids.into_iter().filter_map(|id| self.job_status(id, now).ok()).collect()
    }

    fn next_passes(&self) -> Vec<NextPass> {
        let next = |field: &Arc<FieldRecord>| {
            let (at, time_zone) = (self.next_pass_at(field)?, self.passes.zone_of(&field.spec).clone());
            Some(NextPass { field_id: field.id, field: field.spec.field.name.clone(), at, time_zone })
        };
        let mut all: Vec<NextPass> = self.passes.fields().filter_map(next).collect();
        all.sort_by(|a, b| a.at.seconds().total_cmp(&b.at.seconds()));
        all
    }

    /// A job's state and the share of it that is covered, at no cost.
    pub fn job_progress(&self, id: JobId) -> Option<(JobState, f64)> {
        let job = self.passes.get(id)?;
        Some((self.state_of(id), job.coverage().covered_m2() / job.layout.strips_m2()))
    }

    pub fn job_map(&self, id: JobId) -> Result<JobMap, CommandError> {
        let job = self.passes.require(id)?;
        let assigned = self.robots.iter().flat_map(|robot| {
            let work = robot.duty.work().filter(|work| work.job == id);
            let rest = work.into_iter().flat_map(|work| {
                job.coverage().to_do_within(work.strip, work.span).map(move |span| (work.strip, span))
            });
            rest.map(|(strip, span)| (strip, span, robot.name.clone()))
        });
        let berths = job.spec().depot.docks as usize + self.bays(id);
        let keep_outs = self.keep_outs.iter().map(|keep_out| &keep_out.outline);
        let keep_outs = keep_outs.filter(|outline| job.area_on_its_ground(outline).is_some());
        Ok(JobMap {
            layout: job.layout.clone(),
            blocks: job.spec().strips.blocks.clone(),
            covered: job.coverage().credits(),
            assigned: assigned.collect(),
            left: self.left(id),
            depot: job
                .main_depot()
                .places()
                .iter()
                .filter(|&&place| !job.hazards().is_kept_out(place))
                .take(berths.max(1))
                .map(|&point| job.layout.frame.to_lon_lat(point))
                .collect(),
            keep_outs: keep_outs.cloned().collect(),
            given_up: job.weeds().given_up().collect(),
            outcomes: job.weeds().outcomes().clone(),
            status: self.job_status(id, self.now)?,
        })
    }

    pub(crate) fn state_of(&self, job: JobId) -> JobState {
        match self.passes[job].state() {
            JobState::Running if self.reviewing => JobState::Waiting,
            state => state,
        }
    }

    pub fn job_status(&self, id: JobId, now: Now) -> Result<JobStatus, CommandError> {
        let Some(job) = self.passes.get(id) else { return self.unloaded_status(id).ok_or(CommandError::NoSuchJob(id)) };
        let totals = self.pass_totals(id);
        let outlook = self.outlook(id, totals.left.iter().map(|left| left.area_m2).sum(), now);
        Ok(JobStatus {
            is_partial: job.is_partial(),
            visit: job.plan().visit,
            standstill: self.standstill(id, now),
            id: job.id(),
            field_id: job.field(),
            field: self.field_name(job.field()).to_owned(),
            pass: job.plan().pass,
            state: self.state_of(id),
            simulated: job.is_simulated(),
            totals,
            hours_left: outlook.hours_left,
            ends_at: outlook.ends_in_s.map(|seconds| now.wall + seconds),
            queued_behind: self.queued_behind(id),
            added_at: job.plan().added_at,
            ended_at: job.ending().map(|ending| ending.at),
        })
    }

    pub(crate) fn pass_totals(&self, id: JobId) -> PassTotals {
        let job = &self.passes[id];
        let weeds = job.weeds();
        PassTotals {
            workable_m2: job.layout.workable_m2(),
            covered_m2: job.coverage().covered_m2(),
            left: self.left_areas(id),
            cuts: weeds.cuts(),
            weeds: weeds.first_cuts(),
            weeds_removed: weeds.removed(),
            weeds_left: weeds.left().map(|(reason, count)| WeedsLeft { reason, count }).collect(),
            not_weeds: weeds.not_weeds(),
            surveyed_m2: job.coverage().surveyed_m2(),
            effort: job.effort(),
            crop_plants: job.crop_plants(),
            row_advice: job.row_advice(),
        }
    }

    fn robot_status(&self, id: RobotId, now: Now) -> RobotStatus {
        let robot = &self.robots[id];
        let frame = robot.whereabouts.farm().map(|farm| self.farms[farm].frame);
        let claim: Vec<_> = frame
            .into_iter()
            .flat_map(|frame| self.claims[id].iter().map(move |&corner| frame.to_lon_lat(corner)))
            .collect();
        let working = robot.duty.work().is_some() && !self.battery_queue.contains(id);
        let is_off = robot.health.is_switched_off();
        let is_fresh = is_off || robot.contact.silent_s(now.steady) < MOTORS_NEWS_HOLDS_S;
        let are_motors_on = robot.state().filter(|_| is_fresh).and_then(|state| state.are_motors_on);
        let is_kept_still = is_off || (self.is_stopped(id) && robot.has_confirmed());
        RobotStatus {
            name: robot.name.clone(),
            state: self.condition(id),
            position: robot.whereabouts.last_pose().map(|pose| pose.position).or(claim.first().copied()),
            heading_deg: robot.whereabouts.last_pose().map(|pose| pose.heading_deg),
            battery_percent: robot.state().map(|state| (state.charge * 1000.0).round() / 10.0),
            battery_due_s: self
                .battery_spare_s(id, robot.duty.way_back_m())
                .filter(|_| working)
                .map(|spare_s| spare_s.max(0.0)),
            covered_m2: robot.output.totals().covered_m2,
            cuts: robot.output.totals().cuts,
            m2_per_hour: robot.output.m2_per_hour().filter(|_| self.is_able(id) && !robot.duty.is_retired()),
            job: robot.duty.job(),
            field: robot.duty.job().map(|job| self.field_name(self.passes[job].field()).to_owned()),
            strip: robot.duty.work().map(|work| work.strip),
            silent_s: robot.health.is_silent().then_some(robot.contact.silent_s(now.steady)),
            claim,
            claim_radius_m: CLAIM_RADIUS_M + self.claims.disc(id).extra_m(),
            stopped_by: self.stopped_by(id),
            simulated: robot.is_simulated(),
            dry_run_m2: robot.is_on_a_dry_run().then_some(robot.output.dry_run_m2()),
            signals: robot.state().map(|state| Signals {
                has_fix: state.pose.is_some(),
                fix_error_m: state.fix_error_m,
                heard_s: robot.contact.silent_s(now.steady),
                longest_gap_s: robot.contact.longest_gap_s(now.steady),
            }),
            bit_hours: robot.bit.seconds / 3600.0,
            trouble: robot.state().and_then(|state| Some(state.trouble.as_ref()?.code)),
            senses_surroundings: robot.state().map(|state| state.senses_surroundings),
            are_motors_on,
            moves_to: robot.duty.transfer().filter(|it| it.stage != TransferStage::Arrived).map(|it| it.to),
            is_safe_to_touch: are_motors_on == Some(false) && is_kept_still,
        }
    }

    pub(crate) fn condition(&self, id: RobotId) -> RobotCondition {
        use RobotCondition as Is;
        let robot = &self.robots[id];
        if robot.whereabouts.is_carried_off() {
            return Is::CarriedOff;
        }
        if self.is_stopped(id) && !self.reviewing && !robot.health.is_switched_off() {
            return if robot.has_confirmed() { Is::Stopped } else { Is::Stopping };
        }
        let is_docked = self.battery_queue.berth(id).is_some_and(|berth| berth.refill == Refill::Dock);
        match (robot.health.failure(), robot.orders.purpose()) {
            (Some(Failure::Silent), _) => Is::NotConnected,
            (Some(Failure::SwitchedOff), _) => Is::SwitchedOff,
            _ if robot.state().is_none() => Is::NotConnected,
            (Some(Failure::HeldUp | Failure::CannotSense), _) => Is::Yielding,
            (Some(Failure::Stalled), _) => Is::NotProgressing,
            (Some(Failure::Misplaced), _) => Is::NotLocated,
            (Some(Failure::TooLarge(_)), _) => Is::Faulted,
            (Some(Failure::Stranded), _) => Is::FlatBattery,
            (Some(Failure::Reported(trouble)), _) => match trouble.kind() {
                TroubleKind::Fallen => Is::Fallen,
                TroubleKind::NotLocated => Is::NotLocated,
                TroubleKind::FlatBattery => Is::FlatBattery,
                TroubleKind::Obstructed | TroubleKind::TakenOver | TroubleKind::Device => Is::Faulted,
            },
            _ if robot.yielding.is_some() => Is::Yielding,
            _ if robot.health.keeps_failing() => Is::NotProgressing,
            _ if robot.duty.is_retired() => Is::Retired,
            (_, Some(Purpose::Weed)) => Is::Weeding,
            (_, Some(Purpose::Refill)) if is_docked => Is::Charging,
            (_, Some(Purpose::Refill)) => Is::Swapping,
            _ if self.battery_queue.contains(id) => Is::NeedsBattery,
            (_, Some(_)) => Is::Travelling,
            _ if robot.duty.is_parked() => Is::Parked,
            _ if !self.is_movable(id) => Is::Paused,
            _ => Is::Idle,
        }
    }
}
