//! The changes in a pass's life. Each has one method, which does nothing to a pass that has ended.

use std::sync::Arc;

use weedpack_field::{Layout, TimeZone};
use weedpack_messages::{JobId, WallTime};

use super::{Job, coverage::Coverage, terrain::Terrain};
use crate::{Effort, Ending, FieldId, JobSpec, JobState, LeftPiece, Pause, Phase, PlanRecord};

/// A restart loses no more of a pass's effort than this.
const SAVE_EFFORT_EVERY_S: f64 = 60.0;

impl Job {
    pub(in crate::state) fn begin(&mut self, id: JobId, field: FieldId, pass: u32, now: WallTime) {
        (self.plan.id, self.plan.pass, self.plan.added_at) = (id, pass, now);
        self.is_plan_unsaved = true;
        let record = self.edit();
        (record.id, record.field, record.effort) = (id, field, Some(Effort::default()));
    }

    /// Returns whether that is a change, as do the next two.
    pub fn pause(&mut self, pause: Pause) -> bool {
        self.enter(Phase::Paused(pause))
    }

    pub fn resume(&mut self) -> bool {
        self.enter(Phase::Open)
    }

    pub fn end(&mut self, ending: Ending) -> bool {
        self.edit().orphans.clear();
        self.enter(Phase::Ended(ending))
    }

    fn enter(&mut self, phase: Phase) -> bool {
        let is_change = !self.has_ended() && self.record.phase != phase;
        if is_change {
            self.edit().phase = phase;
        }
        is_change
    }

    /// For a pass that ended under a format which did not keep them.
    pub fn keep_reasons(&mut self, pieces: Vec<LeftPiece>) {
        if let Phase::Ended(Ending { left: left @ None, .. }) = &mut self.edit().phase {
            *left = Some(pieces);
        }
    }

    /// Takes what needs no other strips. Returns whether its robots must be planned for afresh.
    pub fn take_up(&mut self, saved: &JobSpec) -> bool {
        if self.has_ended() {
            return false;
        }
        let spec = &mut self.plan.spec;
        let crew = |spec: &JobSpec| (spec.depot.position, spec.depot.bays, spec.depot.docks, spec.robots.clone());
        let is_regrouped = crew(spec) != crew(saved);
        spec.field.name.clone_from(&saved.field.name);
        spec.season = saved.season;
        (spec.depot, spec.robots, spec.priority) = (saved.depot.clone(), saved.robots.clone(), saved.priority);
        // Without a crop no real robot can work it, and every later pass would queue behind it.
        let gets_a_crop = spec.crop.is_none() && saved.crop.is_some();
        if gets_a_crop {
            (spec.crop, spec.model) = (saved.crop.clone(), saved.model);
        }
        self.is_plan_unsaved = true;
        if is_regrouped {
            self.move_depot();
        }
        is_regrouped || gets_a_crop
    }

    /// `plan` has other obstacles, and `layout` is its own, on the same grids. What is covered stays so.
    pub fn change_obstacles(&mut self, plan: PlanRecord, layout: Layout) {
        if self.has_ended() {
            return;
        }
        let credits = self.coverage.credits();
        (self.plan, self.terrain, self.layout) = (plan, Terrain::new(&layout), Arc::new(layout));
        self.is_plan_unsaved = true;
        self.coverage = Coverage::new(self.layout.clone());
        self.place_depots(None);
        for (strip, span, robot) in credits {
            self.coverage.credit(&robot, strip, span);
        }
    }

    pub fn add_effort(&mut self, more: Effort) {
        let (Some(effort), None) = (&mut self.record.effort, self.record.phase.ending()) else { return };
        let saves = |robot_s: f64| (robot_s / SAVE_EFFORT_EVERY_S).floor();
        self.is_record_unsaved |=
            more.battery_swaps > 0 || saves(effort.robot_s) < saves(effort.robot_s + more.robot_s);
        *effort = effort.plus(more);
    }

    pub fn effort(&self) -> Option<Effort> {
        self.record.effort
    }

    pub fn ending(&self) -> Option<&Ending> {
        self.record.phase.ending()
    }

    pub fn has_ended(&self) -> bool {
        self.ending().is_some()
    }

    pub fn current_pause(&self) -> Option<Pause> {
        if let Phase::Paused(pause) = self.record.phase { Some(pause) } else { None }
    }

    pub fn state(&self) -> JobState {
        match &self.record.phase {
            Phase::Ended(ending) => JobState::after(ending),
            Phase::Paused(_) => JobState::Paused,
            Phase::Open if self.is_stuck => JobState::Waiting,
            Phase::Open => JobState::Running,
        }
    }

    /// Returns whether it has just begun to wait for someone to act.
    pub fn set_stuck(&mut self, is_stuck: bool) -> bool {
        let is_stuck = is_stuck && self.record.phase == Phase::Open;
        !std::mem::replace(&mut self.is_stuck, is_stuck) && is_stuck
    }

    pub fn in_working_hours(&self) -> bool {
        self.in_working_hours
    }

    /// It is paused, or outside its working hours.
    pub fn is_on_hold(&self) -> bool {
        self.current_pause().is_some() || !self.in_working_hours
    }

    /// Its robots belong at the depot.
    pub fn is_at_rest(&self) -> bool {
        self.has_ended() || !self.in_working_hours || self.current_pause().is_some_and(|pause| pause.parks)
    }

    /// Returns whether they have just begun or ended. `own_zone` is the coordinator's.
    pub fn follow_working_hours(&mut self, now: WallTime, own_zone: &TimeZone) -> bool {
        let spec = &self.plan.spec;
        let zone = spec.depot.time_zone.as_ref().unwrap_or(own_zone);
        let in_working_hours = spec.working_hours().is_none_or(|hours| hours.contains(now.seconds(), zone));
        std::mem::replace(&mut self.in_working_hours, in_working_hours) != in_working_hours
    }
}
