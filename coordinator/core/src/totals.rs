//! A pass's totals, which the status, the stored summary and the report share.

use serde::Serialize;
use weedpack_field::Span;

use crate::RowAdvice;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PassTotals {
    pub workable_m2: f64,
    pub covered_m2: f64,
    pub left: Vec<Left>,
    pub cuts: u64,
    /// Cuts without the retries.
    pub weeds: u64,
    /// Those of `weeds` that no later look found standing.
    pub weeds_removed: u64,
    pub weeds_left: Vec<WeedsLeft>,
    /// Things that were cut, and turned out to be no weeds.
    pub not_weeds: u64,
    pub crop_plants: u64,
    /// The ground on which those were counted. It includes ground that is being redone.
    pub surveyed_m2: f64,
    pub effort: Option<Effort>,
    pub row_advice: Option<RowAdvice>,
}

/// Every weed that was seen is either removed or left, and counts once.
impl PassTotals {
    pub fn weeds_left_count(&self) -> u64 {
        self.weeds_left.iter().map(|left| left.count).sum()
    }

    /// Left because crop is near.
    pub fn spared(&self) -> u64 {
        self.weeds_left
            .iter()
            .find(|left| left.reason == weedpack_messages::LeftReason::NearCrop)
            .map_or(0, |left| left.count)
    }

    pub fn weeds_seen(&self) -> u64 {
        self.weeds_removed + self.weeds_left_count()
    }
}

/// What a pass has taken.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Effort {
    /// Summed over its robots, with their walks, waits and batteries, and without pauses, nights and failures.
    pub robot_s: f64,
    pub battery_swaps: u32,
    /// Along the routes and stretches that they were given.
    pub distance_m: f64,
}

impl Effort {
    pub fn plus(self, more: Effort) -> Effort {
        Effort {
            robot_s: self.robot_s + more.robot_s,
            battery_swaps: self.battery_swaps + more.battery_swaps,
            distance_m: self.distance_m + more.distance_m,
        }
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
    /// The operator finished the pass without it.
    ByOperator,
    /// Its rows fold or bend too tightly, so it has no strip and no [`LeftPiece`].
    TooTight,
}

/// A length of strip that cannot be covered now.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LeftPiece {
    pub strip: i32,
    pub span: Span,
    pub reason: LeftReason,
    /// It is blocked by a keep-out.
    pub is_kept_out: bool,
}
