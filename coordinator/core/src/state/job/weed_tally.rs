//! What became of each weed that one pass has seen. Every total and every map of weeds follows from this.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    sync::Arc,
};

use geo::{Coord, Vector2DOps};
use weedpack_field::{Layout, Span};
use weedpack_messages::{Cut, LeftReason, LeftWeed};

/// A weed that outlasted its cuts is reported within so many of its robot's cuts,
const RECENT_CUTS: usize = 256;
/// and this near to the first, which may have missed its root.
const SAME_WEED_M: f64 = 0.12;

#[derive(Default)]
pub struct WeedTally {
    cuts: u64,
    first_cuts: u64,
    spared: u64,
    /// By robot: first cuts that have not been outlasted, with their numbers.
    recent: BTreeMap<String, VecDeque<(Coord, u64)>>,
    outcomes: Arc<WeedOutcomes>,
    standing: BTreeMap<i32, Vec<Standing>>,
    counts: BTreeMap<LeftReason, u64>,
}

struct Standing {
    weed: LeftWeed,
    along_m: f64,
    /// Among the spared ones, if it is one.
    number: u64,
    /// Its ground is to be worked again. That stance will cut it or report it anew.
    awaits_rework: bool,
}

/// What later reports have said of the plants in earlier ones. Those count from 0, in the ledger's order.
#[derive(Clone, Debug, Default)]
pub struct WeedOutcomes {
    outlasted_first_cuts: BTreeMap<u64, LeftReason>,
    reworked_spared: BTreeSet<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CutOutcome {
    Removed,
    NotRemoved,
    NotAWeed,
    /// The weed's first cut has the outcome.
    Retry,
}

/// Is told of a ledger's cuts and spared weeds, each in their order, and says what became of them.
pub struct OutcomeReader<'a> {
    outcomes: &'a WeedOutcomes,
    first_cuts: std::ops::RangeFrom<u64>,
    spared: std::ops::RangeFrom<u64>,
}

impl WeedOutcomes {
    pub fn reader(&self) -> OutcomeReader<'_> {
        OutcomeReader { outcomes: self, first_cuts: 0.., spared: 0.. }
    }
}

impl OutcomeReader<'_> {
    pub fn next_cut(&mut self, is_retry: bool) -> CutOutcome {
        if is_retry {
            return CutOutcome::Retry;
        }
        match self.first_cuts.next().and_then(|number| self.outcomes.outlasted_first_cuts.get(&number)) {
            None => CutOutcome::Removed,
            Some(LeftReason::NotAWeed) => CutOutcome::NotAWeed,
            Some(_) => CutOutcome::NotRemoved,
        }
    }

    /// It does not if its ground has been redone.
    pub fn next_spared_counts(&mut self) -> bool {
        self.spared.next().is_some_and(|number| !self.outcomes.reworked_spared.contains(&number))
    }
}

impl WeedTally {
    /// `finished` is the ground that this stance has finished.
    pub fn add(
        &mut self,
        layout: &Layout,
        robot: &str,
        (strip, finished): (i32, Option<Span>),
        cuts: &[Cut],
        left: &[LeftWeed],
    ) {
        if let Some(span) = finished {
            self.drop_reworked(strip, span);
        }
        if cuts.is_empty() && left.is_empty() {
            return;
        }
        let recent = self.recent.entry(robot.to_owned()).or_default();
        self.cuts += cuts.len() as u64;
        for cut in cuts.iter().filter(|cut| !cut.retry) {
            recent.push_back((layout.frame.to_metres(cut.at), self.first_cuts));
            self.first_cuts += 1;
        }
        for &weed in left {
            let at = layout.frame.to_metres(weed.at);
            if weed.reason.has_outlasted_cuts()
                && let Some(number) = take_nearest(recent, at)
            {
                Arc::make_mut(&mut self.outcomes).outlasted_first_cuts.insert(number, weed.reason);
            }
            let awaits_rework = weed.reason == LeftReason::Interrupted;
            let along_m = layout.strip_frame(strip).along(at);
            self.standing.entry(strip).or_default().push(Standing {
                weed,
                along_m,
                number: self.spared,
                awaits_rework,
            });
            self.spared += u64::from(weed.reason == LeftReason::NearCrop);
            *self.counts.entry(weed.reason).or_default() += 1;
        }
        recent.drain(..recent.len().saturating_sub(RECENT_CUTS));
    }

    pub fn reopen(&mut self, strip: i32, span: Span) {
        for weed in self.standing.get_mut(&strip).into_iter().flatten() {
            weed.awaits_rework |= weed.is_in(span);
        }
    }

    fn drop_reworked(&mut self, strip: i32, span: Span) {
        let Some(weeds) = self.standing.get_mut(&strip) else { return };
        for Standing { weed, number, .. } in weeds.extract_if(.., |weed| weed.awaits_rework && weed.is_in(span)) {
            self.counts.entry(weed.reason).and_modify(|count| *count -= 1);
            if weed.reason == LeftReason::NearCrop {
                Arc::make_mut(&mut self.outcomes).reworked_spared.insert(number);
            }
        }
    }

    pub fn cuts(&self) -> u64 {
        self.cuts
    }

    pub fn first_cuts(&self) -> u64 {
        self.first_cuts
    }

    pub fn removed(&self) -> u64 {
        self.first_cuts - self.outcomes.outlasted_first_cuts.len() as u64
    }

    /// The weeds that still stand, by reason.
    pub fn left(&self) -> impl Iterator<Item = (LeftReason, u64)> {
        let counts = self.counts.iter().map(|(&reason, &count)| (reason, count));
        counts.filter(|&(reason, count)| count > 0 && reason != LeftReason::NotAWeed)
    }

    pub fn not_weeds(&self) -> u64 {
        self.counts.get(&LeftReason::NotAWeed).copied().unwrap_or(0)
    }

    pub fn outcomes(&self) -> &Arc<WeedOutcomes> {
        &self.outcomes
    }

    /// With the things that are no weeds.
    pub fn standing_on(&self, strip: i32) -> impl Iterator<Item = LeftWeed> {
        self.standing.get(&strip).into_iter().flatten().map(|standing| standing.weed)
    }

    /// The weeds that are left, and should not have been.
    pub fn given_up(&self) -> impl Iterator<Item = LeftWeed> {
        let weeds = self.standing.values().flatten().map(|standing| standing.weed);
        weeds.filter(|weed| !matches!(weed.reason, LeftReason::NearCrop | LeftReason::NotAWeed | LeftReason::TooSmall))
    }
}

impl Standing {
    fn is_in(&self, span: Span) -> bool {
        (span.from..=span.to).contains(&self.along_m)
    }
}

fn take_nearest(cuts: &mut VecDeque<(Coord, u64)>, at: Coord) -> Option<u64> {
    let distances = cuts.iter().map(|&(cut, _)| (cut - at).magnitude_squared()).enumerate();
    let near = distances.filter(|&(_, m2)| m2 <= SAME_WEED_M * SAME_WEED_M);
    let (place, _) = near.min_by(|a, b| a.1.total_cmp(&b.1))?;
    cuts.remove(place).map(|(_, number)| number)
}
