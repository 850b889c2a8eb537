//! What a robot has been told to do. Starting or withdrawing an errand always takes a new order number.

use std::sync::Arc;

use geo::Coord;
use weedpack_field::Polyline;
use weedpack_messages::{CoordinatorTime, Errand, ErrandId, OrderNumber};

/// A stance among many large weeds can take a quarter of an hour, so this share of the bit's time is no delay.
const MILLING_ALLOWANCE: f64 = 0.75;

pub struct Orders {
    number: OrderNumber,
    issued_at: CoordinatorTime,
    phase: Phase,
}

enum Phase {
    /// It has been told to stand still, and may still be anywhere on its claim.
    Halting,
    /// It has confirmed that it stands still, so its claim is one point.
    Standing,
    OnErrand(Running),
}

/// What an order tells of its errand's ground, beside the errand itself.
#[derive(Clone, Default)]
pub struct ErrandGround {
    pub known_decoys: Arc<[Coord]>,
    pub is_among_curves: bool,
    pub centre_line: Option<Arc<Polyline>>,
}

/// An errand in hand. The claim table has how far along it the robot is.
pub struct Running {
    pub errand: Arc<Errand>,
    pub purpose: Purpose,
    pub ground: ErrandGround,
    /// Among all errands, in the order in which they started.
    pub rank: u64,
    progressed_at: CoordinatorTime,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Travel,
    MakeWay,
    Weed,
    Refill,
    PutDown,
}

impl Orders {
    pub fn new(number: OrderNumber, now: CoordinatorTime) -> Orders {
        Orders { number, issued_at: now, phase: Phase::Halting }
    }

    pub fn number(&self) -> OrderNumber {
        self.number
    }

    pub fn errand(&self) -> Option<&Running> {
        if let Phase::OnErrand(running) = &self.phase { Some(running) } else { None }
    }

    pub fn has_errand(&self) -> bool {
        self.errand().is_some()
    }

    pub fn purpose(&self) -> Option<Purpose> {
        self.errand().map(|running| running.purpose)
    }

    pub fn is_travelling(&self) -> bool {
        matches!(self.purpose(), Some(Purpose::Travel | Purpose::MakeWay))
    }

    pub fn is_standing(&self) -> bool {
        matches!(self.phase, Phase::Standing)
    }

    /// Returns whether the robot was ahead, having been ordered by a coordinator whose records this one lacks.
    pub fn catch_up_with(&mut self, robots_number: OrderNumber) -> bool {
        let is_ahead = robots_number > self.number;
        self.number = self.number.max(robots_number);
        is_ahead
    }

    pub fn renew(&mut self, now: CoordinatorTime) {
        self.number = self.number.next();
        self.issued_at = now;
    }

    pub fn start(
        &mut self,
        now: CoordinatorTime,
        purpose: Purpose,
        rank: u64,
        ground: ErrandGround,
        errand: impl FnOnce(ErrandId) -> Errand,
    ) {
        self.renew(now);
        let errand = Arc::new(errand(ErrandId::first_held_by(self.number)));
        self.phase = Phase::OnErrand(Running { errand, purpose, ground, rank, progressed_at: now });
    }

    pub fn withdraw(&mut self, now: CoordinatorTime) {
        self.renew(now);
        self.phase = Phase::Halting;
    }

    /// It has finished its errand, or confirmed the order to stand still.
    pub fn note_standing(&mut self) {
        self.phase = Phase::Standing;
    }

    /// Since when it has been expected to get further with its errand, or to confirm that it stands.
    pub fn expected_to_act_since(&self, has_confirmed: bool) -> Option<CoordinatorTime> {
        match &self.phase {
            Phase::OnErrand(running) if running.purpose != Purpose::Refill => Some(running.progressed_at),
            Phase::Halting if !has_confirmed => Some(self.issued_at),
            _ => None,
        }
    }

    pub fn note_progress(&mut self, now: CoordinatorTime) {
        if let Phase::OnErrand(running) = &mut self.phase {
            running.progressed_at = now;
        }
    }

    pub fn allow_for_milling(&mut self, milled_s: f64, now: CoordinatorTime) {
        if let Phase::OnErrand(Running { progressed_at, .. }) = &mut self.phase {
            *progressed_at = *progressed_at + MILLING_ALLOWANCE * milled_s.min(now - *progressed_at).max(0.0);
        }
    }

    /// A robot that is back from a failure gets the full time to confirm its order.
    pub fn note_recovery(&mut self, now: CoordinatorTime) {
        self.issued_at = now;
    }
}
