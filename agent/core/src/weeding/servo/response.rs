//! How the body answers commands: how late, with how much sway, and how far off. All of it is learnt from plunges.

use nalgebra::{Point3, Vector3};
use serde::{Deserialize, Serialize};

use crate::weeding::recent_mean::RecentMean;

/// The share of the lateness that is taken for dead time. The rest is a first-order lag.
const DEAD_SHARE: f64 = 0.4;
/// The lag's memory, in time constants: the means of the four quartiles of an exponential distribution.
const LAG_QUARTILES: [f64; 4] = [0.137, 0.477, 1.0, 2.386];
const MAX_LATENESS_S: f64 = 0.6;

/// What lasts from stance to stance. The first guesses err on the side of care, and are forgotten within a stance or two.
#[derive(Clone, Serialize, Deserialize)]
pub struct Response {
    lateness_s: RecentMean,
    /// The share of plunges that were still moving when they were due. Such a body's sway swings.
    lively_share: RecentMean,
    sway_m2: RecentMean,
    /// The square of how far a plunge lands beyond its aim. One that lands short may have been held back.
    overshoot_m2: RecentMean,
    /// For x, y and z: the square of the tip's error at rest, and of its change per metre.
    error_m2: [RecentMean; 3],
    slope_squared: [RecentMean; 3],
}

impl Default for Response {
    fn default() -> Self {
        Response {
            lateness_s: RecentMean::guess(0.1),
            lively_share: RecentMean::guess(0.5),
            sway_m2: RecentMean::guess(0.01_f64.powi(2)),
            overshoot_m2: RecentMean::guess(0.005_f64.powi(2)),
            error_m2: [0.01, 0.02, 0.01].map(|sd: f64| RecentMean::guess(sd * sd)),
            slope_squared: [0.05, 0.15, 0.05].map(|sd: f64| RecentMean::guess(sd * sd)),
        }
    }
}

impl Response {
    /// By how long the tip trails a steady move.
    pub fn lateness_s(&self) -> f64 {
        self.lateness_s.value.max(0.0)
    }

    /// Whether it is usually still moving when a move is due to have ended.
    pub fn is_lively(&self) -> bool {
        self.lively_share.value > 0.2
    }

    /// On x and on y.
    pub fn sway_sd_m(&self) -> f64 {
        self.sway_m2.value.sqrt()
    }

    /// The part of the sway that swings, and the part that is one offset throughout a move.
    pub fn sway_parts_m(&self) -> [f64; 2] {
        let swinging = self.lively_share.value;
        [swinging, 1.0 - swinging].map(|share| (share * self.sway_m2.value).sqrt())
    }

    /// Of where a plunge comes to rest, from where it was aimed, outwards.
    pub fn landing_sd_m(&self) -> f64 {
        self.overshoot_m2.value.sqrt()
    }

    pub fn note_landing(&mut self, beyond_aim_m: f64) {
        if beyond_aim_m > 0.0 {
            self.overshoot_m2.add(beyond_aim_m.min(0.03).powi(2));
        }
    }

    pub fn error_sd_m(&self) -> [f64; 3] {
        self.error_m2.map(|mean| mean.value.sqrt().max(0.002))
    }

    /// How much the error of each axis changes for each metre that the tip moves.
    pub fn slope_sd(&self) -> [f64; 3] {
        self.slope_squared.map(|mean| mean.value.sqrt().max(0.01))
    }

    /// A plunge at `speed_m_s` was `off` from where it was expected, when it was due, and against where it came to rest.
    pub fn note_arrival(&mut self, off: Vector3<f64>, speed_m_s: f64, was_moving: bool) {
        let lateness_s = self.lateness_s() + off.z / speed_m_s.max(0.01);
        self.lateness_s.add(lateness_s.clamp(-0.05, MAX_LATENESS_S));
        self.lively_share.add(f64::from(u8::from(was_moving)));
        self.sway_m2.add((off.xy().norm_squared() / 2.0).min(0.04_f64.powi(2)));
    }

    /// The tip came to rest with this error. `before` is the change in it since the last rest, and the way from there.
    pub fn note_rest(&mut self, error: Vector3<f64>, before: Option<(Vector3<f64>, f64)>) {
        for axis in 0..3 {
            self.error_m2[axis].add(error[axis].powi(2).min(0.01));
            // Over a shorter way the noise shows, and over a longer one the error turns back.
            if let Some((change, way_m)) = before.filter(|(_, way_m)| (0.04..0.13).contains(way_m)) {
                self.slope_squared[axis].add((change[axis] / way_m).powi(2).min(1.0));
            }
        }
    }
}

/// Where the tip was told to be at each moment of a stance, and when the last command settles.
pub struct Commands {
    /// In order of time, and never none.
    corners: Vec<(f64, Point3<f64>)>,
    pub arrives: f64,
    pub settles: f64,
}

impl Commands {
    pub fn at_rest(tip: Point3<f64>, now: f64) -> Self {
        Commands { corners: vec![(now, tip)], arrives: now, settles: now }
    }

    /// A command given at `now` goes through these points. The time until it arrives is shared out by their weights.
    pub fn redirect(&mut self, now: f64, legs: &[(Point3<f64>, f64)], [arrives, settles]: [f64; 2]) {
        let from = self.point_at(now);
        self.corners.truncate(self.corners.partition_point(|corner| corner.0 < now));
        self.corners.push((now, from));
        let s_per_weight = (arrives - now) / legs.iter().map(|leg| leg.1).sum::<f64>().max(1e-12);
        let mut time = now;
        for &(point, weight) in legs {
            time += weight * s_per_weight;
            self.corners.push((time, point));
        }
        self.arrives = arrives;
        self.settles = settles;
    }

    pub fn end(&self) -> Point3<f64> {
        self.corners[self.corners.len() - 1].1
    }

    /// When the last command passes the point that has so many others after it.
    pub fn time_of_point(&self, from_end: usize) -> f64 {
        self.corners[self.corners.len() - 1 - from_end].0
    }

    pub fn point_at(&self, time: f64) -> Point3<f64> {
        let Some(passed) = self.corners.iter().rposition(|corner| corner.0 <= time) else { return self.corners[0].1 };
        let (starts, from) = self.corners[passed];
        self.corners.get(passed + 1).map_or(from, |(ends, to)| from.lerp(to, (time - starts) / (ends - starts)))
    }

    /// The commanded point that the body has got to.
    pub fn followed_at(&self, time: f64, response: &Response) -> Point3<f64> {
        let lateness_s = response.lateness_s();
        if lateness_s < 0.005 {
            return self.point_at(time);
        }
        let ago = |quartile: f64| lateness_s * (DEAD_SHARE + (1.0 - DEAD_SHARE) * quartile);
        let points = LAG_QUARTILES.map(|quartile| self.point_at(time - ago(quartile)).coords);
        (points.iter().sum::<Vector3<f64>>() / 4.0).into()
    }

    /// 1 on the way, fading to 0 while the body settles.
    pub fn unsettled_share(&self, time: f64, response: &Response) -> f64 {
        let left_s = self.settles + DEAD_SHARE * response.lateness_s() - time;
        if left_s <= 0.002 { 0.0 } else { (left_s / (self.settles - self.arrives)).min(1.0) }
    }

    /// When the body will truly have settled.
    pub fn truly_settles(&self, response: &Response) -> f64 {
        self.settles + DEAD_SHARE * response.lateness_s()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lateness_is_learnt_from_what_is_left_of_a_plunge() {
        let mut response = Response::default();
        let speed = 0.2;
        let mut commands = Commands::at_rest(Point3::new(0.7, 0.0, 0.2), 0.0);
        commands.redirect(1.0, &[(Point3::new(0.7, 0.0, 0.0), 1.0)], [2.0, 2.6]);
        for _ in 0..40 {
            let truly = commands.point_at(2.0 - 0.23);
            let expected = commands.followed_at(2.0, &response);
            response.note_arrival(truly - expected, speed, true);
        }
        assert!((response.lateness_s() - 0.23).abs() < 0.015 && response.is_lively());
    }
}
