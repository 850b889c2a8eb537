//! What a scenario file may set each constant to.

use std::ops::RangeInclusive;

/// Wide enough for any robot, and narrow enough to catch millimetres given as metres. A test holds every constant to
/// having one.
pub fn limits(name: &str) -> Option<RangeInclusive<f64>> {
    Some(match name {
        "weeds.per_m2" | "detection.decoys_per_m2" => 0.0..=1000.0,
        "season.wet_rain_mm" | "season.first_heat" | "season.lying_days" => 0.0..=1000.0,
        "season.patch_length_m" => 0.5..=1000.0,
        "season.forecast_sd_c" | "season.growth_base_c" => 0.0..=10.0,
        "season.chenopodium_base_error_c" | "season.amaranthus_base_error_c" | "season.setaria_base_error_c" => {
            -5.0..=5.0
        }
        "season.patch_log_sd" | "season.growth_log_sd" => 0.0..=2.0,
        "season.growth_rate" => 0.001..=0.03,
        "season.seedling_m" | "season.min_visible_m" => 0.001..=0.05,
        "season.linear_from_m" | "season.max_cut_height_m" | "season.max_crop_height_m" => 0.05..=0.5,
        "season.hidden_probability" => 0.0..=1.0,
        "rows.offset_m" => -0.4..=0.4,
        "plants.crop_height_m" | "plants.overgrown_height_m" | "plants.lying_size_m" | "detection.sizes_m" => {
            0.0..=0.25
        }
        "plants.young_size_m" | "detection.soil_grid_m" => 0.005..=0.1,
        "plants.size_per_height" => 0.2..=2.0,
        "plants.weed_lean_sd" | "plants.crop_lean_sd" | "plants.wind_lean" | "body.read_back_loss" => 0.0..=0.5,
        "plants.wind_bearing_deg" | "soil.uphill_bearing_deg" => 0.0..=360.0,
        "soil.slope_deg" => 0.0..=30.0,
        "looking.speed_m_s" => 0.01..=2.0,
        "looking.max_raise_m" | "looking.max_pitch_rad" => 0.0..=0.3,
        "looking.start_stop_s" | "looking.stop_ahead_s" | "looking.shake_sd_deg" | "body.gravity_sd_deg" => 0.0..=10.0,
        "looking.size_share" | "looking.shake_read_back_share" => 0.0..=1.0,
        "looking.position_sd_m" | "looking.exposure_s" => 0.0..=0.1,
        "plants.crop_height_spread" | "plants.young_size_log_sd" | "body.delay_s" | "body.lag_s" => 0.0..=1.0,
        "detection.frame_age_s" | "detection.heart_sd" | "detection.shape_sd" => 0.0..=0.5,
        "feet.place_m" | "feet.stride_m" | "milling.max_speed_m_s" => 0.01..=1.0,
        "size.length_m" | "size.width_m" => 0.2..=2.5,
        "soil.length_m" => 0.02..=10.0,
        "weeds.patch_m" | "rows.wander_length_m" => 0.5..=1000.0,
        "weeds.patch_contrast" => 1.0..=100.0,
        "crop.spacing_m" => 0.01..=10.0,
        "travel.speed_m_s" | "pose_error.length_m" | "footing.sink_lever_m" | "footing.sink_full_pitch_rad" => {
            0.02..=10.0
        }
        "pose_error.mean" | "pose_error.mounting_m" => -0.1..=0.1,
        "pose_error.sd" | "sight.noise_sd" | "walk.odometry_drift" => 0.0..=0.1,
        "sight.look_s" => 0.01..=10.0,
        "position.period_s" => 0.0..=1.0,
        "walk.step_m" | "walk.step_rad" => 0.0..=4.0,
        "walk.step_s" | "walk.s_per_m" | "walk.s_per_rad" => 0.1..=10.0,
        "surroundings.range_m" | "surroundings.warning_s" => 0.0..=10.0,
        "surroundings.error_m" | "surroundings.age_s" => 0.0..=1.0,
        "battery.work_minutes" | "battery.standing_minutes" | "battery.seated_minutes" => 5.0..=f64::INFINITY,
        "battery.swap_minutes" | "battery.dock_minutes" => 0.0..=1440.0,
        "crop.scatter_sd_m"
        | "crop.damage_radius_m"
        | "travel.jitter_sd_m"
        | "travel.sway_sd_m"
        | "footing.sink_max_m"
        | "footing.foot_height_sd_m"
        | "sight.hidden_radius_m"
        | "cut.least_depth_m"
        | "cut.most_depth_m"
        | "cut.scrape_radius_m"
        | "walk.end_sd_m"
        | "walk.end_sd_rad"
        | "position.fix_sd_m"
        | "position.heading_sd_rad"
        | "plants.lying_height_m"
        | "plants.lying_shift_m"
        | "rows.wander_sd_m"
        | "detection.soil_sd_m"
        | "soil.sd_m"
        | "feet.place_sd_m"
        | "feet.tread_radius_m" => 0.0..=0.1,
        "travel.settle_s"
        | "sight.unsettled_factor"
        | "cut.duration_s"
        | "cut.spin_up_s"
        | "plants.young_height_share"
        | "milling.spindle_ramp_s"
        | "body.sway_hz"
        | "body.sit_s" => 0.0..=10.0,
        "footing.front_loss_per_m" | "footing.hind_loss_per_m" | "footing.roll_loss_per_m" => 0.0..=100.0,
        "sight.miss_probability"
        | "plants.crop_missing_probability"
        | "detection.weed_probability"
        | "detection.crop_probability"
        | "detection.crop_always_weed_probability"
        | "detection.crop_once_weed_probability"
        | "detection.decoy_cleared_probability" => 0.0..=1.0,
        // The tool checks its own dimensions.
        _ if name.starts_with("tool.") => f64::NEG_INFINITY..=f64::INFINITY,
        _ => return None,
    })
}
