//! The rule by which a robot yields. The mission and the spindle's interlock both call [`intrusion`].

use geo::{Coord, Intersects, Line};
use weedpack_field::{distance, roads::clearance::distance_to};
use weedpack_messages::{RobotTrouble, TroubleCode};

use crate::robot::{Expected, GuardScope, Scan};

/// For the errors of the sensor, the position and the map.
const TOLERANCE_M: f64 = 0.15;

/// Why a robot may neither spin nor start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Intrusion {
    Guard(GuardScope),
    /// The scan is stale or missing.
    NoScan,
    /// The nearest point that nothing explains, in the odometry's frame.
    Thing(Coord),
}

/// `None` if the robot may work. Without `max_age_s` it cannot sense its surroundings, and only its guard counts.
pub fn intrusion(scan: &Scan, expected: Option<&Expected>, now: f64, max_age_s: Option<f64>) -> Option<Intrusion> {
    if let Some(scope) = scan.open_guard {
        return Some(Intrusion::Guard(scope));
    }
    let max_age_s = max_age_s?;
    if !scan.taken.is_some_and(|taken| (now - taken).abs() <= max_age_s) {
        return Some(Intrusion::NoScan);
    }
    let is_unexplained = |&&thing: &&Coord| !expected.is_some_and(|expected| explains(expected, scan.centre, thing));
    let intruders = scan.things.iter().filter(is_unexplained).chain(&scan.people).copied();
    intruders.min_by(|&a, &b| distance(a, scan.centre).total_cmp(&distance(b, scan.centre))).map(Intrusion::Thing)
}

/// An edge explains what stands on it and behind it, since claims keep the tool on this side.
fn explains(Expected { vicinity, odometry_frame }: &Expected, centre: Coord, thing: Coord) -> bool {
    let sight = Line::new(odometry_frame.to_plane(centre), odometry_frame.to_plane(thing));
    let is_at = |line: Line, radius_m: f64| distance_to(line, sight.end) <= radius_m + TOLERANCE_M;
    let is_a_number = (sight.dx() + sight.dy()).is_finite();
    is_a_number
        && (vicinity.edges.iter().any(|&edge| is_at(edge, 0.0))
            || vicinity.robots.iter().any(|robot| is_at(robot.axis, robot.radius_m))
            || vicinity.edges.iter().any(|edge| edge.intersects(&sight)))
}

impl From<Intrusion> for RobotTrouble {
    fn from(intrusion: Intrusion) -> Self {
        let (code, detail) = match intrusion {
            Intrusion::Guard(GuardScope::Robot) => (TroubleCode::GuardOpen, "its guard's input has opened"),
            Intrusion::Guard(GuardScope::Fleet) => (TroubleCode::FleetGuardOpen, "the fleet's guard has opened"),
            Intrusion::NoScan => (TroubleCode::Yielding, "it has no fresh scan of its surroundings"),
            Intrusion::Thing(_) => (TroubleCode::Yielding, "someone or something is near it"),
        };
        RobotTrouble::new(code, detail)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use weedpack_field::{LocalFrame, Pose};
    use weedpack_messages::{Neighbour, Vicinity};

    use super::*;

    /// In the odometry's frame, an edge runs along y = 1.2, and another robot stands at (-2.2, 0).
    fn expected() -> Expected {
        let odometry_frame = Pose { at: (30.0, -7.0).into(), yaw: 2.0 };
        let line = |start: (f64, f64), end: (f64, f64)| {
            Line::new(odometry_frame.to_plane(start.into()), odometry_frame.to_plane(end.into()))
        };
        let vicinity = Vicinity {
            frame: LocalFrame::new([5.0, 52.0].into()),
            edges: vec![line((-5.0, 1.2), (5.0, 1.2))],
            robots: vec![Neighbour { axis: line((-2.5, 0.0), (-1.9, 0.0)), radius_m: 0.35, is_guess: false }],
        };
        Expected { vicinity: Arc::new(vicinity), odometry_frame }
    }

    fn scan_of(things: &[(f64, f64)]) -> Scan {
        Scan { taken: Some(9.8), things: things.iter().map(|&thing| thing.into()).collect(), ..Scan::default() }
    }

    fn judge(scan: &Scan) -> Option<Intrusion> {
        intrusion(scan, Some(&expected()), 10.0, Some(0.5))
    }

    #[test]
    fn only_edges_and_other_robots_are_explained() {
        let table = [
            ("the hedge", (0.5, 1.15), true),
            ("its far side", (0.0, 1.8), true),
            ("the other robot's nose", (-1.65, 0.2), true),
            ("someone in front of the hedge", (0.5, 0.95), false),
            ("someone beside the other robot", (-1.7, -0.6), false),
            ("someone in the open", (1.8, 0.0), false),
            ("a point that is no number", (f64::NAN, 0.0), false),
        ];
        for (what, thing, is_explained) in table {
            assert_eq!(judge(&scan_of(&[thing])).is_none(), is_explained, "{what}");
        }
    }

    #[test]
    fn the_nearest_unexplained_point_is_named() {
        let scan = scan_of(&[(0.0, 1.2), (1.8, 0.0), (0.0, -1.5)]);
        assert_eq!(judge(&scan), Some(Intrusion::Thing((0.0, -1.5).into())));
    }

    #[test]
    fn without_a_vicinity_nothing_is_explained_and_a_tracked_person_never_is() {
        assert!(intrusion(&scan_of(&[(0.0, 1.2)]), None, 10.0, Some(0.5)).is_some());
        assert!(judge(&Scan { people: vec![(0.0, 1.5).into()], ..scan_of(&[]) }).is_some());
    }

    #[test]
    fn a_scan_that_is_stale_missing_or_from_the_future_counts_as_someone() {
        for taken in [None, Some(9.4), Some(11.0), Some(f64::NAN)] {
            assert_eq!(judge(&Scan { taken, ..Scan::default() }), Some(Intrusion::NoScan), "{taken:?}");
        }
    }

    #[test]
    fn a_robot_without_the_sense_heeds_only_its_guard() {
        assert_eq!(intrusion(&Scan::default(), None, 10.0, None), None);
        let scan = Scan { open_guard: Some(GuardScope::Fleet), ..Scan::default() };
        assert_eq!(intrusion(&scan, None, 10.0, None), Some(Intrusion::Guard(GuardScope::Fleet)));
    }
}
