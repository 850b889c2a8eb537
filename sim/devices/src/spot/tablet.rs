//! What a person with a tablet can do.

use super::SimSpot;

impl SimSpot {
    pub fn take_lease(&mut self, client: &str) {
        self.leases.hand_to(client);
    }

    pub fn release_lease(&mut self) {
        self.leases.owner = None;
    }

    pub fn lease_owner(&self) -> Option<String> {
        self.leases.owner.as_ref().map(|owner| owner.client_name.clone())
    }
}
