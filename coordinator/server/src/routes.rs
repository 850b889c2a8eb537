//! gRPC, gRPC-Web, the map and the monitoring routes, on one port.

use std::sync::Arc;

use axum::{
    Router,
    extract::{Request, State},
    http::header::CONTENT_TYPE,
    middleware::{self, Next},
    response::{IntoResponse, Response},
    routing::get,
};

use tonic_reflection::server::Builder as Reflection;
use tonic_web::GrpcWebLayer;
use tower::{Layer, ServiceExt};
use weedpack_messages::MAX_MODEL_BYTES;
use weedpack_proto::{
    DESCRIPTORS,
    api::{demo_server::DemoServer, operator_server::OperatorServer, pictures_server::PicturesServer},
};

use crate::{
    Fleet, Options, StartError, WeatherSource,
    api::pictures::PictureService,
    api::{DemoService, OperatorService},
    gallery::Gallery,
    http::{Guard, guard_request, plain_error},
    map, svg_page,
};

const MAX_REQUEST_BYTES: usize = 256 << 10;
/// For the calls that take a field, which only the operator may make.
const MAX_UPLOAD_BYTES: usize = 32 << 20;

pub fn router(fleet: &Fleet, gallery: Gallery, guard: Guard, options: &Options) -> Result<Router, StartError> {
    let operator = OperatorServer::new(OperatorService {
        fleet: fleet.clone(),
        demo: options.fail_robot.is_some(),
        weather_from_open_meteo: options.weather.as_ref().is_some_and(WeatherSource::is_server),
    });
    let uploads = operator.clone().max_decoding_message_size(MAX_UPLOAD_BYTES);
    let with_model = operator.clone().max_decoding_message_size(MAX_UPLOAD_BYTES + MAX_MODEL_BYTES);
    let pictures = PicturesServer::new(PictureService { fleet: fleet.clone(), gallery });
    let reflection = || Reflection::configure().register_encoded_file_descriptor_set(DESCRIPTORS);
    let broken = |error: tonic_reflection::server::Error| StartError::Refused(error.to_string());
    let mut routes = Router::new()
        .route("/map.svg", get(svg_page::image))
        .route("/metrics", get(metrics))
        .route("/healthz", get(health))
        .route_service("/weedpack.v1.Operator/{rpc}", operator.max_decoding_message_size(MAX_REQUEST_BYTES))
        .route_service("/weedpack.v1.Operator/ReadFields", uploads.clone())
        .route_service("/weedpack.v1.Operator/StartPartialPass", uploads.clone())
        .route_service("/weedpack.v1.Operator/PreviewJob", uploads)
        .route_service("/weedpack.v1.Operator/SaveField", with_model.clone())
        .route_service("/weedpack.v1.Operator/AddJob", with_model)
        .route_service("/weedpack.v1.Pictures/{rpc}", pictures.max_decoding_message_size(MAX_REQUEST_BYTES))
        .route_service("/grpc.reflection.v1.ServerReflection/{rpc}", reflection().build_v1().map_err(broken)?)
        .route_service("/grpc.reflection.v1alpha.ServerReflection/{rpc}", reflection().build_v1alpha().map_err(broken)?)
        .with_state(fleet.clone())
        .merge(map::routes(fleet.clone()));
    if let Some(fail_robot) = options.fail_robot.clone() {
        routes = routes.route_service("/weedpack.v1.Demo/{rpc}", DemoServer::new(DemoService(fail_robot)));
    }
    Ok(routes
        .layer(middleware::from_fn(grpc_web))
        .layer(middleware::from_fn_with_state(Arc::new(guard), guard_request)))
}

/// tonic's layer refuses plain HTTP, so it sees only the requests that are meant for it.
async fn grpc_web(request: Request, next: Next) -> Response {
    let kind = request.headers().get(CONTENT_TYPE);
    if !kind.is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc-web")) {
        return next.run(request).await;
    }
    let inner = next.map_request(|request: Request<tonic::body::Body>| request.map(axum::body::Body::new));
    GrpcWebLayer::new().layer(inner).oneshot(request).await.into_response()
}

async fn metrics(State(fleet): State<Fleet>) -> Response {
    match fleet.status().await {
        Ok(status) => ([(CONTENT_TYPE, "text/plain; version=0.0.4")], fleet.metrics().text(&status)).into_response(),
        Err(error) => plain_error(&error),
    }
}

async fn health(State(fleet): State<Fleet>) -> Response {
    match fleet.store_failure().await {
        Ok(None) => "ok\n".into_response(),
        Ok(Some(_)) => plain_error(&tonic::Status::unavailable("the coordinator cannot write its state")),
        Err(error) => plain_error(&error),
    }
}
