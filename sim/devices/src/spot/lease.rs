//! The lease on the body.

use std::time::{Duration, Instant};

use weedpack_hardware::spot::api::{lease_use_result::Status, *};

/// A stale lease does not stop the robot. It only lets another client acquire it.
const STALE_AFTER: Duration = Duration::from_secs(5);

pub struct Leases {
    /// The newest that has been given out or used.
    latest: Lease,
    pub owner: Option<LeaseOwner>,
    used: Instant,
}

impl Leases {
    pub fn new(boot: u32) -> Self {
        let latest = Lease {
            resource: BODY.into(),
            epoch: format!("epoch-{boot}"),
            sequence: vec![0],
            client_names: vec!["root".into()],
        };
        Leases { latest, owner: None, used: Instant::now() }
    }

    pub fn acquire(&mut self, resource: &str, client: &str) -> AcquireLeaseResponse {
        use acquire_lease_response::Status;
        let (status, lease) = match resource {
            BODY if self.owner.is_some() && !self.is_stale() => (Status::ResourceAlreadyClaimed, None),
            BODY => (Status::Ok, Some(self.hand_to(client))),
            _ => (Status::InvalidResource, None),
        };
        AcquireLeaseResponse { status: status.into(), lease, lease_owner: self.owner.clone() }
    }

    pub fn take(&mut self, resource: &str, client: &str) -> TakeLeaseResponse {
        use take_lease_response::Status;
        let (status, lease) =
            if resource == BODY { (Status::Ok, Some(self.hand_to(client))) } else { (Status::InvalidResource, None) };
        TakeLeaseResponse { status: status.into(), lease, lease_owner: self.owner.clone() }
    }

    pub fn give_back(&mut self, lease: Option<Lease>) -> ReturnLeaseResponse {
        use return_lease_response::Status;
        let is_active = lease.is_some_and(|lease| self.is_owners(&lease)) && self.owner.take().is_some();
        ReturnLeaseResponse { status: if is_active { Status::Ok } else { Status::NotActiveLease }.into() }
    }

    pub fn list(&self) -> ListLeasesResponse {
        let lease = Some(self.latest.clone());
        let body =
            LeaseResource { resource: BODY.into(), lease, lease_owner: self.owner.clone(), is_stale: self.is_stale() };
        ListLeasesResponse { resources: vec![body] }
    }

    /// Judges a lease that came with a request, and notes its use.
    pub fn judge(&mut self, attempted: Option<Lease>) -> LeaseUseResult {
        let lease = attempted.clone().unwrap_or_default();
        let first_difference = lease.sequence.iter().zip(&self.latest.sequence).find(|(theirs, ours)| theirs != ours);
        let status = match first_difference {
            _ if lease.sequence.is_empty() => Status::InvalidLease,
            _ if lease.resource != BODY => Status::Unmanaged,
            _ if lease.epoch != self.latest.epoch => Status::WrongEpoch,
            Some((theirs, ours)) if theirs < ours => Status::Older,
            _ if !self.is_owners(&lease) => Status::InvalidLease,
            _ if self.owner.is_none() => Status::Revoked,
            _ => Status::Ok,
        };
        if status == Status::Ok {
            self.used = Instant::now();
            if lease.sequence > self.latest.sequence {
                self.latest = lease;
            }
        }
        LeaseUseResult {
            status: status.into(),
            owner: self.owner.clone(),
            attempted_lease: attempted,
            latest_known_lease: Some(self.latest.clone()),
        }
    }

    /// Whether it descends from the lease that was last given out.
    pub fn is_owners(&self, lease: &Lease) -> bool {
        lease.epoch == self.latest.epoch && lease.sequence.first() == self.latest.sequence.first()
    }

    fn is_stale(&self) -> bool {
        self.owner.is_some() && self.used.elapsed() > STALE_AFTER
    }

    pub fn hand_to(&mut self, client: &str) -> Lease {
        self.latest.sequence = vec![self.latest.sequence[0] + 1];
        self.latest.client_names.truncate(1);
        self.owner = Some(LeaseOwner { client_name: client.into(), user_name: String::new() });
        self.used = Instant::now();
        self.latest.clone()
    }
}
