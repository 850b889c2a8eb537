//! What the robot sensed, once more in Foxglove's well-known schemas, for viewers. Replay does not read these.

use std::io;

use foxglove::{Encode, messages as fox};
use mcap::McapResult;
use nalgebra::{Isometry3, Vector3};
use weedpack_agent::robot::{Fix, Intrinsics, Observation, Photo, Plant, PlantKind};
use weedpack_field::Pose;

use crate::file::RecordingFile;

const PLANT_MARK_M: f64 = 0.015;

pub enum Reading {
    Body(Isometry3<f64>),
    Odometry(Pose),
    Fix(Fix),
    Look(Observation),
}

struct StampedWriter<'a> {
    file: &'a mut RecordingFile,
    unix_s: f64,
    timestamp: Option<fox::Timestamp>,
}

pub fn write_reading(file: &mut RecordingFile, unix_s: f64, reading: &Reading) -> McapResult<()> {
    let mut out = StampedWriter::new(file, unix_s);
    let timestamp = out.timestamp;
    match reading {
        Reading::Body(body) => {
            out.transform("stance", "body", body)?;
            out.write("/body/pose", &fox::PoseInFrame { timestamp, frame_id: "stance".into(), pose: pose(body) })
        }
        Reading::Odometry(Pose { at, yaw }) => {
            out.transform("odom", "stance", &Isometry3::new(Vector3::new(at.x, at.y, 0.0), Vector3::z() * *yaw))
        }
        Reading::Fix(Fix { pose, .. }) => {
            let fix = fox::LocationFix {
                timestamp,
                frame_id: "stance".into(),
                latitude: pose.position.lat,
                longitude: pose.position.lon,
                heading: Some(pose.heading_deg.to_radians()),
                position_covariance: vec![0.0; 9],
                ..Default::default()
            };
            out.write("/position", &fix)
        }
        Reading::Look(seen) => {
            let spheres = seen.plants.iter().map(|(plant, _)| mark(plant)).collect();
            let plants = fox::SceneEntity {
                timestamp,
                frame_id: "body".into(),
                id: "plants".into(),
                spheres,
                ..Default::default()
            };
            out.write("/plants", &fox::SceneUpdate { deletions: Vec::new(), entities: vec![plants] })?;
            seen.photo.iter().try_for_each(|photo| out.frame(photo))
        }
    }
}

pub fn write_fault(file: &mut RecordingFile, unix_s: f64, cause: &str) -> McapResult<()> {
    let mut out = StampedWriter::new(file, unix_s);
    let timestamp = out.timestamp;
    let level = fox::log::Level::Error.into();
    out.write("/faults", &fox::Log { timestamp, level, message: cause.to_owned(), ..Default::default() })
}

impl StampedWriter<'_> {
    fn new(file: &mut RecordingFile, unix_s: f64) -> StampedWriter<'_> {
        StampedWriter { file, unix_s, timestamp: fox::Timestamp::try_from_epoch_secs_f64(unix_s).ok() }
    }

    fn frame(&mut self, photo: &Photo) -> McapResult<()> {
        let timestamp = self.timestamp;
        let frame_id = "camera".to_owned();
        let Intrinsics { width, height, fx, fy, cx, cy, distortion } = photo.intrinsics;
        self.transform("body", &frame_id, &photo.lens)?;
        let calibration = fox::CameraCalibration {
            timestamp,
            frame_id: frame_id.clone(),
            width,
            height,
            distortion_model: "plumb_bob".into(),
            d: distortion.into(),
            k: vec![fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0],
            r: vec![1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0],
            p: vec![fx, 0.0, cx, 0.0, 0.0, fy, cy, 0.0, 0.0, 0.0, 1.0, 0.0],
        };
        self.write("/camera/calibration", &calibration)?;
        let data = weedpack_pictures::jpeg(&photo.rgb, width, height).into();
        self.write("/camera/image", &fox::CompressedImage { timestamp, frame_id, data, format: "jpeg".into() })
    }

    fn transform(&mut self, parent: &str, child: &str, placed: &Isometry3<f64>) -> McapResult<()> {
        let fox::Pose { position: translation, orientation: rotation } = pose(placed).unwrap_or_default();
        let timestamp = self.timestamp;
        let parent_frame_id = parent.into();
        let child_frame_id = child.into();
        self.write("/tf", &fox::FrameTransform { timestamp, parent_frame_id, child_frame_id, translation, rotation })
    }

    fn write<M: Encode>(&mut self, topic: &'static str, message: &M) -> McapResult<()> {
        let mut bytes = Vec::new();
        message.encode(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
        let format = || {
            let schema = M::get_schema().map(|schema| (schema.name, schema.encoding, schema.data.into_owned()));
            (M::get_message_encoding(), schema.unwrap_or_default())
        };
        self.file.write(topic, format, self.unix_s, &bytes)
    }
}

fn pose(Isometry3 { translation, rotation }: &Isometry3<f64>) -> Option<fox::Pose> {
    Some(fox::Pose {
        position: Some(fox::Vector3 { x: translation.x, y: translation.y, z: translation.z }),
        orientation: Some(fox::Quaternion { x: rotation.i, y: rotation.j, z: rotation.k, w: rotation.w }),
    })
}

/// In the colours of `weedpack detect`.
fn mark(plant: &Plant) -> fox::SpherePrimitive {
    let [r, g, b] = match plant.kind {
        PlantKind::Weed => [1.0, 0.1, 0.1],
        PlantKind::ShelteredWeed => [1.0, 0.85, 0.0],
        PlantKind::Crop => [0.0, 0.5, 1.0],
    };
    fox::SpherePrimitive {
        pose: pose(&plant.stem.into()),
        size: Some(fox::Vector3 { x: PLANT_MARK_M, y: PLANT_MARK_M, z: PLANT_MARK_M }),
        color: Some(fox::Color { r, g, b, a: 1.0 }),
    }
}
