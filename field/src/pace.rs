//! How long one robot takes over its strips, by the weeds on them. Each constant is fitted to `sim` in the outdoor
//! world, with a battery that never empties. docs/results.md has the method.

use std::{fmt, ops::RangeInclusive};

use serde::Serialize;

use crate::{BlockLayout, Layout};

/// What the eyes take for weeds in any field.
const DECOYS_PER_M2: f64 = 3.6;
/// For a metre of strip: walking it while looking, and going back to the stances.
const SURVEY_S_PER_M: f64 = 4.4;
/// For each span of a strip: getting there, and turning.
const SPAN_S: f64 = 15.0;
/// For a stance beside its cuts, and the length of strip whose weeds share one.
const STANCE_S: f64 = 7.9;
const STANCE_DEPTH_M: f64 = 0.15;
const YOUNG_WEED_S: f64 = 2.9;
const OVERGROWN_WEED_S: f64 = 6.6;
const DECOY_S: f64 = 4.3;

/// The weeds that an estimate is for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct ExpectedWeeds {
    pub per_m2: f64,
    pub kind: WeedKind,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum WeedKind {
    /// Seedlings.
    #[default]
    Young,
    /// 4 to 10 cm tall.
    Overgrown,
}

impl Default for ExpectedWeeds {
    /// The paper's density.
    fn default() -> Self {
        ExpectedWeeds { per_m2: 30.3, kind: WeedKind::Young }
    }
}

impl ExpectedWeeds {
    pub const PER_M2: RangeInclusive<f64> = 0.0..=1000.0;
}

impl fmt::Display for ExpectedWeeds {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let kind = if self.kind == WeedKind::Young { "young" } else { "overgrown" };
        write!(out, "{} {kind} weed{} a m²", self.per_m2, if self.per_m2 == 1.0 { "" } else { "s" })
    }
}

pub fn simulated_robot_hours_per_ha(layout: &Layout, weeds: ExpectedWeeds) -> f64 {
    let spans: usize = layout.strips.iter().map(|strip| strip.spans.len()).sum();
    let work_s: f64 = layout.blocks.iter().map(|block| block.length_m * seconds_per_m(block, weeds)).sum();
    (work_s + SPAN_S * spans as f64) / 3600.0 / (layout.workable_m2() / 1e4)
}

fn seconds_per_m(block: &BlockLayout, weeds: ExpectedWeeds) -> f64 {
    // Strips at the edges are only partly workable, and count as narrower.
    let weeded_width_m = block.workable_m2 / block.length_m * block.weeded_share();
    let weed_s = if weeds.kind == WeedKind::Young { YOUNG_WEED_S } else { OVERGROWN_WEED_S };
    let cutting_s = weeded_width_m * (weeds.per_m2 * weed_s + DECOYS_PER_M2 * DECOY_S);
    stepping_s_per_m(weeded_width_m * (weeds.per_m2 + DECOYS_PER_M2)) + cutting_s
}

/// What a metre of strip with so many things to cut takes beside its cuts: the survey and the stances.
#[inline]
pub fn stepping_s_per_m(targets_per_m: f64) -> f64 {
    // A stance begins at a target, and the next at the first one beyond its reach.
    let stances_per_m = targets_per_m / (1.0 + targets_per_m * STANCE_DEPTH_M);
    SURVEY_S_PER_M + STANCE_S * stances_per_m
}
