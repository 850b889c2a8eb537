//! The refusals and warnings that reading a job's request adds to those of the `field` crate.

use tonic::{Code, Status};
use weedpack_coordinator::MAX_NAMED_ROBOTS;
use weedpack_field::{ExpectedWeeds, MAX_NAME_CHARS, Notice, Setting, Text, text};
use weedpack_messages::RobotName;
use weedpack_proto::api;

pub enum RequestError {
    NoField,
    BadRepetition,
    BadWeedDensity,
    BadCropName,
    BadModel { cause: String },
    BadPoint,
    BadAbLine,
    BadUntil,
    BadSown,
    TooManyRobots,
    BadMoment,
    BadThreshold,
}

pub enum JobWarning {
    StripsNotTiedToRows,
    /// The change is saved while a pass is under way.
    WaitsForNextPass,
    QueuedBehind {
        pass: u32,
        field: String,
    },
    AlreadySaved(String),
    Overlaps(String),
    OutlineCrossesItself,
    FarObstacle,
    UnknownRobots(Vec<RobotName>),
    RepeatsOnceStarted,
    StartsAtOnce,
    RepetitionIsOver,
    /// They take so many `days` for a pass.
    TooFewRobots {
        robots: u32,
        days: f64,
        needed: Option<u32>,
        weeds: ExpectedWeeds,
    },
}

impl From<RequestError> for Notice {
    fn from(error: RequestError) -> Notice {
        match error {
            RequestError::NoField => Notice::new("no_field_given", "a job needs a field or a file"),
            RequestError::BadRepetition => {
                Notice::new("bad_repetition", "a pass can be repeated after 1 second to 30 years")
            }
            RequestError::BadWeedDensity => {
                let (least, most) = ExpectedWeeds::PER_M2.into_inner();
                Notice::new("bad_weed_density", format!("give from {least} to {most} weeds on a m²"))
            }
            RequestError::BadCropName => Notice::new(
                "bad_crop_name",
                format!("a crop's name must be one line of 1 to {MAX_NAME_CHARS} characters"),
            ),
            RequestError::BadModel { cause } => Notice::new("bad_model", cause).at("the model is refused"),
            RequestError::BadPoint => {
                Notice::new("off_the_earth", "a point of the field is not a longitude and latitude")
            }
            RequestError::BadUntil => Notice::new(
                "bad_until",
                text![Setting::Until, " is a date such as 2027-08-31, and needs ", Setting::Every],
            ),
            RequestError::BadSown => Notice::new("bad_sown", text![Setting::Sown, " is a date such as 2027-05-01"]),
            RequestError::TooManyRobots => {
                Notice::new("too_many_robots", format!("name at most {MAX_NAMED_ROBOTS} robots"))
            }
            RequestError::BadMoment => Notice::new(
                "bad_time",
                "give a date, a date and a time or a duration, such as 2027-06-07 06:00, or 36h",
            ),
            RequestError::BadThreshold => Notice::new("bad_weed_density", "give 0 or more weeds on a m²"),
            RequestError::BadAbLine => {
                Notice::new("bad_ab_line", "an A-B line is two points or more, in longitude and latitude")
            }
        }
    }
}

impl From<JobWarning> for Notice {
    fn from(warning: JobWarning) -> Notice {
        let flag = |setting: Setting| Text::command_line_only(format!(" ({setting})"));
        match warning {
            JobWarning::StripsNotTiedToRows => Notice::new(
                "strips_not_tied_to_rows",
                text![
                    "nothing ties the strips to the sown rows, so robots may tread on the crop; ",
                    "if the field has rows, mark a crop row with two points",
                    flag(Setting::AbLine),
                    ", and give the row spacing",
                    flag(Setting::RowSpacing)
                ],
            ),
            JobWarning::WaitsForNextPass => Notice::new(
                "waits_for_next_pass",
                "the pass under way keeps its outline, rows and crop; the next pass gets the new ones",
            ),
            JobWarning::AlreadySaved(field) => Notice::new(
                "already_saved",
                format!(
                    "this parcel is already saved as {field}, which keeps its obstacles and the settings that you left out"
                ),
            ),
            JobWarning::Overlaps(field) => Notice::new(
                "overlaps_field",
                format!("this is the same ground as {field}; the obstacles of each hold for both"),
            ),
            JobWarning::OutlineCrossesItself => {
                Notice::new("outline_crosses_itself", "the outline crosses itself; check the order of its corners")
            }
            JobWarning::FarObstacle => {
                Notice::new("far_obstacle", "an obstacle lies well outside the field; check its corners")
            }
            JobWarning::UnknownRobots(names) => {
                let names: Vec<&str> = names.iter().take(5).map(RobotName::as_str).collect();
                Notice::new(
                    "unknown_robot",
                    text![format!("no robot named {} has joined", names.join(" or ")), flag(Setting::Robot)],
                )
            }
            JobWarning::RepeatsOnceStarted => Notice::new(
                "repeats_once_started",
                "nothing starts yet: the repetition counts from the next pass that you start",
            ),
            JobWarning::StartsAtOnce => {
                Notice::new("starts_at_once", "the next pass is due already, so it starts at once")
            }
            JobWarning::RepetitionIsOver => {
                Notice::new("repetition_is_over", text![Setting::Until, " has passed, so nothing repeats"])
            }
            JobWarning::TooFewRobots { robots, days, needed, weeds } => {
                let cure = needed
                    .map_or("no number of robots keeps up".to_owned(), |needed| format!("it needs {needed} robots"));
                let crew = if robots == 1 { "1 robot takes".to_owned() } else { format!("{robots} robots take") };
                Notice::new(
                    "too_few_robots",
                    format!(
                        "{crew} {days:.1} days for a pass, which is longer than its repetition; {cure} (simulated, for {weeds})"
                    ),
                )
            }
            JobWarning::QueuedBehind { pass, field } => Notice::new(
                "queued_behind",
                format!(
                    "this ground is being weeded already, in pass {pass} over {field}; a new pass is queued behind \
                     that one"
                ),
            ),
        }
    }
}

pub(super) fn invalid(cause: impl Into<Notice>) -> Status {
    weedpack_proto::refusal(Code::InvalidArgument, cause)
}

/// For an answer's `warnings` and its `warning_notices`.
pub(super) fn write_warnings(warnings: &[Notice]) -> (Vec<String>, Vec<api::Notice>) {
    warnings.iter().map(|warning| (warning.to_string(), warning.into())).unzip()
}
