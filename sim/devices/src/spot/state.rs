//! What Spot reports of itself, and the no-go regions that it is told of.

use nalgebra::{Isometry3, Point3, Translation3, UnitQuaternion, Vector3};
use weedpack_agent::robot::{Battery, Body, Odometry};
use weedpack_field::Pose;
use weedpack_hardware::spot::api::{
    self, behavior_state::State as Behaviour, frame_tree_snapshot::ParentEdge, power_state::MotorPowerState, *,
};

use super::{SimSpot, body::Motors, habits::BELLY_M};
use crate::clock::at_once;

/// In the stance frame: front left, front right, hind left, hind right.
const FEET_M: [[f64; 3]; 4] = [[0.3, 0.166, 0.033], [0.3, -0.166, 0.033], [-0.3, 0.166, 0.033], [-0.3, -0.166, 0.033]];

const FOOT_WIDTH_M: f64 = 0.07;

impl SimSpot {
    /// The stance, or the walking body, in `odom`.
    pub fn stance(&self) -> Pose {
        self.odom.then(at_once(self.robot.odometry()).and_then(Result::ok).unwrap_or_default())
    }

    /// Those that have not expired.
    pub fn regions(&self) -> Vec<WorldObject> {
        self.regions.values().filter(|object| expiry(object) > self.time()).cloned().collect()
    }

    /// Where a world-fixed frame lies in `odom`.
    pub(super) fn world_frame(&self, name: &str) -> Option<Pose> {
        match name {
            ODOM => Some(Pose::default()),
            "vision" => Some(Pose { at: (-0.4, 0.9).into(), yaw: -0.2 }),
            _ => None,
        }
    }

    pub(super) fn body_in_stance(&self) -> Isometry3<f64> {
        let drop_m = if self.robot.is_seated() { self.tool.body_height_m - BELLY_M } else { 0.0 };
        Translation3::new(0.0, 0.0, -drop_m) * self.robot.read_back()
    }

    pub(super) fn state(&self) -> RobotStateResponse {
        let body_in_stance = self.body_in_stance();
        let slip = Vec3 { x: self.habits.slip_m, y: 0.0, z: 0.0 };
        let ground_mu_est = if self.habits.slip_m > 0.0 { 0.2 } else { 0.8 };
        let warning = |name: &String| SystemFault {
            name: name.clone(),
            severity: system_fault::Severity::Warn.into(),
            ..Default::default()
        };
        let motor = MotorTemperature { name: "fl.kn".into(), temperature: self.habits.motor_c };
        let is_in_the_air = |index| index < self.habits.feet_in_the_air;
        let foot = |(index, at)| FootState {
            contact: if is_in_the_air(index) { foot_state::Contact::Lost } else { foot_state::Contact::Made }.into(),
            foot_position_rt_body: Some(body_in_stance.inverse_transform_point(&Point3::from(at)).coords.into()),
            terrain: Some(foot_state::TerrainState { ground_mu_est, foot_slip_distance_rt_frame: Some(slip) }),
        };
        let estop = |name: &str, kind: e_stop_state::Type, is_pressed| {
            let state = if is_pressed { e_stop_state::State::Estopped } else { e_stop_state::State::NotEstopped };
            EStopState { name: name.into(), r#type: kind.into(), state: state.into() }
        };
        let (motors, behaviour) = match self.body.motors {
            Motors::Off => (MotorPowerState::Off, Behaviour::NotReady),
            Motors::Error => (MotorPowerState::Error, Behaviour::NotReady),
            Motors::OnAt(_) => (MotorPowerState::PoweringOn, Behaviour::NotReady),
            Motors::OffAt(_) => (MotorPowerState::PoweringOff, Behaviour::Transition),
            Motors::On if self.robot.is_seated() => (MotorPowerState::On, Behaviour::NotReady),
            Motors::On if self.robot.is_walking() => (MotorPowerState::On, Behaviour::Stepping),
            Motors::On => (MotorPowerState::On, Behaviour::Standing),
        };
        let state = RobotState {
            power_state: Some(PowerState {
                motor_power_state: motors.into(),
                locomotion_charge_percentage: Some(self.robot.charge() * 100.0),
            }),
            battery_states: vec![BatteryState { temperatures: vec![30.0] }],
            system_state: Some(SystemState { motor_temperatures: vec![motor] }),
            system_fault_state: Some(SystemFaultState { faults: self.habits.warnings.iter().map(warning).collect() }),
            estop_states: vec![
                estop(
                    "hardware_estop",
                    e_stop_state::Type::Hardware,
                    self.habits.is_locked_out && self.habits.shows_lockout,
                ),
                estop("software_estop", e_stop_state::Type::Software, self.is_estopped()),
            ],
            kinematic_state: Some(KinematicState {
                acquisition_timestamp: Some(api::timestamp(self.time())),
                transforms_snapshot: Some(self.frames(body_in_stance)),
            }),
            behavior_fault_state: Some(BehaviorFaultState { faults: self.body.faults.clone() }),
            foot_state: FEET_M.into_iter().enumerate().map(foot).collect(),
            terrain_state: Some(TerrainState { is_unsafe_to_sit: self.habits.is_unsafe_to_sit }),
            behavior_state: Some(BehaviorState { state: behaviour.into() }),
        };
        RobotStateResponse { robot_state: Some(state) }
    }

    /// The body is the root, as on the real robot. Here `odom` tilts with the field, and only `flat_body` is level.
    pub(super) fn frames(&self, body_in_stance: Isometry3<f64>) -> FrameTreeSnapshot {
        let stance = api::to_isometry(self.stance());
        let body = stance * body_in_stance;
        let mut flat_body = Translation3::new(0.0, 0.0, body.translation.z) * api::to_isometry(api::flatten(&body));
        let level =
            self.robot.gravity().and_then(|down| UnitQuaternion::rotation_between(&-Vector3::z(), &(stance * down)));
        flat_body.append_rotation_wrt_center_mut(&level.unwrap_or_default());
        let vision = api::to_isometry(self.world_frame("vision").unwrap_or_default());
        let ground = stance * UnitQuaternion::from_euler_angles(0.0, self.habits.slope_deg.to_radians(), 0.0);
        let in_odom = [(ODOM, Isometry3::identity()), ("vision", vision), ("flat_body", flat_body), ("gpe", ground)];
        let edges = in_odom.map(|(name, pose)| {
            (
                name.into(),
                ParentEdge { parent_frame_name: BODY.into(), parent_tform_child: Some(body.inv_mul(&pose).into()) },
            )
        });
        FrameTreeSnapshot {
            child_to_parent_edge_map: edges.into_iter().chain([(BODY.into(), ParentEdge::default())]).collect(),
        }
    }

    pub(super) fn mutate(&mut self, request: MutateWorldObjectRequest) -> MutateWorldObjectResponse {
        use mutate_world_object_request::Action;
        use mutate_world_object_response::Status;

        let now = self.time();
        self.regions.retain(|_, object| expiry(object) > now);
        let mutation = request.mutation.unwrap_or_default();
        let action = mutation.action();
        let object = mutation.object.unwrap_or_default();
        let id = if action == Action::Add { self.next_id() as i32 } else { object.id };
        let region = object.nogo_region_properties.as_ref().and_then(|properties| properties.region.as_ref());
        let is_sound = region
            .is_some_and(|no_go_region_properties::Region::Box(shape)| self.world_frame(&shape.frame_name).is_some());
        let status = match action {
            Action::Change | Action::Delete if !self.regions.contains_key(&id) => Status::InvalidMutationId,
            Action::Delete => self.regions.remove(&id).map_or(Status::InvalidMutationId, |_| Status::Ok),
            Action::Add if self.regions.len() >= self.habits.max_regions => Status::Ok,
            Action::Add | Action::Change if is_sound => {
                self.regions.insert(id, WorldObject { id, ..object });
                Status::Ok
            }
            _ => Status::InvalidWorldObject,
        };
        self.robot.set_no_go_boxes(self.regions.values().filter_map(|object| self.no_go_box(object)));
        MutateWorldObjectResponse { status: status.into(), mutated_object_id: id }
    }

    /// Its middle in the world's odometry frame, and its size as the feet heed it.
    fn no_go_box(&self, object: &WorldObject) -> Option<(Pose, [f64; 2])> {
        let properties = object.nogo_region_properties.as_ref().filter(|it| !it.disable_foot_obstacle_generation)?;
        let no_go_region_properties::Region::Box(shape) = properties.region.as_ref()?;
        let in_odom = self.world_frame(&shape.frame_name)?.then(api::flatten(&shape.frame_name_tform_box?.isometry()?));
        let Vec2 { x, y } = shape.r#box?.size?;
        let widened_m = if properties.disable_foot_obstacle_inflation { 0.0 } else { FOOT_WIDTH_M };
        Some((self.odom.step_to(in_odom), [x + widened_m, y + widened_m]))
    }
}

fn expiry(object: &WorldObject) -> f64 {
    api::timestamp_seconds(object.acquisition_time) + api::duration_seconds(object.object_lifetime)
}
