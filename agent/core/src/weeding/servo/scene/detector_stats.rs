//! What the robot has learnt of its eyes, and of the weeds that they show.

use serde::{Deserialize, Serialize};

use super::{detection::Detection, track::Track};
use crate::{
    robot::Shape,
    weeding::{
        recent_mean::RecentMean,
        tuning::{
            detector_stats::*,
            priors::{MAX_LYING_HEIGHT_M, MAX_LYING_HEIGHT_SHARE, MIN_LYING_SIZE_M},
            track::WELL_SEEN_HITS,
        },
    },
};

#[derive(Clone, Serialize, Deserialize)]
pub struct DetectorStats {
    /// The square of a detection's error on each axis, as a share of its range: on the move, and settled.
    scatter_squared: [RecentMean; 2],
    hit_rate: RecentMean,
    upright_share: RecentMean,
    weed_height_m: RecentMean,
}

impl Default for DetectorStats {
    fn default() -> Self {
        DetectorStats {
            scatter_squared: [FIRST_MOVING_SCATTER, FIRST_SETTLED_SCATTER]
                .map(|sd| RecentMean::guess(sd * sd).over(STATS_OVER_DETECTIONS)),
            hit_rate: RecentMean::guess(FIRST_HIT_RATE).over(STATS_OVER_DETECTIONS),
            upright_share: RecentMean::guess(MIN_UPRIGHT_SHARE),
            weed_height_m: RecentMean::unknown(),
        }
    }
}

pub fn lies_flat(Shape { size_m, height_m }: Shape) -> bool {
    size_m > MIN_LYING_SIZE_M && height_m < MAX_LYING_HEIGHT_M.min(MAX_LYING_HEIGHT_SHARE * size_m)
}

impl DetectorStats {
    pub fn scatter_per_range(&self, is_settled: bool) -> f64 {
        self.scatter_squared[usize::from(is_settled)].value.sqrt().clamp(MIN_SCATTER, MAX_SCATTER)
    }

    /// The share of the weeds in view that a look finds.
    pub fn hit_rate(&self) -> f64 {
        self.hit_rate.value
    }

    /// Where weeds grow flat, or the eyes see no height, a flat one has not fallen.
    pub fn weeds_stand_upright(&self) -> bool {
        self.upright_share.value >= MIN_UPRIGHT_SHARE
    }

    /// A height that few weeds exceed.
    pub fn weed_top_m(&self) -> f64 {
        WEED_TOP_PER_MEAN * self.weed_height_m.value
    }

    /// Of an untouched weed. Until one has been seen it is a point.
    pub fn usual_weed(&self) -> Shape {
        Shape { size_m: self.weed_height_m.value, height_m: self.weed_height_m.value }
    }

    /// Only a well known plant tells how far off a detection is.
    pub fn note_scatter(&mut self, detection: &Detection, track: &Track, is_settled: bool) {
        if track.hits >= WELL_SEEN_HITS && track.variance < detection.variance {
            let surprise = (detection.at - track.at).xy().norm_squared() / 2.0 / (detection.variance + track.variance);
            self.scatter_squared[usize::from(is_settled)].add(surprise * detection.variance / detection.range_m2);
        }
    }

    /// A plant was in view. Only a weed that surely still stands tells how often the eyes miss one.
    pub fn note_chance(&mut self, track: &Track, is_hit: bool) {
        if track.is_confirmed() && track.cuts == 0 && track.standing_probability() == 1.0 && !track.looks_like_crop() {
            self.hit_rate.add(f64::from(u8::from(is_hit)));
        }
    }

    pub fn note_untouched_weed(&mut self, shape: Shape) {
        self.weed_height_m.add(shape.height_m);
        if shape.size_m > MIN_LYING_SIZE_M {
            self.upright_share.add(f64::from(u8::from(!lies_flat(shape))));
        }
    }
}
