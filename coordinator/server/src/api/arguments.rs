//! Checks on what a request names.

use tonic::{Code, Status};
use weedpack_field::{LonLat, Notice};
use weedpack_messages::{BadRobotName, RobotName};
use weedpack_proto::{api, refusal};

const MAX_OUTLINE_POINTS: usize = 1000;

pub fn outline(line: &Option<api::Line>) -> Result<Vec<LonLat>, Status> {
    let points = line.as_ref().and_then(api::Line::checked);
    let points = points.filter(|points| (3..=MAX_OUTLINE_POINTS).contains(&points.len()));
    let needs = || format!("an outline needs 3 to {MAX_OUTLINE_POINTS} points in longitude and latitude");
    points.ok_or_else(|| refusal(Code::InvalidArgument, Notice::new("bad_outline", needs())))
}

pub fn robot(name: &str) -> Result<RobotName, Status> {
    let refuse = |error: BadRobotName| refusal(Code::InvalidArgument, Notice::new("bad_robot_name", error.to_string()));
    name.parse().map_err(refuse)
}

/// For a request that no front end of ours would send.
pub fn bad_request(cause: &str) -> Status {
    refusal(Code::InvalidArgument, Notice::new("bad_request", cause))
}

pub fn position(given: Option<api::Position>, name: &str) -> Result<LonLat, Status> {
    let refuse = || bad_request(&format!("{name} must be a longitude and a latitude in degrees"));
    given.and_then(api::Position::checked).ok_or_else(refuse)
}
