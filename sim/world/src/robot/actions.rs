//! What commands and faults do to a robot, at the present moment.

use geo::Coord;
use nalgebra::{Isometry3, Vector3};
use weedpack_agent::robot::{BodyMove, Device, MoveTimes, Observation, Posture, RobotTrouble, TroubleCode, Waypoint};
use weedpack_field::{LocalFrame, Pose, distance, wrap_angle};

use super::{
    contact::Plunge,
    motion::Motion,
    sight::{self, CameraFault, Exposure, Shot},
    stance::StanceErrors,
    state::{INSTANT_S, State, Truth, off_the_field},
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
        self.are_motors_on = true;
        self.stand_at(pose);
    }

    pub fn carry_off(&mut self) {
        self.collapse();
        if let Some(place) = self.place.take() {
            self.odometry_origin = self.odometry_origin.then(place);
            self.record(Truth::Gone(place));
        }
        self.show_presence();
        self.receiver.forget();
        self.charge = 1.0;
        self.fallen = false;
        self.was_obstructed = false;
        self.refilled_at = None;
    }

    pub fn odometry(&self) -> Pose {
        let pose = self.pose().unwrap_or_default();
        let walked_m = self.walked_m + distance(self.place.unwrap_or_default().at, pose.at);
        let exact = self.odometry_origin.then(pose);
        Pose { at: exact.at + self.drift_per_m * walked_m, ..exact }
    }

    pub fn stand(&mut self) {
        if self.place.is_some() {
            self.starts += u64::from(self.seated);
            self.are_motors_on = true;
            self.set_seated(false);
            self.refilled_at = None;
        }
    }

    pub fn set_seated(&mut self, seated: bool) {
        if std::mem::replace(&mut self.seated, seated) != seated {
            let sit_s = self.rules.outdoor.as_ref().map_or(0.0, |outdoor| outdoor.body.sit_s);
            self.posed_at = self.posed_at.max(self.now) + sit_s;
        }
    }

    /// What the agent sends as a plunge is one, even if it finds no soil. On flat soil, so is any move that ends under it.
    pub fn move_along(&mut self, waypoints: &[Waypoint], is_plunge: bool) -> MoveTimes {
        self.stop_walking();
        self.stand();
        self.end_motion();
        self.move_was_lost = false;
        let rules = &self.rules;
        let is_in_soil = self.rules.outdoor.is_some() && self.body(self.now).height_m < 0.0;
        match &mut self.motion {
            Motion::Straight(motion) => {
                motion.command(rules, &mut self.chance, self.now, waypoints.iter().map(|waypoint| waypoint.posture));
                let mounted_tip = rules.tool.tip() + Vector3::from(rules.pose_error.mounting_m);
                let ends_under_ground =
                    waypoints.last().is_some_and(|last| (rules.tool.body(last.posture) * mounted_tip).z < 0.0);
                self.plunge = if is_plunge || ends_under_ground {
                    Plunge::OnItsWay(motion.times.arrives)
                } else {
                    Plunge::Hovering
                };
                motion.times
            }
            Motion::Lagging(motion) => {
                let milling_m_s = rules.outdoor.filter(|_| is_in_soil).map(|outdoor| outdoor.milling.max_speed_m_s);
                let times =
                    motion.command(rules, &mut self.chance, self.now.max(self.posed_at), waypoints, milling_m_s);
                self.plunge = if is_plunge { Plunge::OnItsWay(times.arrives) } else { Plunge::None };
                self.bit.is_counted = is_plunge || (self.bit.is_counted && is_in_soil);
                times
            }
        }
    }

    /// Returns when it will have settled there.
    pub fn return_to_neutral(&mut self) -> f64 {
        if (self.motion.goal(&self.rules) - self.rules.tool.neutral_tip()).norm() > 1e-6 {
            self.move_along(&BodyMove::Fast(&[Posture::default()]).waypoints(), false);
        }
        self.motion.times().settles.max(self.now)
    }

    pub fn walk_to(&mut self, step: Pose) -> Result<(), RobotTrouble> {
        let from = self.pose().ok_or_else(off_the_field)?;
        let rules = self.rules.walk;
        let off = Coord { x: self.chance.normal(rules.end_sd_m), y: self.chance.normal(rules.end_sd_m) };
        let to =
            from.then(Pose { at: step.at + off, yaw: wrap_angle(step.yaw + self.chance.normal(rules.end_sd_rad)) });
        self.starts += 1;
        self.stand();
        self.was_obstructed = false;
        let walk = match self.walk {
            Some(walk) => walk.aimed_anew(&rules, self.now, to),
            None => {
                let coasts_until = if self.spindle.is_on() { self.now } else { self.spindle.ramp_ends };
                let ready = self.return_to_neutral().max(self.looking_until).max(self.posed_at).max(coasts_until);
                Walk::new(&rules, from, to, ready)
            }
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
        self.show_presence();
    }

    pub fn end_walk(&mut self, at: Pose) {
        self.walk = None;
        self.stand_at(at);
    }

    pub fn set_spinning(&mut self, on: bool) {
        if on == self.spindle.is_on() {
            return;
        }
        self.follow_bit(true);
        if !on && !matches!(self.plunge, Plunge::OnItsWay(_)) {
            self.end_cut();
        }
        self.starts += u64::from(on);
        self.spindle.switch(on, self.now);
        if let (false, Some(place), None) = (on, self.place, self.walk) {
            self.ground.borrow_mut().mark_reached(place, &self.stance.workspace);
        }
    }

    /// Stops all movement where it has got to.
    pub fn freeze(&mut self) {
        self.stop_walking();
        if self.is_ahead(self.motion.times().arrives) {
            self.follow_bit(true);
            // A plunge that was promised to have arrived is already a cut.
            self.move_was_lost = self.plunge != Plunge::Cutting;
            self.plunge = Plunge::None;
            self.bit.is_counted = true;
            self.motion.freeze(&self.rules, self.now);
        }
    }

    /// Loses power: still, seated and with the spindle off.
    pub fn collapse(&mut self) {
        self.freeze();
        self.rest_at_neutral();
        self.spindle.switch(false, self.now);
        self.seated = true;
        self.are_motors_on = false;
    }

    /// Exposes a frame.
    pub fn observe(&mut self, soil_spacing_m: f64) -> Result<Observation, RobotTrouble> {
        let place = self.place.ok_or_else(off_the_field)?;
        self.looking_until = self.now + self.rules.sight.look_s;
        self.exposure = matches!(self.motion, Motion::Straight(_)).then(|| (self.now, self.read_back(self.now)));
        self.last_look_was_blind = self.camera_fault.is_some();
        let is_blind = self.camera_fault == Some(CameraFault::Blind);
        if is_blind && self.camera.is_some() {
            // Where there are frames, a real robot's check of them gives this.
            return Err(Device::Camera.trouble(TroubleCode::CameraPicture, "its frames are dark"));
        }
        let shot = self.camera.is_some().then(|| self.shot(place));
        let mut observation = if is_blind {
            Observation::default()
        } else if let (Some(camera), Some(shot)) = (&mut self.camera, shot) {
            let observation = camera.observe(&shot, soil_spacing_m)?;
            sight::mark_detected(&mut self.ground.borrow_mut(), &shot, &observation);
            observation
        } else {
            let exposure = Exposure::new(&self.rules, &self.view, self.camera_over(place));
            let is_settled = self.is_settled();
            exposure.observe(&mut self.ground.borrow_mut(), &mut self.chance, is_settled, soil_spacing_m)
        };
        observation.exposed = self.now;
        observation.plants.retain(|_| self.camera_fault != Some(CameraFault::MissesPlants));
        Ok(observation)
    }

    /// When the frame that is stamped now was truly exposed.
    fn true_exposure(&self) -> f64 {
        self.now - self.rules.outdoor.as_ref().map_or(0.0, |outdoor| outdoor.detection.frame_age_s)
    }

    fn camera_over(&self, place: Pose) -> Isometry3<f64> {
        let stance = Isometry3::new(Vector3::new(place.at.x, place.at.y, 0.0), Vector3::z() * place.yaw);
        let mut mount = self.view.mount;
        mount.translation.vector += Vector3::from(self.rules.pose_error.mounting_m);
        stance * self.body(self.true_exposure()).truth * mount
    }

    pub fn shot(&self, place: Pose) -> Shot {
        let camera = self.camera_over(place);
        let mut ground = self.ground.borrow_mut();
        let area = sight::roots_in_view(&self.view, &camera, ground.soil());
        Shot {
            camera,
            view: self.view,
            body: self.read_back(self.now),
            is_settled: self.is_settled(),
            rows: ground.rows(),
            soil: ground.soil().clone(),
            cuts: ground.cuts_in(area),
            removed: ground.removed_in(area),
        }
    }

    fn is_settled(&self) -> bool {
        let exposed = self.true_exposure() + INSTANT_S;
        self.walk.is_none()
            && match &self.motion {
                Motion::Straight(motion) => motion.times.settles <= exposed,
                Motion::Lagging(motion) => motion.phase(exposed).settled_since.is_some(),
            }
    }

    fn end_motion(&mut self) {
        self.end_cut();
        if let Motion::Straight(motion) = &self.motion {
            self.scrapes.follow(&self.rules, &self.stance, motion, self.now);
        }
    }

    fn rest_at_neutral(&mut self) {
        self.end_motion();
        self.follow_bit(true);
        self.motion = Motion::neutral(&self.rules, self.now);
        self.restart_bit();
    }

    fn stand_at(&mut self, pose: Pose) {
        self.follow_bit(true);
        self.pass(pose);
        self.move_was_lost = false;
        self.stance = StanceErrors::draw(&self.rules, &mut self.chance, self.ground.borrow().soil(), pose);
        self.restart_bit();
        self.plant_feet(pose);
        self.show_presence();
    }

    fn pass(&mut self, pose: Pose) {
        self.walked_m += self.place.replace(pose).map_or(0.0, |before| distance(before.at, pose.at));
        self.record(Truth::Pose(pose));
    }
}
