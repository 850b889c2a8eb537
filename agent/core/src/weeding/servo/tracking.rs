//! Learns how far the tip is from where it is told to be.
//!
//! That error changes smoothly with the commanded point, so a Kalman filter for each axis follows its value and its
//! gradient. Sway, which comes with a command and dies down after it, is a state of its own: it must not be corrected.

use nalgebra::{Point3, Vector3};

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
    state: [f64; 5],
    covariance: [[f64; 5]; 5],
}

impl Tracking {
    pub fn new(at: Point3<f64>) -> Self {
        let axes = ERROR_SD_M.map(|sd| {
            let slope = (sd / SMOOTH_M).powi(2);
            let mut covariance = [[0.0; 5]; 5];
            for (i, variance) in [sd * sd, slope, slope, slope].into_iter().enumerate() {
                covariance[i][i] = variance;
            }
            Axis { state: [0.0; 5], covariance }
        });
        Tracking { at, axes }
    }

    pub fn note_command(&mut self) {
        for (axis, sway_sd) in self.axes.iter_mut().zip(SWAY_SD_M) {
            axis.state[4] = 0.0;
            axis.covariance.iter_mut().for_each(|row| row[4] = 0.0);
            axis.covariance[4] = [0.0, 0.0, 0.0, 0.0, sway_sd * sway_sd];
            axis.covariance[0][0] += REPEAT_SD_M * REPEAT_SD_M;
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

    /// Written out, because this is the controller's hottest loop.
    fn carry(&mut self, moved: Vector3<f64>, slope_sd: f64) {
        let distance = moved.norm();
        let kept = 1.0 / (1.0 + distance / GRADIENT_M);
        let by = [moved.x, moved.y, moved.z];
        let carry = |values: &mut [f64; 5]| {
            for i in 1..4 {
                values[0] += values[i] * by[i - 1];
                values[i] *= kept;
            }
        };
        carry(&mut self.state);
        let covariance = &mut self.covariance;
        covariance.iter_mut().for_each(carry);
        let renewed = slope_sd * slope_sd * (1.0 - kept * kept);
        for i in 1..4 {
            let row = covariance[i];
            for (j, value) in row.into_iter().enumerate() {
                covariance[0][j] += value * by[i - 1];
                covariance[i][j] *= kept;
            }
            covariance[i][i] += renewed;
        }
        covariance[0][0] += renewed * distance * distance / 3.0;
    }

    fn measure(&mut self, error: f64, sway_share: f64) {
        let spread: [f64; 5] = std::array::from_fn(|i| self.covariance[0][i] + self.covariance[4][i] * sway_share);
        let weight = 1.0 / (spread[0] + spread[4] * sway_share + READING_SD_M * READING_SD_M);
        let surprise = error - self.state[0] - self.state[4] * sway_share;
        for (i, row) in self.covariance.iter_mut().enumerate() {
            self.state[i] += spread[i] * weight * surprise;
            for (value, other) in row.iter_mut().zip(spread) {
                *value -= spread[i] * other * weight;
            }
        }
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
