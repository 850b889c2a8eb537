//! The simulated drive on Modbus TCP.

use std::pin::Pin;

use tokio::net::TcpListener;
use tokio_modbus::{
    ExceptionCode, Request, Response,
    server::{Service, tcp::Server},
};

use crate::rig::Remote;

struct Modbus(Remote);

impl Service for Modbus {
    type Request = Request<'static>;
    type Response = Response;
    type Exception = ExceptionCode;
    type Future = Pin<Box<dyn Future<Output = Result<Response, ExceptionCode>> + Send>>;

    fn call(&self, request: Request<'static>) -> Self::Future {
        let remote = self.0.clone();
        Box::pin(async move {
            let answer = remote.with(|rig| rig.spot.has_power().then(|| rig.drive.answer(request))).await;
            answer.flatten().unwrap_or(Err(ExceptionCode::ServerDeviceFailure))
        })
    }
}

pub(crate) async fn serve(listener: TcpListener, remote: Remote) {
    let accept = |stream, _| std::future::ready(Ok(Some((Modbus(remote.clone()), stream))));
    if let Err(error) = Server::new(listener).serve(&accept, |_| {}).await {
        tracing::error!("the simulated drive has stopped: {error}");
    }
}
