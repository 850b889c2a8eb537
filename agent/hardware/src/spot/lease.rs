//! The right to drive. The agent only ever acquires a free lease, and once a person has taken it, not until they
//! release the latch.

use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{
    Spot,
    api::{
        AcquireLeaseRequest, BODY, Lease, LeaseOwner, LeaseUseResult, ListLeasesRequest, RetainLeaseRequest,
        ReturnLeaseRequest, acquire_lease_response, lease_use_result::Status,
    },
    state::Holding,
    trouble::{coded, trouble},
};
use crate::{latch::Cause, lock};

impl Spot {
    pub(super) fn granted_lease(&self) -> Option<Lease> {
        match &*lock(&self.lease) {
            Holding::Held { granted, .. } => Some(granted.clone()),
            Holding::Nothing => None,
        }
    }

    /// A lease newer than any sent before, so that Spot refuses an earlier command that arrives late.
    pub(super) fn next_lease(&self) -> Result<Lease, RobotTrouble> {
        if let Holding::Held { uses, .. } = &mut *lock(&self.lease) {
            *uses += 1;
        }
        self.current_lease()
    }

    fn current_lease(&self) -> Result<Lease, RobotTrouble> {
        match &*lock(&self.lease) {
            Holding::Held { granted, uses } => {
                let mut lease = granted.clone();
                lease.sequence.push(*uses);
                lease.client_names.push(self.session.client_name().to_owned());
                Ok(lease)
            }
            Holding::Nothing => self.latch.require_released().and(Err(trouble("the agent does not hold the lease"))),
        }
    }

    /// Spot would hand over a stale lease, but its owner may be a person whose tablet has only lost its link.
    pub(super) async fn check_lease_is_free(&self) -> Result<(), RobotTrouble> {
        let resources = self.session.call(ListLeasesRequest {}).await?.resources;
        let mut owners = resources.into_iter().filter_map(|resource| resource.lease_owner);
        match owners.find(|owner| !owner.client_name.is_empty() && owner.client_name != self.session.client_name()) {
            Some(owner) => Err(taken_over(format!("{} holds the lease: release control there", describe(Some(owner))))),
            None => Ok(()),
        }
    }

    pub(super) async fn acquire_lease(&self) -> Result<(), RobotTrouble> {
        let response = self.session.call(AcquireLeaseRequest { resource: BODY.into() }).await?;
        match (response.status(), response.lease) {
            (acquire_lease_response::Status::Ok, Some(granted)) => {
                *lock(&self.lease) = Holding::Held { granted, uses: 0 };
                Ok(())
            }
            (acquire_lease_response::Status::ResourceAlreadyClaimed, _) => {
                Err(trouble(format!("waiting for the lease of {} to lapse", describe(response.lease_owner))))
            }
            (status, _) => Err(trouble(format!("it refuses the lease: {}", status.as_str_name()))),
        }
    }

    pub(super) async fn retain_lease(&self) -> Result<(), RobotTrouble> {
        let response = self.session.call(RetainLeaseRequest { lease: Some(self.current_lease()?) }).await?;
        self.check_lease_result(response.lease_use_result)
    }

    pub(super) async fn return_lease(&self) -> Result<(), RobotTrouble> {
        let Ok(lease) = self.current_lease() else { return Ok(()) };
        *lock(&self.lease) = Holding::Nothing;
        self.session.call(ReturnLeaseRequest { lease: Some(lease) }).await.map(drop)
    }

    /// Acts on what Spot said about a lease that was sent to it.
    pub(super) fn check_lease_result(&self, result: Option<LeaseUseResult>) -> Result<(), RobotTrouble> {
        let Some(result) = result else { return Ok(()) };
        let held = self.current_lease()?;
        let about_an_earlier_epoch = result.attempted_lease.as_ref().is_some_and(|sent| sent.epoch != held.epoch);
        let overtaken_by_ourselves =
            result.latest_known_lease.as_ref().is_some_and(|latest| latest.sequence <= held.sequence);
        match result.status() {
            Status::Ok => Ok(()),
            _ if about_an_earlier_epoch => Err(trouble("it has restarted")),
            Status::Older if overtaken_by_ourselves => Ok(()),
            Status::Older | Status::Revoked => {
                let taken = self.latch.set(Cause::LeaseTaken { by: describe(result.owner) });
                *lock(&self.lease) = Holding::Nothing;
                Err(taken)
            }
            Status::WrongEpoch => {
                self.forget_this_boot();
                Err(trouble("it has restarted"))
            }
            status => {
                *lock(&self.lease) = Holding::Nothing;
                Err(trouble(format!("it refuses the lease: {}", status.as_str_name())))
            }
        }
    }
}

fn describe(owner: Option<LeaseOwner>) -> String {
    owner
        .filter(|owner| !owner.client_name.is_empty())
        .map_or("someone".into(), |owner| format!("{:?}", owner.client_name))
}

pub(super) fn taken_over(detail: impl std::fmt::Display) -> RobotTrouble {
    coded(TroubleCode::TakenOver, detail)
}
