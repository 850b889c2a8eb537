//! Spot's clock. Our times become its times here and nowhere else.

use std::{
    sync::Mutex,
    time::{Duration, Instant},
};

use prost_types::Timestamp;
use weedpack_messages::RobotTrouble;

use super::{
    api::{self, TimeSyncRoundTrip, TimeSyncUpdateRequest, TimeSyncUpdateResponse, time_sync_state::Status},
    session::Session,
    trouble::trouble,
};
use crate::lock;

const MAX_EXCHANGES: usize = 30;

pub struct RobotClock {
    interval: Duration,
    agreed: Mutex<Option<Agreement>>,
    syncing: tokio::sync::Mutex<()>,
}

#[derive(Clone, Debug)]
pub struct Agreement {
    pub identifier: String,
    pub round_trip_s: f64,
    /// Robot time less client time.
    skew_s: f64,
    made: Instant,
}

impl Agreement {
    pub fn robot_time(&self, instant: Instant) -> Timestamp {
        api::timestamp(api::client_seconds(instant) + self.skew_s)
    }

    /// How long before `instant` the robot's clock showed `time`.
    pub fn age_s(&self, time: Option<Timestamp>, instant: Instant) -> f64 {
        api::client_seconds(instant) + self.skew_s - api::timestamp_seconds(time)
    }
}

impl RobotClock {
    pub fn new(interval: Duration) -> Self {
        RobotClock { interval, agreed: Mutex::default(), syncing: Default::default() }
    }

    /// The next use starts afresh, so that samples from before a jump of the robot's clock do not count.
    pub fn distrust(&self) {
        *lock(&self.agreed) = None;
    }

    /// Syncs first if that has not been done lately.
    pub async fn agreement(&self, session: &Session) -> Result<Agreement, RobotTrouble> {
        let _alone = self.syncing.lock().await;
        let earlier = lock(&self.agreed).clone();
        if let Some(agreement) = earlier.as_ref().filter(|agreement| agreement.made.elapsed() < self.interval) {
            return Ok(agreement.clone());
        }
        let agreement = sync(session, earlier.map(|agreement| agreement.identifier).unwrap_or_default()).await;
        *lock(&self.agreed) = agreement.clone().ok();
        agreement
    }
}

async fn sync(session: &Session, clock_identifier: String) -> Result<Agreement, RobotTrouble> {
    let mut request = TimeSyncUpdateRequest { previous_round_trip: None, clock_identifier };
    for _ in 0..MAX_EXCHANGES {
        let gave_sample = request.previous_round_trip.is_some();
        let reply = session.exchange(request).await?;
        let response: TimeSyncUpdateResponse = reply.decode()?;
        let state = response.state.unwrap_or_default();
        match (state.status(), state.best_estimate) {
            (Status::ServiceNotReady, _) => return Err(trouble("its time service is not ready yet")),
            (Status::Ok, Some(estimate)) if gave_sample => {
                return Ok(Agreement {
                    identifier: response.clock_identifier,
                    round_trip_s: api::duration_seconds(estimate.round_trip_time),
                    skew_s: api::duration_seconds(estimate.clock_skew),
                    made: reply.received,
                });
            }
            _ => {}
        }
        let ours = |instant| Some(api::timestamp(api::client_seconds(instant)));
        let round_trip = TimeSyncRoundTrip {
            client_tx: ours(reply.sent),
            server_rx: reply.header.request_received_timestamp,
            server_tx: reply.header.response_timestamp,
            client_rx: ours(reply.received),
        };
        request = TimeSyncUpdateRequest {
            previous_round_trip: Some(round_trip),
            clock_identifier: response.clock_identifier,
        };
    }
    Err(trouble("the clocks do not agree after many tries: the network's delay is too uneven"))
}
