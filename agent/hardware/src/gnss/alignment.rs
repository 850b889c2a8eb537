//! Where Spot's `odom` frame lies on the Earth. Fixes correct it, and odometry carries the position between them.

use std::collections::VecDeque;

use geo::{Coord, Vector2DOps};
use nalgebra::{Isometry3, Vector3};
use weedpack_field::{GeoPose, LocalFrame, LonLat, Pose, wrap_angle};

use super::{GnssSettings, settings::HeadingSource};

const AVERAGED_FIXES: usize = 5;
const AVERAGED_HEADINGS: usize = 15;
const TRACK_STEP_M: f64 = 0.1;
const TRACK_POINTS: usize = 40;
/// The sum of squared distances from the track's middle that gives 0.01 rad from fixes good to 15 mm: a walk of 1.4 m.
const TRACK_SPREAD_M2: f64 = 2.25;
/// Slip of the feet, and the error in the time of a fix, as a share of the way since the last.
const DRIFT_SHARE: f64 = 0.3;
const HEADING_JUMP_RAD: f64 = 0.15;
/// The body turns this little between two headings when their delay does not matter.
const STEADY_RAD: f64 = 0.02;
/// A jump that lasts this long is real: the robot has slid, or been carried.
const BELIEVE_AFTER_S: f64 = 10.0;
/// The plane is true this far from its origin.
const MAX_REACH_M: f64 = 20_000.0;

pub struct Alignment {
    settings: GnssSettings,
    plane: Option<LocalFrame>,
    recent: VecDeque<Pair>,
    track: VecDeque<Pair>,
    /// The turn from `odom` to the plane, by each recent heading.
    turns: VecDeque<f64>,
    turn: Option<f64>,
    last_baseline_yaw: Option<f64>,
    position_jump: Option<Jump>,
    heading_jump: Option<Jump>,
}

/// The antenna at one moment, in both frames.
#[derive(Clone, Copy)]
struct Pair {
    odom: Coord,
    plane: Coord,
}

#[derive(Clone, Copy)]
struct Jump {
    since: f64,
    size: f64,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Unaligned {
    #[error("the fix has jumped by {by_m:.2} m against Spot's odometry")]
    FixJumped { by_m: f64 },
    #[error("the heading has jumped by {by_deg:.0}° against Spot's odometry")]
    HeadingJumped { by_deg: f64 },
    #[error("no heading yet: walk it 2 m with the tablet, then power off and release control")]
    NoHeading,
    #[error("no fix has been matched with Spot's odometry yet")]
    NoFix,
}

impl Alignment {
    pub fn new(settings: &GnssSettings) -> Self {
        Alignment {
            settings: settings.clone(),
            plane: None,
            recent: VecDeque::new(),
            track: VecDeque::new(),
            turns: VecDeque::new(),
            turn: None,
            last_baseline_yaw: None,
            position_jump: None,
            heading_jump: None,
        }
    }

    /// `body` is in `odom`, at `time`. Its tilt counts: an antenna on a mast swings by decimetres as the robot aims.
    pub fn add_position(&mut self, antenna: LonLat, body: &Isometry3<f64>, time: f64) {
        let plane = *self.plane.get_or_insert(LocalFrame::new(antenna));
        let in_odom = body * self.settings.antenna_m.point();
        let pair = Pair { odom: Coord { x: in_odom.x, y: in_odom.y }, plane: plane.to_metres(antenna) };
        let from_origin_m = plane.origin().distance_m(antenna);
        let jump_m = self.jump_m(pair).or((from_origin_m > MAX_REACH_M).then_some(from_origin_m));
        if has_lasted(&mut self.position_jump, jump_m, time) {
            *self = Alignment::new(&self.settings);
            return self.add_position(antenna, body, time);
        }
        if jump_m.is_some() {
            return;
        }
        // Fixes from before an outage would drag the average back by the drift since then.
        self.recent.retain(|old| (old.odom - pair.odom).magnitude() < 1.0);
        push(&mut self.recent, pair, AVERAGED_FIXES);
        let has_moved = self.track.back().is_none_or(|last| (last.odom - pair.odom).magnitude() >= TRACK_STEP_M);
        if self.settings.heading == HeadingSource::Track && has_moved {
            push(&mut self.track, pair, TRACK_POINTS);
            self.turn = fit_turn(&self.track).or(self.turn);
        }
    }

    pub fn add_heading(&mut self, heading_deg: f64, body: &Isometry3<f64>, time: f64) {
        let (Some(plane), Some(here), HeadingSource::Receiver) =
            (self.plane, self.recent.back(), self.settings.heading)
        else {
            return;
        };
        let (sin, cos) = (-self.settings.heading_offset_deg.0).to_radians().sin_cos();
        let baseline = body.rotation * Vector3::new(cos, sin, 0.0);
        let baseline_yaw = baseline.y.atan2(baseline.x);
        if self
            .last_baseline_yaw
            .replace(baseline_yaw)
            .is_some_and(|last| wrap_angle(baseline_yaw - last).abs() > STEADY_RAD)
        {
            return;
        }
        let turn = plane.to_pose(GeoPose { position: plane.to_lon_lat(here.plane), heading_deg }).yaw - baseline_yaw;
        let jump = self.turn.map(|known| wrap_angle(turn - known).abs()).filter(|&jump| jump > HEADING_JUMP_RAD);
        if has_lasted(&mut self.heading_jump, jump, time) {
            self.heading_jump = None;
            self.turns = VecDeque::new();
        } else if jump.is_some() {
            return;
        }
        push(&mut self.turns, turn, AVERAGED_HEADINGS);
        let (sin, cos) = self.turns.iter().fold((0.0, 0.0), |(sin, cos), turn| (sin + turn.sin(), cos + turn.cos()));
        self.turn = Some(f64::atan2(sin, cos));
    }

    /// How far the latest fix lies from where the odometry puts it, if that is too far.
    pub fn position_jump_m(&self) -> Option<f64> {
        self.position_jump.map(|jump| jump.size)
    }

    /// A pose in `odom`, on the Earth.
    pub fn locate(&self, pose: Pose) -> Result<GeoPose, Unaligned> {
        if let Some(jump) = self.position_jump {
            return Err(Unaligned::FixJumped { by_m: jump.size });
        }
        if let Some(jump) = self.heading_jump {
            return Err(Unaligned::HeadingJumped { by_deg: jump.size.to_degrees() });
        }
        match (self.plane, self.odom_in_plane(), self.settings.heading) {
            (Some(plane), Some(odom), _) => Ok(plane.to_geo_pose(odom.then(pose))),
            (Some(_), None, HeadingSource::Track) => Err(Unaligned::NoHeading),
            _ => Err(Unaligned::NoFix),
        }
    }

    fn odom_in_plane(&self) -> Option<Pose> {
        let middle = middle(&self.recent)?;
        let turned = Pose { yaw: self.turn?, ..Pose::default() };
        Some(Pose { at: middle.plane - turned.to_plane(middle.odom), ..turned })
    }

    fn jump_m(&self, pair: Pair) -> Option<f64> {
        let last = self.recent.back()?;
        let walked_m = (pair.odom - last.odom).magnitude();
        let error_m = match self.odom_in_plane() {
            Some(odom) => (odom.to_plane(pair.odom) - pair.plane).magnitude(),
            None => ((pair.plane - last.plane).magnitude() - walked_m).abs(),
        };
        (error_m > self.settings.limits.max_jump_m.0 + DRIFT_SHARE * walked_m).then_some(error_m)
    }
}

/// Notes a jump or its end, and says whether it has lasted long enough to be believed.
fn has_lasted(jump: &mut Option<Jump>, size: Option<f64>, time: f64) -> bool {
    *jump = size.map(|size| Jump { since: jump.map_or(time, |jump| jump.since), size });
    jump.is_some_and(|jump| time - jump.since > BELIEVE_AFTER_S)
}

/// The turn that best lays the track in `odom` over the track on the plane, if it is long enough to tell.
/// It is the orthogonal Procrustes problem (the Kabsch algorithm), which has a closed form in two dimensions.
fn fit_turn(track: &VecDeque<Pair>) -> Option<f64> {
    let middle = middle(track)?;
    let mut sin = 0.0;
    let mut cos = 0.0;
    let mut spread = 0.0;
    for pair in track {
        let odom = pair.odom - middle.odom;
        let plane = pair.plane - middle.plane;
        sin += odom.wedge_product(plane);
        cos += odom.dot_product(plane);
        spread += odom.magnitude_squared();
    }
    (spread >= TRACK_SPREAD_M2).then(|| f64::atan2(sin, cos))
}

fn middle(pairs: &VecDeque<Pair>) -> Option<Pair> {
    let sum = pairs.iter().copied().reduce(|a, b| Pair { odom: a.odom + b.odom, plane: a.plane + b.plane })?;
    Some(Pair { odom: sum.odom / pairs.len() as f64, plane: sum.plane / pairs.len() as f64 })
}

fn push<T>(queue: &mut VecDeque<T>, item: T, kept: usize) {
    queue.push_back(item);
    queue.drain(..queue.len().saturating_sub(kept));
}

#[cfg(test)]
mod tests {
    use nalgebra::{Point3, UnitQuaternion};

    use super::*;
    use crate::spot::api::to_isometry;

    /// Where `odom` truly lies.
    const ODOM: Pose = Pose { at: Coord { x: 40.0, y: -25.0 }, yaw: 2.0 };

    fn earth() -> LocalFrame {
        LocalFrame::new([-45.8, -12.1].into())
    }

    fn alignment(heading: &str) -> Alignment {
        let text = format!(
            "address = '/dev/none'\nantenna_m = [-0.3, 0.1, 0.5]\nheading_offset_deg = 90\nheading = '{heading}'"
        );
        Alignment::new(&toml::from_str(&text).unwrap())
    }

    fn ahead(x: f64) -> Pose {
        Pose { at: Coord { x: 7.0 + x, y: 3.0 }, yaw: 0.0 }
    }

    /// The robot stands at `pose`, pitched, and the receiver is off by `error_m` and `error_deg`.
    fn feed(alignment: &mut Alignment, pose: Pose, pitch: f64, (error_m, error_deg): (f64, f64), time: f64) {
        let body = to_isometry(pose) * UnitQuaternion::from_euler_angles(0.0, pitch, 0.0);
        let antenna = to_isometry(ODOM) * body * Point3::new(-0.3, 0.1, 0.5);
        alignment.add_position(earth().to_lon_lat(Coord { x: antenna.x + error_m, y: antenna.y }), &body, time);
        alignment.add_heading(earth().to_geo_pose(ODOM.then(pose)).heading_deg + 90.0 + error_deg, &body, time);
    }

    fn error_m(alignment: &Alignment, pose: Pose) -> f64 {
        let error = ODOM.then(pose).step_to(earth().to_pose(alignment.locate(pose).unwrap()));
        error.at.magnitude() + error.yaw.abs()
    }

    #[test]
    fn finds_the_body_under_a_tilted_antenna_with_a_crosswise_baseline() {
        let mut alignment = alignment("receiver");
        feed(&mut alignment, ahead(0.0), 0.3, (0.0, 0.0), 0.0);
        assert!(error_m(&alignment, ahead(0.5)) < 1e-4);
    }

    #[test]
    fn one_antenna_gives_a_heading_only_after_a_walk() {
        let mut alignment = alignment("track");
        feed(&mut alignment, ahead(0.0), 0.0, (0.0, 45.0), 0.0);
        assert_eq!(alignment.locate(ahead(0.0)).unwrap_err(), Unaligned::NoHeading);
        for step in 1..=20 {
            let noise_m = if step % 2 == 0 { 0.01 } else { -0.01 };
            feed(&mut alignment, ahead(f64::from(step) * 0.11), 0.0, (noise_m, 45.0), step.into());
        }
        assert!(error_m(&alignment, ahead(2.2)) < 0.01);
    }

    #[test]
    fn a_jump_is_refused_and_leaves_no_trace_unless_it_lasts() {
        for jump in [(0.3, 0.0), (0.0, 20.0)] {
            let mut alignment = alignment("receiver");
            feed(&mut alignment, ahead(0.0), 0.0, (0.0, 0.0), 0.0);
            feed(&mut alignment, ahead(0.0), 0.0, jump, 1.0);
            assert!(matches!(
                alignment.locate(ahead(0.0)),
                Err(Unaligned::FixJumped { .. } | Unaligned::HeadingJumped { .. })
            ));
            feed(&mut alignment, ahead(0.0), 0.0, (0.0, 0.0), 2.0);
            assert!(error_m(&alignment, ahead(0.0)) < 1e-4);
            for time in [3.0, 14.0] {
                feed(&mut alignment, ahead(0.0), 0.0, jump, time);
            }
            assert!(error_m(&alignment, ahead(0.0)) > 0.29);
        }
    }
}
