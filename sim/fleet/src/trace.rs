//! The truth as CSV, for anyone who wants to check it.

use std::io::{self, Write};

use geo::Coord;
use weedpack_field::{LocalFrame, Pose};
use weedpack_messages::RobotName;
use weedpack_world::{Stem, Truth, TruthEvent};

pub struct Trace {
    out: Box<dyn Write>,
    /// Robots report their events late, so they are held back and sorted.
    held: Vec<(RobotName, TruthEvent)>,
    written: io::Result<()>,
}

impl Trace {
    pub fn new(mut out: Box<dyn Write>) -> Self {
        let written = writeln!(out, "t_s,robot,event,lon,lat,heading_deg");
        Trace { out, held: Vec::new(), written }
    }

    pub fn add(&mut self, robot: &RobotName, event: TruthEvent) {
        self.held.push((robot.clone(), event));
    }

    /// Call it only when every robot has reported up to the same moment.
    pub fn write_held(&mut self, frame: &LocalFrame) {
        let mut held = std::mem::take(&mut self.held);
        held.sort_by(|a, b| a.1.time.total_cmp(&b.1.time));
        for (robot, event) in held {
            let (kind, at, yaw) = match event.what {
                Truth::Pose(pose) => ("pose", pose.at, Some(pose.yaw)),
                Truth::Gone(pose) => ("gone", pose.at, Some(pose.yaw)),
                Truth::Cut(at) => ("cut", at, None),
            };
            self.write_row(frame, event.time, robot.as_str(), kind, at, yaw);
        }
    }

    pub fn finish(mut self, frame: &LocalFrame, end_s: f64, plants: impl Iterator<Item = Stem>) -> io::Result<()> {
        for stem in plants {
            self.write_row(frame, end_s, "", if stem.is_crop { "crop" } else { "weed" }, stem.at, None);
        }
        self.written.and_then(|()| self.out.flush())
    }

    fn write_row(&mut self, frame: &LocalFrame, time_s: f64, robot: &str, kind: &str, at: Coord, yaw: Option<f64>) {
        let pose = frame.to_geo_pose(Pose { at, yaw: yaw.unwrap_or(0.0) });
        let heading = yaw.map(|_| format!("{:.2}", pose.heading_deg)).unwrap_or_default();
        if self.written.is_ok() {
            self.written = writeln!(
                self.out,
                "{time_s:.3},{robot},{kind},{:.9},{:.9},{heading}",
                pose.position.lon, pose.position.lat
            );
        }
    }
}
