//! The errors that the read-back pose does not show, and how late frames are.
//!
//! Each makes a plant seem to move between looks from different postures, so recursive least squares over those looks
//! finds them. The sinking of the front feet is new at every stance; the others are kept.

use nalgebra::{Isometry3, Matrix3, Point3, SMatrix, SVector, UnitQuaternion, Vector3};
use serde::{Deserialize, Serialize};

use crate::{kinematics::Tool, robot::Posture, weeding::tuning::calibration::*};

/// The pitch that sinking adds with the tip on the ground.
const SINK: usize = 0;
/// Where the tool is mounted: x, y and z.
const MOUNTING: usize = 1;
/// By what share the body has turned further than it reads, and the tip has gone further from neutral.
const TURN_GAIN: usize = 4;
const SHIFT_GAIN: usize = 5;
/// How much older frames are than their stamps.
const FRAME_AGE: usize = 6;
const COUNT: usize = 7;

const PRIOR_SD: [f64; COUNT] =
    [SINK_SD_RAD, MOUNTING_SD_M, MOUNTING_SD_M, MOUNTING_SD_M, GAIN_SD, GAIN_SD, FRAME_AGE_SD_S];
const MAX_ERROR: [f64; COUNT] =
    [MAX_SINK_RAD, MAX_MOUNTING_M, MAX_MOUNTING_M, MAX_MOUNTING_M, MAX_GAIN, MAX_GAIN, MAX_FRAME_AGE_S];

/// How a point in the stance frame moves with each of the errors.
pub type Sensitivity = SMatrix<f64, 3, COUNT>;
type Errors = SVector<f64, COUNT>;
type Information = SMatrix<f64, COUNT, COUNT>;

#[derive(Clone, Serialize, Deserialize)]
pub struct Calibration {
    pub errors: Errors,
    information: Information,
    evidence: Errors,
    /// See [`Calibration::commanded_ground_z`].
    ground_z: f64,
    ground_pitch: f64,
    tool: Tool,
}

/// A read-back pose, prepared for the many points of one look.
pub struct Viewpoint {
    pose: Isometry3<f64>,
    rotation: Matrix3<f64>,
    /// The feet sink as the body leans on them: 0 when it is level, and 1 with the tip on the ground.
    load: f64,
    tip: Point3<f64>,
    /// From the neutral posture: the tip's way, and the body's pitch and yaw about their axes.
    shift: Vector3<f64>,
    turn: Vector3<f64>,
    /// For a look: the frame age that the pose allows for, and how a point of the body moves with more of it.
    ageing: Option<(f64, SMatrix<f64, 3, 4>)>,
}

impl Calibration {
    pub fn new(tool: &Tool) -> Self {
        let ground_pitch = tool.posture_for(Point3::new(tool.ground_reach_m(), 0.0, 0.0)).pitch;
        let errors = Errors::zeros();
        let evidence = Errors::zeros();
        Calibration { errors, information: prior(), evidence, ground_z: 0.0, ground_pitch, tool: *tool }
    }

    /// Forgets the last stance's sinking, by taking the Schur complement of it.
    pub(super) fn begin_stance(&mut self) {
        self.ground_z = self.sure_ground_z();
        let with_sink = self.information.column(SINK).into_owned();
        let without_sink = self.information - with_sink * with_sink.transpose() / with_sink[SINK];
        self.information = without_sink * KEPT_SHARE + prior() * (1.0 - KEPT_SHARE);
        self.information[(SINK, SINK)] = prior()[(SINK, SINK)];
        self.errors[SINK] = 0.0;
        self.evidence = self.information * self.errors;
    }

    /// Takes two detections of one plant, by how much they and their sensitivities differ.
    pub(super) fn compare(&mut self, apart: Vector3<f64>, sensitivities_apart: &Sensitivity, weight: f64) {
        let weighted = sensitivities_apart.transpose() * weight;
        self.information += weighted * sensitivities_apart;
        self.evidence -= weighted * apart;
    }

    pub(super) fn solve(&mut self) {
        if let Some(factors) = self.information.cholesky() {
            let solved = factors.solve(&self.evidence);
            self.errors = Errors::from_fn(|i, _| solved[i].clamp(-MAX_ERROR[i], MAX_ERROR[i]));
        }
        // A badly mounted tool could bury the bit or leave it in the air, so this does not wait for the next stance.
        if self.ground_z != 0.0 || self.errors.fixed_rows::<3>(MOUNTING).amax() > MOUNTING_TOLERANCE_M {
            self.ground_z = self.sure_ground_z();
        }
    }

    pub fn frame_age_s(&self) -> f64 {
        self.errors[FRAME_AGE].max(0.0)
    }

    /// The commanded height at which the tip meets flat ground: 0, unless the mounting is beyond doubt too high or low.
    pub fn commanded_ground_z(&self) -> f64 {
        self.ground_z
    }

    fn sure_ground_z(&self) -> f64 {
        let (sin, cos) = self.ground_pitch.sin_cos();
        let mut lowering = Errors::zeros();
        lowering.fixed_rows_mut::<3>(MOUNTING).copy_from(&Vector3::new(sin, 0.0, -cos));
        let Some(factors) = self.information.cholesky() else { return 0.0 };
        let lowered = lowering.dot(&self.errors);
        let doubt = MOUNTING_PROOF_SDS * lowering.dot(&factors.solve(&lowering)).sqrt();
        (lowered.abs() - doubt - MOUNTING_TOLERANCE_M).max(0.0).copysign(lowered)
    }

    pub fn viewpoint(&self, pose: Isometry3<f64>) -> Viewpoint {
        let rotation = pose.rotation.to_rotation_matrix().into_inner();
        let pitch = -rotation[(2, 0)];
        let yaw = rotation[(1, 0)].atan2(rotation[(0, 0)]);
        let tip = rotation * self.tool.tip() + pose.translation.vector;
        Viewpoint {
            pose,
            rotation,
            load: (pitch / self.ground_pitch).clamp(0.0, 1.0),
            tip,
            shift: tip - (self.tool.tip() + Vector3::z() * self.tool.body_height_m),
            turn: rotation.column(1) * pitch + Vector3::z() * yaw,
            ageing: None,
        }
    }

    /// For a look. `pose` is from [`Calibration::frame_age_s`] before its stamp, and `earlier` from `by_s` before that.
    pub fn moving_viewpoint(&self, pose: Isometry3<f64>, earlier: Isometry3<f64>, by_s: f64) -> Viewpoint {
        let rate = (earlier.to_matrix() - pose.to_matrix()).fixed_rows::<3>(0) / by_s;
        Viewpoint { ageing: Some((self.frame_age_s(), rate)), ..self.viewpoint(pose) }
    }

    /// Where the tip truly is.
    pub fn tip(&self, from: &Viewpoint) -> Point3<f64> {
        self.tip_of_body(from) + self.tool_error(from.rotation, from.load)
    }

    /// Where the tip would be on a well mounted tool over firm ground, which is what commands are about.
    pub fn tip_of_body(&self, from: &Viewpoint) -> Point3<f64> {
        from.tip + from.shift * self.errors[SHIFT_GAIN]
    }

    /// What sinking and the mounting add to the tip in this posture.
    pub fn tool_error_in(&self, posture: Posture) -> Vector3<f64> {
        let rotation = self.tool.body(posture).rotation.to_rotation_matrix().into_inner();
        self.tool_error(rotation, (posture.pitch / self.ground_pitch).clamp(0.0, 1.0))
    }

    fn tool_error(&self, rotation: Matrix3<f64>, load: f64) -> Vector3<f64> {
        rotation * (sinking(self.tool.tip()) * load * self.errors[SINK] + self.errors.fixed_rows::<3>(MOUNTING))
    }

    /// Takes what is fixed to the tool, as the agent believes it to be, to where it truly is in the stance frame.
    pub fn corrected(&self, from: &Viewpoint) -> Isometry3<f64> {
        let sunk = from.rotation.column(1) * from.load * self.errors[SINK];
        let rotation = UnitQuaternion::new(from.turn * self.errors[TURN_GAIN] + sunk) * from.pose.rotation;
        Isometry3::from_parts((self.tip(from) - rotation * self.tool.tip()).into(), rotation)
    }
}

impl Viewpoint {
    /// A point of the body frame in the stance frame, uncorrected.
    pub fn place(&self, point: Point3<f64>) -> (Point3<f64>, Sensitivity) {
        let mut placed = self.rotation * point + self.pose.translation.vector;
        let mut sensitivity = Sensitivity::zeros();
        sensitivity.set_column(SINK, &(self.rotation * sinking(point) * self.load));
        sensitivity.fixed_columns_mut::<3>(MOUNTING).copy_from(&self.rotation);
        sensitivity.set_column(TURN_GAIN, &self.turn.cross(&(placed - self.tip)));
        sensitivity.set_column(SHIFT_GAIN, &self.shift);
        if let Some((age_s, rate)) = &self.ageing {
            let per_second = rate * point.to_homogeneous();
            sensitivity.set_column(FRAME_AGE, &per_second);
            placed -= per_second * *age_s;
        }
        (placed, sensitivity)
    }
}

/// The last stance's sinking has become part of the places that were seen from it.
pub fn without_sinking(mut sensitivity: Sensitivity) -> Sensitivity {
    sensitivity.column_mut(SINK).fill(0.0);
    sensitivity
}

/// How a point of the body frame moves for each radian of pitch.
fn sinking(point: Point3<f64>) -> Vector3<f64> {
    Vector3::new(point.z, 0.0, -point.x)
}

fn prior() -> Information {
    Information::from_diagonal(&Errors::from(PRIOR_SD).map(|sd| sd.powi(-2)))
}
