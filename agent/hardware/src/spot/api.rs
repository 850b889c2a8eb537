//! Spot's wire format: the messages of `proto/`, their headers, and conversions to our own geometry and time.

use std::{
    sync::LazyLock,
    time::{Instant, SystemTime, UNIX_EPOCH},
};

use geo::Coord;
use nalgebra::{Isometry3, UnitQuaternion, Vector3};
use prost::{
    Message,
    bytes::{Buf, BufMut, Bytes},
};
use tonic::{
    Status,
    codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder},
};
use weedpack_field::Pose;

pub use generated::*;

#[allow(clippy::all, reason = "generated")]
mod generated {
    include!(concat!(env!("OUT_DIR"), "/bosdyn.api.rs"));
    pub mod docking {
        include!(concat!(env!("OUT_DIR"), "/bosdyn.api.docking.rs"));
    }
    pub mod keepalive {
        include!(concat!(env!("OUT_DIR"), "/bosdyn.api.keepalive.rs"));
    }
    pub mod spot {
        include!(concat!(env!("OUT_DIR"), "/bosdyn.api.spot.rs"));
    }
}

/// The `FileDescriptorSet` of `proto/`.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/spot.descriptors"));
pub const MOBILITY_PARAMS_URL: &str = "type.googleapis.com/bosdyn.api.spot.MobilityParams";
/// The world frame that drifts but never jumps. `vision` can be fooled by leaves in the wind.
pub const ODOM: &str = "odom";
pub const BODY: &str = "body";

/// A request, and how it is sent.
pub trait Rpc: Message + Default {
    type Response: Message + Default;
    const SERVICE: &'static str;
    /// In Spot's directory, where a payload may list another service of the same type.
    const NAME: &'static str;
    const PATH: &'static str;
}

/// What every request starts with. Protobuf merges messages that are sent end to end, so it is simply put in front.
#[derive(Clone, Message)]
pub struct RequestStart {
    #[prost(message, optional, tag = "1")]
    pub header: Option<RequestHeader>,
}

/// What every response starts with.
#[derive(Clone, Message)]
pub struct ResponseStart {
    #[prost(message, optional, tag = "1")]
    pub header: Option<ResponseHeader>,
}

/// Passes gRPC messages through as bytes.
#[derive(Clone, Copy)]
pub struct BytesCodec;

impl Codec for BytesCodec {
    type Encode = Bytes;
    type Decode = Bytes;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        BytesCodec
    }

    fn decoder(&mut self) -> Self {
        BytesCodec
    }
}

impl Encoder for BytesCodec {
    type Item = Bytes;
    type Error = Status;

    fn encode(&mut self, item: Bytes, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        buffer.put_slice(&item);
        Ok(())
    }
}

impl Decoder for BytesCodec {
    type Item = Bytes;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Bytes>, Status> {
        Ok(Some(buffer.copy_to_bytes(buffer.remaining())))
    }
}

/// Seconds since 1970 on a clock that is set once, so that a later step of the system's clock cannot expire commands.
pub fn client_seconds(instant: Instant) -> f64 {
    static SET: LazyLock<(Instant, f64)> = LazyLock::new(|| {
        (Instant::now(), SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64())
    });
    SET.1 + crate::time_scale::seconds_between(SET.0, instant)
}

pub fn timestamp(seconds: f64) -> prost_types::Timestamp {
    prost_types::Timestamp { seconds: seconds.floor() as i64, nanos: ((seconds - seconds.floor()) * 1e9) as i32 }
}

pub fn duration(seconds: f64) -> prost_types::Duration {
    prost_types::Duration { seconds: seconds as i64, nanos: (seconds.fract() * 1e9) as i32 }
}

pub fn timestamp_seconds(time: Option<prost_types::Timestamp>) -> f64 {
    time.map_or(0.0, |time| time.seconds as f64 + f64::from(time.nanos) * 1e-9)
}

pub fn duration_seconds(span: Option<prost_types::Duration>) -> f64 {
    span.map_or(0.0, |span| span.seconds as f64 + f64::from(span.nanos) * 1e-9)
}

impl From<Vector3<f64>> for Vec3 {
    fn from(vector: Vector3<f64>) -> Self {
        Vec3 { x: vector.x, y: vector.y, z: vector.z }
    }
}

impl From<Vec3> for Vector3<f64> {
    fn from(Vec3 { x, y, z }: Vec3) -> Self {
        Vector3::new(x, y, z)
    }
}

impl From<Isometry3<f64>> for Se3Pose {
    fn from(pose: Isometry3<f64>) -> Self {
        let turn = pose.rotation;
        let rotation = Quaternion { x: turn.i, y: turn.j, z: turn.k, w: turn.w };
        Se3Pose { position: Some(pose.translation.vector.into()), rotation: Some(rotation) }
    }
}

impl Se3Pose {
    /// None unless it is finite, with a quaternion of unit length.
    pub fn isometry(&self) -> Option<Isometry3<f64>> {
        let position = Vector3::from(self.position.unwrap_or_default());
        let Quaternion { x, y, z, w } = self.rotation.unwrap_or(Quaternion { w: 1.0, ..Default::default() });
        let rotation = nalgebra::Quaternion::new(w, x, y, z);
        (position.norm().is_finite() && (rotation.norm() - 1.0).abs() < 1e-3)
            .then(|| Isometry3::from_parts(position.into(), UnitQuaternion::from_quaternion(rotation)))
    }
}

impl From<Pose> for Se2Pose {
    fn from(pose: Pose) -> Self {
        Se2Pose { position: Some(Vec2 { x: pose.at.x, y: pose.at.y }), angle: pose.yaw }
    }
}

impl From<Se2Pose> for Pose {
    fn from(pose: Se2Pose) -> Self {
        let Vec2 { x, y } = pose.position.unwrap_or_default();
        Pose { at: Coord { x, y }, yaw: pose.angle }
    }
}

impl FrameTreeSnapshot {
    /// Where `child` lies in `parent`, whichever frame is the tree's root.
    pub fn locate(&self, child: &str, parent: &str) -> Option<Isometry3<f64>> {
        Some(self.in_root(parent)?.inv_mul(&self.in_root(child)?))
    }

    fn in_root<'a>(&'a self, mut frame: &'a str) -> Option<Isometry3<f64>> {
        let mut pose = Isometry3::identity();
        for _ in 0..self.child_to_parent_edge_map.len() {
            let edge = self.child_to_parent_edge_map.get(frame)?;
            if edge.parent_frame_name.is_empty() {
                return Some(pose);
            }
            pose = edge.parent_tform_child?.isometry()? * pose;
            frame = &edge.parent_frame_name;
        }
        None
    }
}

/// A pose as seen from above.
pub fn flatten(pose: &Isometry3<f64>) -> Pose {
    let ahead = pose.rotation * Vector3::x();
    Pose { at: Coord { x: pose.translation.x, y: pose.translation.y }, yaw: ahead.y.atan2(ahead.x) }
}

/// A pose on the plane z = 0.
pub fn to_isometry(pose: Pose) -> Isometry3<f64> {
    Isometry3::new(Vector3::new(pose.at.x, pose.at.y, 0.0), Vector3::z() * pose.yaw)
}
