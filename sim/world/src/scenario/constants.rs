//! Every constant of the simulated world. `docs/simulator.md` says where each comes from.

use serde::{Deserialize, Serialize};
use weedpack_agent::{kinematics::Tool, robot::BodySize, weeding::WeedingSettings};

use super::{Change, Outdoor, SeasonRules};
use crate::geometry::Dimensions;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum World {
    /// The paper's test on soft ground.
    Indoor,
    #[default]
    Field,
    /// `field` with plants that lean, rough soil, a detector that errs and a body that lags.
    Outdoor,
}

/// Where the detector runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Processing {
    #[default]
    Onboard,
    Remote,
}

/// A name that ends in `_sd` or `_sd_UNIT` is a standard deviation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scenario {
    pub tool: Dimensions,
    pub size: Size,
    pub weeds: Weeds,
    pub crop: Crop,
    pub travel: Travel,
    pub pose_error: PoseError,
    pub footing: Footing,
    pub sight: Sight,
    pub cut: Cut,
    pub walk: Walk,
    pub position: Position,
    pub battery: Battery,
    pub surroundings: Sensing,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub season: Option<SeasonRules>,
    #[serde(flatten)]
    pub outdoor: Option<Outdoor>,
    /// What a scenario file changed.
    #[serde(skip)]
    pub changes: Vec<Change>,
}

/// Of the robot's body, seen from above.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Size {
    pub length_m: f64,
    pub width_m: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Weeds {
    pub per_m2: f64,
    pub patch_m: f64,
    /// Densest to sparsest, taken as two deviations either side of the mean.
    pub patch_contrast: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Crop {
    pub rows: bool,
    pub spacing_m: f64,
    pub scatter_sd_m: f64,
    pub damage_radius_m: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Travel {
    pub speed_m_s: f64,
    pub settle_s: f64,
    pub jitter_sd_m: f64,
    pub sway_sd_m: f64,
}

/// By axis: x, y and z in metres, then roll, pitch and yaw in radians.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct PoseError {
    pub mean: [f64; 6],
    pub sd: [f64; 6],
    pub length_m: f64,
    /// Where the tool and its camera are, from where the agent believes them to be.
    pub mounting_m: [f64; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Footing {
    pub sink_max_m: f64,
    pub sink_lever_m: f64,
    pub sink_full_pitch_rad: f64,
    pub foot_height_sd_m: f64,
    pub front_loss_per_m: f64,
    pub hind_loss_per_m: f64,
    pub roll_loss_per_m: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sight {
    pub look_s: f64,
    /// As a share of the range.
    pub noise_sd: f64,
    pub unsettled_factor: f64,
    pub hidden_radius_m: f64,
    pub miss_probability: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cut {
    pub duration_s: f64,
    pub least_depth_m: f64,
    pub most_depth_m: f64,
    pub spin_up_s: f64,
    pub scrape_radius_m: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Walk {
    pub step_s: f64,
    pub step_m: f64,
    pub step_rad: f64,
    pub s_per_m: f64,
    pub s_per_rad: f64,
    pub end_sd_m: f64,
    pub end_sd_rad: f64,
    /// As a share of the distance.
    pub odometry_drift: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Position {
    pub fix_sd_m: f64,
    pub heading_sd_rad: f64,
    /// With 0, a fix is there whenever it is asked for.
    pub period_s: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Battery {
    pub work_minutes: f64,
    pub standing_minutes: f64,
    pub seated_minutes: f64,
    pub swap_minutes: f64,
    pub dock_minutes: f64,
}

/// What a robot senses around it. Walkers show in every world.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sensing {
    /// Without it, robots work on beside anyone.
    pub sensed: bool,
    /// Whether there is more to sense: a hedge, other robots, obstacles, and whoever swaps a battery.
    pub cluttered: bool,
    pub range_m: f64,
    pub error_m: f64,
    pub age_s: f64,
    /// How long the warning before a start lasts.
    pub warning_s: f64,
}

impl Default for Scenario {
    fn default() -> Self {
        Scenario::new(World::default(), Processing::default())
    }
}

impl Scenario {
    pub fn new(world: World, processing: Processing) -> Self {
        let mut scenario = match world {
            World::Indoor => Scenario::indoor(),
            World::Field => Scenario::field(),
            World::Outdoor => Scenario::outdoor(),
        };
        if processing == Processing::Remote {
            scenario.sight.look_s = 1.994;
        }
        scenario
    }

    /// `outdoor`, with weeds that come up and grow.
    pub fn of_season(processing: Processing) -> Self {
        let outdoor = Scenario::new(World::Outdoor, processing);
        let weeds = Weeds { per_m2: SeasonRules::WEEDS_PER_M2, ..outdoor.weeds };
        Scenario { weeds, season: Some(SeasonRules::CONSTANTS), ..outdoor }
    }

    /// The same world for a robot that is a third larger, and slower. It is made up, to have a second size in a fleet.
    pub fn enlarged(&self) -> Scenario {
        const LARGER: f64 = 4.0 / 3.0;
        let mut large = self.clone();
        let Scenario { tool, size, walk, outdoor, .. } = &mut large;
        let feet = outdoor.iter_mut().flat_map(|outdoor| &mut outdoor.feet.place_m);
        let lengths = [&mut tool.body_height_m, &mut size.length_m, &mut size.width_m];
        tool.tip_m.iter_mut().chain(lengths).chain(feet).for_each(|metres| *metres *= LARGER);
        walk.s_per_m *= LARGER;
        large
    }

    /// The radius of the disc that the fleet promises its robot: all that the robot can touch, in whole decimetres, and
    /// at least a metre.
    pub fn disc_m(&self) -> f64 {
        let Scenario { tool, size, .. } = self;
        let bit_m = tool.tip_m[0].hypot(tool.tip_m[1]) + tool.bit_radius_m;
        let corner_m = (size.length_m / 2.0).hypot(size.width_m / 2.0);
        ((bit_m.max(corner_m) + tool.workspace_depth_m / 2.0) * 10.0).ceil().max(10.0) / 10.0
    }

    /// The body as its owner would describe it. A flat world has no feet.
    pub fn owners_body(&self) -> BodySize {
        let foot_track_m = self.outdoor.map_or(BodySize::default().foot_track_m, |outdoor| outdoor.feet.place_m[1]);
        BodySize { length_m: self.size.length_m, width_m: self.size.width_m, foot_track_m }
    }

    /// The settings of an agent that was set up for this robot.
    pub fn weeding_settings(&self) -> WeedingSettings {
        let usual = WeedingSettings::default();
        let depths = self.cut.least_depth_m..=self.cut.most_depth_m;
        let usual_depth_suits = depths.contains(&(usual.cut_depth_m - 0.005)) && depths.contains(&usual.cut_depth_m);
        WeedingSettings {
            tool: self.owners_tool(),
            cut_s: self.cut.duration_s,
            spin_up_s: self.cut.spin_up_s,
            cut_depth_m: if usual_depth_suits { usual.cut_depth_m } else { depths.start().midpoint(*depths.end()) },
            milling_speed_m_s: self.outdoor.map_or(usual.milling_speed_m_s, |Outdoor { milling, .. }| {
                if milling.sideways { milling.max_speed_m_s } else { 0.0 }
            }),
            ..usual
        }
    }

    /// The tool as its owner would write it in `robot.toml`.
    pub fn owners_tool(&self) -> Tool {
        let built = self.tool;
        Tool {
            tip_m: built.tip_m,
            body_height_m: built.body_height_m,
            bit_radius_m: built.bit_radius_m,
            workspace_width_m: built.workspace_width_m,
            workspace_depth_m: built.workspace_depth_m,
            camera_above_tip_m: built.camera_above_tip_m,
            camera_tilt_deg: built.camera_tilt_deg,
            view_across_deg: built.view_across_deg,
            view_along_deg: built.view_along_deg,
        }
    }

    fn indoor() -> Self {
        Scenario {
            tool: Dimensions::PAPER,
            size: Size { length_m: 1.1, width_m: 0.5 },
            weeds: Weeds { per_m2: 30.3, patch_m: 5.0, patch_contrast: 1.0 },
            crop: Crop { rows: false, spacing_m: 0.15, scatter_sd_m: 0.01, damage_radius_m: 0.021 },
            travel: Travel { speed_m_s: 0.175, settle_s: 0.6, jitter_sd_m: 0.001, sway_sd_m: 0.006 },
            pose_error: PoseError {
                mean: [1.11e-3, 4.79e-3, 0.33e-3, 0.84e-3, 3.34e-3, -1.78e-3],
                sd: [6.33e-3, 27.88e-3, 2.04e-3, 4.23e-3, 8.14e-3, 2.23e-3],
                length_m: 0.32,
                mounting_m: [0.0; 3],
            },
            footing: Footing {
                sink_max_m: 0.01,
                sink_lever_m: 0.6,
                sink_full_pitch_rad: 0.27,
                foot_height_sd_m: 0.0,
                front_loss_per_m: 6.2,
                hind_loss_per_m: 1.6,
                roll_loss_per_m: 3.4,
            },
            sight: Sight {
                look_s: 0.1,
                noise_sd: 0.006,
                unsettled_factor: 3.0,
                hidden_radius_m: 0.015,
                miss_probability: 0.0,
            },
            cut: Cut {
                duration_s: 1.0,
                least_depth_m: 0.01,
                most_depth_m: 0.04,
                spin_up_s: 1.0,
                scrape_radius_m: 0.03,
            },
            walk: Walk {
                step_s: 3.151,
                step_m: 0.25,
                step_rad: 0.1,
                s_per_m: 1.0,
                s_per_rad: 2.0,
                end_sd_m: 0.0,
                end_sd_rad: 0.0,
                odometry_drift: 0.0,
            },
            position: Position { fix_sd_m: 0.0, heading_sd_rad: 0.0, period_s: 0.0 },
            battery: Battery {
                work_minutes: f64::INFINITY,
                standing_minutes: f64::INFINITY,
                seated_minutes: f64::INFINITY,
                swap_minutes: 4.0,
                dock_minutes: 120.0,
            },
            surroundings: Sensing {
                sensed: true,
                cluttered: false,
                range_m: 1.9,
                error_m: 0.05,
                age_s: 0.2,
                warning_s: 0.0,
            },
            season: None,
            outdoor: None,
            changes: Vec::new(),
        }
    }

    fn field() -> Self {
        let indoor = Scenario::indoor();
        Scenario {
            weeds: Weeds { patch_contrast: 10.0, ..indoor.weeds },
            crop: Crop { rows: true, ..indoor.crop },
            footing: Footing { foot_height_sd_m: 0.01, ..indoor.footing },
            sight: Sight { miss_probability: 0.05, ..indoor.sight },
            walk: Walk { end_sd_m: 0.01, end_sd_rad: 0.01, odometry_drift: 0.01, ..indoor.walk },
            position: Position { fix_sd_m: 0.01, heading_sd_rad: 0.005, period_s: 0.2 },
            battery: Battery { work_minutes: 72.0, standing_minutes: 180.0, ..indoor.battery },
            ..indoor
        }
    }

    fn outdoor() -> Self {
        let field = Scenario::field();
        Scenario {
            // Here each plant has its own chance of being missed.
            sight: Sight { miss_probability: 0.0, ..field.sight },
            battery: Battery { seated_minutes: 180.0, ..field.battery },
            surroundings: Sensing { cluttered: true, warning_s: 3.0, ..field.surroundings },
            outdoor: Some(Outdoor::CONSTANTS),
            ..field
        }
    }
}

impl Cut {
    /// Whether the bit removes weeds at this depth: neither too shallow nor too deep.
    pub fn is_at_depth(&self, depth_m: f64) -> bool {
        (self.least_depth_m..=self.most_depth_m).contains(&depth_m)
    }
}

impl Footing {
    /// The share of the workspace's depth that is lost with the feet raised so: FL, FR, HL, HR.
    pub fn lost_share(&self, [front_left, front_right, hind_left, hind_right]: [f64; 4]) -> f64 {
        let roll = (front_left + hind_left - front_right - hind_right) / 2.0;
        let twist = (front_left + hind_right - front_right - hind_left) / 2.0;
        let share = self.front_loss_per_m * (front_left + front_right)
            + self.hind_loss_per_m * (hind_left + hind_right)
            + self.roll_loss_per_m * (roll.abs() - twist.abs());
        share.clamp(0.0, 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn uneven_ground_gives_the_papers_table_3() {
        let cases = [
            ([0.05, 0.0, 0.0, 0.0], 0.111),
            ([0.05, 0.1, 0.0, 0.0], 0.012),
            ([0.05, 0.0, 0.1, 0.0], 0.058),
            ([0.05, 0.0, 0.0, 0.1], 0.113),
        ];
        for (feet, area) in cases {
            assert!((0.165 * (1.0 - Scenario::default().footing.lost_share(feet)) - area).abs() < 0.004);
        }
    }
}
