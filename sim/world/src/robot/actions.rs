//! What commands and faults do to a robot, at the present moment.

use nalgebra::Vector3;
use weedpack_agent::robot::{BodyMove, MoveTimes, Posture, Waypoint};
use weedpack_field::{LocalFrame, Pose, distance};

use super::{
    contact::Plunge,
    motion::Motion,
    stance::StanceErrors,
    state::{State, Truth},
};

impl State {
    /// Returns how long it takes to bring it there. One that is not on the ground is at hand.
    pub fn pick_up_for(&mut self, frame: &LocalFrame, to: Pose) -> f64 {
        const LOADING_S: f64 = 300.0;
        const TRAILER_M_PER_S: f64 = 3.0;
        let Some((place, own)) = self.place.zip(self.frame) else { return 0.0 };
        self.carry_off();
        LOADING_S + weedpack_field::distance(frame.to_metres(own.to_lon_lat(place.at)), to.at) / TRAILER_M_PER_S
    }

    pub fn put_down(&mut self, frame: &LocalFrame, pose: Pose) {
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

    fn end_motion(&mut self) {
        self.end_cut();
        if let Motion::Straight(motion) = &self.motion {
            self.scrapes.follow(&self.rules, &self.stance, motion, self.now);
        }
    }

    pub fn rest_at_neutral(&mut self) {
        self.end_motion();
        self.follow_bit(true);
        self.motion = Motion::neutral(&self.rules, self.now);
        self.restart_bit();
    }

    pub fn stand_at(&mut self, pose: Pose) {
        self.follow_bit(true);
        self.pass(pose);
        self.move_was_lost = false;
        self.stance = StanceErrors::draw(&self.rules, &mut self.chance, self.ground.borrow().soil(), pose);
        self.restart_bit();
        self.plant_feet(pose);
        self.show_presence();
    }

    pub fn pass(&mut self, pose: Pose) {
        self.walked_m += self.place.replace(pose).map_or(0.0, |before| distance(before.at, pose.at));
        self.record(Truth::Pose(pose));
    }
}
