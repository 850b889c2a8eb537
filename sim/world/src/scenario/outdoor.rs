//! The constants that only the outdoor world has.

use geo::Coord;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outdoor {
    pub plants: Plants,
    pub rows: Rows,
    pub detection: Detection,
    pub soil: Soil,
    pub milling: Milling,
    pub body: Body,
    pub feet: Feet,
    pub looking: Looking,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plants {
    pub overgrown: bool,
    pub young_size_m: f64,
    pub young_size_log_sd: f64,
    /// The ends of a uniform draw for each plant, as a share of its size.
    pub young_height_share: [f64; 2],
    pub overgrown_height_m: [f64; 2],
    /// Of overgrown weeds and of crop.
    pub size_per_height: f64,
    /// As a share of the height, on x and on y.
    pub weed_lean_sd: f64,
    pub crop_lean_sd: f64,
    /// All plants also lean this share of their height, towards this compass bearing.
    pub wind_lean: f64,
    pub wind_bearing_deg: f64,
    pub crop_height_m: f64,
    /// Each crop plant's height is within this share of `crop_height_m`.
    pub crop_height_spread: f64,
    pub crop_missing_probability: f64,
    /// A removed weed that is larger than this stays, lying flat.
    pub lying_size_m: f64,
    pub lying_height_m: f64,
    pub lying_shift_m: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rows {
    /// To the left of where the job says.
    pub offset_m: f64,
    pub wander_sd_m: f64,
    pub wander_length_m: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Detection {
    /// A young weed of each of these sizes is found with each of these probabilities.
    pub sizes_m: [f64; 5],
    pub weed_probability: [f64; 5],
    pub crop_probability: f64,
    /// The errors that are the same in every look, as shares of the size and of the true value.
    pub heart_sd: f64,
    pub shape_sd: f64,
    pub crop_always_weed_probability: f64,
    pub crop_once_weed_probability: f64,
    pub decoys_per_m2: f64,
    pub decoy_cleared_probability: f64,
    pub soil_grid_m: f64,
    pub soil_sd_m: f64,
    pub frame_age_s: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Soil {
    pub sd_m: f64,
    pub length_m: f64,
    /// The whole field rises towards this compass bearing. Every frame of the world tilts with it.
    pub slope_deg: f64,
    pub uphill_bearing_deg: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Milling {
    pub sideways: bool,
    pub max_speed_m_s: f64,
    /// For the spindle to reach its speed, and to stop.
    pub spindle_ramp_s: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Body {
    pub delay_s: f64,
    pub lag_s: f64,
    pub sway_hz: f64,
    /// The share of the tip's way from neutral that the read-back pose misses.
    pub read_back_loss: f64,
    /// To sit down, and to stand up.
    pub sit_s: f64,
    /// Of its reading of gravity's direction, on each axis.
    pub gravity_sd_deg: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Feet {
    /// Ahead or behind, and to either side.
    pub place_m: [f64; 2],
    pub place_sd_m: f64,
    pub stride_m: f64,
    pub tread_radius_m: f64,
}

/// Looking while walking.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Looking {
    /// Without it, the robot says that it cannot.
    pub while_walking: bool,
    /// No walk is slower than the first, and a look on one that is faster than the second shows nothing.
    pub speed_m_s: [f64; 2],
    /// What starting and stopping add to such a walk.
    pub start_stop_s: f64,
    /// A walk that is shortened still goes on for this long.
    pub stop_ahead_s: f64,
    pub max_raise_m: f64,
    pub max_pitch_rad: f64,
    /// A plant is found as one of this share of its size would be.
    pub size_share: f64,
    pub position_sd_m: f64,
    /// These three are for frames that are rendered.
    pub exposure_s: f64,
    pub shake_sd_deg: f64,
    pub shake_read_back_share: f64,
}

impl Outdoor {
    /// Those that `ranges.rs` draws are in the middle of their ranges until then.
    pub(super) const CONSTANTS: Outdoor = Outdoor {
        plants: Plants {
            overgrown: false,
            young_size_m: 0.027,
            young_size_log_sd: 0.47,
            young_height_share: [0.3, 1.0],
            overgrown_height_m: [0.04, 0.1],
            size_per_height: 1.2,
            weed_lean_sd: 0.21,
            crop_lean_sd: 0.065,
            wind_lean: 0.05,
            wind_bearing_deg: 180.0,
            crop_height_m: 0.1,
            crop_height_spread: 0.3,
            crop_missing_probability: 0.05,
            lying_size_m: 0.04,
            lying_height_m: 0.005,
            lying_shift_m: 0.03,
        },
        rows: Rows { offset_m: 0.0, wander_sd_m: 0.0225, wander_length_m: 5.0 },
        detection: Detection {
            sizes_m: [0.012, 0.02, 0.033, 0.059, 0.12],
            weed_probability: [0.35, 0.66, 0.89, 0.9, 0.67],
            crop_probability: 0.93,
            heart_sd: 0.06,
            shape_sd: 0.15,
            crop_always_weed_probability: 0.015,
            crop_once_weed_probability: 0.015,
            decoys_per_m2: 3.6,
            decoy_cleared_probability: 0.5,
            soil_grid_m: 0.02,
            soil_sd_m: 0.002,
            frame_age_s: 0.02,
        },
        soil: Soil { sd_m: 0.0105, length_m: 0.1, slope_deg: 4.0, uphill_bearing_deg: 180.0 },
        milling: Milling { sideways: true, max_speed_m_s: 0.05, spindle_ramp_s: 1.5 },
        body: Body {
            delay_s: 0.065,
            lag_s: 0.1,
            sway_hz: 2.25,
            read_back_loss: 0.035,
            sit_s: 2.0,
            gravity_sd_deg: 0.3,
        },
        feet: Feet { place_m: [0.3, 0.17], place_sd_m: 0.015, stride_m: 0.25, tread_radius_m: 0.04 },
        looking: Looking {
            while_walking: true,
            speed_m_s: [0.1, 0.5],
            start_stop_s: 2.9,
            stop_ahead_s: 0.5,
            max_raise_m: 0.1,
            max_pitch_rad: 0.15,
            size_share: 0.75,
            position_sd_m: 0.01,
            exposure_s: 0.004,
            shake_sd_deg: 1.0,
            shake_read_back_share: 2.0 / 3.0,
        },
    };

    /// How far a line along gravity gets over the ground, for each metre that it rises from it.
    pub fn plumb_lean(&self) -> Coord {
        towards(self.soil.uphill_bearing_deg) * self.soil.slope_deg.to_radians().tan()
    }

    /// From root to heart, as a share of the height: what all plants have in common.
    pub fn common_lean(&self) -> Coord {
        self.plumb_lean() + towards(self.plants.wind_bearing_deg) * self.plants.wind_lean
    }
}

fn towards(bearing_deg: f64) -> Coord {
    bearing_deg.to_radians().sin_cos().into()
}

impl Detection {
    /// Linear between the measured sizes, and level beyond them.
    pub fn weed_probability_at(&self, size_m: f64) -> f64 {
        let sizes = self.sizes_m;
        let probabilities = self.weed_probability;
        match sizes.iter().position(|&measured| size_m < measured) {
            Some(0) => probabilities[0],
            Some(i) => {
                let share = (size_m - sizes[i - 1]) / (sizes[i] - sizes[i - 1]);
                probabilities[i - 1] + (probabilities[i] - probabilities[i - 1]) * share
            }
            None => probabilities[sizes.len() - 1],
        }
    }
}
