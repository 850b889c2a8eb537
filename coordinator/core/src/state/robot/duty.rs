//! The job and the stretch that a robot works on.

use geo::Coord;
use weedpack_messages::JobId;

use crate::{Transfer, Work};

#[derive(Default)]
pub struct Duty {
    job: Option<JobId>,
    work: Option<Work>,
    left_off: Option<Coord>,
    way_back_m: f64,
    has_worked_here: bool,
    is_parked: bool,
    is_retired: bool,
    swap_from: Option<f64>,
    transfer: Option<Transfer>,
}

impl Duty {
    /// The job that it serves or last served.
    pub fn job(&self) -> Option<JobId> {
        self.job
    }

    pub fn serve(&mut self, job: JobId) {
        self.job = Some(job);
    }

    pub fn work(&self) -> Option<Work> {
        self.work
    }

    pub fn set_work(&mut self, work: Option<Work>) {
        self.work = work;
    }

    /// Where it would go on, having lost its stretch while it was away for a battery.
    pub fn left_off(&self) -> Option<Coord> {
        self.left_off
    }

    pub fn leave_off_at(&mut self, stance: Option<Coord>) {
        self.left_off = stance;
    }

    pub fn has_worked_here(&self) -> bool {
        self.has_worked_here
    }

    pub fn note_new_stretch(&mut self) {
        self.left_off = None;
        self.has_worked_here = true;
    }

    /// To the depot, from the furthest place that it may get to before it is planned for again.
    pub fn way_back_m(&self) -> f64 {
        self.way_back_m
    }

    pub fn set_way_back_m(&mut self, way_back_m: f64) {
        self.way_back_m = way_back_m;
    }

    /// Its charge when it was sent to wait in a bay, if it starts only on a resume after that.
    pub fn swap_from(&self) -> Option<f64> {
        self.swap_from
    }

    pub fn set_swap_from(&mut self, charge: Option<f64>) {
        self.swap_from = charge;
    }

    pub fn is_parked(&self) -> bool {
        self.is_parked
    }

    pub fn set_parked(&mut self, is_parked: bool) {
        self.is_parked = is_parked;
    }

    pub fn is_retired(&self) -> bool {
        self.is_retired
    }

    pub fn set_retired(&mut self, is_retired: bool) {
        self.is_retired = is_retired;
    }

    pub fn transfer(&self) -> Option<Transfer> {
        self.transfer
    }

    pub fn set_transfer(&mut self, transfer: Option<Transfer>) {
        self.transfer = transfer;
    }

    /// Only its retirement and its transfer outlast that.
    pub fn leave_the_ground(&mut self) {
        *self = Duty { is_retired: self.is_retired, transfer: self.transfer, ..Duty::default() };
    }
}
