use weedpack_agent::{
    mission::LinkSettings,
    weeding::{Weeder, WeedingSettings},
};
use weedpack_coordinator::{CommandError, JobSpec, misfit};
use weedpack_field::{Layout, TimeZone};
use weedpack_messages::{RobotName, RobotSpecs};
use weedpack_world::Recipe;

use crate::{SeasonSetup, fault::Fault};

/// All that decides a run.
#[derive(Clone)]
pub struct Setup {
    pub job: JobSpec,
    pub robots: usize,
    pub recipe: Recipe,
    pub weeding: WeedingSettings,
    pub link: LinkSettings,
    pub faults: Vec<Fault>,
    pub chaos: bool,
    /// The truth about the job's season, if it has one.
    pub season: Option<SeasonSetup>,
}

impl Setup {
    /// For the robot at this index, with its own tool.
    pub fn weeding_of(&self, robot: usize) -> WeedingSettings {
        let tool = self.recipe.enlarged_for(robot as u64 + 1).map_or(self.weeding.tool, |large| large.owners_tool());
        WeedingSettings { tool, ..self.weeding }
    }

    /// Otherwise the other robots would do the job alone, and the run would pass for that of a mixed fleet.
    pub(crate) fn require_room_for_large_robots(&self, layout: &Layout) -> Result<(), CommandError> {
        let Some(large) = self.recipe.enlarged_for(1) else { return Ok(()) };
        let weeder = Weeder::new(self.weeding_of(0));
        let body = large.owners_body();
        let specs = RobotSpecs { radius_m: weeder.radius_m(body), body, ..RobotSpecs::default() };
        let objection = misfit(layout, &self.job.strips, specs, weeder.reach());
        objection.map_or(Ok(()), |objection| Err(CommandError::UnfitRobot(RobotName::simulated(1), objection)))
    }

    /// Not the machine's, which would make runs differ.
    pub(crate) fn time_zone(&self) -> &TimeZone {
        static UTC: TimeZone = TimeZone::UTC;
        self.job.depot.time_zone.as_ref().unwrap_or(&UTC)
    }
}
