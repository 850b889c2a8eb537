//! What the operator should know now, with what to do about it.

use serde::Serialize;
use weedpack_field::{LonLat, Notice, Setting, Text, text};
use weedpack_messages::{JobId, RobotName, TroubleKind};

use super::{event::PassName, failure::Failure, hold::Hold, objection::Objection, row_advice::RowAdvice};

#[derive(Clone, Debug, PartialEq)]
pub enum Alert {
    DiskFailed {
        cause: String,
    },
    PicturesFailed {
        cause: String,
    },
    /// With the first field that it bears on.
    WeatherMissing {
        field: String,
        cause: Notice,
    },
    /// The webhook at this place among `--notify`, counted from 1, takes no alerts.
    NotifyFailed {
        number: usize,
        cause: String,
    },
    Robot {
        robot: RobotName,
        job: Option<JobId>,
        problem: RobotProblem,
    },
    Pass {
        job: JobId,
        pass: PassName,
        problem: PassProblem,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum RobotProblem {
    /// The stop is part of this alert, so that nobody is sent to a robot before being warned of it.
    Hindered {
        by: Hindrance,
        place: Option<Place>,
        stop: StopState,
    },
    UnconfirmedStop,
    Held(Hold),
    /// With the name of the field that it is to be taken to.
    AwaitsTransfer(String),
    SecondAgent,
    DryRun,
    RejectedReports(u64),
}

/// What keeps a robot from working.
#[derive(Clone, Debug, PartialEq)]
pub enum Hindrance {
    Silent { seconds: f64 },
    SilentInBay,
    Failed(Failure),
    KeepsFailing { last: Option<Failure> },
    NeedsBattery,
    NoWayToBay,
    WaitsInBay,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub field: String,
    pub strip: Option<i32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StopState {
    NotStopped,
    Unconfirmed,
    Confirmed,
}

#[derive(Clone, Debug, PartialEq)]
pub enum PassProblem {
    Obstacle { at: LonLat, strip: i32 },
    UnfitRobot(RobotName, Objection),
    Waits(Wait),
    Rows(RowAdvice),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    KeptOut,
    Blocked,
    NoRobots,
}

/// The most urgent first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    /// A robot may move when people do not expect it to.
    Danger,
    Failure,
    /// Work waits, and nothing is broken.
    Waiting,
    /// Such as a battery swap.
    Routine,
}

/// The command or button that ends an alert. Each front end names its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remedy {
    Clear,
    Resume,
    /// End the pass without the ground that is left.
    Finish,
}

/// Alerts of one topic about one robot or pass are one concern, such as a robot that falls and then goes silent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Topic {
    Disk,
    Notify,
    Pictures,
    Weather,
    /// A robot waits for a resume.
    Held,
    SwitchedOff,
    /// Whatever keeps a robot from working.
    Trouble,
    /// A robot is on its way to a bay.
    BatterySoon,
    UnconfirmedStop,
    SecondAgent,
    DryRun,
    RejectedReports,
    Obstacle,
    /// A robot may not work a job.
    Unfit,
    Waiting,
    Rows,
}

impl Alert {
    pub fn robot(&self) -> Option<&RobotName> {
        if let Alert::Robot { robot, .. } = self { Some(robot) } else { None }
    }

    pub fn job(&self) -> Option<JobId> {
        match *self {
            Alert::DiskFailed { .. } | Alert::NotifyFailed { .. } | Alert::PicturesFailed { .. } => None,
            Alert::WeatherMissing { .. } => None,
            Alert::Robot { job, .. } => job,
            Alert::Pass { job, .. } => Some(job),
        }
    }

    pub fn code(&self) -> &'static str {
        match self {
            Alert::DiskFailed { .. } => "coordinator_disk_failed",
            Alert::NotifyFailed { .. } => "notify_failed",
            Alert::PicturesFailed { .. } => "pictures_failed",
            Alert::WeatherMissing { cause, .. } => cause.code,
            Alert::Robot { problem, .. } => problem.code(),
            Alert::Pass { problem, .. } => problem.code(),
        }
    }

    pub fn topic(&self) -> Topic {
        match self {
            Alert::DiskFailed { .. } => Topic::Disk,
            Alert::NotifyFailed { .. } => Topic::Notify,
            Alert::PicturesFailed { .. } => Topic::Pictures,
            Alert::WeatherMissing { .. } => Topic::Weather,
            Alert::Robot { problem, .. } => problem.topic(),
            Alert::Pass { problem, .. } => problem.topic(),
        }
    }

    pub fn urgency(&self) -> Urgency {
        match self {
            Alert::DiskFailed { .. } | Alert::NotifyFailed { .. } | Alert::PicturesFailed { .. } => Urgency::Failure,
            Alert::Robot { problem, .. } => problem.urgency(),
            Alert::WeatherMissing { .. } | Alert::Pass { problem: PassProblem::Rows(_), .. } => Urgency::Routine,
            Alert::Pass { .. } => Urgency::Waiting,
        }
    }

    pub fn remedy(&self) -> Option<Remedy> {
        match self {
            Alert::DiskFailed { .. } | Alert::NotifyFailed { .. } | Alert::PicturesFailed { .. } => None,
            Alert::WeatherMissing { .. } => None,
            Alert::Robot { problem, .. } => problem.remedy(),
            Alert::Pass { problem, .. } => problem.remedy(),
        }
    }

    pub fn text(&self) -> String {
        match self {
            Alert::DiskFailed { cause } => {
                format!("The coordinator cannot write to its disk: {cause}. Robots stand still and keep their reports.")
            }
            Alert::NotifyFailed { number, cause } => format!("Alerts do not reach webhook {number}: {cause}."),
            Alert::PicturesFailed { cause } => format!("Pictures cannot be kept or read: {cause}."),
            Alert::WeatherMissing { field, cause } => format!("The weather for {field} is unknown ({cause})."),
            Alert::Robot { robot, problem, .. } => format!("{robot} {}.", problem.words()),
            Alert::Pass { pass, problem, .. } => problem.text(pass),
        }
    }

    pub fn advice(&self) -> Text {
        match self {
            Alert::DiskFailed { .. } => {
                "If the disk is full, free some space there, and work resumes by itself.".into()
            }
            Alert::NotifyFailed { .. } => "Phones may miss alerts, so watch them here.".into(),
            Alert::PicturesFailed { .. } => {
                "Weeding goes on. If the file is damaged, `weedpack backup` saves the pictures that are sound.".into()
            }
            Alert::WeatherMissing { .. } => text![
                "The fleet goes by the season's normal weather, and will not stop for rain. Pause it on wet days, and check ",
                Setting::Weather,
                "."
            ],
            Alert::Robot { problem, .. } => problem.advice(),
            Alert::Pass { problem, .. } => problem.advice(),
        }
    }
}

impl RobotProblem {
    fn code(&self) -> &'static str {
        match self {
            RobotProblem::Hindered { by, .. } => by.code(),
            RobotProblem::UnconfirmedStop => "stop_unconfirmed",
            RobotProblem::Held(hold) => hold.code(),
            RobotProblem::AwaitsTransfer(_) => "awaits_move",
            RobotProblem::SecondAgent => "second_agent",
            RobotProblem::DryRun => "dry_run",
            RobotProblem::RejectedReports(_) => "reports_rejected",
        }
    }

    fn topic(&self) -> Topic {
        match self {
            RobotProblem::Hindered { by: Hindrance::NeedsBattery, .. } => Topic::BatterySoon,
            RobotProblem::Hindered { by: Hindrance::Failed(Failure::SwitchedOff), .. } => Topic::SwitchedOff,
            RobotProblem::Hindered { .. } => Topic::Trouble,
            RobotProblem::Held(_) | RobotProblem::AwaitsTransfer(_) => Topic::Held,
            RobotProblem::UnconfirmedStop => Topic::UnconfirmedStop,
            RobotProblem::SecondAgent => Topic::SecondAgent,
            RobotProblem::DryRun => Topic::DryRun,
            RobotProblem::RejectedReports(_) => Topic::RejectedReports,
        }
    }

    fn urgency(&self) -> Urgency {
        use Hindrance::*;
        match self {
            RobotProblem::UnconfirmedStop
            | RobotProblem::Hindered { stop: StopState::Unconfirmed, .. }
            | RobotProblem::Hindered { by: Silent { .. }, stop: StopState::NotStopped, .. } => Urgency::Danger,
            RobotProblem::Hindered { by: WaitsInBay | NeedsBattery | Failed(Failure::SwitchedOff), .. } => {
                Urgency::Routine
            }
            RobotProblem::Hindered {
                by: Silent { .. } | SilentInBay | Failed(_) | KeepsFailing { .. } | NoWayToBay,
                ..
            }
            | RobotProblem::SecondAgent
            | RobotProblem::RejectedReports(_) => Urgency::Failure,
            RobotProblem::DryRun | RobotProblem::Held(_) | RobotProblem::AwaitsTransfer(_) => Urgency::Waiting,
        }
    }

    fn remedy(&self) -> Option<Remedy> {
        match self {
            RobotProblem::Hindered { by, .. } => by.remedy(),
            RobotProblem::RejectedReports(_) | RobotProblem::Held(_) | RobotProblem::AwaitsTransfer(_) => {
                Some(Remedy::Resume)
            }
            RobotProblem::UnconfirmedStop | RobotProblem::SecondAgent | RobotProblem::DryRun => None,
        }
    }

    /// Follows the robot's name.
    fn words(&self) -> String {
        match self {
            RobotProblem::Hindered { by, place, stop: StopState::Unconfirmed } => {
                format!("{}, and {}", by.words(place.as_ref()), RobotProblem::UnconfirmedStop.words())
            }
            RobotProblem::Hindered { by, place, .. } => by.words(place.as_ref()),
            RobotProblem::UnconfirmedStop => "has not confirmed the stop".into(),
            RobotProblem::Held(hold) => hold.words().into(),
            RobotProblem::AwaitsTransfer(field) => format!("is stopped, and waits to be taken to {field}"),
            RobotProblem::SecondAgent => "has a second agent under its name. The one that came later is refused".into(),
            RobotProblem::DryRun => "is on a dry run, so the ground that it walks stays to do".into(),
            RobotProblem::RejectedReports(count) => {
                format!("sent {count} reports that cannot be from its field; they do not count")
            }
        }
    }

    fn advice(&self) -> Text {
        match self {
            RobotProblem::Hindered { by, .. } if self.urgency() == Urgency::Danger => {
                text!["It may still move, so use its e-stop first. ", by.advice()]
            }
            RobotProblem::Hindered { by, .. } => by.advice().into(),
            RobotProblem::UnconfirmedStop => "Keep clear of it, and use its e-stop if it still moves.".into(),
            RobotProblem::Held(_) => "Resume it when everyone is at least 3 m away.".into(),
            RobotProblem::AwaitsTransfer(_) => {
                "Take it there once it is safe to touch. Resume it when everyone is at least 3 m away.".into()
            }
            RobotProblem::SecondAgent => "End that agent, or give each robot a name of its own.".into(),
            RobotProblem::DryRun => "To weed, restart its agent without --dry-run.".into(),
            RobotProblem::RejectedReports(_) => "Check its position settings, then resume it.".into(),
        }
    }
}

impl Hindrance {
    fn code(&self) -> &'static str {
        match self {
            Hindrance::Silent { .. } => Failure::Silent.code().as_str(),
            Hindrance::SilentInBay => "silent_in_bay",
            Hindrance::Failed(failure) => failure.code().as_str(),
            Hindrance::KeepsFailing { .. } => "keeps_failing",
            Hindrance::NeedsBattery => "battery_needed",
            Hindrance::NoWayToBay => "no_way_to_bay",
            Hindrance::WaitsInBay => "waits_in_bay",
        }
    }

    fn remedy(&self) -> Option<Remedy> {
        match self {
            Hindrance::Failed(Failure::TooLarge(_) | Failure::HeldUp) => None,
            Hindrance::Silent { .. } | Hindrance::Failed(_) | Hindrance::NoWayToBay => Some(Remedy::Clear),
            Hindrance::KeepsFailing { .. } => Some(Remedy::Resume),
            Hindrance::SilentInBay | Hindrance::NeedsBattery | Hindrance::WaitsInBay => None,
        }
    }

    fn words(&self, place: Option<&Place>) -> String {
        let place = match place {
            Some(Place { field, strip: Some(strip) }) => format!(" on strip {strip} of {field}"),
            Some(Place { field, strip: None }) => format!(" in {field}"),
            None => String::new(),
        };
        match self {
            Hindrance::Silent { seconds } => format!("has been silent for {}{place}", rounded_duration(*seconds)),
            Hindrance::SilentInBay => "is silent in a bay".into(),
            Hindrance::Failed(failure) => format!("{failure}{place}"),
            Hindrance::KeepsFailing { last } => {
                let last = last.as_ref().map(|failure| format!(". Last time: it {failure}")).unwrap_or_default();
                format!("keeps failing to cover ground{place}{last}")
            }
            Hindrance::NeedsBattery => "needs a battery".into(),
            Hindrance::NoWayToBay => format!("needs a battery but has no way to a bay, and sits{place}"),
            Hindrance::WaitsInBay => "waits in a bay".into(),
        }
    }

    fn advice(&self) -> &'static str {
        match self {
            Hindrance::Silent { .. } | Hindrance::Failed(Failure::Silent) => "Fetch it, then mark it as carried off.",
            Hindrance::SilentInBay => "Swap its battery and switch it on.",
            Hindrance::Failed(Failure::HeldUp) => {
                "Stop it before you go and look. Take the thing away, or draw a keep-out round it."
            }
            Hindrance::Failed(Failure::CannotSense) => "Stop it, and run `weedpack doctor` on it.",
            Hindrance::Failed(Failure::SwitchedOff) => "Switch it on, or mark it as carried off if you take it away.",
            Hindrance::Failed(Failure::Stalled) => "Go and look at it. If you take it away, mark it as carried off.",
            Hindrance::Failed(Failure::Misplaced) => {
                "Check its RTK fix. If someone has moved it, mark it as carried off."
            }
            Hindrance::Failed(Failure::TooLarge(_)) => {
                "Fit a shorter tool, or correct [weeding.tool] in its robot.toml, and restart its agent."
            }
            Hindrance::Failed(Failure::Stranded) | Hindrance::NoWayToBay => advice_on(TroubleKind::FlatBattery),
            Hindrance::Failed(Failure::Reported(trouble)) => advice_on(trouble.kind()),
            Hindrance::KeepsFailing { .. } => "Mend the cause, then resume it.",
            Hindrance::NeedsBattery => "Have one ready at the depot.",
            Hindrance::WaitsInBay => "Swap its battery.",
        }
    }
}

fn advice_on(trouble: TroubleKind) -> &'static str {
    match trouble {
        TroubleKind::Fallen => "Stand it up where it lies, or fetch it and mark it as carried off.",
        TroubleKind::NotLocated => {
            "Check its antenna and RTK corrections. If someone has moved it, mark it as carried off."
        }
        TroubleKind::FlatBattery => "Take a battery to it, or fetch it and mark it as carried off.",
        TroubleKind::TakenOver => {
            "When you are done, hand it back and run `weedpack release` on it. If you have moved it, mark it as carried off."
        }
        TroubleKind::Obstructed | TroubleKind::Device => "Mend the cause, or fetch it and mark it as carried off.",
    }
}

impl Wait {
    pub(super) fn code(self) -> &'static str {
        match self {
            Wait::KeptOut => "waits_kept_out",
            Wait::Blocked => "waits_blocked",
            Wait::NoRobots => "waits_no_robots",
        }
    }

    pub(super) fn words(self) -> &'static str {
        match self {
            Wait::KeptOut => "only kept-out ground is left",
            Wait::Blocked => "the ground that is left is blocked",
            Wait::NoRobots => "no robot in its field can work",
        }
    }
}

impl PassProblem {
    fn code(&self) -> &'static str {
        match self {
            PassProblem::Obstacle { .. } => "obstacle",
            PassProblem::UnfitRobot(_, objection) => objection.code(),
            PassProblem::Waits(wait) => wait.code(),
            PassProblem::Rows(rows) => rows.code(),
        }
    }

    fn topic(&self) -> Topic {
        match self {
            PassProblem::Obstacle { .. } => Topic::Obstacle,
            PassProblem::UnfitRobot(..) => Topic::Unfit,
            PassProblem::Waits(_) => Topic::Waiting,
            PassProblem::Rows(_) => Topic::Rows,
        }
    }

    fn remedy(&self) -> Option<Remedy> {
        match self {
            PassProblem::Obstacle { .. } => Some(Remedy::Resume),
            PassProblem::Waits(Wait::KeptOut | Wait::Blocked) => Some(Remedy::Finish),
            PassProblem::Waits(Wait::NoRobots) | PassProblem::UnfitRobot(..) | PassProblem::Rows(_) => None,
        }
    }

    fn text(&self, pass: &PassName) -> String {
        let PassName { number, field } = pass;
        match self {
            PassProblem::Obstacle { strip, .. } => {
                format!("Something that no map shows is in the way near strip {strip} of {field}.")
            }
            PassProblem::UnfitRobot(robot, objection) => format!("{robot} may not work {pass}: {objection}."),
            PassProblem::Waits(wait) => format!("Pass {number} over {field} waits: {}.", wait.words()),
            PassProblem::Rows(rows) => format!("{}, in {pass}.", rows.finding()),
        }
    }

    fn advice(&self) -> Text {
        match self {
            PassProblem::Obstacle { .. } => "Take it away, then resume the pass. Spot also stops for plants over 0.3 m, and for a muddy body camera.".into(),
            PassProblem::UnfitRobot(_, objection) => text![
                "If it should, cancel the pass, change the field to suit the robot",
                objection.setting_hint(),
                ", and start again."
            ],
            PassProblem::Waits(Wait::KeptOut) => "Lift the keep-out, or finish without it.".into(),
            PassProblem::Waits(Wait::Blocked) => {
                "Clear the failed robots or obstacles on it, or finish without it.".into()
            }
            PassProblem::Waits(Wait::NoRobots) => {
                "Put a robot in the field, or resume or mend one that is there.".into()
            }
            PassProblem::Rows(rows) => rows.advice(),
        }
    }
}

fn rounded_duration(seconds: f64) -> String {
    match seconds {
        ..90.0 => format!("{seconds:.0} s"),
        ..5400.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

#[cfg(test)]
mod tests {
    use weedpack_messages::{RobotTrouble, TroubleCode};

    use super::*;

    fn alert(by: Hindrance, stop: StopState) -> Alert {
        let place = Some(Place { field: "North".to_owned(), strip: Some(4) });
        Alert::Robot { robot: RobotName::simulated(1), job: None, problem: RobotProblem::Hindered { by, place, stop } }
    }

    #[test]
    fn a_robot_that_may_move_unexpectedly_is_a_danger() {
        use StopState::*;
        let silent = || Hindrance::Silent { seconds: 40.0 };
        let fallen = || Hindrance::Failed(Failure::Reported(RobotTrouble::new(TroubleCode::Fallen, "")));
        let table = [
            (silent(), NotStopped, "silent", Urgency::Danger, Some(Remedy::Clear)),
            (silent(), Unconfirmed, "silent", Urgency::Danger, Some(Remedy::Clear)),
            (silent(), Confirmed, "silent", Urgency::Failure, Some(Remedy::Clear)),
            (fallen(), NotStopped, "fallen", Urgency::Failure, Some(Remedy::Clear)),
            (fallen(), Unconfirmed, "fallen", Urgency::Danger, Some(Remedy::Clear)),
            (Hindrance::Failed(Failure::TooLarge(1.2)), NotStopped, "too_large", Urgency::Failure, None),
            (Hindrance::WaitsInBay, NotStopped, "waits_in_bay", Urgency::Routine, None),
            (Hindrance::SilentInBay, NotStopped, "silent_in_bay", Urgency::Failure, None),
            (Hindrance::SilentInBay, Unconfirmed, "silent_in_bay", Urgency::Danger, None),
        ];
        for (by, stop, code, urgency, remedy) in table {
            let alert = alert(by, stop);
            assert_eq!((alert.code(), alert.urgency(), alert.remedy()), (code, urgency, remedy), "{alert:?}");
        }
    }

    #[test]
    fn wording_of_a_danger_warns_before_it_sends_anyone_there() {
        let alert = alert(Hindrance::Silent { seconds: 120.0 }, StopState::Unconfirmed);
        assert_eq!(
            alert.text(),
            "spot-1 has been silent for 2 min on strip 4 of North, and has not confirmed the stop."
        );
        assert_eq!(
            alert.advice().to_string(),
            "It may still move, so use its e-stop first. Fetch it, then mark it as carried off."
        );
    }
}
