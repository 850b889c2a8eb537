use weedpack_field::{LayoutError, Notice, Setting, Text, text};
use weedpack_messages::{JobId, RobotName};

use super::objection::Objection;
use crate::ids::FieldId;

/// Why the coordinator refuses a command.
#[derive(Debug, thiserror::Error)]
#[error("{}", self.text())]
pub enum CommandError {
    NoSuchJob(JobId),
    NoSuchField(FieldId),
    NoSuchRobot(RobotName),
    NoSuchKeepOut(u32),
    NoJobYet,
    /// The shell loads it and asks again.
    NotLoaded(JobId),
    /// What the `field` crate finds wrong with an outline or a setting.
    BadInput(Notice),
    RepeatsTooOften,
    DepotFarAway {
        distance_m: f64,
    },
    UnfitRobot(RobotName, Objection),
    FieldArchived(String),
    FieldJustChanged(String),
    PassUnderWay(String),
    TooManyNewObstacles,
    PassCanGoOn,
    PassCancelled,
    AreaNotCovered,
    AreaElsewhere,
    TooManyCorners {
        max: usize,
    },
    RobotMayMove(RobotName),
}

impl CommandError {
    pub fn code(&self) -> &'static str {
        use CommandError::*;
        match self {
            NoSuchJob(_) => "no_such_job",
            NoSuchField(_) => "no_such_field",
            NoSuchRobot(_) => "no_such_robot",
            NoSuchKeepOut(_) => "no_such_keep_out",
            NoJobYet => "no_job_yet",
            NotLoaded(_) => "job_not_loaded",
            BadInput(notice) => notice.code,
            RepeatsTooOften => "repeats_too_often",
            DepotFarAway { .. } => "depot_far_away",
            UnfitRobot(_, objection) => objection.code(),
            FieldArchived(_) => "field_is_archived",
            FieldJustChanged(_) => "field_just_changed",
            PassUnderWay(_) => "pass_under_way",
            TooManyNewObstacles => "too_many_new_obstacles",
            PassCanGoOn => "pass_can_go_on",
            PassCancelled => "pass_was_cancelled",
            AreaNotCovered => "area_not_covered",
            AreaElsewhere => "area_elsewhere",
            TooManyCorners { .. } => "too_many_corners",
            RobotMayMove(_) => "robot_may_move",
        }
    }

    fn text(&self) -> Text {
        use CommandError::*;
        match self {
            NoSuchJob(id) => format!("there is no job {id}").into(),
            NoSuchField(id) => format!("there is no field {id}").into(),
            NoSuchRobot(name) => format!("there is no robot {name}").into(),
            NoSuchKeepOut(number) => format!("there is no keep-out {number}").into(),
            NoJobYet => "there is no job yet; add one first".into(),
            NotLoaded(id) => format!("job {id} has ended and is not in memory; try again").into(),
            BadInput(notice) => notice.text.clone(),
            RepeatsTooOften => text!["a pass cannot repeat more often than once a second (", Setting::Every, ")"],
            DepotFarAway { distance_m } => text![
                format!("the depot is {distance_m:.0} m or more from the field; put it on the headland with "),
                Setting::Depot
            ],
            UnfitRobot(name, objection) => {
                text![format!("{name} may not weed this field: {objection}"), objection.setting_hint()]
            }
            FieldArchived(field) => format!("{field} is archived; bring it back first").into(),
            FieldJustChanged(field) => format!("{field} has just been changed; try again").into(),
            PassUnderWay(field) => format!("{field} is being weeded already; finish or cancel that pass first").into(),
            TooManyNewObstacles => "the pass under way cannot take up so many new obstacles; cancel it first".into(),
            PassCanGoOn => "robots can still get on with that pass; let them, or pause it first".into(),
            PassCancelled => "that pass was cancelled; start a new one instead".into(),
            AreaNotCovered => "that area holds no covered ground".into(),
            AreaElsewhere => "that area does not lie on the field".into(),
            TooManyCorners { max } => format!("an area has at most {max} corners").into(),
            RobotMayMove(name) => format!(
                "{name} is connected and still in its place, and may move; stop it, carry it off, and then clear it"
            )
            .into(),
        }
    }

    pub(crate) fn bad_input(error: impl Into<Notice>) -> CommandError {
        CommandError::BadInput(error.into())
    }
}

impl From<LayoutError> for CommandError {
    fn from(error: LayoutError) -> Self {
        CommandError::bad_input(error)
    }
}

impl From<CommandError> for Notice {
    fn from(error: CommandError) -> Self {
        Notice::new(error.code(), error.text())
    }
}
