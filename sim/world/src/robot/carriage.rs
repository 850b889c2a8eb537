//! How the body is carried on a walk that looks: raised and pitched from before its first step until after its last.

use nalgebra::{UnitQuaternion, Vector3};
use weedpack_agent::robot::LookingWalk;

use super::stance::BodyPose;
use crate::{
    chance::{Chance, Waves},
    geometry::pitch_then_yaw,
    scenario::{Scenario, outdoor::Looking},
};

/// A trot shakes the body about twice a second.
const SHAKE_LENGTH_S: f64 = 0.08;

pub struct Carriage {
    /// Held within what the world allows, but for a speed that is too high.
    pub walk: LookingWalk,
    rules: Looking,
    rises_at: f64,
    /// Into the carriage or out of it, and then until the body has settled.
    move_s: f64,
    settle_s: f64,
    walk_ended: Option<f64>,
    /// About each axis.
    shake: Option<[Waves; 3]>,
}

impl Carriage {
    /// With `shake`, it also shakes the body.
    pub fn new(scenario: &Scenario, rules: Looking, asked: LookingWalk, now: f64, shake: Option<&mut Chance>) -> Self {
        let walk = allowed(&rules, asked);
        let tool = &scenario.tool;
        let carried_tip = pitch_then_yaw(walk.pitch, 0.0) * tool.tip() + Vector3::z() * walk.raise_m;
        let move_s = (carried_tip - tool.tip()).norm() / scenario.travel.speed_m_s;
        Carriage {
            walk,
            rules,
            rises_at: now,
            move_s,
            settle_s: if move_s > 0.0 { scenario.travel.settle_s } else { 0.0 },
            walk_ended: None,
            shake: shake.map(|chance| [(); 3].map(|()| Waves::new(chance, SHAKE_LENGTH_S))),
        }
    }

    /// Takes the speed of a walk that goes on. False if that walk would need another carriage.
    pub fn go_on(&mut self, asked: LookingWalk) -> bool {
        let walk = allowed(&self.rules, asked);
        let is_same = self.walk_ended.is_none() && (walk.raise_m, walk.pitch) == (self.walk.raise_m, self.walk.pitch);
        if is_same {
            self.walk = walk;
        }
        is_same
    }

    pub fn end_walk(&mut self, now: f64) {
        self.walk_ended.get_or_insert(now);
    }

    /// When the walk gets under way.
    pub fn leaves_at(&self) -> f64 {
        self.rises_at + self.move_s + self.settle_s + self.rules.start_stop_s / 2.0
    }

    /// When the body is at rest in the neutral posture again. Infinite while it walks.
    pub fn is_over_at(&self) -> f64 {
        self.sinks_at() + self.move_s + self.settle_s
    }

    /// The least that a walk goes on once it is shortened.
    pub fn stopping_distance_m(&self) -> f64 {
        self.walk.speed_m_s * self.rules.stop_ahead_s
    }

    pub fn is_too_fast_to_see(&self) -> bool {
        self.walk.speed_m_s > self.rules.speed_m_s[1]
    }

    /// The way that the camera makes while a frame is exposed.
    pub fn smear_m(&self, time: f64) -> f64 {
        if self.is_under_way(time) { self.walk.speed_m_s * self.rules.exposure_s } else { 0.0 }
    }

    /// Takes the body as it would be without the carriage.
    pub fn carry(&self, body: BodyPose, time: f64) -> BodyPose {
        let ramp = |elapsed_s: f64| (elapsed_s / self.move_s.max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        let risen = ramp(time.min(self.walk_ended.unwrap_or(time)) - self.rises_at);
        let share = risen * (1.0 - ramp(time - self.sinks_at()));
        if share == 0.0 && !self.is_under_way(time) {
            return body;
        }
        let shake = self.shake.as_ref().filter(|_| self.is_under_way(time)).map_or(Vector3::zeros(), |axes| {
            let about = axes.each_ref().map(|waves| waves.at([time - self.rises_at, 0.0, 0.0]));
            Vector3::from(about) * self.rules.shake_sd_deg.to_radians()
        });
        let pitched = pitch_then_yaw(share * self.walk.pitch, 0.0);
        let turns = [1.0, self.rules.shake_read_back_share].map(|shown| pitched * UnitQuaternion::new(shake * shown));
        body.raised_and_turned(share * self.walk.raise_m, turns)
    }

    fn sinks_at(&self) -> f64 {
        self.walk_ended.map_or(f64::INFINITY, |ended| ended + self.rules.start_stop_s / 2.0)
    }

    fn is_under_way(&self, time: f64) -> bool {
        (self.leaves_at()..self.walk_ended.unwrap_or(f64::INFINITY)).contains(&time)
    }
}

fn allowed(rules: &Looking, asked: LookingWalk) -> LookingWalk {
    LookingWalk {
        speed_m_s: asked.speed_m_s.max(rules.speed_m_s[0]),
        raise_m: asked.raise_m.clamp(0.0, rules.max_raise_m),
        pitch: asked.pitch.clamp(-rules.max_pitch_rad, rules.max_pitch_rad),
    }
}
