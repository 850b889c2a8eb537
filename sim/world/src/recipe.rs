//! How to make a world, in a form that can be sent to the thread that will run it.

use std::sync::Arc;

use weedpack_agent::robot::Clock;

use crate::{Camera, Ground, PlantSource, Scenario, SharedGround, SimRobot};

/// Other plants than the random ones, with a camera that shows them. Both follow the world's seed.
pub trait Scenery: Send + Sync {
    fn plants(&self, scenario: &Scenario, seed: u64) -> Box<dyn PlantSource>;

    /// One for each robot.
    fn camera(&self, scenario: &Scenario, seed: u64) -> Box<dyn Camera>;
}

/// Equal recipes give equal ground, also in separate processes.
#[derive(Clone)]
pub struct Recipe {
    pub scenario: Scenario,
    pub seed: u64,
    pub scenery: Option<Arc<dyn Scenery>>,
    /// The robots with the numbers from 1 to this are [`Scenario::enlarged`].
    pub large_robots: u64,
}

impl Recipe {
    pub fn new(scenario: Scenario, seed: u64) -> Self {
        Recipe { scenario, seed, scenery: None, large_robots: 0 }
    }

    pub fn ground(&self) -> SharedGround {
        let (scenario, _) = self.scenario.drawn(self.seed);
        match &self.scenery {
            Some(scenery) => {
                Ground::with_plants(scenery.plants(&self.scenario, self.seed), &scenario, self.seed).shared()
            }
            None => Ground::new(&scenario, self.seed).shared(),
        }
    }

    /// `None` for a robot of the scenario's own size.
    pub fn enlarged_for(&self, number: u64) -> Option<Scenario> {
        (1..=self.large_robots).contains(&number).then(|| self.scenario.enlarged())
    }

    /// Robots with different numbers have different luck.
    pub fn robot<C: Clock>(&self, ground: &SharedGround, clock: C, number: u64) -> SimRobot<C> {
        let enlarged = self.enlarged_for(number);
        let scenario = enlarged.as_ref().unwrap_or(&self.scenario);
        let robot = SimRobot::new(&scenario.drawn(self.seed).0, ground.clone(), clock, self.seed, number);
        if let Some(scenery) = &self.scenery {
            robot.set_camera(scenery.camera(scenario, self.seed));
        }
        robot
    }
}
