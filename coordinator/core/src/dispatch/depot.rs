//! Putting simulated robots down, and parking.

use std::cmp::Reverse;

use geo::{Coord, Vector2DOps};
use weedpack_field::{
    Pose,
    roads::{Goal, clearance::distance_to},
};
use weedpack_messages::{JobId, Task};

use super::{Outcome, traffic::Way};
use crate::{
    Coordinator, Disc, RobotEvent, TransferStage,
    state::{
        Occupant, RobotId,
        farm::{Layer, Mark},
        job::Job,
        robot::Purpose,
    },
};

/// Robots are put down on this many of the depot's places at a time.
const LANDING_SPOTS: usize = 4;
const PARKING_TRIES: usize = 3;
/// A simulated robot on its way to another field does not count as stalled for this long.
const TRANSPORT_PATIENCE_S: f64 = 4.0 * 3600.0;

impl Coordinator {
    /// Between two stretches, a simulated robot goes to the field that it was sent to, or to one of a higher priority.
    /// `here` are the jobs that it may work where it stands.
    pub(super) fn change_field_if_due(&mut self, id: RobotId, here: &[JobId]) -> Option<Outcome> {
        let sent_to = self.transfer_at(id, TransferStage::Arrived);
        if sent_to.is_some_and(|field| self.passes.open_over(field).next().is_none()) {
            self.robots[id].duty.set_transfer(None);
            self.save_robot(id);
            return None;
        }
        let first = &self.passes[*here.first()?];
        let is_there = here.iter().any(|&job| Some(self.passes[job].field()) == sent_to);
        if self.robots[id].duty.work().is_some() || self.battery_queue.contains(id) || is_there {
            return None;
        }
        let priority = first.spec().priority;
        let goes_first = |job: &Job| sent_to.map_or(job.spec().priority > priority, |field| job.field() == field);
        let outcome = self.put_down(id, |job| goes_first(job) && !here.contains(&job.id()));
        matches!(outcome, Outcome::Started | Outcome::Blocked).then_some(outcome)
    }

    /// Puts a simulated robot into a field that has work for it.
    pub(super) fn put_down(&mut self, id: RobotId, is_wanted: impl Fn(&Job) -> bool) -> Outcome {
        let robot = &self.robots[id];
        if robot.duty.is_retired() || !robot.is_simulated() {
            return Outcome::NoOption;
        }
        let suits =
            |&job: &JobId| is_wanted(&self.passes[job]) && self.may_work(id, job) && !self.passes.is_queued(job);
        let mut jobs: Vec<JobId> = self.passes.open_ids().filter(suits).collect();
        let sent_to = self.transfer_at(id, TransferStage::Arrived);
        jobs.sort_by_key(|&id| {
            let job = &self.passes[id];
            (
                Some(job.field()) != sent_to,
                Reverse(job.spec().priority),
                !job.names(&robot.name),
                self.robots_of(id).len(),
            )
        });
        let mut outcome = Outcome::NoOption;
        for job in jobs {
            let farm = &self.farms[self.passes[job].farm()];
            let landing = self.landing_spots(job, self.claims.disc(id));
            let Some(&first) = landing.first() else { continue };
            if self.passes[job].is_on_hold() {
                outcome = Outcome::Later;
            } else if self.has_free_work(id, job, first) {
                match landing
                    .into_iter()
                    .find(|&point| farm.near_point(self.claims.occupant(id), point).next().is_none())
                {
                    Some(point) => return self.land(id, job, point),
                    None => return Outcome::Blocked,
                }
            }
        }
        outcome
    }

    pub(super) fn landing_spots(&self, job: JobId, disc: Disc) -> Vec<Coord> {
        let places = self.passes[job].depots_for(disc)[0].places().iter().copied();
        places.filter(|&point| self.is_usable(job, disc, point)).take(LANDING_SPOTS).collect()
    }

    /// It is simulated, fit for the job, and off the ground.
    pub(super) fn waits_to_land(&self, id: RobotId, job: JobId) -> bool {
        let robot = &self.robots[id];
        self.claims[id].is_empty()
            && robot.is_simulated()
            && !robot.duty.is_retired()
            && self.is_able(id)
            && self.may_work(id, job)
    }

    fn land(&mut self, id: RobotId, job: JobId, at: Coord) -> Outcome {
        let old = self.robots[id].whereabouts.farm().zip(self.standing_at(id));
        self.release_work(id, None);
        self.take_off_the_ground(id);
        let farm = self.passes[job].farm();
        let yaw = self.passes[job].layout.main_grid().yaw();
        self.robots[id].whereabouts.set_farm(farm);
        self.robots[id].duty.serve(job);
        // It stands in its old place until the order reaches it.
        if let Some((_, point)) = old.filter(|&(old_farm, _)| old_farm == farm) {
            self.mark(id, Layer::Sighting, &[point]);
        }
        self.place(id, farm, vec![at]);
        self.start_errand(id, job, Purpose::PutDown, vec![at], Task::PutDown(Pose { at, yaw }));
        if old.is_some() {
            self.robots[id].orders.note_progress(self.now.steady + TRANSPORT_PATIENCE_S);
            self.log_robot(id, RobotEvent::Moved { field: self.field_name(self.passes[job].field()).to_owned() });
        }
        Outcome::Started
    }

    /// Returns `at_rest` once it is parked, or has nowhere to go.
    pub(super) fn park(&mut self, id: RobotId, at: Coord, at_rest: Outcome) -> Outcome {
        self.release_work(id, None);
        self.release_berth(id);
        let Some(job) = self.robots[id].duty.job().filter(|_| !self.robots[id].duty.is_parked()) else {
            return at_rest;
        };
        if self.parking_spots(id, job, at).any(|point| is_on(point, at)) {
            self.robots[id].duty.set_parked(true);
            self.save_robot(id);
        }
        self.way_to_parking(id, job, at).map_or(at_rest, |route| self.travel(id, job, route, None))
    }

    /// There is none if it is parked already.
    pub(super) fn way_to_parking(&self, id: RobotId, job: JobId, at: Coord) -> Option<Vec<Coord>> {
        if self.parking_spots(id, job, at).any(|point| is_on(point, at)) {
            return None;
        }
        let farm = &self.farms[self.passes[job].farm()];
        let passing = |mark: &Mark| {
            matches!(mark.layer, Layer::Route | Layer::Claim) && self.robots[mark.robot].orders.is_travelling()
        };
        let is_free = |&point: &Coord| {
            self.is_usable(job, self.claims.disc(id), point)
                && farm.near_point(self.claims.occupant(id), point).all(passing)
        };
        let mut places = self.parking_spots(id, job, at).filter(is_free).take(PARKING_TRIES);
        places.find_map(|point| self.route(id, job, at, Goal::Point(point), Way::Open).ok())
    }

    fn parking_spots(&self, id: RobotId, job: JobId, at: Coord) -> impl Iterator<Item = Coord> {
        let places = self.passes[job].depot_of(self.claims.disc(id), at).map_or(&[][..], |(depot, _)| depot.places());
        let berths = self.passes[job].spec().depot.docks as usize + self.bays(job).max(LANDING_SPOTS);
        places.iter().copied().skip(berths.min(places.len() / 2))
    }

    /// Nothing that will stay is too near to it.
    pub(super) fn is_usable(&self, job: JobId, disc: Disc, point: Coord) -> bool {
        let mut marks =
            self.farms[self.passes[job].farm()].near_point(Occupant { robot: RobotId::NOBODY, disc }, point);
        !marks.any(|mark| mark.layer == Layer::Sighting || (mark.layer == Layer::Claim && !self.is_movable(mark.robot)))
            && self.hazards(job, disc, None).all(|(line, clearance_m)| distance_to(line, point) >= clearance_m)
            && !self.passes[job].hazards().is_kept_out(point)
    }
}

pub fn is_on(point: Coord, at: Coord) -> bool {
    (point - at).magnitude() < 1e-4
}
