//! What users can set about weeding.

use serde::{Deserialize, Serialize};

use crate::kinematics::Tool;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Controller {
    /// The paper's pipeline: stop, look, correct once, cut.
    Paper,
    /// Continuous visual feedback.
    #[default]
    Servo,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct WeedingSettings {
    pub controller: Controller,
    /// The least distance from the bit's axis to a crop stem.
    pub crop_margin_m: f64,
    pub cut_depth_m: f64,
    /// How long the bit stays in the ground.
    pub cut_s: f64,
    /// How long the spindle takes to reach its speed.
    pub spin_up_s: f64,
    /// How high above the soil `servo` carries the tip from weed to weed.
    pub clearance_m: f64,
    /// The fastest that the bit can mill sideways through the soil. With 0 it only plunges.
    pub milling_speed_m_s: f64,
    /// The most cuts that `servo` spends on one weed.
    pub tries: u8,
    /// In place of `tries`, for a leaning weed whose root a bit that only plunges must find.
    pub pattern_plunges: u8,
    /// Where `servo` starts from, until it has learnt better. How far weeds lean, each its own way, as a share of their
    /// height: the standard deviation on each axis.
    pub weed_lean_sd: f64,
    /// The same for a lean that all plants share, as after wind.
    pub common_lean_sd: f64,
    /// The same for crop, which it cannot learn, since it cuts none.
    pub crop_lean_sd: f64,
    /// The share of small weeds that it first takes for stones, straw or stains, which outlast a cut.
    pub decoy_share: f64,
    pub tool: Tool,
}

impl Default for WeedingSettings {
    fn default() -> Self {
        WeedingSettings {
            controller: Controller::default(),
            crop_margin_m: 0.025,
            cut_depth_m: 0.02,
            cut_s: 1.0,
            spin_up_s: 1.0,
            clearance_m: 0.015,
            milling_speed_m_s: 0.05,
            tries: 3,
            pattern_plunges: 16,
            weed_lean_sd: 0.25,
            common_lean_sd: 0.05,
            crop_lean_sd: 0.075,
            decoy_share: 0.2,
            tool: Tool::default(),
        }
    }
}

impl WeedingSettings {
    /// Says which setting makes no sense.
    pub fn validate(&self) -> Result<(), String> {
        let ranges = [
            ("crop_margin_m", self.crop_margin_m, 0.0, 0.3),
            ("cut_depth_m", self.cut_depth_m, 0.01, 0.1),
            ("cut_s", self.cut_s, 0.0, 10.0),
            ("spin_up_s", self.spin_up_s, 0.0, 10.0),
            ("clearance_m", self.clearance_m, 0.005, 0.15),
            ("milling_speed_m_s", self.milling_speed_m_s, 0.0, 1.0),
            ("tries", f64::from(self.tries), 1.0, 10.0),
            ("pattern_plunges", f64::from(self.pattern_plunges), 1.0, 50.0),
            ("weed_lean_sd", self.weed_lean_sd, 0.02, 1.0),
            ("common_lean_sd", self.common_lean_sd, 0.0, 0.5),
            ("crop_lean_sd", self.crop_lean_sd, 0.0, 0.5),
            ("decoy_share", self.decoy_share, 0.01, 0.9),
        ];
        for (name, value, min, max) in ranges {
            if !(min..=max).contains(&value) {
                return Err(format!("{name} is {value}: give a value from {min} to {max}"));
            }
        }
        self.tool.validate()
    }
}
