//! Puts the photographs and the real detector into a simulated world.

use weedpack_agent::robot::{Observation, RobotTrouble, TroubleCode};
use weedpack_vision::{Detector, Error, Vision};
use weedpack_world::{Camera, PlantSource, Scenario, Scenery, Shot};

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
    fn plants(&self, scenario: &Scenario, seed: u64) -> Box<dyn PlantSource> {
        Box::new(self.renderer.photos().laid_for(scenario, seed))
    }

    fn camera(&self, scenario: &Scenario, seed: u64) -> Box<dyn Camera> {
        let renderer = Renderer::new(self.renderer.photos().laid_for(scenario, seed), scenario);
        Box::new(PhotoScenery { renderer, vision: self.vision.clone() })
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
