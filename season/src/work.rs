//! What a visit does to the weeds of each size, and how long it takes.
//!
//! The constants are fitted to the reports of simulated robots, as the estimate's are. A field's own pace is learnt.

use weedpack_field::{BlockLayout, Layout, stepping_s_per_m};

use crate::weeds::{Cohorts, PerCohort, dot, rising, times};

/// A weed that is seen to be taller wraps itself around the bit and stays, so it is not tried.
pub const MAX_WEED_HEIGHT_M: f64 = 0.15;
/// Until the crop is up, the bit stays this far from where the rows were sown.
pub const UNSEEN_ROW_M: f64 = 0.06;
/// Half of the weeds of this size are found, and at best this share. A spread is of the logarithm of sizes.
const HALF_SEEN_M: f32 = 0.0125;
const MOST_SEEN: f32 = 0.92;
const SEEN_SPREAD: f32 = 0.16;
/// Half of the weeds of this size are too tall.
const HALF_TOO_TALL_M: f32 = 0.16;
const TOO_TALL_SPREAD: f32 = 0.25;
/// Among the plants of one cohort, as they are measured.
const SIZE_SPREAD: f32 = 0.3;
/// Of the weeds that are tried.
const ROOT_HIT: f32 = 0.93;
const CUT_S: f32 = 1.8;
const CUT_S_PER_M: f32 = 42.0;
/// Weeds are spared in a zone along each row, which widens with the crop's height.
const SPARED_M: f32 = 0.02;
const SPARED_PER_HEIGHT: f32 = 0.25;
/// Stones and straw that pass for weeds, their usual size, and the share of them that later visits still stop for.
const DECOYS_PER_M2: f32 = 3.6;
pub const DECOY_M: f32 = 0.028;
pub const LASTING_DECOYS: f32 = 0.25;
const DECOY_S: f64 = 4.0;
/// What one more weed adds to the stances, at a usual density.
const STOP_S: f32 = 1.0;
/// For batteries, and the walks to them.
const DEPOT_FACTOR: f64 = 1.1;

/// The ground that a field's robots weed, and their speed on it.
#[derive(Clone, Copy, Debug)]
pub struct Work {
    strip_m: f64,
    weeded_share: f64,
    /// For each crop row.
    weeded_m: f64,
    /// How many times as long as usual everything takes.
    pace: f64,
}

/// For a weed of each cohort that stands at one moment.
#[derive(Clone)]
pub struct Chances {
    pub sizes_m: PerCohort,
    pub seen: PerCohort,
    /// The robot stops for it, if it is clear of the crop.
    pub stopped_for: PerCohort,
    /// If it is clear of the crop, and worth a try.
    pub removed: PerCohort,
    pub seconds: PerCohort,
    /// The share of the weeds that are clear of the crop. A growing crop only ever adds to the others.
    pub clear_share: f32,
    /// Of the decoys, on ground that is new.
    decoy_share: f32,
}

/// What the visits so far have left of each cohort.
#[derive(Clone)]
pub struct Survivors {
    /// Of the weeds that are still clear of the crop.
    pub in_the_open: PerCohort,
    pub in_all: PerCohort,
}

impl Work {
    pub fn new(layout: &Layout) -> Work {
        let mean = |of: &dyn Fn(&BlockLayout) -> f64| {
            layout.blocks.iter().map(|block| of(block) * block.workable_m2).sum::<f64>() / layout.strips_m2()
        };
        Work {
            strip_m: mean(&|block| block.grid.width_m),
            weeded_share: mean(&|block| block.weeded_share()),
            weeded_m: mean(&|block| block.weeded_share() * block.rows.width_m),
            pace: 1.0,
        }
    }

    pub fn at_pace(self, pace: f64) -> Work {
        Work { pace, ..self }
    }

    pub fn weeded_share(&self) -> f64 {
        self.weeded_share
    }

    /// What a m² takes beside its weeds' cuts, if the robot stops for so many weeds, and for this share of the decoys.
    #[inline]
    pub fn stepping_s_per_m2(&self, weeds_per_m2: f64, decoy_share: f32) -> f64 {
        let decoys_per_m2 = f64::from(DECOYS_PER_M2 * decoy_share) * self.weeded_share;
        let stepping_s = stepping_s_per_m(self.strip_m * (weeds_per_m2 + decoys_per_m2)) / self.strip_m;
        self.pace * DEPOT_FACTOR * (stepping_s + DECOY_S * decoys_per_m2)
    }

    /// For a weed that has been seen.
    pub fn cut_s(&self, size_m: f32) -> f32 {
        (self.pace * DEPOT_FACTOR) as f32 * (CUT_S + CUT_S_PER_M * size_m.min(HALF_TOO_TALL_M))
    }

    pub fn chances(&self, cohorts: &Cohorts, heat: f64, crop_height_m: f64) -> Chances {
        let sizes_m = cohorts.sizes_m(heat as f32);
        let seen = sizes_m.map(share_seen);
        let off_rows =
            if crop_height_m > 0.0 { 1.0 } else { (1.0 - 2.0 * UNSEEN_ROW_M / self.weeded_m).max(0.0) as f32 };
        let stopped_for = seen.map(|share| off_rows * share);
        let tried = times(&stopped_for, &sizes_m.map(|size_m| 1.0 - rising(size_m, HALF_TOO_TALL_M, TOO_TALL_SPREAD)));
        let spared_m = SPARED_M + SPARED_PER_HEIGHT * crop_height_m as f32;
        Chances {
            removed: tried.map(|share| ROOT_HIT * share),
            seconds: times(&tried, &sizes_m.map(|size_m| self.cut_s(size_m))),
            clear_share: (1.0 - spared_m / self.weeded_m as f32).max(0.0),
            sizes_m,
            seen,
            stopped_for,
            decoy_share: off_rows,
        }
    }
}

pub fn share_seen(size_m: f32) -> f32 {
    MOST_SEEN * rising(size_m, HALF_SEEN_M, SEEN_SPREAD)
}

impl Chances {
    /// For a visit that leaves the smaller weeds standing.
    pub fn above_size(&self, min_size_m: f32) -> Chances {
        let share = |size_m| if min_size_m > 0.0 { rising(size_m, min_size_m, SIZE_SPREAD) } else { 1.0 };
        let [stopped_for, removed, seconds] =
            [&self.stopped_for, &self.removed, &self.seconds].map(|all| times(all, &self.sizes_m.map(share)));
        Chances { stopped_for, removed, seconds, decoy_share: self.decoy_share * share(DECOY_M), ..*self }
    }

    /// The share of the decoys that the robot stops for.
    pub fn decoy_share(&self, is_first_visit: bool) -> f32 {
        self.decoy_share * if is_first_visit { 1.0 } else { LASTING_DECOYS }
    }

    /// The size of the youngest weeds whose harm is worth their time, at this price in harm for each second.
    pub fn least_size_worth_m(&self, cohorts: &Cohorts, price: f32) -> f32 {
        let is_too_small = |cohort: usize| {
            let seconds = self.seconds[cohort] + STOP_S * self.stopped_for[cohort];
            let is_young = self.sizes_m[cohort] < HALF_TOO_TALL_M;
            is_young && cohorts.harm[cohort] * self.removed[cohort] < price * seconds
        };
        (0..self.sizes_m.len()).find(|&cohort| is_too_small(cohort)).map_or(0.0, |cohort| self.sizes_m[cohort])
    }
}

impl Survivors {
    pub const UNTOUCHED: Survivors = Survivors { in_the_open: [1.0; _], in_all: [1.0; _] };

    pub fn after(&self, visit: &Chances) -> Survivors {
        let removed = times(&self.in_the_open, &visit.removed);
        Survivors {
            in_the_open: std::array::from_fn(|cohort| self.in_the_open[cohort] - removed[cohort]),
            in_all: std::array::from_fn(|cohort| self.in_all[cohort] - visit.clear_share * removed[cohort]),
        }
    }

    /// What they would cover when the crop closes, for each weed of the season.
    pub fn harm(&self, cohorts: &Cohorts) -> f64 {
        dot(&times(&self.in_all, &cohorts.shares), &cohorts.harm).into()
    }

    /// The share of the season's weeds that a visit would see.
    pub fn share_in_sight(&self, cohorts: &Cohorts, visit: &Chances) -> f64 {
        dot(&times(&self.in_all, &cohorts.shares), &visit.seen).into()
    }

    /// The share of the season's weeds that a visit would stop for.
    pub fn share_stopped_for(&self, cohorts: &Cohorts, visit: &Chances) -> f32 {
        visit.clear_share * dot(&times(&self.in_the_open, &cohorts.shares), &visit.stopped_for)
    }

    /// What a visit's cuts take, for each weed of the season.
    pub fn cutting_s(&self, cohorts: &Cohorts, visit: &Chances) -> f32 {
        visit.clear_share * dot(&times(&self.in_the_open, &cohorts.shares), &visit.seconds)
    }
}
