//! The constants that only a season has.

use serde::{Deserialize, Serialize};

/// Heat is in degree-days.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SeasonRules {
    /// A day is wet with so much rain, or with the second on the day before.
    pub wet_rain_mm: [f64; 2],
    pub forecast_sd_c: f64,
    pub patch_log_sd: f64,
    pub patch_length_m: f64,
    /// No weed comes up before so much heat above its kind's base.
    pub first_heat: f64,
    pub chenopodium_base_error_c: f64,
    pub amaranthus_base_error_c: f64,
    pub setaria_base_error_c: f64,
    pub seedling_m: f64,
    pub growth_base_c: f64,
    /// For each degree-day, as a share of the size.
    pub growth_rate: f64,
    pub growth_log_sd: f64,
    pub linear_from_m: f64,
    pub min_visible_m: f64,
    /// Of a look, for a weed under a crop plant's leaves.
    pub hidden_probability: f64,
    pub max_cut_height_m: f64,
    pub max_crop_height_m: f64,
    pub lying_days: f64,
    /// Of the three kinds. They are always drawn.
    #[serde(skip)]
    pub shares: [f64; 3],
}

/// The share that is up follows a Weibull curve over the heat above `base_c`.
pub struct Kind {
    pub base_c: f64,
    pub rate: f64,
    pub lag: f64,
    pub shape: f64,
}

impl SeasonRules {
    pub const WEEDS_PER_M2: f64 = 60.0;

    /// Those that `ranges.rs` draws are in the middle of their ranges until then.
    pub(super) const CONSTANTS: SeasonRules = SeasonRules {
        wet_rain_mm: [5.0, 10.0],
        forecast_sd_c: 2.0,
        patch_log_sd: 1.0,
        patch_length_m: 16.0,
        first_heat: 40.0,
        chenopodium_base_error_c: 0.0,
        amaranthus_base_error_c: 0.0,
        setaria_base_error_c: 0.0,
        seedling_m: 0.007,
        growth_base_c: 2.0,
        growth_rate: 0.0093,
        growth_log_sd: 0.15,
        linear_from_m: 0.12,
        min_visible_m: 0.01,
        hidden_probability: 0.5,
        max_cut_height_m: 0.12,
        max_crop_height_m: 0.3,
        lying_days: 3.0,
        shares: [1.0 / 3.0; 3],
    };

    /// Chenopodium album, Amaranthus retroflexus and Setaria faberi.
    pub fn kinds(&self) -> [Kind; 3] {
        [
            Kind { base_c: 5.1 + self.chenopodium_base_error_c, rate: 0.0043, lag: 11.1, shape: 0.638 },
            Kind { base_c: 10.8 + self.amaranthus_base_error_c, rate: 0.00451, lag: 0.0, shape: 0.991 },
            Kind { base_c: 8.0 + self.setaria_base_error_c, rate: 0.00355, lag: 0.0, shape: 1.413 },
        ]
    }
}
