//! The body over still feet: where it is told to be, and where it truly is.

use std::cell::Cell;

use geo::Coord;
use nalgebra::{Isometry3, Point3, Quaternion, Translation3, UnitQuaternion, Vector3};
use weedpack_agent::{
    devices::{MoveTimes, Posture},
    kinematics::{TipPath, Workspace},
};

use crate::{
    chance::{Chance, Waves},
    scenario::Scenario,
};

/// The errors that are drawn anew whenever the feet have moved.
pub struct Stance {
    pub workspace: Workspace,
    waves: [Waves; 6],
    sink_rad: f64,
    /// A tip at rest is asked for many times.
    latest: Cell<Option<Tracked>>,
}

/// The body for one commanded point, before a command's own jitter and sway.
#[derive(Clone, Copy)]
struct Tracked {
    commanded: Point3<f64>,
    centre: Vector3<f64>,
    truth: UnitQuaternion<f64>,
    read_back: UnitQuaternion<f64>,
}

/// The body in the stance frame.
#[derive(Clone, Copy)]
pub struct BodyPose {
    pub truth: Isometry3<f64>,
    /// The truth without the sinking.
    pub read_back: Isometry3<f64>,
    pub tip: Point3<f64>,
}

/// One command: the tip's way from where the last one had got to.
pub struct Motion {
    pub path: TipPath,
    jitter: Vector3<f64>,
    sway: Vector3<f64>,
}

impl Stance {
    pub fn draw(rules: &Scenario, chance: &mut Chance) -> Self {
        let feet = [(); 4].map(|()| chance.normal(rules.footing.foot_height_sd_m));
        let flat = Workspace::of(&rules.tool);
        Stance {
            workspace: flat.shrunk_by(rules.footing.lost_share(feet) * flat.depth()),
            waves: [(); 6].map(|()| Waves::new(chance, rules.pose_error.length_m)),
            sink_rad: chance.uniform() * rules.footing.sink_max_m / rules.footing.sink_lever_m,
            latest: Cell::new(None),
        }
    }

    pub fn body(&self, rules: &Scenario, motion: &Motion, time: f64) -> BodyPose {
        let commanded = motion.path.point_at(time);
        let latest = self.latest.get().filter(|tracked| tracked.commanded == commanded);
        let tracked @ Tracked { truth, read_back, .. } = latest.unwrap_or_else(|| self.track(rules, commanded));
        self.latest.set(Some(tracked));
        let centre = tracked.centre + motion.jitter + motion.sway * motion.path.unsettled_share(time);

        let free_tip = truth * (rules.tool.tip() + Vector3::from(rules.pose_error.mounting_m)) + centre;
        let mut tip = free_tip;
        if tip.z < 0.0 {
            Coord { x: tip.x, y: tip.y } = self.workspace.hold(Coord { x: tip.x, y: tip.y });
        }
        let placed = |rotation| Isometry3::from_parts(Translation3::from(centre + (tip - free_tip)), rotation);
        BodyPose { truth: placed(truth), read_back: placed(read_back), tip }
    }

    fn track(&self, rules: &Scenario, commanded: Point3<f64>) -> Tracked {
        let posture = rules.tool.posture_for(commanded);
        let error = |axis: usize| {
            rules.pose_error.mean[axis] + rules.pose_error.sd[axis] * self.waves[axis].at(commanded.into())
        };
        let centre = Vector3::new(posture.x + error(0), error(1), rules.tool.body_height_m + error(2));
        let sink = self.sink_rad * (posture.pitch / rules.footing.sink_full_pitch_rad).clamp(0.0, 1.0);
        let pitched = UnitQuaternion::from_axis_angle(&Vector3::z_axis(), posture.yaw + error(5))
            * UnitQuaternion::from_axis_angle(&Vector3::y_axis(), posture.pitch + error(4));
        let rolled = small_turn(Vector3::x() * error(3));
        Tracked {
            commanded,
            centre,
            truth: pitched * small_turn(Vector3::y() * sink) * rolled,
            read_back: pitched * rolled,
        }
    }
}

/// Without trigonometry, and true to a microradian for the hundredths of a radian that errors come to.
fn small_turn(axis_angle: Vector3<f64>) -> UnitQuaternion<f64> {
    UnitQuaternion::from_quaternion(Quaternion::from_parts(1.0, axis_angle / 2.0))
}

impl Motion {
    /// Settled at the neutral posture.
    pub fn neutral(rules: &Scenario, now: f64) -> Self {
        let path = TipPath::at_rest(rules.tool.tip_at(Posture::default()), now);
        Motion { path, jitter: Vector3::zeros(), sway: Vector3::zeros() }
    }

    pub fn replace(&mut self, rules: &Scenario, chance: &mut Chance, now: f64, postures: &[Posture]) {
        self.path.redirect(now, postures.iter().map(|&posture| rules.tool.tip_at(posture)), |length| {
            let arrives = now + length / rules.travel.speed_m_s;
            MoveTimes { arrives, settles: arrives + rules.travel.settle_s }
        });
        self.jitter = chance.normal_3d(rules.travel.jitter_sd_m);
        self.sway = Vector3::new(chance.normal(rules.travel.sway_sd_m), chance.normal(rules.travel.sway_sd_m), 0.0);
    }
}
