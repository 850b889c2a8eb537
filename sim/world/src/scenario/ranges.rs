//! The constants that the outdoor world draws for each seed.

use std::collections::BTreeMap;

use super::{Outdoor, Scenario};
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

impl Scenario {
    /// Draws the constants that are ranges, but for those that a scenario file has fixed. Also returns all their values.
    pub fn drawn(&self, seed: u64) -> (Scenario, BTreeMap<&'static str, f64>) {
        let mut scenario = self.clone();
        let mut values = BTreeMap::new();
        let Some(mut outdoor) = self.outdoor else { return (scenario, values) };
        let mut chance = Chance::new(seed, Purpose::Constants, [0, 0]);
        for Range { name, ends, constant } in RANGES {
            // Drawn even if it is fixed, so that fixing one leaves the others as they were.
            let drawn = chance.between(ends);
            let constant = constant(&mut scenario, &mut outdoor);
            if self.changes.iter().all(|change| change.name != name) {
                *constant = drawn;
            }
            values.insert(name, *constant);
        }
        (Scenario { outdoor: Some(outdoor), ..scenario }, values)
    }
}
