//! The log that explains the coordinator's decisions.

use std::fmt;

use weedpack_field::{Date, LonLat};
use weedpack_messages::{JobId, ModelId, RobotName, TroubleCode, WallTime};
use weedpack_season::{VisitReason, WaitReason};

use super::{
    failure::{Failure, FailureCode},
    hold::Hold,
};

/// A line of the log, made from a [`RobotEvent`] or a [`FleetEvent`].
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub time: WallTime,
    pub kind: EventKind,
    pub code: String,
    pub job: Option<JobId>,
    pub robot: Option<RobotName>,
    pub strip: Option<i32>,
    pub position: Option<LonLat>,
    /// As the release that logged it worded it.
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    Job,
    Operator,
    Joined,
    Assigned,
    Reassigned,
    Failed,
    Recovered,
    Battery,
    Safety,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PassName {
    pub number: u32,
    pub field: String,
}

impl fmt::Display for PassName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "pass {} over {}", self.number, self.field)
    }
}

/// What happened to one robot.
#[derive(Clone, Debug)]
pub enum RobotEvent {
    Joined,
    Restarted,
    SecondAgentRefused,
    DryRunBegan,
    Assigned {
        strip: i32,
        length_m: f64,
        away_m: f64,
    },
    /// `because` is what the log said of `owner`.
    Reassigned {
        strip: i32,
        length_m: f64,
        away_m: f64,
        owner: RobotName,
        because: String,
    },
    Failed(Failure),
    MetObstacle,
    Yields,
    FindsThePlaceClear,
    Held(Hold),
    Recovered,
    NeedsBattery,
    HasFreshBattery,
    Stopped,
    Resumed,
    Retired,
    CarriedOff,
    GotNewBit,
    Revoked,
    ToBeMoved {
        field: String,
    },
    ReadyToMove,
    Moved {
        field: String,
    },
}

impl RobotEvent {
    pub fn kind(&self) -> EventKind {
        use RobotEvent::*;
        match self {
            Joined | Restarted | SecondAgentRefused | DryRunBegan => EventKind::Joined,
            Assigned { .. } => EventKind::Assigned,
            Reassigned { .. } => EventKind::Reassigned,
            Yields | FindsThePlaceClear | Held(_) | Failed(Failure::SwitchedOff) => EventKind::Safety,
            Failed(_) | MetObstacle => EventKind::Failed,
            Recovered => EventKind::Recovered,
            NeedsBattery | HasFreshBattery => EventKind::Battery,
            Stopped | Resumed | Retired | CarriedOff | GotNewBit | Revoked => EventKind::Operator,
            ToBeMoved { .. } | ReadyToMove | Moved { .. } => EventKind::Operator,
        }
    }

    pub fn code(&self) -> &'static str {
        use RobotEvent::*;
        match self {
            Joined => "robot_joined",
            Restarted => "robot_restarted",
            SecondAgentRefused => "second_agent",
            DryRunBegan => "dry_run",
            Assigned { .. } => "stretch_assigned",
            Reassigned { .. } => "stretch_reassigned",
            Failed(failure) => failure.code().as_str(),
            MetObstacle => "obstacle",
            Yields => "yields",
            FindsThePlaceClear => "place_clear",
            Held(hold) => hold.code(),
            Recovered => "robot_recovered",
            NeedsBattery => "battery_needed",
            HasFreshBattery => "battery_fresh",
            Stopped => "robot_stopped",
            Resumed => "robot_resumed",
            Retired => "robot_retired",
            CarriedOff => "robot_carried_off",
            GotNewBit => "bit_renewed",
            Revoked => "robot_revoked",
            ToBeMoved { .. } => "move_asked",
            ReadyToMove => "awaits_move",
            Moved { .. } => "robot_moved",
        }
    }

    /// Follows the robot's name.
    pub fn words(&self) -> String {
        use RobotEvent::*;
        match self {
            Joined => "joined the fleet".into(),
            Restarted => "has restarted".into(),
            SecondAgentRefused => "has a second agent under its name, which is refused".into(),
            DryRunBegan => "is on a dry run, which weeds nothing".into(),
            &Assigned { strip, length_m, away_m } => {
                let length =
                    if length_m < 0.1 { "the last few centimetres".into() } else { format!("{length_m:.1} m") };
                format!("gets {length} of strip {strip}, the best free stretch for it, {away_m:.1} m away")
            }
            &Reassigned { strip, length_m, away_m, ref owner, ref because } => {
                format!("{}. It was taken from {owner}, which {because}", Assigned { strip, length_m, away_m }.words())
            }
            Failed(failure) => failure.to_string(),
            MetObstacle => "met something that no map shows".into(),
            Yields => "stands still, since someone may be near".into(),
            FindsThePlaceClear => "finds the place clear again".into(),
            Held(hold) => hold.words().into(),
            Recovered => "is back".into(),
            NeedsBattery => "needs a battery".into(),
            HasFreshBattery => "has a fresh battery".into(),
            Stopped => "was stopped".into(),
            Resumed => "was told to resume".into(),
            Retired => "was retired".into(),
            CarriedOff => "was carried off".into(),
            GotNewBit => "got a new bit".into(),
            Revoked => "had its certificate revoked".into(),
            ToBeMoved { field } => format!("is to be taken to {field}"),
            ReadyToMove => "is stopped, and waits to be taken away".into(),
            Moved { field } => format!("is moved to {field}"),
        }
    }
}

/// What happened to a pass, a field or all robots.
#[derive(Clone, Debug)]
pub enum FleetEvent {
    PassAdded {
        pass: PassName,
        model: Option<ModelId>,
        is_partial: bool,
    },
    NextPassRefused {
        cause: String,
    },
    VisitChosen(VisitReason),
    /// `until` is the next visit's day, if there is to be one.
    SeasonWaits {
        field: String,
        reason: WaitReason,
        until: Option<Date>,
    },
    VisitRefused {
        field: String,
        cause: String,
    },
    WetDay,
    AwaitsWeather,
    CropTooTall,
    VisitGivenUp,
    PassWaits,
    PassDone,
    HoursBegan,
    HoursEnded,
    PassPaused,
    PassResumed,
    PauseEnded,
    PassCancelled,
    PassFinished,
    RedoAsked,
    KeepOutDrawn,
    KeepOutLifted(u32),
    KeepOutsLifted,
    Field {
        name: String,
        change: FieldChange,
    },
    AllStopped,
    GuardOpened,
    StopAllLifted,
    AllResumed,
    /// It had never joined.
    UnknownRobotRevoked(RobotName),
}

#[derive(Clone, Copy, Debug)]
pub enum FieldChange {
    Added,
    Changed,
    Archived,
    Unarchived,
    KeepOutDrawn(u32),
}

impl FleetEvent {
    pub fn kind(&self) -> EventKind {
        use FleetEvent::*;
        match self {
            PassAdded { .. } | NextPassRefused { .. } | PassWaits | PassDone | HoursBegan | HoursEnded => {
                EventKind::Job
            }
            VisitChosen(_)
            | SeasonWaits { .. }
            | VisitRefused { .. }
            | WetDay
            | AwaitsWeather
            | CropTooTall
            | VisitGivenUp => EventKind::Job,
            PassPaused | PassResumed | PauseEnded | PassCancelled | PassFinished | RedoAsked => EventKind::Operator,
            KeepOutDrawn | KeepOutLifted(_) | KeepOutsLifted | Field { .. } => EventKind::Operator,
            AllStopped | StopAllLifted | AllResumed | UnknownRobotRevoked(_) => EventKind::Operator,
            GuardOpened => EventKind::Safety,
        }
    }

    pub fn code(&self) -> &'static str {
        use FleetEvent::*;
        match self {
            PassAdded { .. } => "pass_added",
            NextPassRefused { .. } => "next_pass_refused",
            VisitChosen(reason) => reason.notice().code,
            SeasonWaits { reason, .. } => reason.notice().code,
            WetDay => WaitReason::Wet.notice().code,
            VisitRefused { .. } => "visit_refused",
            AwaitsWeather => "awaits_weather",
            CropTooTall => WaitReason::CropTooTall.notice().code,
            VisitGivenUp => "visit_given_up",
            PassWaits => "pass_waits",
            PassDone => "pass_done",
            HoursBegan => "hours_began",
            HoursEnded => "hours_ended",
            PassPaused => "pass_paused",
            PassResumed | PauseEnded => "pass_resumed",
            PassCancelled => "pass_cancelled",
            PassFinished => "pass_finished",
            RedoAsked => "redo_asked",
            KeepOutDrawn | Field { change: FieldChange::KeepOutDrawn(_), .. } => "keep_out_drawn",
            KeepOutLifted(_) | KeepOutsLifted => "keep_out_lifted",
            Field { change: FieldChange::Added, .. } => "field_added",
            Field { change: FieldChange::Changed, .. } => "field_changed",
            Field { change: FieldChange::Archived, .. } => "field_archived",
            Field { change: FieldChange::Unarchived, .. } => "field_unarchived",
            AllStopped => "all_stopped",
            GuardOpened => "fleet_guard_opened",
            StopAllLifted => "stop_all_lifted",
            AllResumed => "all_resumed",
            UnknownRobotRevoked(_) => RobotEvent::Revoked.code(),
        }
    }

    pub fn text(&self) -> String {
        use FleetEvent::*;
        match self {
            PassAdded { pass, model, is_partial } => {
                let model = model.map(|model| format!(", with model {}", model.short())).unwrap_or_default();
                format!("{pass} was added{}{model}", if *is_partial { ", for a part of the field" } else { "" })
            }
            VisitChosen(reason) => reason.notice().to_string(),
            SeasonWaits { field, reason, until } => {
                let until = until.map(|day| format!(". The next visit is likely on {day}")).unwrap_or_default();
                format!("no robot goes to {field}: {}{until}", reason.notice())
            }
            VisitRefused { field, cause } => format!("no visit to {field} can start today: {cause}"),
            WetDay => "the soil is too wet, so robots park until tomorrow".into(),
            AwaitsWeather => "robots park until midnight, since tomorrow may be wet".into(),
            CropTooTall => "the crop is too tall for Spot, so the pass ends".into(),
            VisitGivenUp => "the rest of the visit's ground is shut off, so it is left for another day".into(),
            PauseEnded => "the pause is over".into(),
            NextPassRefused { cause } => format!("the next pass could not be added, so the repetition ends: {cause}"),
            PassWaits => "the pass waits: no robot can get on with it".into(),
            PassDone => "the pass is done".into(),
            HoursBegan => "working hours begin".into(),
            HoursEnded => "working hours are over, so robots park".into(),
            PassPaused => "the operator paused the pass".into(),
            PassResumed => "the operator resumed the pass".into(),
            PassCancelled => "the operator cancelled the pass".into(),
            PassFinished => "the operator finished the pass without the rest".into(),
            RedoAsked => "the operator asked for an area to be redone".into(),
            KeepOutDrawn => "the operator drew a keep-out".into(),
            KeepOutLifted(number) => format!("the operator lifted keep-out {number}"),
            KeepOutsLifted => "the operator lifted all keep-outs".into(),
            Field { name, change } => {
                let did = match change {
                    FieldChange::Added => "added",
                    FieldChange::Changed => "changed",
                    FieldChange::Archived => "archived",
                    FieldChange::Unarchived => "brought back",
                    FieldChange::KeepOutDrawn(number) => &format!("drew keep-out {number} on"),
                };
                format!("the operator {did} the field {name}")
            }
            AllStopped => "the operator stopped all robots".into(),
            GuardOpened => "a guard has opened, which stops all robots".into(),
            StopAllLifted => "the operator resumed all robots but those that were stopped by name".into(),
            AllResumed => "the operator resumed all robots".into(),
            UnknownRobotRevoked(robot) => format!("{robot} {}", RobotEvent::Revoked.words()),
        }
    }
}

/// The events after which a robot stands still.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StopCause {
    Failure(FailureCode),
    Obstacle,
    Battery,
    RobotStopped,
    AllStopped,
    PassPaused,
}

impl StopCause {
    pub fn of(event: &Event) -> Option<StopCause> {
        use StopCause::*;
        let mut others = [Obstacle, Battery, RobotStopped, AllStopped, PassPaused].into_iter();
        FailureCode::parse(&event.code).map(Failure).or_else(|| others.find(|cause| cause.code() == event.code))
    }

    /// Whether `event` ends a standstill of this cause that began for `robot`.
    pub(crate) fn is_ended_by(self, robot: Option<&RobotName>, event: &Event) -> bool {
        let is_own = event.robot.as_ref() == robot;
        let is = |other: FleetEvent| event.code == other.code();
        match self {
            StopCause::Failure(_) => {
                is_own
                    && (event.kind == EventKind::Recovered
                        || matches!(StopCause::of(event), Some(StopCause::Failure(_))))
            }
            StopCause::Obstacle => true,
            StopCause::Battery => is_own && event.kind == EventKind::Battery,
            StopCause::RobotStopped => {
                (is_own && event.code == RobotEvent::Resumed.code()) || is(FleetEvent::AllResumed)
            }
            StopCause::AllStopped => is(FleetEvent::AllResumed) || is(FleetEvent::StopAllLifted),
            StopCause::PassPaused => is(FleetEvent::PassResumed),
        }
    }

    /// That of its events.
    pub fn code(self) -> &'static str {
        match self {
            StopCause::Failure(failure) => failure.as_str(),
            StopCause::Obstacle => RobotEvent::MetObstacle.code(),
            StopCause::Battery => RobotEvent::NeedsBattery.code(),
            StopCause::RobotStopped => RobotEvent::Stopped.code(),
            StopCause::AllStopped => FleetEvent::AllStopped.code(),
            StopCause::PassPaused => FleetEvent::PassPaused.code(),
        }
    }

    pub fn words(self) -> String {
        match self {
            StopCause::Failure(failure @ FailureCode::Reported(TroubleCode::Fallen | TroubleCode::NotLocated)) => {
                failure.words().to_owned()
            }
            // The other troubles share their words, so the code tells them apart.
            StopCause::Failure(failure @ FailureCode::Reported(code)) => {
                format!("{} ({})", failure.words(), code.as_str().replace('_', " "))
            }
            StopCause::Failure(failure) => failure.words().to_owned(),
            StopCause::Obstacle => RobotEvent::MetObstacle.words(),
            StopCause::Battery => RobotEvent::NeedsBattery.words(),
            StopCause::RobotStopped => "the operator stopped it".to_owned(),
            StopCause::AllStopped => FleetEvent::AllStopped.text(),
            StopCause::PassPaused => FleetEvent::PassPaused.text(),
        }
    }
}
