//! A real robot stays where it is when its agent restarts. A simulated one needs a file for that.

use std::{cell::Cell, fs, io, path::PathBuf};

use futures_lite::future;
use serde::{Deserialize, Serialize};
use weedpack_agent::robot::{Battery, SimulatorHooks};
use weedpack_field::{LocalFrame, Pose};
use weedpack_runtime::StartError;
use weedpack_world::SimRobot;

use crate::HurriedClock;

const VERSION: u32 = 1;

pub struct BodyFile {
    path: PathBuf,
    stored: Cell<Option<Body>>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Body {
    version: u32,
    /// The longitude and latitude of a frame's origin, and the pose in that frame.
    place: Option<([f64; 2], StoredPose)>,
    charge: f64,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct StoredPose {
    at: StoredPoint,
    yaw: f64,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct StoredPoint {
    x: f64,
    y: f64,
}

impl BodyFile {
    pub fn new(path: PathBuf) -> Self {
        BodyFile { path, stored: None.into() }
    }

    pub fn restore(&self, robot: &SimRobot<HurriedClock>) -> Result<(), StartError> {
        let refuse = |cause: &str| StartError::State(self.path.clone(), cause.to_owned());
        let bytes = match fs::read(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
            read => read.map_err(|error| refuse(&error.to_string()))?,
        };
        let body = serde_json::from_slice(&bytes).ok().filter(|body: &Body| body.version == VERSION);
        let body =
            body.ok_or_else(|| refuse("it is damaged, or a newer weedpack wrote it; delete it to start afresh"))?;
        if let Some((origin, StoredPose { at, yaw })) = body.place {
            let frame = LocalFrame::new(origin.into());
            let pose = Pose { at: (at.x, at.y).into(), yaw };
            future::block_on(robot.put_down(&frame, pose)).map_err(|trouble| refuse(&trouble.to_string()))?;
        }
        robot.set_charge(body.charge);
        Ok(())
    }

    pub fn save(&self, robot: &SimRobot<HurriedClock>) -> io::Result<()> {
        // The charge is rounded, so that a robot which stands still seldom writes.
        let charge = (robot.charge() * 1e3).round() / 1e3;
        let origin = robot.frame().map(|frame| frame.origin().into());
        let pose = robot.true_pose().map(|Pose { at, yaw }| StoredPose { at: StoredPoint { x: at.x, y: at.y }, yaw });
        let body = Body { version: VERSION, place: origin.zip(pose), charge };
        if self.stored.get() == Some(body) {
            return Ok(());
        }
        let draft = self.path.with_extension("draft");
        let written = fs::write(&draft, serde_json::to_vec(&body)?).and_then(|()| fs::rename(draft, &self.path));
        if written.is_err() {
            // Without the file a restart puts the body down afresh. An old place may by then be another robot's.
            let _ = fs::remove_file(&self.path);
        }
        self.stored.set(written.is_ok().then_some(body));
        written
    }
}
