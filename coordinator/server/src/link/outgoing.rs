//! Sends orders from a thread of its own, because a send to a stalled link holds its thread.

use std::{collections::BTreeMap, mem, sync::Arc};

use parking_lot::{Condvar, Mutex};
use weedpack_messages::{Halt, Order, RobotName};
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
    /// The newest order that the coordinator has given each robot.
    given: BTreeMap<RobotName, Order>,
    /// The stops that the coordinator has yet to take in, each for one robot or for all.
    early_stops: Vec<Option<RobotName>>,
    session: Option<Session>,
    closed: bool,
}

/// Drop it on the coordinator's thread, once the coordinator has the stop.
pub struct EarlyStop {
    outgoing: Arc<Outgoing>,
    whom: Option<RobotName>,
}

impl Drop for EarlyStop {
    fn drop(&mut self) {
        let early_stops = &mut self.outgoing.queue.lock().early_stops;
        if let Some(place) = early_stops.iter().position(|whom| *whom == self.whom) {
            early_stops.remove(place);
        }
    }
}

/// A robot obeys only a higher number. The coordinator's own stop will have this number or a later one.
fn as_stop(order: &Order) -> Order {
    let number = if order.halt == Some(Halt::Stop) { order.number } else { order.number.next() };
    Order { number, halt: Some(Halt::Stop), errand: None, granted_m: 0.0, ..order.clone() }
}

impl Outgoing {
    pub fn new(fleet: FleetName, metrics: Arc<Metrics>) -> Self {
        Outgoing { fleet, metrics, queue: Mutex::default(), filled: Condvar::new() }
    }

    pub fn send(&self, orders: Vec<(RobotName, Order)>) {
        if !orders.is_empty() {
            let mut queue = self.queue.lock();
            for (robot, order) in orders {
                let is_stopped = queue.early_stops.iter().any(|whom| whom.as_ref().is_none_or(|name| *name == robot));
                queue.orders.insert(robot.clone(), if is_stopped { as_stop(&order) } else { order.clone() });
                queue.given.insert(robot, order);
            }
            self.filled.notify_one();
        }
    }

    /// Stops one robot or all, without waiting for the coordinator's thread, which may be writing to a slow disk.
    /// Until the result is dropped, every order for them goes out as a stop.
    pub fn stop_early(self: &Arc<Self>, whom: Option<RobotName>) -> EarlyStop {
        let Queue { orders, given, early_stops, .. } = &mut *self.queue.lock();
        let meant = given.iter().filter(|(robot, _)| whom.as_ref().is_none_or(|name| name == *robot));
        orders.extend(meant.map(|(robot, order)| (robot.clone(), as_stop(order))));
        early_stops.push(whom.clone());
        self.filled.notify_one();
        EarlyStop { outgoing: self.clone(), whom }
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
                    self.metrics.orders.inc();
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

    use weedpack_proto::{Endpoint, Node};

    use weedpack_messages::{BootId, OrderNumber, OutboxId};

    use super::*;

    #[test]
    fn until_the_coordinator_has_a_stop_no_order_of_its_own_undoes_it() {
        let outgoing = Arc::new(Outgoing::new(FleetName::default(), Arc::default()));
        let [one, two] = [1, 2].map(RobotName::simulated);
        let give = |number| {
            let order = Order { number: OrderNumber(number), granted_m: 9.0, ..Default::default() };
            outgoing.send(vec![(one.clone(), order.clone()), (two.clone(), order)]);
        };
        let queued =
            || outgoing.queue.lock().orders.values().map(|order| (order.number.0, order.halt)).collect::<Vec<_>>();
        give(5);
        let stop = outgoing.stop_early(Some(one.clone()));
        assert_eq!(queued(), [(6, Some(Halt::Stop)), (5, None)]);
        give(8);
        assert_eq!(queued(), [(9, Some(Halt::Stop)), (8, None)]);
        let stop_all = outgoing.stop_early(None);
        drop(stop);
        give(9);
        assert_eq!(queued(), [(10, Some(Halt::Stop)); 2]);
        drop(stop_all);
        give(11);
        assert_eq!(queued(), [(11, None); 2]);
    }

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
        let stop = Order { number: OrderNumber(1), boot: BootId(1), halt, outbox: OutboxId(1), ..Default::default() };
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
