//! Asking the scheduler, and starting the visits that it chooses.

use std::{collections::BTreeSet, sync::Arc};

use weedpack_messages::WallTime;
use weedpack_season::{Decision, FieldSeason, Next, PassHistory, Plots, WaitReason, schedule};

use crate::{
    CommandError, Coordinator, FieldId, FieldRecord, FleetEvent,
    new_job::Scope,
    state::{RobotId, robot::Robot},
    transfers::stands_in,
};

/// Ground that a visit could not get to is left out for this long.
const RETRY_AFTER_S: f64 = 2.0 * 86_400.0;
/// New weather comes field by field, and each has its whole pool decided. So the scheduler rests this long for each
/// field that it has weighed, which leaves most of the coordinator's time to the robots.
const REST_PER_FIELD_S: f64 = 0.1;

/// Fields that share robots.
struct Pool {
    fields: Vec<FieldId>,
    robots: BTreeSet<RobotId>,
}

impl Coordinator {
    /// When the scheduler is next asked about a field, if it is in charge there.
    pub(crate) fn decision_due_at(&self, field: &FieldRecord) -> Option<WallTime> {
        Some(self.season_with_weather(field.id).filter(|_| field.spec.every_s.is_none())?.decide_at)
    }

    /// One pool at a time, so that heartbeats get through in between.
    pub(crate) fn schedule_visits(&mut self) {
        let is_rested = self.seasons.rests_until.is_none_or(|until| until <= self.now.steady);
        let Some((due, _)) = self.seasons.iter().find(|&(field, _)| is_rested && self.is_to_decide(field)) else {
            return;
        };
        let Pool { mut fields, robots } = self.pool_of(due);
        fields.retain(|&field| self.lay_out_plots(field));
        self.seasons.rests_until = Some(self.now.steady + REST_PER_FIELD_S * fields.len() as f64);
        for (&field, mut decision) in fields.iter().zip(self.ask_scheduler(&fields, robots.len().max(1))) {
            if !self.is_to_decide(field) {
                self.seasons
                    .get_mut(field)
                    .into_iter()
                    .for_each(|it| it.expected_control = Some(decision.expected_control));
                continue;
            }
            // A real robot stays where it is until someone carries it, so it had better work there meanwhile.
            let stranded = robots.iter().filter(|&&robot| self.is_bound_to(robot, field)).count();
            if stranded > 0 && matches!(decision.next, Next::Wait { reason: WaitReason::OtherFieldsFirst, .. }) {
                decision = self.ask_scheduler(&[field], stranded).pop().unwrap_or(decision);
            }
            self.act_on(field, decision);
        }
    }

    fn is_to_decide(&self, id: FieldId) -> bool {
        let due = self.passes.field(id).ok().and_then(|field| self.decision_due_at(field));
        due.is_some_and(|due| due <= self.now.wall) && self.passes.open_over(id).next().is_none()
    }

    /// That field, and all that share a robot with it or with one another.
    fn pool_of(&self, first: FieldId) -> Pool {
        let has_work_left =
            |id: FieldId| self.seasons.get(id).is_some_and(|it| self.now.wall.seconds() < it.calendar.work_ends);
        let fields = self.seasons.iter().filter_map(|(id, _)| self.passes.field(id).ok());
        let others =
            fields.filter(|field| field.id != first && field.spec.every_s.is_none() && has_work_left(field.id));
        let mut others: Vec<_> = others.map(|field| (field.id, self.robots_for(field))).collect();
        let robots = self.passes.field(first).map(|field| self.robots_for(field)).unwrap_or_default();
        let mut pool = Pool { fields: vec![first], robots };
        while let Some(next) = others.iter().position(|(_, own)| *own == pool.robots || !own.is_disjoint(&pool.robots))
        {
            let (field, robots) = others.remove(next);
            pool.fields.push(field);
            pool.robots.extend(robots);
        }
        pool
    }

    /// One that is silent or has failed counts, since it is switched off at night and mended by day.
    fn robots_for(&self, field: &FieldRecord) -> BTreeSet<RobotId> {
        let spec = &field.spec;
        let suits = |robot: &Robot| {
            let fits = |state: &_| spec.crop_objection(state).is_none() && (robot.is_simulated() || !spec.simulated);
            let is_named = spec.robots.is_empty() || spec.robots.contains(&robot.name);
            is_named && !robot.duty.is_retired() && robot.state().is_none_or(fits)
        };
        self.robots.ids().filter(|&robot| suits(&self.robots[robot])).collect()
    }

    fn is_bound_to(&self, id: RobotId, field: FieldId) -> bool {
        let robot = &self.robots[id];
        let place = robot.whereabouts.last_pose().zip(self.passes.field(field).ok());
        !robot.is_simulated() && place.is_some_and(|(pose, field)| stands_in(field, pose.position))
    }

    /// Returns whether the field has them.
    fn lay_out_plots(&mut self, id: FieldId) -> bool {
        let plots = self.plots_of(id);
        plots.as_ref().err().into_iter().for_each(|error| self.give_up_for_today(id, error));
        self.seasons.get_mut(id).is_some_and(|season| {
            season.plots = plots.ok();
            season.plots.is_some()
        })
    }

    pub(super) fn plots_of(&self, id: FieldId) -> Result<Arc<Plots>, CommandError> {
        let known = self.seasons.get(id).and_then(|season| season.plots.clone());
        // Another field may have founded the farm since.
        let frame = self.frame_at(self.passes.field(id)?.spec.field.centroid());
        known
            .filter(|plots| plots.layout.frame == frame)
            .map_or_else(|| Ok(Arc::new(Plots::new(self.whole_layout(id)?))), Ok)
    }

    /// Simulated weeds say nothing of a real field.
    pub(super) fn history_of(&self, field: FieldId) -> Vec<PassHistory> {
        let is_real = self.knows_real_robot && self.passes.field(field).is_ok_and(|field| !field.spec.simulated);
        let passes = self.passes.over(field).filter(|&pass| !(is_real && self.passes.is_simulated(pass)));
        passes.map(|pass| self.passes.history(pass)).collect()
    }

    pub(super) fn field_season<'a>(
        &'a self,
        id: FieldId,
        plots: &'a Plots,
        passes: &'a [PassHistory],
    ) -> Option<FieldSeason<'a>> {
        let (spec, season) = (&self.passes.field(id).ok()?.spec, self.seasons.get(id)?);
        let (hours, zone) = (spec.working_hours(), self.passes.zone_of(spec));
        Some(FieldSeason {
            calendar: &season.calendar,
            plots,
            passes,
            tried: &season.tried,
            hours,
            zone,
            priority: spec.priority,
        })
    }

    /// The fields have their plots.
    fn ask_scheduler(&self, fields: &[FieldId], robots: usize) -> Vec<Decision> {
        let histories: Vec<_> = fields.iter().map(|&field| self.history_of(field)).collect();
        let seasons = fields
            .iter()
            .zip(&histories)
            .filter_map(|(&field, passes)| self.field_season(field, self.seasons.get(field)?.plots.as_ref()?, passes));
        schedule(&Vec::from_iter(seasons), robots, self.now.wall.seconds())
    }

    fn act_on(&mut self, id: FieldId, Decision { next, expected_control }: Decision) {
        let now = self.now.wall;
        let last_ending = self.passes.over(id).next_back().and_then(|pass| self.passes.ending(pass));
        let cancelled_at = last_ending.filter(|ending| ending.is_cancelled).map(|ending| ending.at);
        let Some(season) = self.seasons.get_mut(id) else { return };
        let Some(plots) = season.plots.clone() else { return };
        season.expected_control = Some(expected_control);
        season.tried.retain(|&(_, tried_s)| now.seconds() - tried_s < RETRY_AFTER_S);
        match next {
            Next::Wait { until, reason } => self.wait(id, reason, until.map(WallTime::from_seconds)),
            Next::Visit(_) if cancelled_at.is_some_and(|at| season.date_at(at) == season.date_at(now)) => {
                self.wait(id, WaitReason::CancelledToday, Some(self.next_morning(id)));
            }
            Next::Visit(visit) => {
                let middles =
                    visit.pieces.iter().map(|&(strip, it)| plots.layout.on_strip(strip, it.from.midpoint(it.to)));
                season.tried.extend(middles.map(|middle| (middle, now.seconds())));
                (season.wait, season.logged_wait) = (None, None);
                if let Err(error) = self.start_pass(id, Scope::Visit(plots.layout.clone(), visit), now) {
                    self.give_up_for_today(id, &error);
                }
            }
        }
    }

    fn wait(&mut self, id: FieldId, reason: WaitReason, until: Option<WallTime>) {
        let (morning, field) = (self.next_morning(id), self.field_name(id).to_owned());
        let Some(season) = self.seasons.get_mut(id) else { return };
        season.wait = Some((reason, until));
        // New weather has it asked again, and only that can bring the work back.
        let is_over = reason == WaitReason::CropTooTall;
        season.decide_at = if is_over { WallTime::NEVER } else { until.map_or(morning, |until| until.min(morning)) };
        if reason != WaitReason::OutsideHours && season.logged_wait.replace(reason) != Some(reason) {
            let until = until.map(|until| season.date_at(until));
            self.log(None, FleetEvent::SeasonWaits { field, reason, until });
        }
    }

    fn give_up_for_today(&mut self, id: FieldId, error: &CommandError) {
        let morning = self.next_morning(id);
        self.seasons.get_mut(id).into_iter().for_each(|season| season.decide_at = morning);
        self.log(None, FleetEvent::VisitRefused { field: self.field_name(id).to_owned(), cause: error.to_string() });
    }

    /// When the field's working hours first open after today.
    fn next_morning(&self, id: FieldId) -> WallTime {
        let Ok(field) = self.passes.field(id) else { return WallTime::NEVER };
        let zone = self.passes.zone_of(&field.spec);
        let midnight = zone.moment(zone.date_at(self.now.wall.seconds()), 86_400);
        WallTime::from_seconds(field.spec.working_hours().map_or(midnight, |hours| hours.next_opening(midnight, zone)))
    }
}
