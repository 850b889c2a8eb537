//! Learns how far the tip is from where it is told to be, at one stance.
//!
//! That error changes smoothly with the commanded point, so a Kalman filter for each axis follows its value and its
//! gradient. Sway comes with a command and dies down after it, so it must not be corrected. Sway that is one offset is
//! a state of its own, and sway that swings is noise in the readings.

use nalgebra::{Point3, Vector3};

use super::response::BodyResponse;
use crate::weeding::tuning::error_filter::*;

pub struct ErrorFilter {
    /// The commanded point that the states are for.
    at: Point3<f64>,
    axes: [Axis; 3],
    /// Over about this distance the error becomes another.
    smooth_m: f64,
}

/// The state is the error, its gradient in x, y and z, and the sway.
struct Axis {
    state: [f64; 5],
    covariance: [[f64; 5]; 5],
    slope_sd: f64,
}

/// One reading of the tip.
pub struct Reading {
    /// The commanded point that the body should have got to, and how far that is behind the command.
    pub expected: Point3<f64>,
    pub lag_m: f64,
    /// Without the errors of the tool, which commands allow for separately.
    pub tip: Point3<f64>,
    pub unsettled_share: f64,
}

impl ErrorFilter {
    pub fn new(at: Point3<f64>, response: &BodyResponse) -> Self {
        let error_sd = response.error_sd_m();
        let slope_sd = response.slope_sd();
        let axes = [0, 1, 2].map(|axis| {
            let mut covariance = [[0.0; 5]; 5];
            for (i, sd) in [error_sd[axis], slope_sd[axis], slope_sd[axis], slope_sd[axis]].into_iter().enumerate() {
                covariance[i][i] = sd * sd;
            }
            Axis { state: [0.0; 5], covariance, slope_sd: slope_sd[axis] }
        });
        let smooth_m = Vector3::from(error_sd).norm() / Vector3::from(slope_sd).norm();
        ErrorFilter { at, axes, smooth_m: smooth_m.clamp(MIN_SMOOTH_M, MAX_SMOOTH_M) }
    }

    pub fn note_command(&mut self, response: &BodyResponse) {
        let offset_sd = response.offset_sd_m();
        for (axis, sway_sd) in self.axes.iter_mut().zip([offset_sd, offset_sd, VERTICAL_SWAY_SD_M]) {
            axis.state[4] = 0.0;
            axis.covariance.iter_mut().for_each(|row| row[4] = 0.0);
            axis.covariance[4] = [0.0, 0.0, 0.0, 0.0, sway_sd * sway_sd];
            axis.covariance[0][0] += REPEAT_SD_M * REPEAT_SD_M;
        }
    }

    pub fn note_reading(&mut self, reading: &Reading, response: &BodyResponse) {
        let moved = reading.expected - std::mem::replace(&mut self.at, reading.expected);
        let swing_sd = SWING_NOISE_FACTOR * response.swing_sd_m() * reading.unsettled_share;
        let variance = READING_SD_M.powi(2) + (LAG_DOUBT * reading.lag_m).powi(2);
        for (i, axis) in self.axes.iter_mut().enumerate() {
            axis.predict(moved, GRADIENT_MEMORY * self.smooth_m);
            let noise = variance + if i < 2 { swing_sd * swing_sd } else { 0.0 };
            axis.update(reading.tip[i] - reading.expected[i], reading.unsettled_share, noise);
        }
    }

    /// The point to command so that the tip settles at `goal`.
    pub fn command_for(&self, goal: Point3<f64>) -> Point3<f64> {
        goal - self.error_at(goal - self.error_at(self.at))
    }

    pub fn error_at(&self, commanded: Point3<f64>) -> Vector3<f64> {
        let away = commanded - self.at;
        let trust = (-away.norm_squared() / (2.0 * self.smooth_m * self.smooth_m)).exp();
        Vector3::from_fn(|i, _| self.axes[i].extrapolated(away)) * trust
    }
}

impl Axis {
    fn extrapolated(&self, away: Vector3<f64>) -> f64 {
        self.state[0] + self.state[1] * away.x + self.state[2] * away.y + self.state[3] * away.z
    }

    /// The Kalman prediction, written out because this is the controller's hottest loop.
    fn predict(&mut self, moved: Vector3<f64>, memory_m: f64) {
        let distance = moved.norm();
        let kept = 1.0 / (1.0 + distance / memory_m);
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
        let renewed = self.slope_sd * self.slope_sd * (1.0 - kept * kept);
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

    /// The Kalman update.
    fn update(&mut self, error: f64, sway_share: f64, noise: f64) {
        let spread: [f64; 5] = std::array::from_fn(|i| self.covariance[0][i] + self.covariance[4][i] * sway_share);
        let weight = 1.0 / (spread[0] + spread[4] * sway_share + noise);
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
        let mut response = BodyResponse::default();
        for _ in 0..200 {
            response.note_arrival(Vector3::new(0.008, 0.008, -0.02), 0.2, false);
            response.note_rest(error(start), Some((Vector3::new(0.002, 0.008, 0.002), 0.1)));
        }
        let mut filter = ErrorFilter::new(start, &response);
        let reading = |expected, sway: Vector3<f64>, unsettled_share| Reading {
            expected,
            lag_m: 0.0,
            tip: expected + error(expected) + sway,
            unsettled_share,
        };
        filter.note_reading(&reading(start, Vector3::zeros(), 0.0), &response);
        filter.note_command(&response);
        for step in 1..=8 {
            let point = start + Vector3::y() * 0.0175 * f64::from(step);
            filter.note_reading(&reading(point, Vector3::new(0.008, -0.009, 0.0), 1.0), &response);
        }
        let goal = Point3::new(0.7, 0.2, 0.02);
        let command = filter.command_for(goal);
        assert!((command + error(command) - goal).norm() < 0.0015);
    }
}
