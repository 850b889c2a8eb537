//! Tells Spot what it carries. Without the tool's mass it would balance badly.

use nalgebra::{Isometry3, Point3, Vector3};
use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{Spot, api::*, settings::PayloadSettings, trouble::coded};

const AUTHORITY: &str = "payload-registration.spot.robot";
/// The tool's box reaches from the nose to the tip, and is as wide as the body.
const NOSE_M: f64 = 0.44;
const BODY_WIDTH_M: f64 = 0.25;
const BACK_M: f64 = 0.08;
const MAX_LOAD_KG: f64 = 14.0;
/// A computer that registers itself, such as the CORE I/O, weighs less.
const MIN_TOOL_KG: f64 = 3.0;
const MASS_TOLERANCE_KG: f64 = 0.1;
const CENTRE_TOLERANCE_M: f64 = 0.02;

impl Spot {
    /// Succeeds once an administrator has authorised the payload and it is attached, or if none is configured.
    pub(super) async fn attach_payload(&self) -> Result<(), RobotTrouble> {
        use update_payload_attached_response::Status;

        let (Some(settings), Some(secret)) = (&self.settings.payload, &self.payload_secret) else { return Ok(()) };
        let request = RegisterPayloadRequest { payload: Some(self.payload(settings)), payload_secret: secret.reveal() };
        self.session.call_openly(AUTHORITY, request).await?;
        let request = UpdatePayloadAttachedRequest {
            payload_credentials: Some(PayloadCredentials { guid: settings.guid.clone(), secret: secret.reveal() }),
            request: update_payload_attached_request::Request::Attach.into(),
        };
        match self.session.call_openly(AUTHORITY, request).await?.status() {
            Status::Ok => self.listed_payload(settings).await.map(drop),
            Status::PayloadNotAuthorized => Err(coded(
                TroubleCode::Payload,
                "the payload \"weedpack tool\" is not authorised: do that in Spot's web console",
            )),
            Status::InvalidCredentials => Err(coded(
                TroubleCode::Payload,
                "it knows spot.payload.guid with another secret: forget that payload in Spot's web console",
            )),
            Status::DoesNotExist | Status::Unknown => {
                Err(coded(TroubleCode::Payload, "it fails to register the payload: restart it"))
            }
        }
    }

    /// Compares what Spot believes of the tool with `robot.toml`. It keeps what it was first told.
    pub(super) async fn examine_payload(&self) -> Result<String, RobotTrouble> {
        self.attach_payload().await?;
        let all = self.attached_payloads().await?;
        let names: Vec<String> =
            all.iter().map(|payload| format!("{:?} {:.1} kg", payload.name, mass_kg(payload))).collect();
        let carried = if names.is_empty() { "nothing".to_owned() } else { names.join(", ") };
        let refuse = |problem: String| Err(coded(TroubleCode::Payload, format!("it carries {carried}: {problem}")));
        if all.iter().map(mass_kg).sum::<f64>() > MAX_LOAD_KG {
            return refuse(format!("that is over the maker's {MAX_LOAD_KG} kg"));
        }
        let Some(settings) = &self.settings.payload else {
            if all.iter().all(|payload| mass_kg(payload) < MIN_TOOL_KG) {
                return refuse(
                    "no payload can be the tool, so add [spot.payload], or the tool in Spot's web console".into(),
                );
            }
            return Ok(format!("{carried}, as set in Spot's web console"));
        };
        let listed = self.listed_payload(settings).await?;
        let anew = "forget \"weedpack tool\" in Spot's web console and run this again";
        if (mass_kg(&listed) - settings.mass_kg.0).abs() > MASS_TOLERANCE_KG {
            return Err(coded(
                TroubleCode::Payload,
                format!("it takes the tool for {:.1} kg: {anew}", mass_kg(&listed)),
            ));
        }
        let [in_body, in_mount] = [listed.body_tform_payload, listed.mount_tform_payload]
            .map(|pose| pose.and_then(|pose| pose.isometry()).unwrap_or_default());
        let centre = listed.mass_volume_properties.and_then(|mass| mass.com_pos_rt_payload).unwrap_or_default();
        let off_m = (in_body * Point3::from(Vector3::from(centre)) - settings.centre_of_mass_m.point()).norm();
        if off_m > CENTRE_TOLERANCE_M {
            let origin: [f64; 3] = (in_body * in_mount.inverse()).translation.vector.into();
            return Err(coded(
                TroubleCode::Payload,
                format!(
                    "it puts the tool's mass {off_m:.2} m off: set spot.payload.mount_origin_m = {origin:.3?}, {anew}"
                ),
            ));
        }
        Ok(format!("authorised and attached; it carries {carried}"))
    }

    async fn listed_payload(&self, settings: &PayloadSettings) -> Result<Payload, RobotTrouble> {
        let own = self.attached_payloads().await?.into_iter().find(|payload| payload.guid == settings.guid);
        own.ok_or_else(|| {
            coded(
                TroubleCode::Payload,
                "the payload \"weedpack tool\" is not attached: attach it in Spot's web console",
            )
        })
    }

    async fn attached_payloads(&self) -> Result<Vec<Payload>, RobotTrouble> {
        let payloads = self.session.call(ListPayloadsRequest {}).await?.payloads;
        Ok(payloads.into_iter().filter(|payload| payload.is_authorized && payload.is_enabled).collect())
    }

    /// The payload's frame is the body's.
    fn payload(&self, settings: &PayloadSettings) -> Payload {
        let tip = self.tool.tip().coords;
        let nose = Vector3::new(NOSE_M, 0.0, BACK_M);
        let bounds = Box3WithFrame {
            r#box: Some(Box3 { size: Some(((tip - nose).abs() + Vector3::y() * BODY_WIDTH_M).into()) }),
            frame_name: "payload".into(),
            frame_name_tform_box: Some(Isometry3::from((tip + nose) / 2.0).into()),
        };
        let mass = PayloadMassVolumeProperties {
            total_mass: settings.mass_kg.0 as f32,
            com_pos_rt_payload: Some(settings.centre_of_mass_m.point().coords.into()),
            moi_tensor: settings.inertia_kg_m2.map(|[xx, yy, zz]| MomentOfIntertia {
                xx: xx.0 as f32,
                yy: yy.0 as f32,
                zz: zz.0 as f32,
            }),
            bounding_box: vec![bounds],
        };
        let mount_origin = settings.mount_origin_m.map_or(Vector3::zeros(), |origin| origin.point().coords);
        Payload {
            guid: settings.guid.clone(),
            name: "weedpack tool".into(),
            description: "Weeding tool with its camera and computer".into(),
            body_tform_payload: Some(Isometry3::identity().into()),
            mount_tform_payload: Some(Isometry3::from(-mount_origin).into()),
            mass_volume_properties: Some(mass),
            ..Default::default()
        }
    }
}

fn mass_kg(payload: &Payload) -> f64 {
    payload.mass_volume_properties.as_ref().map_or(0.0, |mass| mass.total_mass.into())
}
