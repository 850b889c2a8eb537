//! What a person with a tablet can do.

use std::time::Instant;

use weedpack_hardware::spot::api::keepalive::Policy;

use super::SimSpot;

impl SimSpot {
    pub fn take_lease(&mut self, client: &str) {
        self.leases.hand_to(client);
    }

    pub fn leave_policy(&mut self, policy: Policy) {
        let id = self.next_id().into();
        self.stops.policies.insert(id, (policy, Instant::now()));
    }

    pub fn release_lease(&mut self) {
        self.leases.owner = None;
    }

    pub fn lease_owner(&self) -> Option<String> {
        self.leases.owner.as_ref().map(|owner| owner.client_name.clone())
    }
}
