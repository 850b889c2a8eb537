//! To and from the store. Nothing is acknowledged, granted or counted before it is on disk.

use weedpack_field::TimeZone;
use weedpack_messages::{JobId, OrderNumber, RobotName};

use crate::{
    ClaimRecord, CommandError, Coordinator, Disc, Event, Failure, FailureCode, FleetEvent, FleetRecord, LedgerEntry,
    Now, Record, RobotEvent, RobotRecord, Saved, Settings, Store,
    state::{
        RobotId,
        job::Job,
        journal::Commit,
        keep_outs::KeepOuts,
        passes::Passes,
        robot::{
            Robot,
            yielding::{PATIENCE_S, Yield},
        },
        seasons::Seasons,
        stops::Stops,
    },
};

impl Coordinator {
    /// Starts from what was stored. Follow it with [`Coordinator::replay`] for each entry of the ledger.
    pub fn restore(settings: Settings, now: Now, saved: Saved) -> Result<Coordinator, CommandError> {
        let FleetRecord { starts, all_stopped, resumed, pause, last_keep_out, knows_real_robot } = saved.fleet;
        let mut coordinator = Coordinator {
            passes: Passes::new(settings.time_zone.clone(), saved.fields),
            seasons: Seasons::with_weather(saved.weather),
            settings,
            now,
            last_tick: now.steady - 1.0,
            farms: Default::default(),
            robots: Default::default(),
            claims: Default::default(),
            battery_queue: Default::default(),
            stops: Stops::new(all_stopped, resumed),
            agenda: Default::default(),
            journal: Default::default(),
            keep_outs: KeepOuts::new(saved.keep_outs, last_keep_out),
            keep_out_changes: 0,
            pause,
            is_caught_up: false,
            starts: starts + 1,
            knows_real_robot,
            errands_started: 0,
            reviewing: false,
            notify_failures: Default::default(),
            pictures_failure: None,
        };
        coordinator.save_fleet();
        coordinator.seasons.follow_fields(&coordinator.passes);
        saved.unloaded_jobs.into_iter().for_each(|record| coordinator.restore_unloaded(record));
        let mut jobs = saved.jobs;
        jobs.sort_by_key(|(plan, _)| plan.id);
        for (plan, record) in jobs {
            coordinator.insert_job(Job::new(plan, record, coordinator.passes.iter())?);
        }
        saved.robots.into_iter().for_each(|record| coordinator.restore_robot(record));
        for (name, outbox, number) in saved.outboxes {
            let robot = coordinator.robot_named(&name);
            coordinator.robots[robot].reports.note_stored(outbox, number);
        }
        Ok(coordinator)
    }

    /// As [`Coordinator::restore`], to look at the folder of a coordinator that is not running.
    pub fn review(now: Now, saved: Saved) -> Result<Coordinator, CommandError> {
        let settings = Settings { time_zone: TimeZone::of_this_machine(), ..Settings::default() };
        Ok(Coordinator { reviewing: true, ..Coordinator::restore(settings, now, saved)? })
    }

    pub fn replay(&mut self, entry: LedgerEntry) {
        self.count(entry);
    }

    /// Returns the area that the entry newly covers.
    fn count(&mut self, entry: LedgerEntry) -> f64 {
        let (LedgerEntry::Stance { job, .. } | LedgerEntry::Reopened { job, .. }) = entry;
        let Some(job) = self.passes.get_mut(job) else { return 0.0 };
        let area_m2 = job.count(entry);
        if let LedgerEntry::Stance { robot, cuts, .. } = entry
            && let Some(robot) = self.robots.named(robot)
        {
            self.robots[robot].output.add(area_m2, cuts.len() as u64);
        }
        area_m2
    }

    pub(crate) fn commit(&mut self, store: &mut dyn Store) {
        self.passes.take_unsaved().into_iter().for_each(|record| self.journal.add(record));
        if !self.journal.needs_commit() {
            return;
        }
        let robots = self.journal.robots_to_store().map(|robot| self.robot_record(robot)).collect();
        match self.journal.commit(store, robots) {
            Commit::Stored(records) => {
                records.iter().for_each(|record| self.apply_stored(record));
                if self.journal.end_failure() {
                    self.replan_idle_robots();
                }
            }
            Commit::BeganToFail => self.robots.ids().for_each(|robot| self.withdraw(robot)),
            Commit::StillFails => {}
        }
    }

    fn apply_stored(&mut self, record: &Record) {
        let area_m2 = record.ledger_entry().map_or(0.0, |entry| self.count(entry));
        let Record::Stance(stance) = record else { return };
        let id = self.robot_named(&stance.robot);
        let robot = &mut self.robots[id];
        robot.reports.note_stored(stance.outbox, stance.report.number);
        if area_m2 > 0.0 {
            robot.output.add_to_rate(area_m2, self.now.steady);
            robot.health.note_ground_covered();
        }
        self.agenda.answer(id);
        self.agenda.queue(id);
        if self.passes.is_loaded(stance.report.job) {
            self.end_if_complete(stance.report.job);
        }
    }

    /// Makes the next step commit something, so that a store which would fail is found to.
    pub fn try_the_store(&mut self) {
        self.save_fleet();
    }

    pub(crate) fn save_fleet(&mut self) {
        self.journal.add(Record::Fleet(FleetRecord {
            starts: self.starts,
            all_stopped: self.stops.is_stop_all_in_force(),
            resumed: self.stops.exempt().to_vec(),
            pause: self.pause,
            last_keep_out: self.keep_outs.last_number(),
            knows_real_robot: self.knows_real_robot,
        }));
    }

    pub(crate) fn save_robot(&mut self, robot: RobotId) {
        self.journal.note_changed(robot);
    }

    pub(crate) fn log(&mut self, job: Option<JobId>, event: FleetEvent) {
        self.journal.log(Event {
            time: self.now.wall,
            kind: event.kind(),
            code: event.code().to_owned(),
            job,
            robot: None,
            strip: None,
            position: None,
            text: event.text(),
        });
    }

    pub(crate) fn log_robot(&mut self, robot: RobotId, event: RobotEvent) {
        let robot = &self.robots[robot];
        self.journal.log(Event {
            time: self.now.wall,
            kind: event.kind(),
            code: event.code().to_owned(),
            job: robot.duty.job(),
            robot: Some(robot.name.clone()),
            strip: robot.duty.work().map(|work| work.strip),
            position: robot.whereabouts.last_pose().map(|pose| pose.position),
            text: format!("{} {}", robot.name, event.words()),
        });
    }

    pub(crate) fn insert_job(&mut self, mut job: Job) -> JobId {
        job.open(self.farms.with_frame(job.plan().frame), self.now, &self.settings.time_zone);
        let id = job.id();
        let is_ahead = |other: &&Job| other.id() < id && !job.has_ended() && other.overlaps(&job);
        job.behind = self.passes.open().filter(is_ahead).map(|other| other.id()).collect();
        self.passes.insert(job);
        self.refresh_keep_outs(id);
        id
    }

    pub(crate) fn robot_named(&mut self, name: &RobotName) -> RobotId {
        if let Some(robot) = self.robots.named(name.as_str()) {
            return robot;
        }
        let first_order = OrderNumber(u64::from(self.starts) << 32);
        self.claims.add_robot();
        self.robots.add(Robot::new(name.clone(), first_order, self.now.steady))
    }

    fn restore_robot(&mut self, record: RobotRecord) {
        let id = self.robot_named(&record.name);
        let robot = &mut self.robots[id];
        robot.duty.set_retired(record.retired);
        robot.bit = record.bit;
        robot.health.swap_logged(record.failure);
        robot.whereabouts.set_carried_off(record.carried_off);
        robot.hold = record.hold;
        robot.duty.set_parked(record.parked);
        robot.duty.set_swap_from(record.swap_from);
        robot.duty.set_transfer(record.transfer);
        let since = self.now.steady - if record.failure == Some(FailureCode::HeldUp) { PATIENCE_S } else { 0.0 };
        robot.yielding = record.yields_to.map(|thing| Yield { since, thing: Some(thing), is_hazard: true });
        // A robot with any other failure says so again.
        match (record.failure, record.heard_at) {
            (Some(FailureCode::SwitchedOff), _) => drop(robot.health.set_failure(Some(Failure::SwitchedOff))),
            (Some(FailureCode::Silent), Some(heard_at)) => {
                robot.health.set_failure(Some(Failure::Silent));
                robot.contact.backdate((self.now.wall - heard_at).max(self.settings.silence_s));
            }
            _ => {}
        }
        if record.stopped {
            self.stops.stop(&record.name);
        }
        if let Some(claim) = record.claim {
            let farm = self.farms.with_frame(claim.frame);
            self.claims.resize(id, Disc::holding(claim.radius_m));
            self.place(id, farm, claim.path);
            // A job that has ended would stay in memory for its sake.
            let served = record.job.filter(|&job| self.passes.is_loaded(job) && !self.passes[job].has_ended());
            if let Some(job) = record.work.map(|work| work.job).filter(|&job| self.passes.is_loaded(job)).or(served) {
                self.robots[id].duty.serve(job);
            }
            self.set_work(id, record.work);
        }
    }

    fn robot_record(&self, id: RobotId) -> RobotRecord {
        let robot = &self.robots[id];
        let farm = robot.whereabouts.farm().filter(|_| !self.claims[id].is_empty());
        RobotRecord {
            name: robot.name.clone(),
            stopped: self.stops.is_stopped_by_name(&robot.name),
            retired: robot.duty.is_retired(),
            carried_off: robot.whereabouts.is_carried_off(),
            claim: farm.map(|farm| ClaimRecord {
                frame: self.farms[farm].frame,
                path: self.claims[id].to_vec(),
                radius_m: self.claims.disc(id).radius_m(),
            }),
            work: robot.duty.work(),
            bit: robot.bit,
            failure: robot.health.logged(),
            heard_at: robot.health.is_silent().then(|| self.now.wall - robot.contact.silent_s(self.now.steady)),
            job: robot.duty.job(),
            parked: robot.duty.is_parked(),
            hold: robot.hold,
            swap_from: robot.duty.swap_from(),
            transfer: robot.duty.transfer(),
            yields_to: robot.yielding.and_then(|yielded| yielded.hazard()),
        }
    }
}
