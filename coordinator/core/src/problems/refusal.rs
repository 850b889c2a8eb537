use weedpack_field::{LayoutError, Notice, Setting, Text, text};
use weedpack_messages::{JobId, RobotName};

use super::{event::PassName, objection::Objection};
use crate::{ids::FieldId, limits::*};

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
    FieldChangedMeanwhile(String),
    NoName,
    NameTaken(String),
    ObstaclesNotTakenUp(PassName),
    TimeHasPassed,
    NothingToWeed,
    NoEarlierPass,
    NoSeason(String),
    TooManyFields,
    TooManyKeepOuts,
    TooManyAreas,
    /// With the field that it is to be taken to.
    RobotOnItsWay(RobotName, String),
    PassCanGoOn,
    PassCancelled,
    AreaNotCovered,
    AreaElsewhere,
    TooManyCorners,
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
            FieldChangedMeanwhile(_) => "field_changed_meanwhile",
            NoName => "no_name",
            NameTaken(_) => "name_taken",
            ObstaclesNotTakenUp(_) => "obstacles_not_taken_up",
            TimeHasPassed => "time_has_passed",
            NothingToWeed => "nothing_to_weed",
            NoSeason(_) => "no_season",
            NoEarlierPass => "no_earlier_pass",
            TooManyFields => "too_many_fields",
            TooManyKeepOuts => "too_many_keep_outs",
            TooManyAreas => "too_many_areas",
            RobotOnItsWay(..) => "robot_on_its_way",
            PassCanGoOn => "pass_can_go_on",
            PassCancelled => "pass_was_cancelled",
            AreaNotCovered => "area_not_covered",
            AreaElsewhere => "area_elsewhere",
            TooManyCorners => "too_many_corners",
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
            FieldChangedMeanwhile(field) => {
                format!("someone else has changed {field} meanwhile; open it again, and repeat your change").into()
            }
            NoName => text![Setting::Name, " must not be empty"],
            NameTaken(name) => text![format!("another field is named {name}; give another "), Setting::Name],
            ObstaclesNotTakenUp(pass) => {
                format!("with these obstacles, {pass} would lose a whole block or all its ground; cancel it first")
                    .into()
            }
            TimeHasPassed => "that time has passed".into(),
            NoSeason(field) => text![format!("{field} has no season; give it one with "), Setting::Sown],
            NothingToWeed => "that part of the field holds no ground to weed".into(),
            NoEarlierPass => "no earlier pass over that field has covered any ground".into(),
            TooManyFields => format!("a coordinator holds at most {MAX_FIELDS} fields").into(),
            TooManyKeepOuts => format!("a coordinator holds at most {MAX_KEEP_OUTS} keep-outs; lift some").into(),
            TooManyAreas => format!("a pass over a part of a field has at most {MAX_AREAS} areas").into(),
            RobotOnItsWay(name, field) => format!(
                "{name} is not heard; switch it on in {field}, and then resume it. To call the move off, clear it"
            )
            .into(),
            PassCanGoOn => "robots can still get on with that pass; let them, or pause it first".into(),
            PassCancelled => "that pass was cancelled; start a new one instead".into(),
            AreaNotCovered => "that area holds no covered ground".into(),
            AreaElsewhere => "that area does not lie on the field".into(),
            TooManyCorners => format!("an area has at most {MAX_AREA_CORNERS} corners").into(),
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
