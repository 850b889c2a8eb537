//! Sends orders from a thread of its own, because a send to a stalled link holds its thread.

use std::{
    collections::BTreeMap,
    mem,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use parking_lot::{Condvar, Mutex};
use weedpack_messages::{Order, RobotName};
use weedpack_proto::{FleetName, wire};
use zenoh::{
    Session, Wait,
    qos::{CongestionControl, Priority},
};

use crate::metrics::Metrics;

pub struct Outgoing {
    fleet: FleetName,
    metrics: Arc<Metrics>,
    queue: Mutex<Queue>,
    filled: Condvar,
}

#[derive(Default)]
struct Queue {
    /// An order is the whole desired state, so only the newest for each robot is worth sending.
    orders: BTreeMap<RobotName, Order>,
    session: Option<Session>,
    closed: bool,
}

impl Outgoing {
    pub fn new(fleet: FleetName, metrics: Arc<Metrics>) -> Self {
        Outgoing { fleet, metrics, queue: Mutex::default(), filled: Condvar::new() }
    }

    pub fn send(&self, orders: Vec<(RobotName, Order)>) {
        if !orders.is_empty() {
            self.queue.lock().orders.extend(orders);
            self.filled.notify_one();
        }
    }

    pub(super) fn use_session(&self, session: Option<Session>) {
        self.queue.lock().session = session;
        self.filled.notify_one();
    }

    pub fn close(&self) {
        self.queue.lock().closed = true;
        self.filled.notify_one();
    }

    /// Returns once it is closed and has sent what it could.
    pub fn run(&self) {
        while let Some((session, orders)) = self.next() {
            let (halts, others): (Vec<_>, Vec<_>) = orders.into_iter().partition(|(_, order)| order.halt.is_some());
            for (robot, order) in halts.into_iter().chain(others) {
                let priority = if order.halt.is_some() { Priority::RealTime } else { Priority::Data };
                let put = session.put(self.fleet.order_key(&robot), wire::encode_order(&order)).priority(priority);
                // An order that is lost is repeated. Sent express, each would fill one of a link's two batches,
                // and a burst through a router would be dropped.
                if put.congestion_control(CongestionControl::Drop).wait().is_ok() {
                    self.metrics.orders.fetch_add(1, Relaxed);
                }
            }
        }
    }

    fn next(&self) -> Option<(Session, BTreeMap<RobotName, Order>)> {
        let mut queue = self.queue.lock();
        self.filled
            .wait_while(&mut queue, |queue| !queue.closed && (queue.orders.is_empty() || queue.session.is_none()));
        queue
            .session
            .clone()
            .filter(|_| !queue.orders.is_empty())
            .map(|session| (session, mem::take(&mut queue.orders)))
    }
}

#[cfg(test)]
mod tests {
    use std::{net::TcpListener, thread, time::Duration};

    use weedpack_messages::Halt;
    use weedpack_proto::{Endpoint, Node};

    use super::*;

    /// Behind a router, one link carries the orders of all robots.
    #[tokio::test(flavor = "multi_thread")]
    async fn a_stop_for_many_robots_on_one_link_needs_no_repeat() {
        const ROBOTS: usize = 400;
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let endpoints = vec![Endpoint::loopback(port)];
        let router = Node::Hub { listen: endpoints.clone(), tls: None }.open().await.unwrap();
        let fleet = FleetName::default();
        let heard = router.declare_subscriber(fleet.every_order_key()).await.unwrap();
        let outgoing = Outgoing::new(fleet, Arc::default());
        outgoing.use_session(Some(Node::Client { connect: endpoints, tls: None }.open().await.unwrap()));
        let halt = Some(Halt::Stop);
        let stop = Order { number: 1, boot: 1, halt, errand: None, granted_m: 0.0, outbox: 1, acknowledged: 0 };
        let stops = (0..ROBOTS).map(|robot| (format!("spot-{robot}").parse().unwrap(), stop.clone()));
        let burst = |_| {
            outgoing.send(stops.clone().collect());
            (0..ROBOTS).all(|_| heard.recv_timeout(Duration::from_secs(10)).unwrap().is_some())
        };
        thread::scope(|scope| {
            scope.spawn(|| outgoing.run());
            let all_arrived = (0..50).all(burst);
            outgoing.close();
            assert!(all_arrived);
        });
    }
}
