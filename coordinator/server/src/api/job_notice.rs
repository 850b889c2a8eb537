//! The refusals and warnings that reading a job's request adds to those of the `field` crate.

use tonic::{Code, Status};
use weedpack_field::{ExpectedWeeds, MAX_NAME_CHARS, Notice, Setting, Text, text};
use weedpack_proto::api;

pub enum RequestError {
    NoField,
    BadRepetition,
    BadWeedDensity,
    BadCropName,
    BadModel { cause: String },
    BadPoint,
    BadAbLine,
}

pub enum JobWarning {
    StripsNotTiedToRows,
    /// The change is saved while a pass is under way.
    WaitsForNextPass,
    QueuedBehind {
        pass: u32,
        field: String,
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
            RequestError::BadAbLine => {
                Notice::new("bad_ab_line", "an A-B line is two points in longitude and latitude")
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
