//! What Spot says of itself, and time sync.

use weedpack_hardware::spot::{
    SIMULATED_SPECIES,
    api::{self, *},
};

use super::{SimSpot, access::SAMPLES_TO_SYNC};

pub const SERIAL_NUMBER: &str = "simulated-0001";
const SAMPLES_KEPT: usize = 25;

impl SimSpot {
    pub fn expire_tokens(&mut self) {
        self.access.tokens.clear();
    }

    pub fn forget_clocks(&mut self) {
        self.access.forget_clocks();
    }

    pub(super) fn identify(&self) -> RobotIdResponse {
        let [major_version, minor_version] = self.habits.software;
        let version = Some(SoftwareVersion { major_version, minor_version, patch_level: 0 });
        let species = if self.habits.is_simulated { SIMULATED_SPECIES } else { "spot" };
        let id = RobotId {
            serial_number: SERIAL_NUMBER.into(),
            species: species.into(),
            software_release: Some(RobotSoftwareRelease { version }),
        };
        RobotIdResponse { robot_id: Some(id) }
    }

    pub(super) fn sync_time(&mut self, request: TimeSyncUpdateRequest) -> TimeSyncUpdateResponse {
        use time_sync_state::Status;
        let is_known = self.access.clocks.contains_key(&request.clock_identifier);
        let clock_identifier = if is_known { request.clock_identifier } else { format!("clock-{}", self.next_id()) };
        let samples = self.access.clocks.entry(clock_identifier.clone()).or_default();
        if let Some(trip) = request.previous_round_trip.filter(|_| is_known) {
            let [sent, received, answered, heard] =
                [trip.client_tx, trip.server_rx, trip.server_tx, trip.client_rx].map(api::timestamp_seconds);
            samples.push(((heard - sent) - (answered - received), ((received - sent) + (answered - heard)) / 2.0));
            samples.drain(..samples.len().saturating_sub(SAMPLES_KEPT));
        }
        let best = samples.iter().min_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| samples.len() >= SAMPLES_TO_SYNC);
        let best_estimate = best.map(|&(trip, skew)| TimeSyncEstimate {
            round_trip_time: Some(api::duration(trip)),
            clock_skew: Some(api::duration(skew)),
        });
        let status = if best.is_some() { Status::Ok } else { Status::MoreSamplesNeeded };
        TimeSyncUpdateResponse { state: Some(TimeSyncState { best_estimate, status: status.into() }), clock_identifier }
    }
}
