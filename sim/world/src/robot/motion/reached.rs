use nalgebra::{Point3, Vector3};
use weedpack_agent::robot::Posture;

/// The body at one moment, before the errors of its stance.
pub struct Reached {
    pub tip: Point3<f64>,
    /// Where it is known without solving for it.
    pub posture: Option<Posture>,
    /// Jitter and sway.
    pub offset: Vector3<f64>,
}
