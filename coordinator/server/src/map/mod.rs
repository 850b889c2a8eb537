//! The server's side of the map: the page, the calls that feed it, and downloads.

mod change;
mod covered;
mod density;
mod download;
mod page;
mod service;
mod view;

use axum::{Router, routing::get};
use weedpack_proto::api::map_server::MapServer;

use crate::Fleet;

pub fn routes(fleet: Fleet) -> Router {
    page::routes()
        .route("/download/{job}/{extension}", get(download::export))
        .route_service("/weedpack.v1.Map/{*call}", MapServer::new(service::MapService(fleet.clone())))
        .with_state(fleet)
}
