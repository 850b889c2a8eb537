//! Learns how far the tip is from where it is told to be.
//!
//! That error changes smoothly with the commanded point, so a Kalman filter for each axis follows its value and its
//! gradient. Sway, which comes with a command and dies down after it, is a state of its own: it must not be corrected.

use nalgebra::{Matrix5, Point3, Vector3, Vector5};

/// The paper's table 1, carried to the tip.
const ERROR_SD_M: [f64; 3] = [0.008, 0.028, 0.006];
/// Over about this distance the error becomes another.
const SMOOTH_M: f64 = 0.32;
/// The distance over which a learnt gradient is forgotten.
const GRADIENT_M: f64 = 0.8;
const SWAY_SD_M: [f64; 3] = [0.006, 0.006, 0.001];
/// What differs between two commands to one point.
const REPEAT_SD_M: f64 = 0.0012;
const READING_SD_M: f64 = 0.0005;

pub struct Tracking {
    /// The commanded point that the states are for.
    at: Point3<f64>,
    axes: [Axis; 3],
}

/// The state is the error, its gradient in x, y and z, and the sway.
struct Axis {
    state: Vector5<f64>,
    covariance: Matrix5<f64>,
}

impl Tracking {
    pub fn new(at: Point3<f64>) -> Self {
        let axes = ERROR_SD_M.map(|sd| {
            let slope = (sd / SMOOTH_M).powi(2);
            let covariance = Matrix5::from_diagonal(&Vector5::new(sd * sd, slope, slope, slope, 0.0));
            Axis { state: Vector5::zeros(), covariance }
        });
        Tracking { at, axes }
    }

    pub fn note_command(&mut self) {
        for (axis, sway_sd) in self.axes.iter_mut().zip(SWAY_SD_M) {
            axis.state[4] = 0.0;
            axis.covariance.row_mut(4).fill(0.0);
            axis.covariance.column_mut(4).fill(0.0);
            axis.covariance[(4, 4)] = sway_sd * sway_sd;
            axis.covariance[(0, 0)] += REPEAT_SD_M * REPEAT_SD_M;
        }
    }

    pub fn note_reading(&mut self, commanded: Point3<f64>, read_back: Point3<f64>, unsettled_share: f64) {
        let moved = commanded - std::mem::replace(&mut self.at, commanded);
        for (i, axis) in self.axes.iter_mut().enumerate() {
            axis.carry(moved, ERROR_SD_M[i] / SMOOTH_M);
            axis.measure(read_back[i] - commanded[i], unsettled_share);
        }
    }

    /// The point to command so that the tip settles at `goal`.
    pub fn command_for(&self, goal: Point3<f64>) -> Point3<f64> {
        goal - self.error_at(goal - self.error_at(self.at))
    }

    fn error_at(&self, commanded: Point3<f64>) -> Vector3<f64> {
        let away = commanded - self.at;
        let trust = (-away.norm_squared() / (2.0 * SMOOTH_M * SMOOTH_M)).exp();
        Vector3::from_fn(|i, _| self.axes[i].extrapolated(away)) * trust
    }
}

impl Axis {
    fn extrapolated(&self, away: Vector3<f64>) -> f64 {
        self.state[0] + self.state[1] * away.x + self.state[2] * away.y + self.state[3] * away.z
    }

    fn carry(&mut self, moved: Vector3<f64>, slope_sd: f64) {
        let kept = 1.0 / (1.0 + moved.norm() / GRADIENT_M);
        let carried = |v: Vector5<f64>| {
            let value = v[0] + v[1] * moved.x + v[2] * moved.y + v[3] * moved.z;
            Vector5::new(value, v[1] * kept, v[2] * kept, v[3] * kept, v[4])
        };
        let each_column =
            |m: Matrix5<f64>| Matrix5::from_columns(&[0, 1, 2, 3, 4].map(|i| carried(m.column(i).into())));
        self.state = carried(self.state);
        self.covariance = each_column(each_column(self.covariance).transpose());
        let renewed = slope_sd * slope_sd * (1.0 - kept * kept);
        self.covariance[(0, 0)] += renewed * moved.norm_squared() / 3.0;
        for i in 1..4 {
            self.covariance[(i, i)] += renewed;
        }
    }

    fn measure(&mut self, error: f64, sway_share: f64) {
        let spread: Vector5<f64> = self.covariance.column(0) + self.covariance.column(4) * sway_share;
        let gain = spread / (spread[0] + spread[4] * sway_share + READING_SD_M * READING_SD_M);
        self.state += gain * (error - self.state[0] - self.state[4] * sway_share);
        self.covariance -= gain * spread.transpose();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn corrects_the_smooth_error_and_not_the_sway() {
        let error = |point: Point3<f64>| Vector3::new(0.004, 0.02 + 0.08 * point.y, -0.003);
        let start = Point3::new(0.7, 0.0, 0.02);
        let mut tracking = Tracking::new(start);
        tracking.note_reading(start, start + error(start), 0.0);
        tracking.note_command();
        for step in 1..=8 {
            let point = start + Vector3::y() * 0.0175 * f64::from(step);
            tracking.note_reading(point, point + error(point) + Vector3::new(0.008, -0.009, 0.0), 1.0);
        }
        let goal = Point3::new(0.7, 0.2, 0.02);
        let command = tracking.command_for(goal);
        assert!((command + error(command) - goal).norm() < 0.0015);
    }
}
