//! What a season adds to each tick of a simulation.

use weedpack_coordinator::RobotCondition;

use super::SeasonRun;
use crate::{Rule, Simulation, chaos::Chaos, member::Member};

/// Nobody switches a robot off for less.
const MIN_JUMP_S: f64 = 1800.0;
/// For what need not be looked at in every tick.
const NOW_AND_THEN_S: f64 = 60.0;

impl Simulation {
    pub(crate) fn season_progress(&self) -> Option<f64> {
        self.season.as_ref().map(|run| run.course.progress_at(self.now().wall))
    }

    /// Lets the plants grow, and tells the coordinator each day's weather.
    pub(crate) fn follow_season(&mut self) {
        let now = self.now().wall;
        let Some(SeasonRun { course, field, grown_to, told_of }) = &mut self.season else { return };
        course.turn_days_to(now);
        let today = self.coordinator.is_some().then(|| course.today());
        let is_news = std::mem::replace(told_of, today) != today;
        if let Some(coordinator) = self.coordinator.as_mut().filter(|_| is_news) {
            coordinator.note_weather(*field, Some(course.known_weather()), None);
        }
        let day = course.growth_at(now);
        if std::mem::replace(grown_to, day) != day {
            self.mark_spared();
            self.ground.borrow_mut().grow_to(day);
        }
    }

    /// Follows the newest pass, and keeps ended ones out of memory as the server does.
    pub(crate) fn follow_passes(&mut self) {
        let (now, is_time_to_unload) = (self.now(), self.seconds() % NOW_AND_THEN_S == 0.0);
        let Some(coordinator) = self.coordinator.as_mut().filter(|_| self.season.is_some()) else { return };
        if is_time_to_unload {
            coordinator.unload_ended_jobs();
        }
        let wanted = coordinator.take_jobs_to_load().into_iter();
        wanted.filter_map(|id| self.store.load_job(id)).for_each(|job| coordinator.load_job(now, job));
        let newest = self.store.jobs.keys().next_back().copied().unwrap_or_default();
        if std::mem::replace(&mut self.job, newest) != newest {
            (self.progress, self.progressed_s) = (0.0, self.seconds());
            self.ground.borrow_mut().begin_pass(&self.layout.workable);
            if self.setup.chaos {
                let seed = self.setup.recipe.seed ^ u64::from(newest.0) << 32;
                self.unleash(Chaos::draw(seed, self.setup.robots, &self.setup.recipe.scenario));
            }
        }
    }

    /// Runs for a second, after a jump if all robots are parked and nothing is due.
    pub fn tick_or_jump(&mut self) {
        if let Some(seconds) = self.rest_ends_s() {
            self.jump_to(seconds);
        }
        self.tick();
    }

    /// The second before the next work, or before midnight brings new weather.
    fn rest_ends_s(&self) -> Option<f64> {
        use RobotCondition::{CarriedOff, Idle, Parked};
        let run = self.season.as_ref().filter(|_| self.seconds() % NOW_AND_THEN_S == 0.0)?;
        let (coordinator, now) = (self.coordinator.as_ref()?, self.now());
        let rest_s = coordinator.next_work_at(now) - now.wall;
        let is_down = |it: &Member| it.process.is_some() && it.body.is_seated() && it.disk.reports.is_empty();
        let is_dead = |name| self.members.iter().any(|member| member.is_dead && member.name == name);
        let may_jump = rest_s >= MIN_JUMP_S
            && !self.schedule.is_mending()
            && self.for_operator.is_empty()
            && self.members.iter().all(|member| member.is_dead || is_down(member))
            && self
                .status()
                .robots
                .into_iter()
                .all(|it| matches!(it.state, Parked | CarriedOff | Idle) || is_dead(it.name));
        may_jump.then(|| self.seconds() + rest_s.min(run.course.end_of_day() - now.wall).ceil() - 1.0)
    }

    pub(crate) fn check_work_is_allowed(&mut self, robot: usize) {
        let member = &self.members[robot];
        let Some(SeasonRun { course, .. }) = self.season.as_ref().filter(|_| member.body.is_spinning()) else { return };
        let day = course.day_at(self.now().wall);
        let broken = [
            (course.truth.is_wet(day), Rule::NoWorkOnWetSoil, "on a wet day"),
            (course.truth.is_crop_too_tall(day), Rule::NoWorkInTallCrop, "in a crop that is too tall"),
        ];
        for (_, rule, when) in broken.into_iter().filter(|(is_broken, ..)| *is_broken) {
            self.checker.violated(self.seconds(), rule, format!("{} weeds {when}", member.name));
        }
    }
}
