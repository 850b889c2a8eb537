//! Robot commands, carried out by the simulated robot with the world's own speeds and errors.

use nalgebra::Isometry3;
use prost::Message;
use weedpack_agent::robot::{Body, BodyMove, Clock, Legs, LookingWalk, MoveTimes, Posture, Waypoint};
use weedpack_field::Pose;
use weedpack_hardware::spot::api::{
    self,
    full_body_command::{feedback::Feedback as FullBodyFeedback, request::Command as FullBody},
    mobility_command::{feedback::Feedback as MobilityFeedback, request::Command as Mobility},
    robot_command_feedback_status::Status as Processing,
    robot_command_response::Status,
    spot::{MobilityParams, body_control_params::Param},
    *,
};

use super::{
    SimSpot,
    body::{Action, Command, Motors},
};
use crate::clock::at_once;

const RISE_S: f64 = 1.0;
const SELF_RIGHT_S: f64 = 4.0;
/// The flat worlds move the tip on straight lines, and Spot does not. Turns are cut into steps this small for them.
const ARC_STEP_RAD: f64 = 0.13;
const MAX_X_M: f64 = 0.3;
const MAX_YAW_RAD: f64 = 0.78;

impl SimSpot {
    /// Something that blocked its way goes. A walk that is still in force then goes on.
    pub fn clear_the_way(&mut self) {
        self.robot.set_obstacle(None);
        if let Some(Command { action: Action::Walk { goal, looking, .. }, .. }) = self.body.command {
            self.set_off(goal, looking);
        }
    }

    pub(super) fn command(&mut self, request: RobotCommandRequest) -> RobotCommandResponse {
        let lease = self.leases.judge(request.lease);
        let started = match request.command.and_then(|command| command.command) {
            _ if lease.status() != lease_use_result::Status::Ok => Err(Status::Unknown),
            _ if !self.access.is_synced(&request.clock_identifier) => Err(Status::NoTimesync),
            _ if self.body.motors != Motors::On => Err(Status::NotPoweredOn),
            None => Err(Status::InvalidRequest),
            Some(robot_command::Command::FullBodyCommand(request)) => self.start_full_body(request.command),
            Some(robot_command::Command::SynchronizedCommand(request)) => {
                self.start_mobility(request.mobility_command.unwrap_or_default())
            }
        };
        let robot_command_id = started.map_or(0, |(action, done_at)| self.begin(action, done_at));
        RobotCommandResponse {
            lease_use_result: Some(lease),
            status: started.err().unwrap_or(Status::Ok).into(),
            message: String::new(),
            robot_command_id,
        }
    }

    pub(super) fn begin(&mut self, action: Action, done_at: f64) -> u32 {
        let id = self.next_id();
        self.body.command = Some(Command { id, action, done_at });
        id
    }

    fn start_full_body(&mut self, command: Option<FullBody>) -> Result<(Action, f64), Status> {
        match command.ok_or(Status::Unsupported)? {
            FullBody::SafePowerOffRequest(_) => {
                self.sit_and_cut_motors();
                Ok((Action::PowerOff, self.robot.now()))
            }
            FullBody::SelfrightRequest(_) if !self.body.faults.is_empty() => Err(Status::BehaviorFault),
            FullBody::SelfrightRequest(_) => Ok((Action::SelfRight, self.robot.now() + SELF_RIGHT_S)),
        }
    }

    fn start_mobility(&mut self, request: mobility_command::Request) -> Result<(Action, f64), Status> {
        if !self.body.faults.is_empty() || self.body.is_on_its_back {
            return Err(Status::BehaviorFault);
        }
        // `STATUS_DOCKED` exists, but nothing promises it.
        self.has_hit_its_dock |= self.body.is_docked || self.body.is_astride_dock;
        let params = match request.params {
            Some(any) if any.type_url == MOBILITY_PARAMS_URL => {
                MobilityParams::decode(&*any.value).map_err(|_| Status::InvalidRequest)?
            }
            Some(_) => return Err(Status::InvalidRequest),
            None => MobilityParams::default(),
        };
        match request.command.ok_or(Status::Unsupported)? {
            Mobility::StandRequest(_) => {
                let postures = self.postures(params)?;
                Ok((Action::Stand, self.stand_in(&self.along_arcs(postures))))
            }
            Mobility::SitRequest(_) => Ok((Action::Sit, self.stand_in(&[]) + RISE_S)),
            Mobility::Se2TrajectoryRequest(walk) => self.start_walk(walk, looking_walk(&params)),
        }
    }

    /// Returns when it will be there. Without postures it returns to the neutral one.
    pub(super) fn stand_in(&mut self, postures: &[Waypoint]) -> f64 {
        let risen = self.robot.now() + if self.robot.is_seated() { RISE_S } else { 0.0 };
        let was_posed = std::mem::replace(&mut self.body.is_posed, !postures.is_empty());
        at_once(self.robot.stand());
        if postures.is_empty() && !was_posed {
            at_once(self.robot.halt());
            return self
                .body
                .command
                .filter(|command| command.action == Action::Stand)
                .map_or(risen, |command| command.done_at.max(risen));
        }
        let neutral = [Waypoint { posture: Posture::default(), min_duration_s: 0.0 }];
        let times =
            at_once(self.robot.start_move(BodyMove::Timed(if postures.is_empty() { &neutral } else { postures })));
        let done = |times: MoveTimes| if postures.is_empty() { times.settles } else { times.arrives };
        times.and_then(Result::ok).map_or(risen, |times| done(times).max(risen))
    }

    /// The same move, with x, pitch and yaw each changing evenly between its waypoints.
    fn along_arcs(&self, waypoints: Vec<Waypoint>) -> Vec<Waypoint> {
        if self.is_outdoors {
            return waypoints;
        }
        let mut from = self.tool.posture_at(self.robot.read_back() * self.tool.tip());
        let mut steps = Vec::new();
        for Waypoint { posture: to, min_duration_s } in waypoints {
            let count = ((to.yaw - from.yaw).hypot(to.pitch - from.pitch) / ARC_STEP_RAD).floor().max(1.0);
            for step in 1..=count as u32 {
                let mix = |from: f64, to: f64| from + (to - from) * f64::from(step) / count;
                let posture =
                    Posture { x: mix(from.x, to.x), pitch: mix(from.pitch, to.pitch), yaw: mix(from.yaw, to.yaw) };
                steps.push(Waypoint { posture, min_duration_s: min_duration_s / count });
            }
            from = to;
        }
        steps
    }

    /// The world's body has only x, pitch and yaw, so height and roll are ignored.
    fn postures(&mut self, params: MobilityParams) -> Result<Vec<Waypoint>, Status> {
        let (trajectory, root_in_stance) = match params.body_control.and_then(|control| control.param) {
            None => return Ok(Vec::new()),
            Some(Param::BaseOffsetRtFootprint(trajectory)) => (trajectory, Isometry3::identity()),
            Some(Param::BodyPose(pose)) => {
                let root = self.world_frame(&pose.root_frame_name).ok_or(Status::UnknownFrame)?;
                (pose.base_offset_rt_root.unwrap_or_default(), api::to_isometry(self.stance().step_to(root)))
            }
        };
        let times: Vec<f64> =
            trajectory.points.iter().map(|point| api::duration_seconds(point.time_since_reference)).collect();
        let times_rise = times.is_sorted_by(|a, b| a < b);
        let poses: Option<Vec<_>> = trajectory.points.iter().map(|point| point.pose?.isometry()).collect();
        let max_pitch = self.habits.max_pitch_rad;
        let posture = |pose: Isometry3<f64>| {
            let pose = root_in_stance * pose;
            let (_, pitch, yaw) = pose.rotation.euler_angles();
            Posture {
                x: pose.translation.x.clamp(-MAX_X_M, MAX_X_M),
                pitch: pitch.clamp(-max_pitch, max_pitch),
                yaw: yaw.clamp(-MAX_YAW_RAD, MAX_YAW_RAD),
            }
        };
        // A trajectory's times are real, and the simulated body's may be hurried.
        let durations =
            [0.0].iter().chain(&times).zip(&times).map(|(from, to)| (to - from) * self.speed * self.habits.slowness);
        let waypoint = |(pose, min_duration_s)| Waypoint { posture: posture(pose), min_duration_s };
        let postures =
            poses.filter(|_| times_rise).map(|poses| poses.into_iter().zip(durations).map(waypoint).collect());
        postures.ok_or_else(|| self.choke())
    }

    fn start_walk(
        &mut self,
        walk: se2_trajectory_command::Request,
        looking: Option<LookingWalk>,
    ) -> Result<(Action, f64), Status> {
        let end_time = self.judge_end_time(walk.end_time)?;
        let own_frame = (walk.se2_frame_name == BODY).then(|| self.stance());
        let frame = own_frame.or(self.world_frame(&walk.se2_frame_name)).ok_or(Status::UnknownFrame)?;
        let point = walk
            .trajectory
            .unwrap_or_default()
            .points
            .pop()
            .and_then(|point| point.pose)
            .ok_or(Status::InvalidRequest)?;
        let goal = frame.then(point.into());
        if !(goal.at.x + goal.at.y + goal.yaw).is_finite() {
            return Err(self.choke());
        }
        self.set_off(goal, looking);
        Ok((Action::Walk { goal, looking, end_time }, self.robot.now()))
    }

    pub(super) fn judge_end_time(&self, end_time: Option<prost_types::Timestamp>) -> Result<f64, Status> {
        let end_time = api::timestamp_seconds(end_time);
        match end_time - self.time() {
            ..0.0 => Err(Status::Expired),
            ahead_s if ahead_s < self.habits.max_end_time_s => Ok(end_time),
            _ => Err(Status::TooDistant),
        }
    }

    fn set_off(&mut self, goal: Pose, looking: Option<LookingWalk>) {
        let reached = goal.then(Pose { at: (-self.habits.stops_short_m, 0.0).into(), yaw: 0.0 });
        self.body.is_posed = false;
        let step = self.stance().step_to(reached);
        match looking {
            Some(walk) => at_once(self.robot.walk_looking(step, walk)),
            None => at_once(self.robot.walk_to(step)),
        };
    }

    /// Users have seen a malformed command fault a robot until it was restarted.
    fn choke(&mut self) -> Status {
        self.raise_fault(behavior_fault::Cause::Hardware, behavior_fault::Status::Unclearable);
        Status::InvalidRequest
    }

    pub(super) fn advance_command(&mut self) {
        let Some(command) = self.body.command.filter(|command| self.robot.now() >= command.done_at) else { return };
        match command.action {
            Action::Walk { end_time, .. } if self.time() > end_time => {
                at_once(self.robot.halt());
                self.body.command = Some(Command { action: Action::Expired, ..command });
            }
            Action::Sit if !self.robot.is_seated() => self.robot.power_off(),
            Action::SelfRight if self.habits.can_self_right => {
                self.robot.set_fallen(false);
                self.body.is_on_its_back = false;
            }
            Action::SelfRight => self.fall(),
            Action::Dock | Action::Undock | Action::Misaligned => self.end_docking(command.action),
            _ => {}
        }
    }

    pub(super) fn feedback(&self, id: u32) -> RobotCommandFeedbackResponse {
        let legs = |status: Processing, feedback| {
            let mobility_command_feedback = Some(mobility_command::Feedback { status: status.into(), feedback });
            robot_command_feedback::Command::SynchronizedFeedback(synchronized_command::Feedback {
                mobility_command_feedback,
            })
        };
        let full_body = |feedback| {
            robot_command_feedback::Command::FullBodyFeedback(full_body_command::Feedback {
                status: Processing::Processing.into(),
                feedback: Some(feedback),
            })
        };
        let current = self.body.command.filter(|command| command.id == id);
        // In each of these messages 1 means done and 2 in progress.
        let status = if current.is_some_and(|command| self.robot.now() >= command.done_at) { 1 } else { 2 };
        let command = match current.map(|command| command.action) {
            None | Some(Action::Dock | Action::Undock | Action::Misaligned) => {
                legs(Processing::CommandOverridden, None)
            }
            Some(Action::Expired) => legs(Processing::CommandTimedOut, None),
            Some(Action::Stand) => {
                legs(Processing::Processing, Some(MobilityFeedback::StandFeedback(stand_command::Feedback { status })))
            }
            Some(Action::Sit) => {
                legs(Processing::Processing, Some(MobilityFeedback::SitFeedback(sit_command::Feedback { status })))
            }
            Some(Action::Walk { .. }) => {
                legs(Processing::Processing, Some(MobilityFeedback::Se2TrajectoryFeedback(self.walk_feedback())))
            }
            Some(Action::SelfRight) => {
                full_body(FullBodyFeedback::SelfrightFeedback(self_right_command::Feedback { status }))
            }
            Some(Action::PowerOff) => {
                full_body(FullBodyFeedback::SafePowerOffFeedback(safe_power_off_command::Feedback {
                    status: if self.motors_are_off() { 1 } else { 2 },
                }))
            }
        };
        RobotCommandFeedbackResponse { feedback: Some(RobotCommandFeedback { command: Some(command) }) }
    }

    fn walk_feedback(&self) -> se2_trajectory_command::Feedback {
        use se2_trajectory_command::feedback::{BodyMovementStatus as Movement, FinalGoalStatus as Goal, Status};
        let (status, movement, goal) = match at_once(self.robot.arrival()) {
            None => (Status::InProgress, Movement::BodyStatusMoving, Goal::InProgress),
            Some(Ok(())) => (Status::Stopped, Movement::BodyStatusSettled, Goal::Achievable),
            Some(Err(_)) => (Status::Stopped, Movement::BodyStatusSettled, Goal::Blocked),
        };
        se2_trajectory_command::Feedback {
            status: status.into(),
            body_movement_status: movement.into(),
            final_goal_status: goal.into(),
        }
    }
}

/// A walk with a body offset keeps to its speed limit, and any other to the world's own pace.
fn looking_walk(params: &MobilityParams) -> Option<LookingWalk> {
    let Param::BaseOffsetRtFootprint(trajectory) = params.body_control.as_ref()?.param.as_ref()? else { return None };
    let offset = trajectory.points.last()?.pose?.isometry()?;
    let speed_m_s = params.vel_limit?.max_vel?.linear?.x;
    Some(LookingWalk { speed_m_s, raise_m: offset.translation.z, pitch: offset.rotation.euler_angles().1 })
}
