//! Aims the tool by posing the body over still feet.

use std::time::{Duration, Instant};

use nalgebra::{Isometry3, Vector3};
use weedpack_agent::robot::{MoveTimes, Posture, Waypoint};
use weedpack_field::Pose;
use weedpack_messages::RobotTrouble;

use super::{
    Spot,
    api::{
        self, AngularInterpolation, ODOM, PositionalInterpolation, Se3Trajectory, Se3TrajectoryPoint,
        mobility_command::request::Command,
        spot::{BodyControlParams, MobilityParams, body_control_params},
    },
    command::{Progress, mobility},
    motion::{HeldStance, Motion, TipPath, Walk},
    trouble::trouble,
};
use crate::lock;

/// Spot wants the times of a trajectory to rise.
const MIN_LEG_S: f64 = 0.01;
const MAX_LEG_S: f64 = 60.0;
/// Spot interpolates the body's pose, so the tip moves on an arc. Over this length the arc bows by a millimetre.
const STRAIGHT_LEG_M: f64 = 0.081;
const MAX_OVERDUE: Duration = Duration::from_secs(3);

impl Spot {
    pub async fn move_along(&self, waypoints: &[Waypoint]) -> Result<MoveTimes, RobotTrouble> {
        self.validate(waypoints)?;
        let stance = self.stance()?;
        let start = self.time_scale.time_of(Instant::now());
        let from = stance.path.and_then(|path| path.at(start)).unwrap_or(self.tool.tip_at(Posture::default()));

        let mut path = vec![(start, from)];
        let mut points = Vec::new();
        let mut lasts = 0.0;
        let mut last_tip = from;
        for &Waypoint { posture, min_duration_s } in waypoints {
            let tip = self.tool.tip_at(posture);
            let length_m = (tip - last_tip).norm();
            let parts = (length_m / STRAIGHT_LEG_M).ceil().max(1.0) as u32;
            let leg_s = (length_m / self.settings.pose.tip_speed_m_s.0).max(min_duration_s).max(MIN_LEG_S);
            for part in 1..=parts {
                let on_the_way = last_tip.lerp(&tip, f64::from(part) / f64::from(parts));
                let posture = if part == parts { posture } else { self.tool.posture_for(on_the_way) };
                lasts += leg_s / f64::from(parts);
                points.push(Se3TrajectoryPoint {
                    pose: Some((stance.frame * self.tool.body(posture)).into()),
                    time_since_reference: Some(api::duration(self.time_scale.real(lasts).as_secs_f64())),
                });
            }
            last_tip = tip;
            path.push((start + lasts, tip));
        }
        if let Motion::Standing(stance) = &mut *lock(&self.motion) {
            stance.path = Some(TipPath { corners: path, unconfirmed: None, is_stuck: false });
        }
        let command = mobility(Command::StandRequest(Default::default()), Some(stand_params(points)));
        let id = self.command(|_| command.clone()).await?;

        // The trajectory counts from its receipt, which was no later than now. With a `reference_time`, one that had to
        // be sent again would be overdue, and Spot would lunge to catch up.
        let arrives = self.time_scale.time_of(Instant::now()) + lasts;
        self.with_path(|path| path.unconfirmed = Some((id, arrives)));
        Ok(MoveTimes { arrives, settles: arrives + self.settings.pose.settle_s.0 })
    }

    /// The command of a move that should have ended by `time`, and that Spot has not yet called done.
    pub fn move_due_by(&self, time: f64) -> Option<u32> {
        self.with_path(|path| path.unconfirmed).flatten().filter(|&(_, arrives)| arrives <= time).map(|(id, _)| id)
    }

    /// Asks once, and returns true while it is worth asking again. A move that is long overdue spoils the stance.
    pub async fn is_still_moving(&self, id: u32) -> bool {
        let progress = self.progress(id).await;
        let outcome = self.with_path(|path| {
            let (_, arrives) = path.unconfirmed.filter(|&(latest, _)| latest == id)?;
            let is_going = progress == Ok(Progress::Going);
            path.is_stuck = is_going && self.time_scale.instant_of(arrives).elapsed() > MAX_OVERDUE;
            path.unconfirmed.take_if(|_| !is_going || path.is_stuck);
            path.unconfirmed
        });
        outcome.flatten().is_some()
    }

    fn with_path<T>(&self, work: impl FnOnce(&mut TipPath) -> T) -> Option<T> {
        match &mut *lock(&self.motion) {
            Motion::Standing(HeldStance { path: Some(path), .. }) => Some(work(path)),
            _ => None,
        }
    }

    /// The body in the stance frame, as Spot measured it. Spot clamps a pose that it cannot reach and does not say so.
    pub async fn pose_at_instant(&self, time: Instant) -> Result<Isometry3<f64>, RobotTrouble> {
        let body = self.measured_body_at(time).await;
        if !self.is_on_a_looking_walk() {
            return Ok(self.stance()?.frame.inv_mul(&body?));
        }
        let body = self.health().and(body)?;
        let ground = self.current_reading()?.ground_under(&body);
        Ok(ground
            .ok_or_else(|| trouble("it reports no ground under it: set look_while_walking = false in [spot.walk]"))?
            .inv_mul(&body))
    }

    pub async fn odometry_at(&self, time: Instant) -> Result<Pose, RobotTrouble> {
        let body = self.measured_body_at(time).await?;
        Ok(api::flatten(&self.stance_or(body)))
    }

    pub fn is_on_a_looking_walk(&self) -> bool {
        matches!(*lock(&self.motion), Motion::Walking(Walk { looking: Some(_), .. }))
    }

    /// In the stance frame.
    pub fn gravity(&self) -> Option<Vector3<f64>> {
        Some(self.stance().ok()?.frame.inverse_transform_vector(&-self.current_reading().ok()?.up))
    }

    /// In `odom`, between a reading from before `time` and one from after it.
    async fn measured_body_at(&self, time: Instant) -> Result<Isometry3<f64>, RobotTrouble> {
        if !self.current_reading().is_ok_and(|reading| reading.time >= time) {
            self.read_state().await?;
        }
        let (body, _) =
            self.body_at(time).ok_or_else(|| trouble("it reported no pose at the time of the photograph"))?;
        Ok(body)
    }

    /// A malformed command can fault the robot until it is restarted.
    fn validate(&self, waypoints: &[Waypoint]) -> Result<(), RobotTrouble> {
        let limits = &self.settings.pose;
        let allowed = |posture: &&Posture| {
            posture.x.abs() <= limits.max_x_m.0
                && posture.pitch.abs() <= limits.max_pitch_rad.0
                && posture.yaw.abs() <= limits.max_yaw_rad.0
        };
        match waypoints.iter().map(|waypoint| &waypoint.posture).find(|posture| !allowed(posture)) {
            Some(posture) => Err(trouble(format!("{posture:.3?} is beyond the limits in [spot.pose]"))),
            None if waypoints.iter().any(|waypoint| !(0.0..MAX_LEG_S).contains(&waypoint.min_duration_s)) => {
                Err(trouble("a leg of a move has no sound duration"))
            }
            None if waypoints.is_empty() => Err(trouble("a move needs a posture")),
            None => Ok(()),
        }
    }
}

/// Absolute poses in `odom`: the form in which Spot is known to honour a shift along x, and one that is safe to resend.
fn stand_params(points: Vec<Se3TrajectoryPoint>) -> MobilityParams {
    let trajectory = Se3Trajectory {
        points,
        pos_interpolation: PositionalInterpolation::PosInterpLinear.into(),
        ang_interpolation: AngularInterpolation::AngInterpLinear.into(),
    };
    let pose = body_control_params::BodyPose { root_frame_name: ODOM.into(), base_offset_rt_root: Some(trajectory) };
    let body_control = BodyControlParams { param: Some(body_control_params::Param::BodyPose(pose)) };
    MobilityParams { body_control: Some(body_control), ..Default::default() }
}
