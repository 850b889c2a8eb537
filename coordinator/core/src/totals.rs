//! A pass's totals, which the status, the stored summary and the report share.

use serde::Serialize;

use crate::RowAdvice;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PassTotals {
    pub workable_m2: f64,
    pub covered_m2: f64,
    pub left: Vec<Left>,
    pub cuts: u64,
    /// Cuts without the retries.
    pub weeds: u64,
    pub spared: u64,
    pub weeds_left: Vec<WeedsLeft>,
    pub crop_plants: u64,
    pub row_advice: Option<RowAdvice>,
}

impl PassTotals {
    pub fn weeds_left_count(&self) -> u64 {
        let weeds = self.weeds_left.iter().filter(|left| left.reason != weedpack_messages::LeftReason::NotAWeed);
        weeds.map(|left| left.count).sum()
    }

    /// A weed that outlasted its cuts is among both those cut and those left, and is seen once.
    pub fn weeds_seen(&self) -> u64 {
        let never_cut = self.weeds_left.iter().filter(|left| !left.reason.has_outlasted_cuts());
        self.weeds + never_cut.map(|left| left.count).sum::<u64>()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WeedsLeft {
    pub reason: weedpack_messages::LeftReason,
    pub count: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Left {
    pub reason: LeftReason,
    pub area_m2: f64,
    /// The part of blocked ground that is the operator's own doing.
    #[serde(skip)]
    pub kept_out_m2: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum LeftReason {
    Blocked,
    Unreachable,
    NoRobots,
}
