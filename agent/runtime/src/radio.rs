//! The robot's Zenoh session. It runs off the mission's thread, so a stalled link never holds up a stop.

use std::time::Duration;

use tokio::sync::{mpsc, watch};
use tracing::Instrument;
use weedpack_messages::{Order, RobotName, Uplink};
use weedpack_proto::{FleetName, Node, wire};
use zenoh::{Session, qos::CongestionControl};

use crate::AgentConfig;

/// Dropping it closes the session.
pub struct Radio {
    pub orders: mpsc::Receiver<Order>,
    /// Only the newest uplink is worth sending.
    uplink: watch::Sender<Option<Uplink>>,
    task: tokio::task::JoinHandle<()>,
}

impl Radio {
    pub fn start(node: Node, fleet: FleetName, robot: RobotName) -> Radio {
        let ((heard, orders), (uplink, to_send)) = (mpsc::channel(64), watch::channel(None));
        let hung_up = heard.clone();
        let task = async move {
            let Some(session) = until_closed(&hung_up, node.open_patiently()).await else { return };
            if let Err(error) = relay(&session, &fleet, &robot, heard, to_send).await {
                tracing::error!("the link has failed: {error}");
            }
            let _ = session.close().await;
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
    let (node, _) = config.node().map_err(|error| error.to_string())?;
    let advice = if config.bundle.is_some() { ", or it does not accept this bundle or go by that name" } else { "" };
    let dial = async move {
        let session = node.open().await.map_err(|_| format!("no coordinator or router answers at {node}{advice}"))?;
        session.close().await.map_err(|error| error.to_string())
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
    mut to_send: watch::Receiver<Option<Uplink>>,
) -> zenoh::Result<()> {
    let hear = move |sample: zenoh::sample::Sample| match wire::decode_order(&sample.payload().to_bytes()) {
        // An order that finds the queue full is repeated.
        Ok(order) => drop(heard.try_send(order)),
        Err(why) => tracing::warn!("refused an order: {why}"),
    };
    let _orders = session.declare_subscriber(fleet.order_key(robot)).callback(hear).await?;
    let key = fleet.uplink_key(robot);
    while to_send.changed().await.is_ok() {
        let Some(bytes) = to_send.borrow_and_update().as_ref().map(wire::encode_uplink) else { continue };
        // Not express, so that a router can batch many robots' uplinks instead of dropping them.
        if let Err(error) = session.put(&key, bytes).congestion_control(CongestionControl::Drop).await {
            tracing::debug!("an uplink was not sent: {error}");
        }
        tokio::time::sleep(Duration::from_secs_f64(1.0 / wire::MAX_UPLINKS_PER_S)).await;
    }
    Ok(())
}
