//! The plain map, for a build without the full page.

use axum::{
    extract::State,
    http::header::CONTENT_TYPE,
    response::{Html, IntoResponse, Response},
};
use weedpack_field::write::{Feature, Format, Kind};

use crate::{Fleet, export, http::plain_error};

/// It holds no data, so it needs no token.
pub async fn page() -> Html<&'static str> {
    Html(include_str!("svg_page.html"))
}

pub async fn image(State(fleet): State<Fleet>) -> Response {
    match newest_job(&fleet).await {
        Ok(svg) => ([(CONTENT_TYPE, Format::Svg.mime_type())], svg).into_response(),
        Err(error) => plain_error(&error),
    }
}

async fn newest_job(fleet: &Fleet) -> Result<Vec<u8>, tonic::Status> {
    let status = fleet.status().await?;
    let job = export::choose_job(&status, None).map_err(|error| tonic::Status::not_found(error.to_string()))?;
    let map = fleet.job_map(job).await?;
    let drawn = fleet.read(move |archive| {
        let mut file = export::job_ground(archive, &map)?;
        file.features.extend(map.depot.iter().map(|&place| Feature::point(Kind::Depot, place)));
        let here = status.robots.iter().filter(|robot| robot.job.is_none_or(|own| own == job));
        let marker = |robot: &weedpack_coordinator::RobotStatus| {
            Some(Feature::point(Kind::Robot, robot.position?).with("name", robot.name.as_str()))
        };
        file.features.extend(here.filter_map(marker));
        Ok(file.to_bytes(Format::Svg))
    });
    drawn.await?.map_err(|error| tonic::Status::internal(error.to_string()))
}
