//! Payloads: registered by anyone, authorised by an administrator, and counted only once they are attached.

use nalgebra::Isometry3;
use weedpack_hardware::spot::api::*;

use super::{SimSpot, sim_spot::Registered};

/// Of the frame that payloads are mounted in. No document gives the real one, so a driver must not assume it.
pub const MOUNT_ORIGIN_M: [f64; 3] = [0.31, 0.0, 0.08];

impl SimSpot {
    pub fn payloads(&self) -> Vec<Payload> {
        let listed =
            |entry: &Registered| Payload { is_authorized: self.habits.authorises_payloads, ..entry.payload.clone() };
        self.payloads.iter().map(listed).collect()
    }

    /// As one that registers itself.
    pub fn mount_payload(&mut self, name: &str, total_mass: f32) {
        let mass_volume_properties = Some(PayloadMassVolumeProperties { total_mass, ..Default::default() });
        let payload = Payload {
            guid: name.into(),
            name: name.into(),
            is_enabled: true,
            mass_volume_properties,
            ..Default::default()
        };
        self.payloads.push(Registered { payload, secret: String::new() });
    }

    pub(super) fn register_payload(&mut self, request: RegisterPayloadRequest) -> RegisterPayloadResponse {
        use register_payload_response::Status;
        let given = request.payload.unwrap_or_default();
        if self.payloads.iter().any(|known| known.payload.guid == given.guid) {
            return RegisterPayloadResponse { status: Status::AlreadyExists.into() };
        }
        let in_mount = given.mount_tform_payload.and_then(|pose| pose.isometry()).unwrap_or_default();
        let body_tform_payload = Some((Isometry3::from(MOUNT_ORIGIN_M) * in_mount).into());
        let payload = Payload { is_enabled: false, body_tform_payload, ..given };
        self.payloads.push(Registered { payload, secret: request.payload_secret });
        RegisterPayloadResponse { status: Status::Ok.into() }
    }

    pub(super) fn payload_token(&mut self, request: GetPayloadAuthTokenRequest) -> GetPayloadAuthTokenResponse {
        use get_payload_auth_token_response::Status;
        let credentials = request.payload_credentials.unwrap_or_default();
        let is_known =
            |known: &Registered| known.payload.guid == credentials.guid && known.secret == credentials.secret;
        let (status, token) = match self.payloads.iter().any(is_known) {
            false => (Status::InvalidCredentials, String::new()),
            true if self.habits.authorises_payloads => (Status::Ok, self.access.issue_token()),
            true => (Status::PayloadNotAuthorized, String::new()),
        };
        GetPayloadAuthTokenResponse { status: status.into(), token }
    }

    pub(super) fn attach_payload(&mut self, request: UpdatePayloadAttachedRequest) -> UpdatePayloadAttachedResponse {
        use update_payload_attached_response::Status;
        let attaches = request.request() == update_payload_attached_request::Request::Attach;
        let credentials = request.payload_credentials.unwrap_or_default();
        let status = match self.payloads.iter_mut().find(|known| known.payload.guid == credentials.guid) {
            None => Status::DoesNotExist,
            Some(known) if known.secret != credentials.secret => Status::InvalidCredentials,
            Some(_) if !self.habits.authorises_payloads => Status::PayloadNotAuthorized,
            Some(known) => {
                known.payload.is_enabled = attaches && self.habits.attaches_payloads;
                Status::Ok
            }
        };
        UpdatePayloadAttachedResponse { status: status.into() }
    }
}
