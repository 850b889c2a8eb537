//! What the coordinator knows and wants of one robot.

pub mod bit;
mod contact;
mod duty;
mod health;
mod orders;
mod output;
mod planning;
mod report_ledger;
mod whereabouts;
pub mod yielding;

use std::sync::Arc;

use weedpack_messages::{
    BodySize, CoordinatorTime, Halt, Order, OrderNumber, Protocol, RobotName, RobotState, Vicinity, WallTime,
};

use self::{
    contact::Contact, duty::Duty, health::Health, orders::Orders, output::Output, planning::Planning,
    report_ledger::ReportLedger, whereabouts::Whereabouts,
};
pub use self::{
    contact::{Admission, Boot},
    orders::{ErrandGround, Purpose},
};
use crate::Hold;

pub struct Robot {
    pub name: RobotName,
    pub bit: bit::BitWear,
    pub contact: Contact,
    pub reports: ReportLedger,
    pub orders: Orders,
    pub whereabouts: Whereabouts,
    pub duty: Duty,
    pub health: Health,
    pub planning: Planning,
    pub output: Output,
    pub yielding: Option<yielding::Yield>,
    /// Why it is stopped by name, if the operator did not ask for that.
    pub hold: Option<Hold>,
}

impl Robot {
    pub fn new(name: RobotName, first_order: OrderNumber, now: CoordinatorTime) -> Robot {
        Robot {
            name,
            bit: Default::default(),
            contact: Contact::new(now),
            reports: ReportLedger::default(),
            orders: Orders::new(first_order, now),
            whereabouts: Whereabouts::default(),
            duty: Duty::default(),
            health: Health::default(),
            planning: Planning::default(),
            output: Output::default(),
            yielding: None,
            hold: None,
        }
    }

    /// What it last said of itself.
    pub fn state(&self) -> Option<&RobotState> {
        self.contact.state()
    }

    pub fn order(&self, is_stopped: bool, granted_m: f64, vicinity: Option<Vicinity>, now: WallTime) -> Order {
        let (boot, outbox) = self.state().map(|state| (state.boot, state.outbox)).unwrap_or_default();
        let ErrandGround { known_decoys, is_among_curves, centre_line } =
            self.orders.errand().map(|running| running.ground.clone()).unwrap_or_default();
        Order {
            number: self.orders.number(),
            boot,
            // Only a stop keeps a fallen robot from getting up, so nothing may take its place.
            halt: if is_stopped {
                Some(Halt::Stop)
            } else {
                self.whereabouts.is_carried_off().then_some(Halt::CarriedOff)
            },
            errand: self.orders.errand().map(|running| running.errand.clone()),
            granted_m,
            outbox,
            acknowledged: self.reports.acknowledged(outbox),
            protocol: Protocol::default(),
            vicinity: vicinity.map(Arc::new),
            sent_at: Some(now),
            weed_limits: Default::default(),
            known_decoys,
            is_among_curves,
            centre_line,
        }
    }

    /// Spot's, until it has spoken.
    pub fn body(&self) -> BodySize {
        self.state().map(|state| state.specs.body).unwrap_or_default()
    }

    pub fn looks_while_walking(&self) -> bool {
        self.state().is_some_and(|state| state.looks_while_walking)
    }

    pub fn has_confirmed(&self) -> bool {
        self.state().is_some_and(|state| state.order == self.orders.number())
    }

    /// All that it has done is on disk, so what is left of its stretch is known.
    pub fn is_caught_up(&self) -> bool {
        self.state().is_some_and(|state| self.reports.has_stored_all(state.outbox, state.last_report))
    }

    pub fn is_simulated(&self) -> bool {
        self.state().is_some_and(|state| state.simulated)
    }

    pub fn is_on_a_dry_run(&self) -> bool {
        self.state().is_some_and(|state| state.dry_run)
    }
}
