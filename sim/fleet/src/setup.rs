use weedpack_agent::{mission::LinkSettings, weeding::WeedingSettings};
use weedpack_coordinator::JobSpec;
use weedpack_field::TimeZone;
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
    /// Not the machine's, which would make runs differ.
    pub(crate) fn time_zone(&self) -> &TimeZone {
        static UTC: TimeZone = TimeZone::UTC;
        self.job.depot.time_zone.as_ref().unwrap_or(&UTC)
    }
}
