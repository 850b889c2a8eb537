//! What a simulation keeps of its season.

use weedpack_coordinator::FieldId;

use super::SeasonCourse;

pub(crate) struct SeasonRun {
    pub course: SeasonCourse,
    pub field: FieldId,
    pub grown_to: f64,
    /// The day whose weather the running coordinator has been told of.
    pub told_of: Option<usize>,
}

impl SeasonRun {
    pub fn new(course: SeasonCourse, field: FieldId) -> SeasonRun {
        SeasonRun { course, field, grown_to: 0.0, told_of: None }
    }
}
