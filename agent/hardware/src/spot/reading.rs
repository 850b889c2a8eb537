//! One robot state in our own terms, and the last few seconds of them.

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

use nalgebra::{Isometry3, Point3, Rotation3, UnitQuaternion, Vector3};

use super::api::{
    BODY, BehaviorFault, EStopState, ODOM, RobotState, behavior_state::State as Behaviour, e_stop_state,
    foot_state::Contact, power_state::MotorPowerState, system_fault::Severity,
};
use crate::time_scale::seconds_between;

/// Longer than any look takes.
const KEPT: Duration = Duration::from_secs(30);

#[derive(Clone, Debug)]
pub struct Reading {
    pub time: Instant,
    /// In `odom`.
    pub body: Isometry3<f64>,
    /// In `odom`: front left, front right, hind left, hind right.
    pub feet: [Point3<f64>; 4],
    pub feet_in_the_air: usize,
    /// Spot's own verdict, on stairs and the like.
    pub is_unsafe_to_sit: bool,
    pub motors: MotorPowerState,
    pub behaviour: Behaviour,
    /// From 0 to 1.
    pub charge: f64,
    /// Those that are pressed.
    pub estops: Vec<EStopState>,
    pub faults: Vec<BehaviorFault>,
    pub critical_fault: Option<String>,
    /// The names of the lesser faults, such as of a muddy body camera.
    pub warnings: Vec<String>,
    /// Spot's estimate of the ground's plane, and the direction against gravity, in `odom`.
    pub ground: Option<Isometry3<f64>>,
    pub up: Vector3<f64>,
    /// How far the foot that slips most has slipped, and the friction under it.
    pub slip: Option<(f64, f64)>,
    /// The hottest, or 0.
    pub motor_c: f64,
    pub battery_c: f64,
}

impl Reading {
    /// None if the state lacks the body's pose or a foot.
    pub fn new(state: RobotState, time: Instant) -> Option<Reading> {
        let frames = state.kinematic_state?.transforms_snapshot?;
        let body = frames.locate(BODY, ODOM)?;
        let slips = state.foot_state.iter().filter(|foot| foot.contact() == Contact::Made).filter_map(|foot| {
            let terrain = foot.terrain?;
            Some((Vector3::from(terrain.foot_slip_distance_rt_frame?).norm(), terrain.ground_mu_est))
        });
        let motors = state.system_state.unwrap_or_default().motor_temperatures;
        let feet =
            state.foot_state.iter().map(|foot| Some(body * Point3::from(Vector3::from(foot.foot_position_rt_body?))));
        let power = state.power_state?;
        let pressed = state.estop_states.into_iter().filter(|estop| estop.state() == e_stop_state::State::Estopped);
        let system_faults = state.system_fault_state.unwrap_or_default().faults;
        let of_severity = |severity| system_faults.iter().filter(move |fault| fault.severity() == severity);
        Some(Reading {
            time,
            body,
            feet: feet.collect::<Option<Vec<_>>>()?.try_into().ok()?,
            feet_in_the_air: state.foot_state.iter().filter(|foot| foot.contact() == Contact::Lost).count(),
            is_unsafe_to_sit: state.terrain_state.is_some_and(|terrain| terrain.is_unsafe_to_sit),
            motors: power.motor_power_state(),
            behaviour: state.behavior_state.unwrap_or_default().state(),
            charge: (power.locomotion_charge_percentage.unwrap_or(0.0) / 100.0).clamp(0.0, 1.0),
            estops: pressed.collect(),
            faults: state.behavior_fault_state.unwrap_or_default().faults,
            critical_fault: of_severity(Severity::Critical)
                .next()
                .map(|fault| format!("{} ({})", fault.name, fault.error_message)),
            warnings: of_severity(Severity::Warn).map(|fault| fault.name.clone()).collect(),
            ground: frames.locate("gpe", ODOM),
            up: frames.locate("flat_body", ODOM).unwrap_or_default() * Vector3::z(),
            slip: slips.max_by(|a, b| a.0.total_cmp(&b.0)),
            motor_c: motors.iter().map(|motor| motor.temperature).fold(0.0, f64::max),
            battery_c: state.battery_states.into_iter().flat_map(|battery| battery.temperatures).fold(0.0, f64::max),
        })
    }

    pub fn is_running(&self) -> bool {
        self.motors == MotorPowerState::On && self.estops.is_empty() && self.faults.is_empty()
    }

    pub fn slope_deg(&self) -> Option<f64> {
        self.ground.map(|ground| (ground * Vector3::z()).angle(&self.up).to_degrees())
    }

    /// What stands in for the stance frame on a walk: on the ground's plane under `body`, and facing as that does.
    pub fn ground_under(&self, body: &Isometry3<f64>) -> Option<Isometry3<f64>> {
        let ground = self.ground?;
        let normal = ground * Vector3::z();
        let left = normal.cross(&(body * Vector3::x())).try_normalize(0.1).filter(|_| normal.z > 0.5)?;
        let height_m = (body.translation.vector - ground.translation.vector).dot(&normal) / normal.z;
        let axes = Rotation3::from_basis_unchecked(&[left.cross(&normal), left, normal]);
        let origin = body.translation.vector - Vector3::z() * height_m;
        Some(Isometry3::from_parts(origin.into(), UnitQuaternion::from_rotation_matrix(&axes)))
    }

    /// The stance frame in `odom`: on the ground between the feet, and tilted with them. None if they are not apart.
    pub fn stance(&self, foot_radius_m: f64) -> Option<Isometry3<f64>> {
        let [front_left, front_right, hind_left, hind_right] = self.feet.map(|foot| foot.coords);
        let ahead = (front_left + front_right - hind_left - hind_right).try_normalize(0.1)?;
        let up = ahead.cross(&(front_left + hind_left - front_right - hind_right)).try_normalize(0.1)?;
        let origin = (front_left + front_right + hind_left + hind_right) / 4.0 - up * foot_radius_m;
        let axes = Rotation3::from_basis_unchecked(&[ahead, up.cross(&ahead), up]);
        Some(Isometry3::from_parts(origin.into(), UnitQuaternion::from_rotation_matrix(&axes)))
    }
}

/// Readings in the order of their times.
#[derive(Default)]
pub struct History(VecDeque<Reading>);

impl History {
    pub fn add(&mut self, reading: Reading) {
        while self.0.front().is_some_and(|oldest| oldest.time + KEPT < reading.time) {
            self.0.pop_front();
        }
        self.0.insert(self.0.partition_point(|other| other.time <= reading.time), reading);
    }

    pub fn latest(&self) -> Option<&Reading> {
        self.0.back()
    }

    /// The body at `time`, from the readings on either side of it. None if there is none within `max_gap`.
    pub fn body_at(&self, time: Instant, max_gap: Duration) -> Option<Isometry3<f64>> {
        let next = self.0.partition_point(|reading| reading.time <= time);
        let near = |reading: &&Reading| seconds_between(reading.time, time).abs() <= max_gap.as_secs_f64();
        let before = next.checked_sub(1).and_then(|index| self.0.get(index)).filter(near);
        match (before, self.0.get(next).filter(near)) {
            (Some(before), Some(after)) => {
                let share = seconds_between(before.time, time) / seconds_between(before.time, after.time);
                Some(before.body.try_lerp_slerp(&after.body, share, 1e-12).unwrap_or(before.body))
            }
            (before, after) => before.or(after).map(|reading| reading.body),
        }
    }
}

pub(super) fn is_lockout(estop: &EStopState) -> bool {
    estop.r#type() == e_stop_state::Type::Hardware
}
