//! Hands the jobs' models to the robots that ask for them. The pieces come from the store, never from the owner.

use std::{path::PathBuf, sync::Arc};

use tokio::{sync::mpsc, task};
use weedpack_messages::{ModelPiece, ModelRequest, RobotName};
use weedpack_proto::{FleetName, SessionError, wire};
use zenoh::{
    Session,
    qos::{CongestionControl, Priority},
};

use super::Incoming;
use crate::Archive;

/// A request that finds the queue full is repeated.
const MAX_WAITING: usize = 256;

/// Until the session closes.
pub async fn serve(
    session: &Session,
    fleet: &FleetName,
    state: PathBuf,
    incoming: Arc<Incoming>,
) -> Result<(), SessionError> {
    let (asked, mut requests) = mpsc::channel::<(RobotName, ModelRequest)>(MAX_WAITING);
    let hear = move |sample| drop(incoming.model_request(&sample).map(|request| asked.try_send(request)));
    session.declare_subscriber(fleet.every_model_request_key()).callback(hear).background().await?;
    let session = session.clone();
    let fleet = fleet.clone();
    tokio::spawn(async move {
        while let Some((robot, request)) = requests.recv().await {
            let state = state.clone();
            match task::spawn_blocking(move || Archive::open(&state)?.model_piece(request)).await {
                Ok(Ok(bytes)) => {
                    let put =
                        session.put(fleet.model_key(&robot), wire::encode_model_piece(ModelPiece { request, bytes }));
                    let _ = put.priority(Priority::Background).congestion_control(CongestionControl::Drop).await;
                }
                Ok(Err(error)) => tracing::error!("cannot read model {} for {robot}: {error}", request.id.short()),
                Err(_) => return,
            }
        }
    });
    Ok(())
}
