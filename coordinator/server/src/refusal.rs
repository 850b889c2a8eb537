//! The coordinator's refusals as gRPC answers.

use weedpack_coordinator::CommandError;

/// Stands for [`CommandError::NotLoaded`].
pub const NOT_LOADED: tonic::Code = tonic::Code::Aborted;

pub fn refusal(error: CommandError) -> tonic::Status {
    let status = match error {
        CommandError::NoSuchJob(_) | CommandError::NoSuchField(_) | CommandError::NoSuchRobot(_) => {
            tonic::Code::NotFound
        }
        CommandError::NotLoaded(_) => NOT_LOADED,
        _ => tonic::Code::InvalidArgument,
    };
    weedpack_proto::refusal(status, error)
}
