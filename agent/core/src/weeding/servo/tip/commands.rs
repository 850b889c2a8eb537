//! Where the tip was told to be at each moment of a stance, and where a body that lags has got to.

use nalgebra::{Point3, Vector3};

use super::response::BodyResponse;
use crate::{robot::MoveTimes, weeding::tuning::commands::*};

/// Keeps a command that goes nowhere from dividing by zero.
const MIN_TOTAL_WEIGHT: f64 = 1e-12;

/// One straight part of a command. The command's time is shared out by the weights of its legs.
pub struct Leg {
    pub to: Point3<f64>,
    pub weight: f64,
}

pub struct Commands {
    /// In order of time, and never none.
    corners: Vec<(f64, Point3<f64>)>,
    /// Of the last command.
    pub times: MoveTimes,
}

impl Commands {
    pub fn at_rest(tip: Point3<f64>, now: f64) -> Self {
        Commands { corners: vec![(now, tip)], times: MoveTimes { arrives: now, settles: now } }
    }

    /// A command given at `now` replaces what was left of the last.
    pub fn redirect(&mut self, now: f64, legs: &[Leg], times: MoveTimes) {
        let from = self.point_at(now);
        self.corners.truncate(self.corners.partition_point(|corner| corner.0 < now));
        self.corners.push((now, from));
        let s_per_weight = (times.arrives - now) / legs.iter().map(|leg| leg.weight).sum::<f64>().max(MIN_TOTAL_WEIGHT);
        let mut time = now;
        for leg in legs {
            time += leg.weight * s_per_weight;
            self.corners.push((time, leg.to));
        }
        self.times = times;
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
    pub fn followed_at(&self, time: f64, response: &BodyResponse) -> Point3<f64> {
        let lateness_s = response.lateness_s();
        if lateness_s < NEGLIGIBLE_LATENESS_S {
            return self.point_at(time);
        }
        let ago = |quartile: f64| lateness_s * (DEAD_TIME_SHARE + (1.0 - DEAD_TIME_SHARE) * quartile);
        let points = LAG_QUARTILES.map(|quartile| self.point_at(time - ago(quartile)).coords);
        (points.iter().sum::<Vector3<f64>>() / LAG_QUARTILES.len() as f64).into()
    }

    /// 1 on the way, fading to 0 while the body settles.
    pub fn unsettled_share(&self, time: f64, response: &BodyResponse) -> f64 {
        let left_s = self.truly_settles(response) - time;
        if left_s <= SETTLED_WITHIN_S { 0.0 } else { (left_s / (self.times.settles - self.times.arrives)).min(1.0) }
    }

    /// When the body will truly have settled.
    pub fn truly_settles(&self, response: &BodyResponse) -> f64 {
        self.times.settles + DEAD_TIME_SHARE * response.lateness_s()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lateness_is_learnt_from_what_is_left_of_a_plunge() {
        let mut response = BodyResponse::default();
        let speed = 0.2;
        let mut commands = Commands::at_rest(Point3::new(0.7, 0.0, 0.2), 0.0);
        commands.redirect(
            1.0,
            &[Leg { to: Point3::new(0.7, 0.0, 0.0), weight: 1.0 }],
            MoveTimes { arrives: 2.0, settles: 2.6 },
        );
        for _ in 0..40 {
            let truly = commands.point_at(2.0 - 0.23);
            let expected = commands.followed_at(2.0, &response);
            response.note_arrival(truly - expected, speed, true);
        }
        assert!((response.lateness_s() - 0.23).abs() < 0.015 && response.swings());
    }
}
