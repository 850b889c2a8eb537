//! Two errors that the read-back pose does not show: how far the front feet sink, and where the tool is mounted.
//!
//! Either makes a plant seem to move between looks from different postures, so least squares over those looks finds
//! them. The sinking is new at every stance; the mounting is kept.

use nalgebra::{Isometry3, Matrix3, Matrix3x4, Matrix4, Point3, UnitQuaternion, Vector3, Vector4};

use crate::kinematics::Tool;

const SINK_SD_RAD: f64 = 0.012;
const MOUNTING_SD_M: f64 = 0.02;
/// Anything larger is a failure of the eyes, not something to correct.
const MOST_ERROR: f64 = 0.05;
/// The share of what is known of the mounting that lasts from one stance to the next.
const MEMORY: f64 = 0.98;

/// How a point in the stance frame moves with each of the errors.
pub type Sensitivity = Matrix3x4<f64>;

pub struct Calibration {
    /// The pitch that sinking adds with the tip on the ground, then the mounting's x, y and z.
    pub errors: Vector4<f64>,
    covariance: Matrix4<f64>,
    information: Matrix4<f64>,
    evidence: Vector4<f64>,
    ground_pitch: f64,
}

/// A read-back pose, prepared for the many points of one look.
pub struct Viewpoint {
    pose: Isometry3<f64>,
    rotation: Matrix3<f64>,
    /// The feet sink as the body leans on them: 0 when it is level, and 1 with the tip on the ground.
    load: f64,
}

impl Calibration {
    pub fn new(tool: &Tool) -> Self {
        let ground_pitch = tool.posture_for(Point3::new(tool.ground_reach_m(), 0.0, 0.0)).pitch;
        Calibration {
            errors: Vector4::zeros(),
            covariance: Matrix4::identity(),
            information: prior(),
            evidence: Vector4::zeros(),
            ground_pitch,
        }
    }

    pub fn begin_stance(&mut self) {
        let with_sink = self.information.column(0).into_owned();
        let without_sink = self.information - with_sink * with_sink.transpose() / with_sink[0];
        self.information = without_sink * MEMORY + prior() * (1.0 - MEMORY);
        self.information[(0, 0)] = prior()[(0, 0)];
        self.errors[0] = 0.0;
        self.evidence = self.information * self.errors;
    }

    /// Takes two sightings of one plant, by how much they and their sensitivities differ.
    pub fn compare(&mut self, apart: Vector3<f64>, sensitivities_apart: &Sensitivity, weight: f64) {
        let weighted = sensitivities_apart.transpose() * weight;
        self.information += weighted * sensitivities_apart;
        self.evidence -= weighted * apart;
    }

    pub fn solve(&mut self) {
        if let Some(inverse) = self.information.try_inverse() {
            self.covariance = inverse;
            self.errors = (inverse * self.evidence).map(|error| error.clamp(-MOST_ERROR, MOST_ERROR));
        }
    }

    /// The commanded height at which the tip meets the ground: 0, unless the mounting is beyond doubt too high or low.
    pub fn commanded_ground_z(&self) -> f64 {
        let (sin, cos) = self.ground_pitch.sin_cos();
        let lowering = Vector4::new(0.0, sin, 0.0, -cos);
        let (lowered, doubt) = (lowering.dot(&self.errors), 5.0 * lowering.dot(&(self.covariance * lowering)).sqrt());
        (lowered.abs() - doubt - 0.005).max(0.0).copysign(lowered)
    }

    pub fn viewpoint(&self, pose: Isometry3<f64>) -> Viewpoint {
        let rotation = pose.rotation.to_rotation_matrix().into_inner();
        Viewpoint { pose, rotation, load: (-rotation[(2, 0)] / self.ground_pitch).clamp(0.0, 1.0) }
    }

    /// Takes what is fixed to the tool, as the agent believes it to be, to where it truly is in the stance frame.
    pub fn corrected(&self, from: &Viewpoint) -> Isometry3<f64> {
        let sunk = UnitQuaternion::from_axis_angle(&Vector3::y_axis(), self.errors[0] * from.load);
        from.pose * Isometry3::from_parts(self.errors.fixed_rows::<3>(1).into_owned().into(), sunk)
    }
}

impl Viewpoint {
    /// A point of the body frame in the stance frame, uncorrected.
    pub fn place(&self, point: Point3<f64>) -> (Point3<f64>, Sensitivity) {
        let mut sensitivity = Sensitivity::zeros();
        sensitivity.set_column(0, &(self.rotation * Vector3::new(point.z, 0.0, -point.x) * self.load));
        sensitivity.fixed_columns_mut::<3>(1).copy_from(&self.rotation);
        (self.rotation * point + self.pose.translation.vector, sensitivity)
    }
}

fn prior() -> Matrix4<f64> {
    Matrix4::from_diagonal(
        &Vector4::new(SINK_SD_RAD, MOUNTING_SD_M, MOUNTING_SD_M, MOUNTING_SD_M).map(|sd| sd.powi(-2)),
    )
}
