//! An export as a plain HTTP download.

use axum::{
    body::Body,
    extract::{Path, RawQuery, State},
    http::header,
    response::{IntoResponse, Response},
};
use tonic::Status;
use weedpack_field::write::Format;
use weedpack_messages::JobId;

use crate::{Fleet, api::arguments::bad_request, export::Extras, http::plain_error};

pub async fn export(
    State(fleet): State<Fleet>,
    Path((job, extension)): Path<(u32, String)>,
    RawQuery(query): RawQuery,
) -> Response {
    let with = query.iter().flat_map(|query| query.split('&')).find_map(|pair| pair.strip_prefix("with="));
    let with = with.map(|with| with.replace("%2C", ",")).unwrap_or_default();
    let wanted: Vec<&str> = with.split_terminator(',').collect();
    if wanted.iter().any(|word| !["weeds-left", "crop"].contains(word)) {
        return plain_error(&bad_request("a download can be made only with=weeds-left, crop or both"));
    }
    let extras = Extras { weeds_left: wanted.contains(&"weeds-left"), crop: wanted.contains(&"crop") };
    let format = match Format::from_path(format!("job.{extension}").as_ref()) {
        Ok(format) => format,
        Err(error) => return plain_error(&Status::not_found(error.to_string())),
    };
    // No text of a user's goes into a header.
    let headers = [
        (header::CONTENT_TYPE, format.mime_type().to_owned()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename=\"job-{job}.{}\"", format.extension())),
    ];
    match fleet.export(Some(JobId(job)), format, extras).await {
        Ok(content) => (headers, Body::from_stream(content)).into_response(),
        Err(error) => plain_error(&error),
    }
}
