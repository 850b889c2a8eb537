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
                // An order that is lost is repeated.
                if put.congestion_control(CongestionControl::Drop).express(true).wait().is_ok() {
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
