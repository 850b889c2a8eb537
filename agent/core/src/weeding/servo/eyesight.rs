//! What the robot has learnt of its eyes, and of the weeds that they show.

use serde::{Deserialize, Serialize};

use super::track::{Sighted, Track};
use crate::{devices::Shape, weeding::recent_mean::RecentMean};

/// A smaller plant is too low to tell lying from standing, and leaves little behind.
const MIN_LYING_SIZE_M: f64 = 0.024;
const MAX_LYING_HEIGHT_M: f64 = 0.012;
const MAX_LYING_HEIGHT_SHARE: f64 = 0.2;
/// No eyes place a stem better than this share of its range.
const MIN_SCATTER: f64 = 0.003;
const MAX_SCATTER: f64 = 0.04;

#[derive(Clone, Serialize, Deserialize)]
pub struct Eyesight {
    /// The square of a sighting's error on each axis, as a share of its range: on the move, and settled.
    scatter_squared: [RecentMean; 2],
    hit_rate: RecentMean,
    upright_share: RecentMean,
    weed_height_m: RecentMean,
}

impl Default for Eyesight {
    fn default() -> Self {
        Eyesight {
            scatter_squared: [0.02, 0.01].map(|sd: f64| RecentMean::guess(sd * sd).over(300)),
            hit_rate: RecentMean::guess(0.8).over(300),
            upright_share: RecentMean::guess(0.5),
            weed_height_m: RecentMean::unknown(),
        }
    }
}

pub fn lies_flat(Shape { size_m, height_m }: Shape) -> bool {
    size_m > MIN_LYING_SIZE_M && height_m < MAX_LYING_HEIGHT_M.min(MAX_LYING_HEIGHT_SHARE * size_m)
}

impl Eyesight {
    pub fn scatter_per_range(&self, is_settled: bool) -> f64 {
        self.scatter_squared[usize::from(is_settled)].value.sqrt().clamp(MIN_SCATTER, MAX_SCATTER)
    }

    /// The share of the weeds in view that a look finds.
    pub fn hit_rate(&self) -> f64 {
        self.hit_rate.value
    }

    /// Where weeds grow flat, or the eyes see no height, a flat one has not fallen.
    pub fn weeds_stand_upright(&self) -> bool {
        self.upright_share.value >= 0.5
    }

    /// A height that few weeds exceed.
    pub fn weed_top_m(&self) -> f64 {
        1.3 * self.weed_height_m.value
    }

    /// Only a well known plant tells how far off a sighting is.
    pub fn note_scatter(&mut self, sighted: &Sighted, track: &Track, is_settled: bool) {
        if track.hits >= 3 && track.variance < sighted.variance {
            let surprise = (sighted.at - track.at).xy().norm_squared() / 2.0 / (sighted.variance + track.variance);
            self.scatter_squared[usize::from(is_settled)].add(surprise * sighted.variance / sighted.range_m2);
        }
    }

    /// A plant was in view.
    pub fn note_chance(&mut self, track: &Track, is_hit: bool) {
        if track.hits >= 2 && track.cuts == 0 && track.standing_probability() == 1.0 && !track.seems_crop() {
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
