//! Tells Spot what it carries. Without the tool's mass it would balance badly.

use nalgebra::Isometry3;
use weedpack_messages::Trouble;

use super::{
    Spot,
    api::{get_payload_auth_token_response::Status, *},
    trouble,
};

const AUTHORITY: &str = "payload-registration.spot.robot";

impl Spot {
    /// Succeeds once an administrator has authorised the payload, or if none is configured.
    pub(super) async fn register_payload(&self) -> Result<(), Trouble> {
        let (Some(settings), Some(secret)) = (&self.settings.payload, &self.payload_secret) else { return Ok(()) };
        let mass = PayloadMassVolumeProperties {
            total_mass: settings.mass_kg.0 as f32,
            com_pos_rt_payload: Some(settings.centre_of_mass_m.point().coords.into()),
            moi_tensor: settings.inertia_kg_m2.map(|[xx, yy, zz]| MomentOfIntertia {
                xx: xx.0 as f32,
                yy: yy.0 as f32,
                zz: zz.0 as f32,
            }),
        };
        let payload = Payload {
            guid: settings.guid.clone(),
            name: "weedpack tool".into(),
            description: "Weeding tool with its camera and computer".into(),
            body_tform_payload: Some(Isometry3::identity().into()),
            mass_volume_properties: Some(mass),
        };
        self.session
            .call_openly(AUTHORITY, RegisterPayloadRequest { payload: Some(payload), payload_secret: secret.reveal() })
            .await?;

        let credentials = PayloadCredentials { guid: settings.guid.clone(), secret: secret.reveal() };
        let request = GetPayloadAuthTokenRequest { payload_credentials: Some(credentials) };
        match self.session.call_openly(AUTHORITY, request).await?.status() {
            Status::Ok => Ok(()),
            Status::PayloadNotAuthorized => {
                Err(trouble("the payload \"weedpack tool\" is not authorised: do that in Spot's web console"))
            }
            Status::InvalidCredentials | Status::Unknown => Err(trouble(
                "it knows spot.payload.guid with another secret: forget that payload in Spot's web console",
            )),
        }
    }
}
