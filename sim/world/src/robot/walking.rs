//! Starting, aiming and ending a robot's walks.

use geo::Coord;
use weedpack_agent::robot::{LookingWalk, RobotTrouble};
use weedpack_field::{Pose, distance, wrap_angle};

use super::{
    carriage::Carriage,
    state::{State, Truth, off_the_field},
    walk::Walk,
};

impl State {
    pub fn odometry(&self) -> Pose {
        let pose = self.pose().unwrap_or_default();
        let walked_m = self.walked_m + distance(self.place.unwrap_or_default().at, pose.at);
        let exact = self.odometry_origin.then(pose);
        Pose { at: exact.at + self.drift_per_m * walked_m, ..exact }
    }

    /// For a moment of the last seconds, in which it has drifted by next to nothing.
    pub fn odometry_at(&self, time: f64) -> Pose {
        let since = self.pose().zip(self.past_pose(time.min(self.now))).map(|(here, then)| here.step_to(then));
        self.odometry().then(since.unwrap_or_default())
    }

    /// Only outdoors can a walk be `looking`.
    pub fn walk_to(&mut self, step: Pose, looking: Option<LookingWalk>) -> Result<(), RobotTrouble> {
        let from = self.pose().ok_or_else(off_the_field)?;
        let rules = self.rules.walk;
        let off = Coord { x: self.chance.normal(rules.end_sd_m), y: self.chance.normal(rules.end_sd_m) };
        let to =
            from.then(Pose { at: step.at + off, yaw: wrap_angle(step.yaw + self.chance.normal(rules.end_sd_rad)) });
        self.starts += 1;
        self.stand();
        self.was_obstructed = false;
        let looking = looking.filter(|_| self.rules.outdoor.is_some());
        let walk = self.aimed_anew(to, looking).unwrap_or_else(|| self.new_walk(from, to, looking));
        if walk.has_left {
            self.pass(from);
        }
        self.walk = Some(walk);
        self.heed_obstacle();
        Ok(())
    }

    /// `None` unless a walk of that kind is in hand.
    fn aimed_anew(&mut self, to: Pose, looking: Option<LookingWalk>) -> Option<Walk> {
        let walk = self.walk.filter(|walk| walk.speed_m_s.is_some() == looking.is_some())?;
        let Some(asked) = looking else { return Some(walk.aimed_anew(&self.rules.walk, self.now, to, None)) };
        let carriage = self.carriage.as_mut()?;
        let to = walk.shortened_goal(self.now, to, carriage.stopping_distance_m());
        carriage.go_on(asked).then(|| walk.aimed_anew(&self.rules.walk, self.now, to, Some(carriage.walk.speed_m_s)))
    }

    fn new_walk(&mut self, from: Pose, to: Pose, looking: Option<LookingWalk>) -> Walk {
        if self.walk.is_some() {
            self.stop_walking();
        }
        let coasts_until = if self.spindle.is_on() { self.now } else { self.spindle.ramp_ends };
        let ready = self.return_to_neutral().max(self.looking_until).max(self.posed_at).max(coasts_until);
        let Some((asked, outdoor)) = looking.zip(self.rules.outdoor) else {
            return Walk::new(&self.rules.walk, from, to, ready, None);
        };
        let shake = self.camera.is_some().then_some(&mut self.chance);
        let carriage = self.carriage.insert(Carriage::new(&self.rules, outdoor.looking, asked, ready, shake));
        Walk::new(&self.rules.walk, from, to, carriage.leaves_at(), Some(carriage.walk.speed_m_s))
    }

    pub fn heed_obstacle(&mut self) {
        if let (Some(walk), Some((centre, radius_m))) = (&mut self.walk, self.obstacle) {
            walk.stop_short_of((centre, radius_m + self.rules.disc_m()), self.now);
        }
        self.show_presence();
    }

    pub fn leave(&mut self) {
        self.rest_at_neutral();
        if let (Some(walk), Some(place)) = (&mut self.walk, self.place) {
            walk.has_left = true;
            self.record(Truth::Pose(place));
        }
    }

    pub fn stop_walking(&mut self) {
        if let Some(walk) = self.walk.take().filter(|walk| walk.has_left) {
            self.end_walk(walk.pose_at(self.now));
        }
        self.end_carriage();
        self.show_presence();
    }

    pub fn end_walk(&mut self, at: Pose) {
        self.walk = None;
        self.end_carriage();
        self.stand_at(at);
    }

    fn end_carriage(&mut self) {
        if let Some(carriage) = &mut self.carriage {
            carriage.end_walk(self.now);
            self.posed_at = self.posed_at.max(carriage.is_over_at());
        }
    }
}
