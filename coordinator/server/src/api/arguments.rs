//! Checks on what a request names.

use tonic::{Code, Status};
use weedpack_coordinator::check_outline;
use weedpack_field::{LonLat, Notice};
use weedpack_messages::{BadRobotName, RobotName};
use weedpack_proto::{api, refusal};

pub fn outline(line: Option<&api::Line>) -> Result<Vec<LonLat>, Status> {
    let points = line.and_then(api::Line::checked).filter(|points| points.len() >= 3);
    let needs = Notice::new("bad_outline", "an outline needs 3 points or more, in longitude and latitude");
    let points = points.ok_or_else(|| refusal(Code::InvalidArgument, needs))?;
    check_outline(&points).map_err(|error| refusal(Code::InvalidArgument, error)).map(|()| points)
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
