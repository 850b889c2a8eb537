//! An export as a plain HTTP download.

use axum::{
    extract::{Path, State},
    http::header,
    response::{IntoResponse, Response},
};
use tonic::Status;
use weedpack_field::write::Format;
use weedpack_messages::JobId;

use crate::{Fleet, http::plain_error};

pub async fn export(State(fleet): State<Fleet>, Path((job, extension)): Path<(JobId, String)>) -> Response {
    let format = match Format::from_path(format!("job.{extension}").as_ref()) {
        Ok(format) => format,
        Err(error) => return plain_error(&Status::not_found(error.to_string())),
    };
    // No text of a user's goes into a header.
    let headers = [
        (header::CONTENT_TYPE, format.mime_type().to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"job-{job}.{}\"", format.extension())),
    ];
    match fleet.export(Some(job), format).await {
        Ok(content) => (headers, content).into_response(),
        Err(error) => plain_error(&error),
    }
}
