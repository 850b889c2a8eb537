//! The constants that the outdoor world draws for each seed.

use std::collections::BTreeMap;

use super::{Outdoor, Scenario, SeasonRules};
use crate::chance::{Chance, Purpose};

/// A constant that is drawn once for each seed, uniformly.
pub(super) struct Range {
    pub name: &'static str,
    pub ends: [f64; 2],
    constant: for<'a> fn(&'a mut Scenario, &'a mut Outdoor) -> &'a mut f64,
}

pub(super) const RANGES: [Range; 19] = [
    Range { name: "rows.offset_m", ends: [-0.05, 0.05], constant: |_, o| &mut o.rows.offset_m },
    Range { name: "rows.wander_sd_m", ends: [0.015, 0.03], constant: |_, o| &mut o.rows.wander_sd_m },
    Range { name: "plants.crop_height_m", ends: [0.05, 0.15], constant: |_, o| &mut o.plants.crop_height_m },
    Range { name: "detection.frame_age_s", ends: [0.0, 0.04], constant: |_, o| &mut o.detection.frame_age_s },
    Range { name: "soil.sd_m", ends: [0.006, 0.015], constant: |_, o| &mut o.soil.sd_m },
    Range { name: "milling.spindle_ramp_s", ends: [1.0, 2.0], constant: |_, o| &mut o.milling.spindle_ramp_s },
    Range { name: "body.delay_s", ends: [0.03, 0.1], constant: |_, o| &mut o.body.delay_s },
    Range { name: "body.lag_s", ends: [0.05, 0.15], constant: |_, o| &mut o.body.lag_s },
    Range { name: "pose_error.length_m", ends: [0.16, 0.45], constant: |s, _| &mut s.pose_error.length_m },
    Range { name: "travel.sway_sd_m", ends: [0.003, 0.009], constant: |s, _| &mut s.travel.sway_sd_m },
    Range { name: "body.sway_hz", ends: [1.5, 3.0], constant: |_, o| &mut o.body.sway_hz },
    Range { name: "body.read_back_loss", ends: [0.0, 0.07], constant: |_, o| &mut o.body.read_back_loss },
    Range { name: "surroundings.age_s", ends: [0.1, 0.3], constant: |s, _| &mut s.surroundings.age_s },
    Range { name: "plants.weed_lean_sd", ends: [0.12, 0.3], constant: |_, o| &mut o.plants.weed_lean_sd },
    Range { name: "plants.crop_lean_sd", ends: [0.03, 0.1], constant: |_, o| &mut o.plants.crop_lean_sd },
    Range { name: "plants.wind_lean", ends: [0.0, 0.1], constant: |_, o| &mut o.plants.wind_lean },
    Range { name: "plants.wind_bearing_deg", ends: [0.0, 360.0], constant: |_, o| &mut o.plants.wind_bearing_deg },
    Range { name: "soil.slope_deg", ends: [0.0, 8.0], constant: |_, o| &mut o.soil.slope_deg },
    Range { name: "soil.uphill_bearing_deg", ends: [0.0, 360.0], constant: |_, o| &mut o.soil.uphill_bearing_deg },
];

const SEASON_RANGES: [SeasonRange; 4] = [
    ("season.growth_rate", [0.00744, 0.01116], |season| &mut season.growth_rate),
    ("season.chenopodium_base_error_c", [-2.0, 2.0], |season| &mut season.chenopodium_base_error_c),
    ("season.amaranthus_base_error_c", [-2.0, 2.0], |season| &mut season.amaranthus_base_error_c),
    ("season.setaria_base_error_c", [-2.0, 2.0], |season| &mut season.setaria_base_error_c),
];
const SHARE_NAMES: [&str; 3] = ["season.chenopodium_share", "season.amaranthus_share", "season.setaria_share"];

type SeasonRange = (&'static str, [f64; 2], fn(&mut SeasonRules) -> &mut f64);

/// Of the constant with this name, if it is a range.
pub(super) fn ends_of(name: &str) -> Option<[f64; 2]> {
    let all = RANGES.iter().map(|range| (range.name, range.ends));
    all.chain(SEASON_RANGES.map(|(name, ends, _)| (name, ends))).find(|range| range.0 == name).map(|range| range.1)
}

impl Scenario {
    /// Draws the constants that are ranges, but for those that a scenario file has fixed. Also returns all their values.
    pub fn drawn(&self, seed: u64) -> (Scenario, BTreeMap<&'static str, f64>) {
        let mut scenario = self.clone();
        let mut values = BTreeMap::new();
        let Some(mut outdoor) = self.outdoor else { return (scenario, values) };
        let mut chance = Chance::new(seed, Purpose::Constants, [0, 0]);
        let mut draw = |name: &'static str, ends: [f64; 2], constant: &mut f64| {
            // Drawn even if it is fixed, so that fixing one leaves the others as they were.
            let drawn = chance.between(ends);
            if self.changes.iter().all(|change| change.name != name) {
                *constant = drawn;
            }
            values.insert(name, *constant);
        };
        for Range { name, ends, constant } in RANGES {
            draw(name, ends, constant(&mut scenario, &mut outdoor));
        }
        if let Some(season) = &mut scenario.season {
            SEASON_RANGES.into_iter().for_each(|(name, ends, constant)| draw(name, ends, constant(season)));
            // Two exponential draws make a gamma one, and the shares of three of those are Dirichlet (2, 2, 2).
            let weights = [(); 3].map(|()| -((1.0 - chance.uniform()) * (1.0 - chance.uniform())).ln());
            season.shares = weights.map(|weight| weight / weights.iter().sum::<f64>());
            values.extend(SHARE_NAMES.into_iter().zip(season.shares));
        }
        (Scenario { outdoor: Some(outdoor), ..scenario }, values)
    }
}
