//! Where a command has the tip at each moment.

use nalgebra::Point3;

use crate::devices::MoveTimes;

/// Straight legs at an even speed, in the stance frame.
#[derive(Clone, Debug, PartialEq)]
pub struct TipPath {
    points: Vec<Point3<f64>>,
    length: f64,
    pub started: f64,
    pub times: MoveTimes,
}

impl TipPath {
    /// Settled at `point`.
    pub fn at_rest(point: Point3<f64>, now: f64) -> Self {
        TipPath { points: vec![point], length: 0.0, started: now, times: MoveTimes { arrives: now, settles: now } }
    }

    /// Goes on from the point reached so far. `times` is given the length of the new way.
    pub fn redirect(
        &mut self,
        now: f64,
        through: impl IntoIterator<Item = Point3<f64>>,
        times: impl FnOnce(f64) -> MoveTimes,
    ) {
        let from = self.point_at(now);
        self.points.clear();
        self.points.push(from);
        self.points.extend(through);
        self.length = self.legs().map(|(from, to)| (to - from).norm()).sum();
        (self.started, self.times) = (now, times(self.length));
    }

    pub fn legs(&self) -> impl Iterator<Item = (Point3<f64>, Point3<f64>)> {
        self.points.windows(2).map(|leg| (leg[0], leg[1]))
    }

    pub fn end(&self) -> Point3<f64> {
        self.points[self.points.len() - 1]
    }

    pub fn point_at(&self, time: f64) -> Point3<f64> {
        if time >= self.times.arrives {
            return self.end();
        }
        let mut left = self.length * ((time - self.started) / (self.times.arrives - self.started)).max(0.0);
        for (from, to) in self.legs() {
            let length = (to - from).norm();
            if left < length {
                return from + (to - from) * (left / length);
            }
            left -= length;
        }
        self.end()
    }

    /// 1 on the way, fading to 0 while the body settles.
    pub fn unsettled_share(&self, time: f64) -> f64 {
        let MoveTimes { arrives, settles } = self.times;
        if time >= settles { 0.0 } else { ((settles - time) / (settles - arrives)).min(1.0) }
    }
}
