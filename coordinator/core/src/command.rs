//! What an operator can ask for.

use weedpack_field::LonLat;
use weedpack_messages::{JobId, RobotName, WallTime};

use crate::FieldId;

#[derive(Clone, Debug)]
pub enum Command {
    /// Also ends its repetition. It is refused while a pass is under way.
    ArchiveField(FieldId),
    UnarchiveField(FieldId),
    KeepOutOfField(FieldId, Vec<LonLat>),
    LiftKeepOut(u32),
    /// Its robots stand where they are.
    PauseJob(JobId),
    /// Its robots park, and go on by themselves at that time.
    PauseJobUntil(JobId, WallTime),
    /// Also pauses the passes that begin meanwhile. All robots park.
    PauseAllJobs {
        until: Option<WallTime>,
    },
    ResumeJob(JobId),
    ResumeAllJobs,
    /// The field's newest whole pass takes the repetition with it.
    CancelJob(JobId),
    /// Ends it as done, without the ground that cannot be weeded now. Its repetition goes on.
    FinishJob(JobId),
    /// Covered ground inside this outline is to be weeded again. For a pass that has ended, that starts a new one.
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
    /// Why pictures cannot be kept or read, while that is so.
    NotePictures {
        failure: Option<String>,
    },
    /// Undoes a stop or a retirement.
    Resume(RobotName),
    /// Undoes `StopAll` alone, so robots that were stopped by name stay stopped.
    LiftStopAll,
    ResumeAll,
    Retire(RobotName),
    /// It parks and stops, and starts in that field only on a `Resume`.
    MoveRobot(RobotName, FieldId),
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
            | Command::PauseJobUntil(job, _)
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
