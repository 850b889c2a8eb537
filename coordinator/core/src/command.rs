//! What an operator can ask for.

use serde::{Deserialize, Serialize};
use weedpack_field::{DepotOptions, Field, LayoutError, LonLat, StripOptions};
use weedpack_messages::{JobId, RobotName};

#[derive(Clone, Debug)]
pub enum Command {
    PauseJob(JobId),
    ResumeJob(JobId),
    /// Also ends its repetition.
    CancelJob(JobId),
    /// Covered ground inside this outline is to be weeded again.
    Redo(JobId, Vec<LonLat>),
    /// Robots stay out of this outline, and the work in it is `blocked`.
    KeepOut(JobId, Vec<LonLat>),
    LiftKeepOuts(JobId),
    Stop(RobotName),
    /// Also stops robots that join later, until `ResumeAll`.
    StopAll,
    /// Undoes a stop or a retirement.
    Resume(RobotName),
    ResumeAll,
    Retire(RobotName),
    Clear(RobotName),
}

/// One pass over one field, as the operator asked for it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct JobSpec {
    pub field: Field,
    pub strips: StripOptions,
    pub depot: DepotOptions,
    /// The robots that may work it. Empty means any that stands in the field.
    pub robots: Vec<RobotName>,
    pub every_s: Option<f64>,
    /// A real robot works the job only if its detector was trained on this crop.
    pub crop: Option<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum CommandError {
    #[error("there is no job {0}; `weedpack job list` shows the jobs")]
    NoSuchJob(JobId),
    #[error("there is no robot {0}; `weedpack robot list` shows the robots")]
    NoSuchRobot(RobotName),
    #[error(transparent)]
    Layout(#[from] LayoutError),
    #[error("{0}")]
    Refused(String),
}
