//! The gate that the robots' messages pass, on Zenoh's own threads. It never waits for the owner.

use std::{collections::HashSet, fmt::Display, sync::Arc};

use parking_lot::Mutex;
use weedpack_messages::{ModelRequest, RobotName};
use weedpack_proto::{FleetName, wire};
use zenoh::sample::Sample;

use crate::{
    inbox::Inbox,
    keys::Roster,
    limit::RateLimit,
    metrics::{Metrics, Refusal},
};

const MAX_ROBOTS: usize = 4096;
/// A larger uplink counts as several.
const BYTES_PER_UPLINK: f64 = 32768.0;

pub struct Incoming {
    fleet: FleetName,
    inbox: Arc<Inbox>,
    pub(super) metrics: Arc<Metrics>,
    senders: Mutex<Senders>,
}

struct Senders {
    known: HashSet<RobotName>,
    /// Without a roster, any name may join.
    open_to_all: bool,
    rate: RateLimit<RobotName>,
}

impl Incoming {
    pub fn new(fleet: FleetName, inbox: Arc<Inbox>, metrics: Arc<Metrics>) -> Self {
        let rate = RateLimit::new(2.0 * wire::MAX_UPLINKS_PER_S, 2.0 * wire::MAX_UPLINKS_PER_S);
        Incoming {
            fleet,
            inbox,
            metrics,
            senders: Mutex::new(Senders { known: HashSet::new(), open_to_all: true, rate }),
        }
    }

    /// Call it after [`Incoming::admit_only`], so that no uplink of the robot's follows it.
    pub(super) fn note_revoked(&self, robot: RobotName) {
        self.inbox.request(Box::new(move |coordinator, now| {
            coordinator.note_revoked(now, &robot);
            Box::new(|_, _| ())
        }));
    }

    pub(super) fn admit_only(&self, roster: &Roster) {
        let mut senders = self.senders.lock();
        senders.known = roster.robots().cloned().collect();
        senders.open_to_all = false;
    }

    pub(super) fn receive(&self, sample: &Sample) {
        if let Some((robot, uplink)) = self.admit(sample, "an uplink", wire::decode_uplink) {
            self.metrics.uplinks.inc();
            self.inbox.uplink(robot, uplink);
        }
    }

    pub(super) fn model_request(&self, sample: &Sample) -> Option<(RobotName, ModelRequest)> {
        self.admit(sample, "a request for a model", wire::decode_model_request)
    }

    pub(super) fn picture_upload(&self, sample: &Sample) -> Option<(RobotName, wire::PictureUpload)> {
        self.admit(sample, "a picture", wire::decode_picture_upload)
    }

    fn admit<T>(
        &self,
        sample: &Sample,
        what: &str,
        decode: fn(&[u8]) -> Result<T, wire::BadMessage>,
    ) -> Option<(RobotName, T)> {
        let key = sample.key_expr().as_str();
        let Some(robot) = self.fleet.sender(key) else {
            let shown: String = key.escape_debug().take(100).collect();
            self.metrics.refuse(Refusal::BadUplink, format_args!("{what} on {shown}, which names no robot"));
            return None;
        };
        let refuse =
            |reason, why: &dyn Display| self.metrics.refuse(reason, format_args!("{what} from {robot}: {why}"));
        let admitted = self.senders.lock().admit(&robot, sample.payload().len());
        admitted.map_err(|(reason, why)| refuse(reason, &why)).ok()?;
        let message = decode(&sample.payload().to_bytes()).map_err(|why| refuse(Refusal::BadUplink, &why)).ok()?;
        Some((robot, message))
    }
}

impl Senders {
    fn admit(&mut self, robot: &RobotName, bytes: usize) -> Result<(), (Refusal, &'static str)> {
        if !self.known.contains(robot) {
            if !self.open_to_all {
                return Err((Refusal::UnknownRobot, "it is not enrolled"));
            }
            if self.known.len() >= MAX_ROBOTS {
                return Err((Refusal::TooManyRobots, "the fleet is full"));
            }
            self.known.insert(robot.clone());
        }
        let allowed = self.rate.allows(robot, bytes as f64 / BYTES_PER_UPLINK);
        allowed.then_some(()).ok_or((Refusal::UplinkRate, "it sends too much"))
    }
}
