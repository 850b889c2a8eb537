//! Walks to absolute goals in `odom`.

use std::time::{Duration, Instant};

use nalgebra::{Isometry3, Vector3};
use weedpack_agent::robot::LookingWalk;
use weedpack_field::Pose;
use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{
    Spot,
    api::{
        ODOM, Se2Trajectory, Se2TrajectoryPoint, Se2Velocity, Se2VelocityLimit, Se3Trajectory, Se3TrajectoryPoint,
        Vec2, flatten,
        mobility_command::request::Command,
        se2_trajectory_command,
        spot::{
            self, BodyControlParams, LocomotionHint, MobilityParams, ObstacleParams, TerrainParams, body_control_params,
        },
    },
    command::{Progress, mobility},
    motion::{Motion, Walk},
    rows::Rows,
    settings::{Gait, SwingHeight, WalkSettings},
    trouble::{coded, trouble},
};
use crate::lock;

/// A command sent hard on the heels of another can show no status for a while.
const STATUS_GRACE: Duration = Duration::from_secs(1);
const YAW_TOLERANCE_RAD: f64 = 0.35;
const MAX_WALK_M: f64 = 1000.0;

impl Spot {
    /// `step` counts from where the robot is now. The bit must be still.
    pub async fn walk_to(
        &self,
        step: Pose,
        looking: Option<LookingWalk>,
        rows: Option<Rows>,
    ) -> Result<(), RobotTrouble> {
        let distance_m = step.at.x.hypot(step.at.y);
        if !(distance_m <= MAX_WALK_M && step.yaw.is_finite()) {
            return Err(trouble(format!("{step:?} is no goal to walk to")));
        }
        if let Some(walk) = looking.filter(|walk| !is_allowed(&self.settings.walk, walk)) {
            return Err(trouble(format!("{walk:.3?} is beyond the limits in [spot.walk]")));
        }
        self.health()?;
        let boot = lock(&self.watch).boot;
        let here = flatten(&self.stance_or(self.read_state().await?.body));
        self.stand().await?;
        if let Motion::Standing(_) = self.motion() {
            self.halt().await?;
        }
        if let Some(rows) = rows {
            self.mark_rows(rows, here).await?;
        }
        if boot != lock(&self.watch).boot {
            return Err(trouble("it has restarted"));
        }
        self.require_clear()?;
        let limits = &self.settings.walk;
        let speed_m_s = looking.map_or(limits.speed_m_s.0, |walk| walk.speed_m_s);
        let expected_s = distance_m / speed_m_s + step.yaw.abs() / limits.turn_rad_s.0;
        let allowed = limits.command_horizon_s.duration() + Duration::from_secs_f64(3.0 * expected_s);
        self.send_walk(here.then(step), looking, Instant::now() + allowed).await
    }

    async fn send_walk(&self, goal: Pose, looking: Option<LookingWalk>, deadline: Instant) -> Result<(), RobotTrouble> {
        *lock(&self.motion) = Motion::Walking(Walk { sent: Instant::now(), goal, looking, command: None, deadline });
        let id = self
            .command(|clock| {
                let request = se2_trajectory_command::Request {
                    end_time: Some(clock.robot_time(Instant::now() + self.settings.walk.command_horizon_s.duration())),
                    trajectory: Some(Se2Trajectory { points: vec![Se2TrajectoryPoint { pose: Some(goal.into()) }] }),
                    se2_frame_name: ODOM.into(),
                };
                mobility(Command::Se2TrajectoryRequest(request), Some(walk_params(&self.settings.walk, looking)))
            })
            .await?;
        if let Motion::Walking(walk) = &mut *lock(&self.motion) {
            walk.command = Some(id);
        }
        Ok(())
    }

    /// Waits until the walk is over, and leaves the robot standing.
    pub async fn arrival(&self) -> Result<(), RobotTrouble> {
        loop {
            self.health()?;
            let walk = match self.motion() {
                Motion::Walking(walk) => walk,
                Motion::Standing(_) | Motion::Seated => return Ok(()),
                Motion::Unknown => return Err(trouble("its walk was broken off")),
            };
            let progress = match walk.command {
                Some(id) => self.progress(id).await?,
                None => Progress::Lost,
            };
            let renew_after = match progress {
                Progress::Done => return self.end_walk(walk.goal, None).await,
                Progress::Blocked => return self.end_walk(walk.goal, Some("something blocks its way")).await,
                _ if Instant::now() > walk.deadline => {
                    return self.end_walk(walk.goal, Some("its walk does not end")).await;
                }
                Progress::Lost => STATUS_GRACE,
                Progress::Going => self.settings.walk.command_horizon_s.duration() / 2,
            };
            if walk.sent.elapsed() > renew_after {
                self.send_walk(walk.goal, walk.looking, walk.deadline).await?;
            }
            tokio::time::sleep(self.time_scale.poll()).await;
        }
    }

    async fn end_walk(&self, goal: Pose, hindrance: Option<&str>) -> Result<(), RobotTrouble> {
        self.stand_still().await?;
        let miss = self.odometry()?.step_to(goal);
        let miss_m = miss.at.x.hypot(miss.at.y);
        let is_near = miss_m <= self.settings.walk.goal_tolerance_m.0 && miss.yaw.abs() <= YAW_TOLERANCE_RAD;
        match hindrance.or((!is_near).then_some("it has stopped short")) {
            None => Ok(()),
            Some(cause) => {
                let warnings = self.current_reading()?.warnings;
                let hint = if warnings.is_empty() {
                    "plants over 0.3 m count as obstacles".to_owned()
                } else {
                    format!("Spot warns of {}", warnings.join(", "))
                };
                let detail = format!("{cause}, {miss_m:.2} m from its goal; {hint}");
                tracing::warn!("{detail}");
                Err(coded(TroubleCode::Obstructed, detail))
            }
        }
    }
}

fn is_allowed(settings: &WalkSettings, walk: &LookingWalk) -> bool {
    settings.looking_limits().is_some_and(|limits| {
        (limits.min_speed_m_s..=limits.max_speed_m_s).contains(&walk.speed_m_s)
            && (0.0..=limits.max_raise_m).contains(&walk.raise_m)
            && walk.pitch.abs() <= limits.max_pitch_rad
    })
}

/// An offset from the footprint is the form of body control that Spot keeps up while it walks.
fn carriage(walk: LookingWalk) -> BodyControlParams {
    let offset = Isometry3::new(Vector3::z() * walk.raise_m, Vector3::y() * walk.pitch);
    let point = Se3TrajectoryPoint { pose: Some(offset.into()), time_since_reference: None };
    let trajectory = Se3Trajectory { points: vec![point], ..Default::default() };
    BodyControlParams { param: Some(body_control_params::Param::BaseOffsetRtFootprint(trajectory)) }
}

/// Avoiding obstacles with the body stays on.
fn walk_params(settings: &WalkSettings, looking: Option<LookingWalk>) -> MobilityParams {
    let speed = looking.map_or(settings.speed_m_s.0, |walk| walk.speed_m_s);
    let turn = settings.turn_rad_s.0;
    let limit =
        |sign: f64| Some(Se2Velocity { linear: Some(Vec2 { x: sign * speed, y: sign * speed }), angular: sign * turn });
    let hint = match settings.gait {
        Gait::Auto => LocomotionHint::HintAuto,
        Gait::Trot => LocomotionHint::HintSpeedSelectTrot,
        Gait::Crawl => LocomotionHint::HintSpeedSelectCrawl,
    };
    let swing_height = match settings.swing_height {
        None => spot::SwingHeight::Unknown,
        Some(SwingHeight::Low) => spot::SwingHeight::Low,
        Some(SwingHeight::Medium) => spot::SwingHeight::Medium,
        Some(SwingHeight::High) => spot::SwingHeight::High,
    };
    MobilityParams {
        swing_height: swing_height.into(),
        // `max_vel` alone would leave reversing unlimited.
        vel_limit: Some(Se2VelocityLimit { max_vel: limit(1.0), min_vel: limit(-1.0) }),
        body_control: looking.map(carriage),
        locomotion_hint: hint.into(),
        obstacle_params: Some(ObstacleParams {
            disable_vision_foot_obstacle_avoidance: !settings.feet_avoid_obstacles,
            disable_vision_foot_obstacle_body_assist: !settings.body_rises_over_obstacles,
            disable_vision_foot_constraint_avoidance: !settings.feet_avoid_edges,
            disable_vision_negative_obstacles: !settings.avoid_holes,
            obstacle_avoidance_padding: settings.obstacle_padding_m.0,
        }),
        terrain_params: settings.ground_friction.map(|friction| TerrainParams { ground_mu_hint: Some(friction.0) }),
    }
}
