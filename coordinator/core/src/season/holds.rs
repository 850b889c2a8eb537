//! What a season asks of the passes under way: no work on wet soil, and none in a tall crop.

use weedpack_messages::{JobId, WallTime, WeedLimits};
use weedpack_season::{MAX_WEED_HEIGHT_M, UNSEEN_ROW_M};

use crate::{
    Coordinator, FleetEvent, JobState, Now, Pause,
    state::{RobotId, job::Job},
};

/// Robots that work through the night need this long to park before a day that may be wet.
const BEFORE_MIDNIGHT_S: f64 = 1800.0;
/// A visit whose ground stays shut off for this long makes way for the next.
const SHUT_OFF_FOR_S: f64 = 3600.0;

impl Coordinator {
    pub(crate) fn keep_to_the_seasons(&mut self) {
        self.seasons.follow_fields(&self.passes);
        if self.seasons.iter().next().is_some() {
            self.passes.open_ids().for_each(|job| self.keep_to_its_season(job));
        }
    }

    fn keep_to_its_season(&mut self, id: JobId) {
        let (job, now) = (&self.passes[id], self.now.wall);
        let is_shut_off = job.plan().visit.is_some() && job.state() == JobState::Waiting && self.has_crew(id);
        let Some(season) = self.seasons.get_mut(job.field()) else { return };
        let calendar = &season.calendar;
        // A pass that the operator has started in a crop that was known to be tall is the operator's decision.
        let is_operators = job.plan().added_at.seconds() >= calendar.work_ends && job.plan().visit.is_none();
        if now.seconds() >= calendar.work_ends && !is_operators {
            return self.end_and_park(id, true, FleetEvent::CropTooTall);
        }
        season.shut_off_since = is_shut_off.then(|| season.shut_off_since.unwrap_or(now));
        if season.shut_off_since.take_if(|since| now - *since >= SHUT_OFF_FOR_S).is_some() {
            return self.end_and_park(id, false, FleetEvent::VisitGivenUp);
        }
        let Some(midnight) = calendar.end_of_day(now.seconds()) else { return };
        let may_get_wet = midnight - now.seconds() <= BEFORE_MIDNIGHT_S && calendar.dry_share(midnight) < 1.0;
        let event = match calendar.is_wet(now.seconds()) {
            true => FleetEvent::WetDay,
            false if may_get_wet && job.in_working_hours() => FleetEvent::AwaitsWeather,
            false => return,
        };
        let hold = (id, WallTime::from_seconds(midnight));
        season.held.retain(|&(_, until)| until > now);
        if job.current_pause().is_none() && !season.held.contains(&hold) {
            season.held.push(hold);
            self.passes[id].pause(Pause { parks: true, until: Some(hold.1) });
            self.send_to_rest(id);
            self.log(Some(id), event);
        }
    }

    pub(crate) fn is_wet_until(&self, job: &Job, until: WallTime) -> bool {
        let (calendar, now) = (self.seasons.get(job.field()).map(|season| &season.calendar), self.now.wall.seconds());
        calendar.is_some_and(|calendar| calendar.is_wet(now) && calendar.end_of_day(now) == Some(until.seconds()))
    }

    pub(crate) fn weed_limits(&self, robot: RobotId) -> WeedLimits {
        let job = self.robots[robot].duty.work().and_then(|work| self.passes.get(work.job));
        let Some((job, season)) = job.and_then(|job| Some((job, self.seasons.get(job.field())?))) else {
            return WeedLimits::default();
        };
        let is_crop_up = self.now.wall.seconds() >= season.calendar.comes_up;
        WeedLimits {
            min_size_m: job.plan().visit.map(|visit| visit.min_size_m).filter(|&size_m| size_m > 0.0),
            max_height_m: Some(MAX_WEED_HEIGHT_M),
            min_from_row_m: (!is_crop_up).then_some(UNSEEN_ROW_M),
        }
    }

    /// The soonest that any robot may be wanted. Until then, parked ones can be switched off.
    pub fn next_work_at(&self, now: Now) -> WallTime {
        let may_go_on = |job: &Job| {
            let from = job.current_pause().map_or(now.wall, |pause| pause.until.unwrap_or(WallTime::NEVER));
            let hours = job.spec().working_hours().filter(|_| from < WallTime::NEVER);
            hours.map_or(from.seconds(), |hours| hours.next_opening(from.seconds(), self.passes.zone_of(job.spec())))
        };
        let idle = self.passes.fields().filter(|field| self.passes.open_over(field.id).next().is_none());
        let starts = idle.filter_map(|field| self.repetition_due_at(field).or_else(|| self.decision_due_at(field)));
        let times = self.passes.open().map(may_go_on).chain(starts.map(WallTime::seconds));
        WallTime::from_seconds(times.fold(f64::INFINITY, f64::min).max(now.wall.seconds()))
    }
}
