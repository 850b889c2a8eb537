//! The robot's Zenoh session. It runs off the mission's thread, so a stalled link never holds up a stop.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use tokio::sync::{mpsc, watch};
use tracing::Instrument;
use weedpack_messages::{Order, RobotName, Uplink};
use weedpack_proto::{FleetName, Node, wire};
use zenoh::{Session, qos::CongestionControl};

use crate::{AgentConfig, Models, Pictures};

/// A link can stay up and lead nowhere, as one does that the coordinator accepted while it took up a new roster. So
/// the robot dials anew when its uplinks have had no answer for this long.
const REDIAL_AFTER: Duration = Duration::from_secs(20);

enum RelayEnd {
    Closed,
    Unanswered,
}

/// Dropping it closes the session.
pub struct Radio {
    pub orders: mpsc::Receiver<Order>,
    /// Only the newest uplink is worth sending.
    uplink: watch::Sender<Option<Uplink>>,
    task: tokio::task::JoinHandle<()>,
}

impl Radio {
    pub fn start(node: Node, fleet: FleetName, robot: RobotName, models: Models, pictures: Pictures) -> Radio {
        let (heard, orders) = mpsc::channel(64);
        let (uplink, mut to_send) = watch::channel(None);
        let task = async move {
            while let Some(session) = until_closed(&heard, node.open_patiently()).await {
                let ended = tokio::select! {
                    ended = relay(&session, &fleet, &robot, heard.clone(), &mut to_send) => ended,
                    ended = relay_models(&session, &fleet, &robot, &models) => ended.map(|()| RelayEnd::Closed),
                    ended = pictures.relay(&session, &fleet, &robot) => ended.map(|()| RelayEnd::Closed),
                };
                let _ = session.close().await;
                match ended {
                    Ok(RelayEnd::Unanswered) => tracing::debug!("dials anew, since nobody answers"),
                    Ok(RelayEnd::Closed) => break,
                    Err(error) => return tracing::error!("the link has failed: {error}"),
                }
            }
        };
        Radio { orders, uplink, task: tokio::spawn(task.in_current_span()) }
    }

    pub fn send(&self, uplink: Uplink) {
        self.uplink.send_replace(Some(uplink));
    }

    pub async fn close(self) {
        drop((self.orders, self.uplink));
        let _ = tokio::time::timeout(Duration::from_secs(2), self.task).await;
    }
}

/// Dials once, as the agent would, without announcing a robot.
pub async fn probe(config: &AgentConfig) -> Result<(), String> {
    const PATIENCE: Duration = Duration::from_secs(5);
    let (node, fleet) = config.node().map_err(|error| error.to_string())?;
    let advice = if config.bundle.is_some() { ", or it does not accept this bundle or go by that name" } else { "" };
    let key = fleet.uplink_key(&config.name);
    let dial = async move {
        let session = node.open().await.map_err(|_| format!("no coordinator or router answers at {node}{advice}"))?;
        // A revoked certificate still gets a link. It is only never told that anyone listens.
        let heard = async {
            let uplink = session.declare_publisher(key).await?;
            while !uplink.matching_status().await?.matching() {
                tokio::time::sleep(PATIENCE / 100).await;
            }
            zenoh::Result::Ok(())
        };
        let is_heard = matches!(tokio::time::timeout(PATIENCE, heard).await, Ok(Ok(())));
        session.close().await.map_err(|error| error.to_string())?;
        let deaf = "its bundle is revoked (run `weedpack enroll` again), or no coordinator of its fleet runs";
        is_heard.then_some(()).ok_or(format!("nobody at {node} listens to this robot: {deaf}"))
    };
    // The caller may be inside a `LocalSet`.
    tokio::spawn(dial).await.map_err(|error| error.to_string())?
}

async fn until_closed<T>(orders: &mpsc::Sender<Order>, work: impl Future<Output = T>) -> Option<T> {
    tokio::select! {
        done = work => Some(done),
        () = orders.closed() => None,
    }
}

async fn relay(
    session: &Session,
    fleet: &FleetName,
    robot: &RobotName,
    heard: mpsc::Sender<Order>,
    to_send: &mut watch::Receiver<Option<Uplink>>,
) -> zenoh::Result<RelayEnd> {
    let was_answered = Arc::new(AtomicBool::new(false));
    let answered = was_answered.clone();
    let hear = move |sample: zenoh::sample::Sample| match wire::decode_order(&sample.payload().to_bytes()) {
        // An order that finds the queue full is repeated.
        Ok(order) => {
            answered.store(true, Ordering::Relaxed);
            drop(heard.try_send(order));
        }
        Err(why) => tracing::warn!("refused an order: {why}"),
    };
    let _orders = session.declare_subscriber(fleet.order_key(robot)).callback(hear).await?;
    let key = fleet.uplink_key(robot);
    let mut asking_since = Instant::now();
    while to_send.changed().await.is_ok() {
        if was_answered.swap(false, Ordering::Relaxed) {
            asking_since = Instant::now();
        } else if asking_since.elapsed() > REDIAL_AFTER {
            return Ok(RelayEnd::Unanswered);
        }
        let Some(bytes) = to_send.borrow_and_update().as_ref().map(wire::encode_uplink) else { continue };
        // Not express, so that a router can batch many robots' uplinks instead of dropping them.
        if let Err(error) = session.put(&key, bytes).congestion_control(CongestionControl::Drop).await {
            tracing::debug!("an uplink was not sent: {error}");
        }
        tokio::time::sleep(Duration::from_secs_f64(1.0 / wire::MAX_UPLINKS_PER_S)).await;
    }
    Ok(RelayEnd::Closed)
}

async fn relay_models(session: &Session, fleet: &FleetName, robot: &RobotName, models: &Models) -> zenoh::Result<()> {
    // Most robots never fetch one, and each subscription costs the coordinator memory.
    let mut requests = models.requests.subscribe();
    requests.wait_for(Option::is_some).await?;
    let pieces = models.pieces.clone();
    let hear = move |sample: zenoh::sample::Sample| match wire::decode_model_piece(&sample.payload().to_bytes()) {
        Ok(piece) => drop(pieces.send_replace(Some(piece))),
        Err(why) => tracing::warn!("refused a piece of a model: {why}"),
    };
    let _pieces = session.declare_subscriber(fleet.model_key(robot)).callback(hear).await?;
    loop {
        let request = requests.borrow_and_update().map(wire::encode_model_request).unwrap_or_default();
        let put = session.put(fleet.model_request_key(robot), request);
        if let Err(error) = put.congestion_control(CongestionControl::Drop).await {
            tracing::debug!("a request for a model was not sent: {error}");
        }
        requests.changed().await?;
    }
}
