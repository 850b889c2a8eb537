//! What commands and faults do to a robot, at the present moment.

use geo::Coord;
use nalgebra::{Isometry3, Point3, Vector3};
use weedpack_agent::{
    devices::{MoveTimes, Plant, Posture, Trouble},
    kinematics::TipPath,
};
use weedpack_field::{LocalFrame, Pose, distance, wrap_angle};

use super::{
    sight::{self, Shot},
    stance::{Motion, Stance},
    state::{INSTANT_S, Plunge, State, Truth, off_the_field},
    walk::Walk,
};

impl State {
    pub fn put_down(&mut self, frame: &LocalFrame, pose: Pose) {
        if self.place.is_some() {
            self.carry_off();
        }
        // The odometry goes on from where it was, since it never jumps.
        self.odometry_origin = self.odometry_origin.then(pose.step_to(Pose::default()));
        self.frame = Some(*frame);
        self.seated = false;
        self.stand_at(pose);
    }

    pub fn carry_off(&mut self) {
        self.collapse();
        if let Some(place) = self.place.take() {
            self.odometry_origin = self.odometry_origin.then(place);
            self.record(Truth::Gone(place));
        }
        self.receiver.forget();
        (self.charge, self.fallen, self.was_obstructed, self.refilled_at) = (1.0, false, false, None);
    }

    pub fn odometry(&self) -> Pose {
        let pose = self.pose().unwrap_or_default();
        let walked_m = self.walked_m + distance(self.place.unwrap_or_default().at, pose.at);
        let exact = self.odometry_origin.then(pose);
        Pose { at: exact.at + self.drift_per_m * walked_m, ..exact }
    }

    pub fn stand(&mut self) {
        if self.place.is_some() {
            (self.seated, self.refilled_at) = (false, None);
        }
    }

    pub fn move_through(&mut self, postures: &[Posture]) -> MoveTimes {
        self.stop_walking();
        self.stand();
        self.end_motion();
        self.motion.replace(&self.rules, &mut self.chance, self.now, postures);
        let tool = &self.rules.tool;
        let mounted_tip = tool.tip() + Vector3::from(self.rules.pose_error.mounting_m);
        let ends_under_ground = postures.last().is_some_and(|&last| (tool.body(last) * mounted_tip).z < 0.0);
        self.plunge = if ends_under_ground { Plunge::OnItsWay } else { Plunge::Hovering };
        self.move_was_lost = false;
        self.motion.path.times
    }

    /// Returns when it will have settled there.
    pub fn return_to_neutral(&mut self) -> f64 {
        if (self.motion.path.end() - self.rules.tool.tip_at(Posture::default())).norm() > 1e-6 {
            self.move_through(&[Posture::default()]);
        }
        self.motion.path.times.settles.max(self.now)
    }

    pub fn walk_to(&mut self, step: Pose) -> Result<(), Trouble> {
        let from = self.pose().ok_or_else(off_the_field)?;
        let rules = self.rules.walk;
        let off = Coord { x: self.chance.normal(rules.end_sd_m), y: self.chance.normal(rules.end_sd_m) };
        let to =
            from.then(Pose { at: step.at + off, yaw: wrap_angle(step.yaw + self.chance.normal(rules.end_sd_rad)) });
        self.stand();
        self.was_obstructed = false;
        let walk = match self.walk {
            Some(walk) => walk.aimed_anew(&rules, self.now, to),
            None => Walk::new(&rules, from, to, self.return_to_neutral().max(self.looking_until)),
        };
        if walk.has_left {
            self.pass(from);
        }
        self.walk = Some(walk);
        self.heed_obstacle();
        Ok(())
    }

    pub fn heed_obstacle(&mut self) {
        if let (Some(walk), Some(obstacle)) = (&mut self.walk, self.obstacle) {
            walk.stop_short_of(obstacle, self.now);
        }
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
    }

    pub fn end_walk(&mut self, at: Pose) {
        self.walk = None;
        self.stand_at(at);
    }

    pub fn set_spinning(&mut self, on: bool) {
        if on {
            self.spinning_since.get_or_insert(self.now);
            return;
        }
        if self.plunge != Plunge::OnItsWay {
            self.end_cut();
        }
        if let (Some(_), Some(place), None) = (self.spinning_since.take(), self.place, self.walk) {
            self.ground.borrow_mut().mark_reached(place, &self.stance.workspace);
        }
    }

    /// Stops all movement where it has got to.
    pub fn freeze(&mut self) {
        self.stop_walking();
        if self.now + INSTANT_S < self.motion.path.times.arrives {
            (self.plunge, self.move_was_lost) = (Plunge::None, true);
            self.motion.path = TipPath::at_rest(self.motion.path.point_at(self.now), self.now);
        }
    }

    /// Loses power: still, seated and with the spindle off.
    pub fn collapse(&mut self) {
        self.freeze();
        self.rest_at_neutral();
        (self.spinning_since, self.seated) = (None, true);
    }

    /// Exposes a frame.
    pub fn look(&mut self) -> Result<Vec<Plant>, Trouble> {
        let place = self.place.ok_or_else(off_the_field)?;
        let body = self.body(self.now);
        self.exposure = Some((self.now, body.read_back));
        self.looking_until = self.now + self.rules.sight.look_s;
        let camera = self.camera_over(place, &body.truth);
        let shot = self.camera.is_some().then(|| self.shot(camera));
        if let (Some(other), Some(shot)) = (&mut self.camera, shot) {
            let plants = other.look(&shot)?;
            sight::mark_detected(&mut self.ground.borrow_mut(), &shot, &plants);
            return Ok(plants);
        }
        let (is_settled, mut ground) = (self.is_settled(), self.ground.borrow_mut());
        Ok(sight::sense(&self.rules.sight, &mut ground, &mut self.chance, (&self.view, &camera), is_settled))
    }

    pub fn camera_over(&self, place: Pose, body: &Isometry3<f64>) -> Isometry3<f64> {
        let stance = Isometry3::new(Vector3::new(place.at.x, place.at.y, 0.0), Vector3::z() * place.yaw);
        let mut mount = self.view.mount;
        mount.translation.vector += Vector3::from(self.rules.pose_error.mounting_m);
        stance * body * mount
    }

    pub fn shot(&self, camera: Isometry3<f64>) -> Shot {
        let ground = self.ground.borrow();
        let tip: Point3<f64> = self.view.mount.inverse() * self.rules.tool.tip();
        let cuts = ground.cuts_in(sight::footprint(&self.view, &camera));
        let body = self.body(self.now).read_back;
        Shot { camera, view: self.view, tip, body, is_settled: self.is_settled(), rows: ground.rows(), cuts }
    }

    fn is_settled(&self) -> bool {
        self.walk.is_none() && self.motion.path.times.settles <= self.now + INSTANT_S
    }

    fn end_motion(&mut self) {
        self.end_cut();
        self.scrapes.follow(&self.rules, &self.stance, &self.motion, self.now);
    }

    fn rest_at_neutral(&mut self) {
        self.end_motion();
        self.motion = Motion::neutral(&self.rules, self.now);
    }

    fn stand_at(&mut self, pose: Pose) {
        self.pass(pose);
        self.move_was_lost = false;
        self.stance = Stance::draw(&self.rules, &mut self.chance);
    }

    fn pass(&mut self, pose: Pose) {
        self.walked_m += self.place.replace(pose).map_or(0.0, |before| distance(before.at, pose.at));
        self.record(Truth::Pose(pose));
    }
}
