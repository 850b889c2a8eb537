//! The truth as CSV, for anyone who wants to check it.

use std::io::{self, Write};

use geo::Coord;
use weedpack_field::{LocalFrame, LonLat, Pose};
use weedpack_messages::RobotName;
use weedpack_world::{Plant, Truth, TruthEvent};

/// A robot reports the bit and its feet up to this long after the fact.
const LATE_S: f64 = 0.1;

pub struct Trace {
    out: Box<dyn Write>,
    /// Robots report their events late, so they are held back and sorted.
    held: Vec<(RobotName, TruthEvent)>,
    /// Whether it has the column `height_m`.
    has_heights: bool,
    written: io::Result<()>,
}

struct Row<'a> {
    time_s: f64,
    robot: &'a str,
    event: &'a str,
    at: Coord,
    yaw: Option<f64>,
    height_m: Option<f64>,
}

impl Trace {
    pub fn new(mut out: Box<dyn Write>, has_heights: bool) -> Self {
        let written =
            writeln!(out, "t_s,robot,event,lon,lat,heading_deg{}", if has_heights { ",height_m" } else { "" });
        Trace { out, held: Vec::new(), has_heights, written }
    }

    pub fn add(&mut self, robot: &RobotName, event: TruthEvent) {
        self.held.push((robot.clone(), event));
    }

    /// Call it only when every robot has reported at `now_s`.
    pub fn write_held(&mut self, frame: &LocalFrame, now_s: f64) {
        let mut due = std::mem::take(&mut self.held);
        due.sort_by(|a, b| a.1.time.total_cmp(&b.1.time));
        self.held = due.split_off(due.partition_point(|(_, event)| event.time < now_s - LATE_S));
        for (robot, TruthEvent { time, what }) in due {
            let (event, at, yaw, height_m) = match what {
                Truth::Pose(pose) => ("pose", pose.at, Some(pose.yaw), None),
                Truth::Gone(pose) => ("gone", pose.at, Some(pose.yaw), None),
                Truth::Cut(at) => ("cut", at, None, None),
                Truth::Bit(at, height_m) => ("bit", at, None, Some(height_m)),
                Truth::BitOff(at, height_m) => ("bit_off", at, None, Some(height_m)),
                Truth::Foot(at) => ("foot", at, None, None),
                Truth::Removed(root) => ("removed", root, None, None),
                Truth::Person(at) => ("person", at, None, None),
            };
            self.write_row(frame, Row { time_s: time, robot: robot.as_str(), event, at, yaw, height_m });
        }
    }

    pub fn finish(mut self, frame: &LocalFrame, time_s: f64, plants: impl Iterator<Item = Plant>) -> io::Result<()> {
        for plant in plants {
            let event = if plant.is_crop() { "crop" } else { "weed" };
            let height_m = Some(plant.leaves.height_m);
            self.write_row(frame, Row { time_s, robot: "", event, at: plant.root, yaw: None, height_m });
        }
        self.written.and_then(|()| self.out.flush())
    }

    fn write_row(&mut self, frame: &LocalFrame, Row { time_s, robot, event, at, yaw, height_m }: Row) {
        let pose = frame.to_geo_pose(Pose { at, yaw: yaw.unwrap_or(0.0) });
        let heading = yaw.map(|_| format!("{:.2}", pose.heading_deg)).unwrap_or_default();
        // The bit's speed is worked out from rows that are milliseconds apart.
        let (decimals, height) = match (self.has_heights, height_m) {
            (false, _) => (3, String::new()),
            (true, None) => (5, ",".to_owned()),
            (true, Some(height_m)) => (5, format!(",{height_m:.5}")),
        };
        if self.written.is_ok() {
            let LonLat { lon, lat } = pose.position;
            self.written =
                writeln!(self.out, "{time_s:.decimals$},{robot},{event},{lon:.9},{lat:.9},{heading}{height}");
        }
    }
}
