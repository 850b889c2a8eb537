//! Walks to absolute goals in `odom`.

use std::time::{Duration, Instant};

use weedpack_field::Pose;
use weedpack_messages::{RobotTrouble, TroubleCode};

use super::{
    Spot,
    api::{
        ODOM, Se2Trajectory, Se2TrajectoryPoint, Se2Velocity, Se2VelocityLimit, Vec2, flatten,
        mobility_command::request::Command,
        se2_trajectory_command,
        spot::{self, LocomotionHint, MobilityParams, ObstacleParams, TerrainParams},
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
    pub async fn walk_to(&self, step: Pose, rows: Option<Rows>) -> Result<(), RobotTrouble> {
        let distance_m = step.at.x.hypot(step.at.y);
        if !(distance_m <= MAX_WALK_M && step.yaw.is_finite()) {
            return Err(trouble(format!("{step:?} is no goal to walk to")));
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
        let expected_s = distance_m / limits.speed_m_s.0 + step.yaw.abs() / limits.turn_rad_s.0;
        let allowed = limits.command_horizon_s.duration() + Duration::from_secs_f64(3.0 * expected_s);
        self.send_walk(here.then(step), Instant::now() + allowed).await
    }

    async fn send_walk(&self, goal: Pose, deadline: Instant) -> Result<(), RobotTrouble> {
        *lock(&self.motion) = Motion::Walking(Walk { sent: Instant::now(), goal, command: None, deadline });
        let id = self
            .command(|clock| {
                let request = se2_trajectory_command::Request {
                    end_time: Some(clock.robot_time(Instant::now() + self.settings.walk.command_horizon_s.duration())),
                    trajectory: Some(Se2Trajectory { points: vec![Se2TrajectoryPoint { pose: Some(goal.into()) }] }),
                    se2_frame_name: ODOM.into(),
                };
                mobility(Command::Se2TrajectoryRequest(request), Some(walk_params(&self.settings.walk)))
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
                self.send_walk(walk.goal, walk.deadline).await?;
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

/// No body offset, which would apply while walking too. Avoiding obstacles with the body stays on.
fn walk_params(settings: &WalkSettings) -> MobilityParams {
    let speed = settings.speed_m_s.0;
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
        body_control: None,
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
