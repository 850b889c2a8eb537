//! A robot's looks: where its camera is, and which sight it has from there.

use nalgebra::{Isometry3, Vector3};
use weedpack_agent::robot::{Device, Observation, RobotTrouble, TroubleCode};

use super::{
    motion::Motion,
    sight::{self, CameraFault, Exposure, Shot, Steadiness},
    state::{INSTANT_S, State, off_the_field},
};

impl State {
    /// Exposes a frame.
    pub fn observe(&mut self, soil_spacing_m: f64) -> Result<Observation, RobotTrouble> {
        self.place.ok_or_else(off_the_field)?;
        self.looking_until = self.now + self.rules.sight.look_s;
        self.exposure = matches!(self.motion, Motion::Straight(_)).then(|| (self.now, self.read_back(self.now)));
        let steadiness = self.steadiness();
        let is_blind = self.camera_fault == Some(CameraFault::Blind);
        if is_blind && (!self.always_sees_soil() || steadiness == Steadiness::Walking) {
            // A real robot's check of its frames gives this. At a stance the built-in sight shows it by lacking soil.
            return Err(Device::Camera.trouble(TroubleCode::CameraPicture, "its frames are dark"));
        }
        let is_too_fast = self.carriage_in_use().is_some_and(|carriage| carriage.is_too_fast_to_see());
        let mut observation =
            if is_blind || is_too_fast { Observation::default() } else { self.see(steadiness, soil_spacing_m)? };
        observation.exposed = self.now;
        observation.plants.retain(|_| self.camera_fault != Some(CameraFault::MissesPlants));
        Ok(observation)
    }

    /// In a season, leaves can hide all of it.
    pub fn always_sees_soil(&self) -> bool {
        self.camera.is_none() && self.rules.season.is_none()
    }

    fn see(&mut self, steadiness: Steadiness, soil_spacing_m: f64) -> Result<Observation, RobotTrouble> {
        let shot = self.camera.is_some().then(|| self.shot());
        let exposure = Exposure::new(&self.rules, &self.view, self.camera_pose(), steadiness);
        let ground = &mut self.ground.borrow_mut();
        if steadiness == Steadiness::Walking && self.camera_fault.is_none() {
            exposure.mark_shown(ground);
        }
        let Some((camera, shot)) = self.camera.as_mut().zip(shot) else {
            return Ok(exposure.observe(ground, &mut self.chance, soil_spacing_m));
        };
        let observation = camera.observe(&shot, soil_spacing_m)?;
        sight::mark_detected(ground, &shot, &observation);
        Ok(observation)
    }

    pub fn shot(&self) -> Shot {
        let camera = self.camera_pose();
        let heading = self.pose().unwrap_or_default().yaw;
        let smear_m = self.carriage.as_ref().map_or(0.0, |carriage| carriage.smear_m(self.true_exposure()));
        let mut ground = self.ground.borrow_mut();
        let area = sight::roots_in_view(&self.view, &camera, &ground);
        Shot {
            camera,
            smear: Vector3::new(heading.cos(), heading.sin(), 0.0) * smear_m,
            view: self.view,
            body: self.read_back(self.now),
            is_settled: self.steadiness() == Steadiness::Settled,
            rows: ground.rows(),
            soil: ground.soil().clone(),
            cuts: ground.cuts_in(area),
            removed: ground.removed_in(area),
        }
    }

    /// When the frame that is stamped now was truly exposed.
    fn true_exposure(&self) -> f64 {
        self.now - self.rules.outdoor.as_ref().map_or(0.0, |outdoor| outdoor.detection.frame_age_s)
    }

    fn camera_pose(&self) -> Isometry3<f64> {
        let exposed = self.true_exposure();
        let place = if self.carriage_in_use().is_some() { self.past_pose(exposed) } else { self.pose() };
        let place = place.unwrap_or_default();
        let stance = Isometry3::new(Vector3::new(place.at.x, place.at.y, 0.0), Vector3::z() * place.yaw);
        let mut mount = self.view.mount;
        mount.translation.vector += Vector3::from(self.rules.pose_error.mounting_m);
        stance * self.body(exposed).truth * mount
    }

    fn steadiness(&self) -> Steadiness {
        let exposed = self.true_exposure() + INSTANT_S;
        let has_settled = match &self.motion {
            Motion::Straight(motion) => motion.times.settles <= exposed,
            Motion::Lagging(motion) => motion.phase(exposed).settled_since.is_some(),
        };
        match () {
            () if self.carriage_in_use().is_some() => Steadiness::Walking,
            () if has_settled && self.walk.is_none() => Steadiness::Settled,
            () => Steadiness::Moving,
        }
    }
}
