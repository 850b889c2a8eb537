//! How the body answers commands: how late, with how much sway, and how far off. All of it is learnt from plunges.

use nalgebra::Vector3;
use serde::{Deserialize, Serialize};

use crate::weeding::{recent_mean::RecentMean, tuning::response::*};

/// What lasts from stance to stance.
/// The first guesses err on the side of care, and are forgotten within a stance or two.
#[derive(Clone, Serialize, Deserialize)]
pub struct BodyResponse {
    lateness_s: RecentMean,
    /// The share of plunges that were still moving when they were due. Such a body's sway swings.
    swinging_share: RecentMean,
    sway_m2: RecentMean,
    /// The square of how far a plunge lands beyond its aim. One that lands short may have been held back.
    overshoot_m2: RecentMean,
    /// For x, y and z: the square of the tip's error at rest, and of its change per metre.
    error_m2: [RecentMean; 3],
    slope_squared: [RecentMean; 3],
}

impl Default for BodyResponse {
    fn default() -> Self {
        BodyResponse {
            lateness_s: RecentMean::guess(FIRST_LATENESS_S),
            swinging_share: RecentMean::guess(FIRST_SWINGING_SHARE),
            sway_m2: RecentMean::guess(FIRST_SWAY_SD_M.powi(2)),
            overshoot_m2: RecentMean::guess(FIRST_LANDING_SD_M.powi(2)),
            error_m2: FIRST_ERROR_SD_M.map(|sd| RecentMean::guess(sd * sd)),
            slope_squared: FIRST_SLOPE_SD.map(|sd| RecentMean::guess(sd * sd)),
        }
    }
}

impl BodyResponse {
    /// By how long the tip trails a steady move.
    pub fn lateness_s(&self) -> f64 {
        self.lateness_s.value.max(0.0)
    }

    /// Whether it is underdamped: often still moving when a move is due to have ended.
    pub fn swings(&self) -> bool {
        self.swinging_share.value > SWINGS_ABOVE_SHARE
    }

    /// Sway is the error that comes with a move and dies down after it. This is its deviation on x and on y.
    pub fn sway_sd_m(&self) -> f64 {
        self.sway_m2.value.sqrt()
    }

    /// The part of the sway that swings.
    pub fn swing_sd_m(&self) -> f64 {
        (self.swinging_share.value * self.sway_m2.value).sqrt()
    }

    /// The part of the sway that is one offset throughout a move.
    pub fn offset_sd_m(&self) -> f64 {
        ((1.0 - self.swinging_share.value) * self.sway_m2.value).sqrt()
    }

    /// Of where a plunge comes to rest, from where it was aimed, outwards.
    pub fn landing_sd_m(&self) -> f64 {
        self.overshoot_m2.value.sqrt()
    }

    pub fn note_landing(&mut self, beyond_aim_m: f64) {
        if beyond_aim_m > 0.0 {
            self.overshoot_m2.add(beyond_aim_m.min(MAX_LANDING_ERROR_M).powi(2));
        }
    }

    pub fn error_sd_m(&self) -> [f64; 3] {
        self.error_m2.map(|mean| mean.value.sqrt().max(MIN_ERROR_SD_M))
    }

    /// How much the error of each axis changes for each metre that the tip moves.
    pub fn slope_sd(&self) -> [f64; 3] {
        self.slope_squared.map(|mean| mean.value.sqrt().max(MIN_SLOPE_SD))
    }

    /// When a plunge at `speed_m_s` was due, the tip was `off` from where it was expected, beyond its error at rest.
    pub fn note_arrival(&mut self, off: Vector3<f64>, speed_m_s: f64, was_moving: bool) {
        let lateness_s = self.lateness_s() + off.z / speed_m_s.max(MIN_PLUNGE_SPEED_M_S);
        self.lateness_s.add(lateness_s.clamp(MIN_LATENESS_S, MAX_LATENESS_S));
        self.swinging_share.add(f64::from(u8::from(was_moving)));
        self.sway_m2.add((off.xy().norm_squared() / 2.0).min(MAX_SWAY_SAMPLE_M.powi(2)));
    }

    /// The tip came to rest with this error. `before` is the change in it since the last rest, and the way from there.
    pub fn note_rest(&mut self, error: Vector3<f64>, before: Option<(Vector3<f64>, f64)>) {
        for axis in 0..3 {
            self.error_m2[axis].add(error[axis].powi(2).min(MAX_ERROR_M2));
            if let Some((change, way_m)) = before.filter(|(_, way_m)| SLOPE_OVER_M.contains(way_m)) {
                self.slope_squared[axis].add((change[axis] / way_m).powi(2).min(MAX_SLOPE_SQUARED));
            }
        }
    }
}
