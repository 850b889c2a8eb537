//! Ground that is too steep or slippery, and heat. Spot itself enforces none of these in time.

use std::time::{Duration, Instant};

use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{reading::Reading, settings::LimitSettings, trouble::coded};

/// A slip shows for one footfall only.
const REST_AFTER_SLIP: Duration = Duration::from_secs(60);
/// So that it does not start and stop with every degree.
const COOL_BY_C: f64 = 10.0;

#[derive(Default)]
pub struct Strain {
    slip: Option<(Instant, RobotTrouble)>,
    heat: Option<RobotTrouble>,
    slope: Option<RobotTrouble>,
}

impl Strain {
    pub fn note(&mut self, reading: &Reading, limits: &LimitSettings) {
        if let Some((slip_m, friction)) = reading.slip.filter(|&(slip_m, _)| slip_m > limits.max_slip_m.0) {
            let detail =
                format!("a foot has slipped by {slip_m:.2} m, at a friction of {friction:.1}: let the ground dry");
            self.slip = Some((reading.time, coded(TroubleCode::Slippery, detail)));
        }
        let margin_c = if self.heat.is_some() { COOL_BY_C } else { 0.0 };
        let parts = [
            ("a motor", reading.motor_c, limits.max_motor_c.0),
            ("its battery", reading.battery_c, limits.max_battery_c.0),
        ];
        self.heat =
            parts.into_iter().find(|&(_, celsius, max_c)| celsius > max_c - margin_c).map(|(part, celsius, _)| {
                coded(TroubleCode::TooHot, format!("{part} is at {celsius:.0} °C: it goes on when that has cooled"))
            });
        self.slope = reading.slope_deg().filter(|&slope_deg| slope_deg > limits.max_slope_deg.0).map(|slope_deg| {
            let remedy = "walk it off with the tablet, and draw a keep-out there";
            coded(TroubleCode::TooSteep, format!("the ground slopes by {slope_deg:.0}°: {remedy}"))
        });
    }

    pub fn require_none(&self) -> Result<(), RobotTrouble> {
        let slip = self.slip.as_ref().filter(|(time, _)| time.elapsed() < REST_AFTER_SLIP).map(|(_, slip)| slip);
        self.slope.as_ref().or(slip).or(self.heat.as_ref()).cloned().map_or(Ok(()), Err)
    }
}
