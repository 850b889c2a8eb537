//! What an operator can ask for.

use weedpack_field::{DepotOptions, Field, LonLat, StripOptions};
use weedpack_messages::{JobId, ModelChoice, ModelId, RobotName, RobotState};

use crate::{FieldId, Objection};

#[derive(Clone, Debug)]
pub enum Command {
    /// Also ends its repetition. It is refused while a pass is under way.
    ArchiveField(FieldId),
    UnarchiveField(FieldId),
    KeepOutOfField(FieldId, Vec<LonLat>),
    LiftKeepOut(u32),
    PauseJob(JobId),
    ResumeJob(JobId),
    /// Also ends its repetition.
    CancelJob(JobId),
    /// Ends it as done, without the ground that cannot be weeded now. Its repetition goes on.
    FinishJob(JobId),
    /// Covered ground inside this outline is to be weeded again.
    Redo(JobId, Vec<LonLat>),
    /// Robots stay out of this outline, and the work in it is `blocked`. It outlasts the job.
    KeepOut(JobId, Vec<LonLat>),
    /// Lifts those that touch this job's ground.
    LiftKeepOuts(JobId),
    Stop(RobotName),
    /// Also stops robots that join later, until `LiftStopAll` or `ResumeAll`.
    StopAll,
    /// The input of a fence or a gate stops all robots, as `StopAll` does.
    OpenGuard,
    /// Whether the webhook of this number takes alerts, and why not.
    NoteWebhook {
        number: usize,
        failure: Option<String>,
    },
    /// Undoes a stop or a retirement.
    Resume(RobotName),
    /// Undoes `StopAll` alone, so robots that were stopped by name stay stopped.
    LiftStopAll,
    ResumeAll,
    Retire(RobotName),
    /// The hours on its bit count from nothing again.
    NewBit(RobotName),
    /// Refused while the robot says that it is well and in its place, unless it has stopped.
    Clear(RobotName),
    /// For a simulator that has itself taken the robot away, sooner than the robot could say so.
    ClearUnchecked(RobotName),
}

impl Command {
    pub fn job(&self) -> Option<JobId> {
        match *self {
            Command::PauseJob(job)
            | Command::ResumeJob(job)
            | Command::CancelJob(job)
            | Command::FinishJob(job)
            | Command::Redo(job, _)
            | Command::KeepOut(job, _)
            | Command::LiftKeepOuts(job) => Some(job),
            _ => None,
        }
    }
}

/// A field, and how the operator wants it weeded.
#[derive(Clone, Debug, PartialEq)]
pub struct JobSpec {
    pub field: Field,
    pub strips: StripOptions,
    pub depot: DepotOptions,
    /// The robots that may work it. Empty means any that stands in the field.
    pub robots: Vec<RobotName>,
    pub every_s: Option<f64>,
    /// A real robot works the job only if its detector was trained on this crop.
    pub crop: Option<String>,
    /// The job's own model for that crop, which its robots fetch.
    pub model: Option<ModelId>,
    /// It is for simulated robots alone.
    pub simulated: bool,
}

impl JobSpec {
    /// One pass, for any simulated robot.
    pub fn simulated(field: Field, strips: StripOptions, depot: DepotOptions) -> JobSpec {
        JobSpec { field, strips, depot, robots: Vec::new(), every_s: None, crop: None, model: None, simulated: true }
    }

    /// By the block's place in the layout. A field without blocks is one.
    pub(crate) fn crop_in(&self, block: usize) -> Option<&str> {
        self.strips.blocks.get(block).map(|block| block.crop.as_str()).or(self.crop.as_deref())
    }

    /// The job's own model is for the job's own crop.
    pub(crate) fn model_choice(&self, block: usize) -> ModelChoice {
        let crop = self.crop_in(block);
        let is_own = crop.zip(self.crop.as_deref()).is_none_or(|(crop, own)| crop.eq_ignore_ascii_case(own));
        ModelChoice { crop: crop.map(str::to_owned), id: self.model.filter(|_| is_own) }
    }

    pub(crate) fn crop_objection(&self, state: &RobotState) -> Option<Objection> {
        (0..self.strips.blocks.len().max(1)).find_map(|block| JobSpec::objection_to(&self.model_choice(block), state))
    }

    /// A detector that has never seen the crop takes it for weeds.
    fn objection_to(wanted: &ModelChoice, state: &RobotState) -> Option<Objection> {
        let known = || state.crops.iter().chain(state.crops_on_request.iter().flatten()).map(String::as_str);
        match &wanted.crop {
            _ if state.simulated => None,
            None => Some(Objection::CropNotNamed),
            Some(_) if wanted.id.is_some() => state.crops_on_request.is_none().then_some(Objection::NoOwnModels),
            Some(crop) if known().any(|known| known.eq_ignore_ascii_case(crop)) => None,
            Some(crop) => {
                Some(Objection::UnknownCrop { crop: crop.clone(), known: known().map(str::to_owned).collect() })
            }
        }
    }
}
