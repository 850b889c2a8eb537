//! Puts the photographs and the real detector into a simulated world.

use weedpack_agent::robot::{Observation, RobotTrouble, TroubleCode};
use weedpack_vision::{Detector, Error, Vision};
use weedpack_world::{Camera, PlantSource, Scenery, Shot};

use crate::Renderer;

#[derive(Clone)]
pub struct PhotoScenery {
    renderer: Renderer,
    vision: Vision,
}

impl PhotoScenery {
    pub fn new(renderer: Renderer, detector: Detector) -> Result<PhotoScenery, Error> {
        Ok(PhotoScenery { vision: Vision::new(detector, renderer.mount(), renderer.shaft())?, renderer })
    }
}

impl Scenery for PhotoScenery {
    fn plants(&self) -> Box<dyn PlantSource> {
        Box::new(self.renderer.photos().clone())
    }

    fn camera(&self) -> Box<dyn Camera> {
        Box::new(self.clone())
    }
}

impl Camera for PhotoScenery {
    fn observe(&mut self, shot: &Shot, _: f64) -> Result<Observation, RobotTrouble> {
        let observation = self.vision.observe(&self.renderer.frame(shot), &shot.body);
        observation.map_err(|error| RobotTrouble::new(TroubleCode::Camera, error.to_string()))
    }

    fn crops(&self) -> Vec<String> {
        self.vision.crops().to_vec()
    }
}
