//! The body over still feet: where it truly is, for where a command has got it to.

use std::cell::Cell;

use geo::Coord;
use nalgebra::{Isometry3, Point3, Quaternion, Translation3, UnitQuaternion, Vector2, Vector3};
use weedpack_field::Pose;

use super::motion::Reached;
use crate::{
    chance::{Chance, Waves},
    geometry::{Workspace, pitch_then_yaw},
    scenario::Scenario,
    soil::Soil,
};

/// The errors that are drawn anew whenever the feet have moved.
pub struct StanceErrors {
    pub workspace: Workspace,
    waves: [Waves; 6],
    sink_rad: f64,
    /// Its direction, as the robot reads it. The flat worlds have no such reading.
    pub gravity: Option<Vector3<f64>>,
    soil: Soil,
    /// Takes the stance frame to the ground's.
    place: nalgebra::Isometry2<f64>,
    /// A tip at rest is asked for many times.
    latest: Cell<Option<Tracked>>,
}

/// The body for one commanded point, before a command's own jitter and sway.
#[derive(Clone, Copy)]
struct Tracked {
    commanded: Point3<f64>,
    centre: Vector3<f64>,
    truth: UnitQuaternion<f64>,
    unsunk: UnitQuaternion<f64>,
}

/// The body in the stance frame.
#[derive(Clone, Copy)]
pub struct BodyPose {
    pub truth: Isometry3<f64>,
    /// The truth without the sinking.
    unsunk: Isometry3<f64>,
    pub tip: Point3<f64>,
    /// Of the tip, above the soil under it.
    pub height_m: f64,
}

impl StanceErrors {
    pub fn draw(rules: &Scenario, chance: &mut Chance, soil: &Soil, place: Pose) -> Self {
        let feet = [(); 4].map(|()| chance.normal(rules.footing.foot_height_sd_m));
        StanceErrors {
            workspace: Workspace::new(&rules.tool, rules.footing.lost_share(feet)),
            waves: [(); 6].map(|()| Waves::new(chance, rules.pose_error.length_m)),
            sink_rad: chance.uniform() * rules.footing.sink_max_m / rules.footing.sink_lever_m,
            gravity: rules.outdoor.as_ref().map(|outdoor| {
                let plumb = Pose { at: Coord::zero(), ..place }.to_own(outdoor.plumb_lean());
                let error = chance.normal_2d(outdoor.body.gravity_sd_deg.to_radians());
                -(Vector3::new(plumb.x, plumb.y, 1.0).normalize() + Vector3::new(error.x, error.y, 0.0)).normalize()
            }),
            soil: soil.clone(),
            place: nalgebra::Isometry2::new(Vector2::new(place.at.x, place.at.y), place.yaw),
            latest: Cell::new(None),
        }
    }

    pub fn body(&self, rules: &Scenario, reached: &Reached) -> BodyPose {
        let latest = self.latest.get().filter(|tracked| tracked.commanded == reached.tip);
        let tracked @ Tracked { truth, unsunk, .. } = latest.unwrap_or_else(|| self.track(rules, reached));
        self.latest.set(Some(tracked));
        let centre = tracked.centre + reached.offset;

        let free_tip = truth * (rules.tool.tip() + Vector3::from(rules.pose_error.mounting_m)) + centre;
        let mut tip = free_tip;
        let mut height_m = self.height_of(free_tip);
        if height_m < 0.0 {
            Coord { x: tip.x, y: tip.y } = self.workspace.hold(Coord { x: tip.x, y: tip.y });
            height_m = if tip == free_tip { height_m } else { self.height_of(tip) };
        }
        let placed = |rotation| Isometry3::from_parts(Translation3::from(centre + (tip - free_tip)), rotation);
        BodyPose { truth: placed(truth), unsunk: placed(unsunk), tip, height_m }
    }

    /// The point of the ground under one of the stance frame.
    pub fn on_ground(&self, point: Point3<f64>) -> Coord {
        let at = self.place * point.xy();
        Coord { x: at.x, y: at.y }
    }

    pub fn height_of(&self, point: Point3<f64>) -> f64 {
        point.z - self.soil.height_at(self.on_ground(point))
    }

    fn track(&self, rules: &Scenario, reached: &Reached) -> Tracked {
        let commanded = reached.tip;
        let posture = reached.posture.unwrap_or_else(|| rules.tool.posture_at(commanded));
        let error = |axis: usize| {
            rules.pose_error.mean[axis] + rules.pose_error.sd[axis] * self.waves[axis].at(commanded.into())
        };
        let centre = Vector3::new(posture.x + error(0), error(1), rules.tool.body_height_m + error(2));
        let sink = self.sink_rad * (posture.pitch / rules.footing.sink_full_pitch_rad).clamp(0.0, 1.0);
        let pitched = pitch_then_yaw(posture.pitch + error(4), posture.yaw + error(5));
        let rolled = small_turn(Vector3::x() * error(3));
        Tracked {
            commanded,
            centre,
            truth: pitched * small_turn(Vector3::y() * sink) * rolled,
            unsunk: pitched * rolled,
        }
    }
}

impl BodyPose {
    /// It truly turns about its centre by the first of `turns`, and its sensors show the second.
    pub fn raised_and_turned(self, raise_m: f64, turns: [UnitQuaternion<f64>; 2]) -> BodyPose {
        let raised = Translation3::new(0.0, 0.0, raise_m);
        let truth = raised * self.truth * turns[0];
        let tip = truth * self.truth.inverse_transform_point(&self.tip);
        BodyPose { truth, unsunk: raised * self.unsunk * turns[1], tip, height_m: self.height_m + tip.z - self.tip.z }
    }

    /// What the body's sensors say. Outdoors they miss a share of its turn, and of the tip's way from neutral.
    pub fn read_back(&self, rules: &Scenario) -> Isometry3<f64> {
        let Some(outdoor) = &rules.outdoor else { return self.unsunk };
        let kept = 1.0 - outdoor.body.read_back_loss;
        let tool = &rules.tool;
        let (roll, pitch, yaw) = self.unsunk.rotation.euler_angles();
        let rotation = pitch_then_yaw(pitch * kept, yaw * kept) * small_turn(Vector3::x() * roll * kept);
        let tip = tool.neutral_tip().lerp(&(self.unsunk * tool.tip()), kept);
        Isometry3::from_parts((tip - rotation * tool.tip()).into(), rotation)
    }
}

/// Without trigonometry, and true to a microradian for the hundredths of a radian that errors come to.
fn small_turn(axis_angle: Vector3<f64>) -> UnitQuaternion<f64> {
    UnitQuaternion::from_quaternion(Quaternion::from_parts(1.0, axis_angle / 2.0))
}
