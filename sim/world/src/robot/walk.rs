//! One walk, at an even pace from each aim to the next.

use geo::{Coord, Vector2DOps};
use weedpack_field::{Pose, distance, wrap_angle};

use crate::scenario;

#[derive(Clone, Copy, Debug)]
pub struct Walk {
    from: Pose,
    pub to: Pose,
    /// When it leaves `from`. It lies ahead while the body returns to the neutral posture.
    pub leaves: f64,
    pub ends: f64,
    pub has_left: bool,
    pub obstructed: bool,
    /// Of a walk that looks. Any other goes at the world's own pace.
    pub speed_m_s: Option<f64>,
    /// The time, distance and turn of the whole walk, before it was last aimed.
    began: f64,
    walked_m: f64,
    turned_rad: f64,
}

impl Walk {
    pub fn new(rules: &scenario::Walk, from: Pose, to: Pose, leaves: f64, speed_m_s: Option<f64>) -> Self {
        let walk = Walk {
            from,
            to,
            leaves,
            ends: leaves,
            has_left: false,
            obstructed: false,
            speed_m_s,
            began: leaves,
            walked_m: 0.0,
            turned_rad: 0.0,
        };
        walk.timed(rules)
    }

    /// The walk goes on, so it takes as long as one walk of the whole distance.
    pub fn aimed_anew(self, rules: &scenario::Walk, now: f64, to: Pose, speed_m_s: Option<f64>) -> Self {
        let from = self.pose_at(now);
        let walked_m = self.walked_m + distance(self.from.at, from.at);
        let turned_rad = self.turned_rad + wrap_angle(from.yaw - self.from.yaw).abs();
        Walk { from, to, leaves: self.leaves.max(now), obstructed: false, speed_m_s, walked_m, turned_rad, ..self }
            .timed(rules)
    }

    /// `to`, unless the walk cannot stop that soon. It then stops `least_m` further on its way, or at its end.
    pub fn shortened_goal(&self, now: f64, to: Pose, least_m: f64) -> Pose {
        let here = self.pose_at(now).at;
        let left = self.to.at - here;
        let Some(direction) = left.try_normalize().filter(|_| self.has_left) else { return to };
        let least_m = least_m.min(left.magnitude());
        if (to.at - here).dot_product(direction) < least_m { Pose { at: here + direction * least_m, ..to } } else { to }
    }

    pub fn pose_at(&self, time: f64) -> Pose {
        if time >= self.ends {
            return self.to;
        }
        self.pose_at_share(((time - self.leaves) / (self.ends - self.leaves)).max(0.0))
    }

    /// Ends the walk where the robot's centre would enter this circle, but no earlier than `now`.
    pub fn stop_short_of(&mut self, (centre, radius_m): (Coord, f64), now: f64) {
        let way = self.to.at - self.from.at;
        let offset = centre - self.from.at;
        let length = distance(self.from.at, self.to.at);
        if length == 0.0 || self.ends <= self.leaves {
            return;
        }
        let nearest = (way.x * offset.x + way.y * offset.y) / length;
        let beside = (way.x * offset.y - way.y * offset.x) / length;
        let half_chord_squared = radius_m.powi(2) - beside * beside;
        let gone = ((now - self.leaves) / (self.ends - self.leaves)).max(0.0);
        if half_chord_squared <= 0.0 || nearest / length <= gone {
            return;
        }
        let share = ((nearest - half_chord_squared.sqrt()) / length).max(gone);
        if share < 1.0 {
            self.to = self.pose_at_share(share);
            self.ends = self.leaves + (self.ends - self.leaves) * share;
            self.obstructed = true;
        }
    }

    fn pose_at_share(&self, share: f64) -> Pose {
        let yaw = wrap_angle(self.from.yaw + wrap_angle(self.to.yaw - self.from.yaw) * share);
        Pose { at: self.from.at + (self.to.at - self.from.at) * share, yaw }
    }

    fn timed(mut self, rules: &scenario::Walk) -> Self {
        let left_m = distance(self.from.at, self.to.at);
        let left_rad = wrap_angle(self.to.yaw - self.from.yaw).abs();
        if let Some(speed_m_s) = self.speed_m_s {
            self.ends = self.leaves + (left_m / speed_m_s).max(rules.s_per_rad * left_rad);
            return self;
        }
        let whole_s = rules.step_s
            + rules.s_per_m * (self.walked_m + left_m - rules.step_m).max(0.0)
            + rules.s_per_rad * (self.turned_rad + left_rad - rules.step_rad).max(0.0);
        self.ends = (self.began + whole_s).max(self.leaves + rules.s_per_m * left_m);
        self
    }
}
