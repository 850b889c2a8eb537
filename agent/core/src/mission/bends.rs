//! Walking along a curve without a stop, and keeping the feet off its rows.

use geo::{Coord, Vector2DOps};
use weedpack_field::{Polyline, Pose, Span, distance, turn};
use weedpack_messages::Errand;

use super::{context::Mission, stretch_path::StretchPath};
use crate::robot::*;

/// A walk is aimed again this often, by which time it has gone about the first distance. It is aimed at the second.
const REAIM_S: f64 = 0.4;
const NEAR_M: f64 = 0.5;
const FAR_M: f64 = 1.3;
/// A walk that is never aimed again ends this near to its path.
const MAX_ASIDE_M: f64 = 0.06;
/// The robot stops at a sharper corner.
const MAX_TURN: f64 = 0.25;

/// A straight walk to `far` would cut the bend. This goal lies beside it, so that the walk passes through `near`.
pub(super) fn aim_through(from: Coord, near: Coord, far: Pose) -> Pose {
    let Some(way) = (near - from).try_normalize() else { return far };
    let left_m = far.to_own(from + way * distance(from, far.at)).y.clamp(-MAX_ASIDE_M, MAX_ASIDE_M);
    Pose { at: far.to_plane(Coord { x: 0.0, y: left_m }), ..far }
}

/// How many legs at the start of a path can be walked as one.
pub(super) fn gentle_legs(path: &[Coord]) -> usize {
    1 + path
        .windows(3)
        .take_while(|corner| turn(corner[1] - corner[0], corner[2] - corner[1]).abs() <= MAX_TURN)
        .count()
}

impl<R: Robot> Mission<'_, R> {
    /// Distances along `way` are those on the errand's path. Without a `yaw` the robot faces where it walks.
    pub(super) async fn walk_bend(
        &mut self,
        errand: &Errand,
        way: &Polyline,
        yaw: Option<f64>,
    ) -> Result<f64, RobotTrouble> {
        let Span { from: start_m, to: end_m } = way.extent();
        let pose_at = |at_m: f64| {
            let heading = way.chord(at_m - NEAR_M, at_m + NEAR_M);
            Pose { at: way.point(at_m, 0.0), yaw: yaw.unwrap_or(heading.y.atan2(heading.x)) }
        };
        let mut aimed_m = start_m;
        loop {
            let room_m = self.wait_for_room(end_m.min(aimed_m + MAX_ASIDE_M)).await?;
            let room_m = if room_m > end_m - 1e-6 { end_m } else { room_m };
            let here = self.pose_in(errand).await?;
            // A way may come back to where it has been.
            let here_m =
                way.around(Span::between(aimed_m - 2.0 * FAR_M, aimed_m)).project(here.at).x.clamp(start_m, aimed_m);
            self.agent.release(here_m);
            self.avoid_rows_of_leg(errand, leg_at(&errand.path, here_m + NEAR_M / 2.0));
            aimed_m = room_m.min(here_m + FAR_M);
            if aimed_m < room_m {
                let goal = aim_through(here.at, way.point(here_m + NEAR_M, 0.0), pose_at(aimed_m));
                self.robot.walk_to(here.step_to(goal)).await?;
                self.walk_on(REAIM_S).await?;
            } else {
                self.robot.walk_to(here.step_to(pose_at(aimed_m))).await?;
                self.robot.arrival().await?;
                self.settle_on(errand, pose_at(aimed_m)).await?;
                self.agent.release(aimed_m);
            }
            self.read_battery();
            if aimed_m >= end_m {
                return Ok(pose_at(end_m).yaw);
            }
        }
    }

    /// Ahead or back along a curved strip, until a straight walk to the stance at `along` will do.
    pub(super) async fn approach_on_bend(
        &mut self,
        errand: &Errand,
        path: &StretchPath<'_>,
        mut here: Pose,
        along: f64,
    ) -> Result<Pose, RobotTrouble> {
        loop {
            let here_along = path.strips.along(here.at);
            if (along - here_along).abs() <= FAR_M {
                return Ok(here);
            }
            let [near, far] =
                [NEAR_M, FAR_M].map(|ahead_m| path.pose_at(here_along + ahead_m.copysign(along - here_along), 0.0));
            self.robot.walk_to(here.step_to(aim_through(here.at, near.at, far))).await?;
            self.walk_on(REAIM_S).await?;
            here = self.pose_in(errand).await?;
            self.avoid_rows_under(errand, path, here);
        }
    }

    pub(super) fn avoid_rows_of_leg(&self, errand: &Errand, leg: usize) {
        if let Some(rows) = errand.leg_rows.get(leg) {
            self.robot.avoid_rows(&errand.frame, &CropRows { offset_m: 0.0, ..self.learnt.weeder.crop_rows(rows) });
        }
    }

    /// Among curves, the feet keep off the tangent of the rows at the body, or off the other rows that its leg names.
    pub(super) fn avoid_rows_under(&self, errand: &Errand, path: &StretchPath, here: Pose) {
        if !self.agent.is_among_curves() {
            return;
        }
        let leg = leg_at(&errand.path, path.distance_to(here));
        if errand.leg_rows.get(leg).is_some_and(|rows| *rows != errand.rows) {
            self.avoid_rows_of_leg(errand, leg);
        } else {
            let own = path.strips.with_grid(errand.rows).tangent_at(here.at);
            self.robot.avoid_rows(&errand.frame, &self.learnt.weeder.crop_rows(&own));
        }
    }
}

fn leg_at(path: &[Coord], distance_m: f64) -> usize {
    let ends_m = path.windows(2).scan(0.0, |end_m, leg| {
        *end_m += distance(leg[0], leg[1]);
        Some(*end_m)
    });
    ends_m.take_while(|&end_m| end_m < distance_m).count().min(path.len().saturating_sub(2))
}
