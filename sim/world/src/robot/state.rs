//! One robot's true state. It has no timers: whoever asks first brings it up to the present.

use std::collections::VecDeque;

use geo::Coord;
use nalgebra::Isometry3;
use serde::Serialize;
use weedpack_agent::robot::{RobotTrouble, TroubleCode};
use weedpack_field::{LocalFrame, Pose};

use super::{
    carriage::Carriage,
    contact::{Bit, Feet, Plunge},
    motion::Motion,
    receiver::Receiver,
    scanner_fault::ScannerFault,
    scrape::Scrapes,
    sight::{Camera, CameraFault},
    spindle::Spindle,
    stance::{BodyPose, StanceErrors},
    walk::Walk,
};
use crate::{
    chance::{Chance, Purpose},
    geometry::Lens,
    ground::SharedGround,
    scenario::Scenario,
};

/// Clocks round, so what is due within this time is due now.
pub const INSTANT_S: f64 = 1e-6;
/// Where nobody takes the events, the oldest are dropped.
const EVENTS_KEPT: usize = 16_384;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TruthEvent {
    pub time: f64,
    pub what: Truth,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Truth {
    /// It was put down, or a walk started, was aimed anew or ended. It moves evenly from each to the next.
    Pose(Pose),
    /// The tip came to rest under ground with the spindle on.
    Cut(Coord),
    /// It was carried off from here.
    Gone(Pose),
    /// The tip of the turning bit, and its height above the soil. Like those below, it happens only outdoors.
    Bit(Coord, f64),
    /// The bit has stopped.
    BitOff(Coord, f64),
    Foot(Coord),
    /// The weed with this root was removed.
    Removed(Coord),
    /// A corner of the way of a walker that comes to this robot.
    Person(Coord),
}

/// Seconds. Where two things overlap, the first of these has the time: battery, walk, cut, move, scan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct TimeSpent {
    pub walk: f64,
    pub scan: f64,
    #[serde(rename = "move")]
    pub moving: f64,
    pub cut: f64,
    pub wait: f64,
    pub battery: f64,
}

pub struct State {
    pub rules: Scenario,
    pub ground: SharedGround,
    /// Tells it from the other robots on its ground.
    pub number: u64,
    pub chance: Chance,
    pub scanner_chance: Chance,
    pub walker_chance: Chance,
    pub view: Lens,
    pub camera: Option<Box<dyn Camera>>,
    pub receiver: Receiver,
    /// The time that all else is true for.
    pub now: f64,

    pub frame: Option<LocalFrame>,
    /// Where it stands, or where its walk was last aimed from. Absent while it is off the field.
    pub place: Option<Pose>,
    pub walk: Option<Walk>,
    /// Of the latest walk that looked.
    pub carriage: Option<Carriage>,
    pub was_obstructed: bool,
    pub obstacle: Option<(Coord, f64)>,
    /// Takes the true pose to the odometry frame, but for the drift.
    pub odometry_origin: Pose,
    pub drift_per_m: Coord,
    pub walked_m: f64,

    pub stance: StanceErrors,
    pub motion: Motion,
    pub plunge: Plunge,
    /// A fault ended the last command early.
    pub move_was_lost: bool,
    pub spindle: Spindle,
    pub bit: Bit,
    pub feet: Feet,
    pub looking_until: f64,
    /// A straight motion keeps no history, so the pose at the latest exposure is kept here.
    pub exposure: Option<(f64, Isometry3<f64>)>,

    pub seated: bool,
    /// When it has finished sitting down or standing up.
    pub posed_at: f64,
    pub fallen: bool,
    pub stalled: bool,
    pub camera_fault: Option<CameraFault>,
    pub charge: f64,
    pub drain_factor: f64,
    pub refilled_at: Option<f64>,
    /// From when until `refilled_at` its battery is out.
    pub unpowered_from: Option<f64>,

    pub events: VecDeque<TruthEvent>,
    pub spent: TimeSpent,
    pub cuts: u64,
    pub scrapes: Scrapes,
    pub last_look_was_blind: bool,
    /// When it last answered a call that needs a working body.
    pub answered_at: f64,
    pub self_right_attempts: u64,
    /// How often it has been told to stand up, move or spin, or has tried to right itself.
    pub starts: u64,
    pub warnings: u64,
    pub scanner_fault: Option<ScannerFault>,
    pub are_motors_on: bool,
    /// Seated, it then uses no charge.
    pub is_switched_off: bool,
}

impl State {
    pub fn new(rules: &Scenario, ground: SharedGround, seed: u64, number: u64, now: f64) -> Self {
        let luck = |purpose| Chance::new(seed, purpose, [number as i64, 0]);
        let mut chance = luck(Purpose::Robot);
        let (sin, cos) = (chance.uniform() * std::f64::consts::TAU).sin_cos();
        let stance = StanceErrors::draw(rules, &mut chance, ground.borrow().soil(), Pose::default());
        State {
            rules: rules.clone(),
            ground,
            view: Lens::of(&rules.tool),
            camera: None,
            receiver: Receiver::default(),
            now,
            frame: None,
            place: None,
            walk: None,
            carriage: None,
            was_obstructed: false,
            obstacle: None,
            odometry_origin: Pose::default(),
            drift_per_m: Coord { x: cos, y: sin } * rules.walk.odometry_drift,
            walked_m: 0.0,
            stance,
            motion: Motion::neutral(rules, now),
            plunge: Plunge::None,
            move_was_lost: false,
            spindle: Spindle::new(rules.outdoor.map_or(0.0, |outdoor| outdoor.milling.spindle_ramp_s)),
            bit: Bit::default(),
            feet: Feet::default(),
            looking_until: now,
            exposure: None,
            seated: true,
            posed_at: now,
            fallen: false,
            stalled: false,
            camera_fault: None,
            charge: 1.0,
            drain_factor: 1.0,
            refilled_at: None,
            unpowered_from: None,
            events: VecDeque::new(),
            spent: TimeSpent::default(),
            cuts: 0,
            scrapes: Scrapes::default(),
            last_look_was_blind: false,
            answered_at: now,
            self_right_attempts: 0,
            starts: 0,
            warnings: 0,
            scanner_fault: None,
            are_motors_on: false,
            is_switched_off: false,
            number,
            scanner_chance: luck(Purpose::Scanner),
            walker_chance: luck(Purpose::Walkers),
            chance,
        }
    }

    pub fn pose(&self) -> Option<Pose> {
        self.walk.map(|walk| walk.pose_at(self.now)).or(self.place)
    }

    pub fn past_pose(&self, time: f64) -> Option<Pose> {
        Some(self.receiver.past(time, (self.now, self.pose()?)))
    }

    pub fn body(&self, time: f64) -> BodyPose {
        let body = self.stance.body(&self.rules, &self.motion.at(&self.rules, time));
        self.carriage.as_ref().map_or(body, |carriage| carriage.carry(body, time))
    }

    /// From the command for a walk that looks, until the body is at rest after it.
    pub fn carriage_in_use(&self) -> Option<&Carriage> {
        self.carriage.as_ref().filter(|carriage| self.is_ahead(carriage.is_over_at()))
    }

    pub fn read_back(&self, time: f64) -> Isometry3<f64> {
        self.body(time).read_back(&self.rules)
    }

    pub fn is_ahead(&self, time: f64) -> bool {
        time > self.now + INSTANT_S
    }

    /// What keeps it from moving.
    pub fn health(&self) -> Result<(), RobotTrouble> {
        if self.fallen {
            return Err(RobotTrouble::new(TroubleCode::Fallen, "it lies on the ground"));
        }
        if self.charge <= 0.0 {
            return Err(RobotTrouble::new(TroubleCode::FlatBattery, "the battery is empty"));
        }
        Ok(())
    }

    pub fn record(&mut self, what: Truth) {
        self.record_at(self.now, what);
    }

    pub fn record_at(&mut self, time: f64, what: Truth) {
        if let Truth::Pose(pose) = what {
            self.receiver.remember(time, pose);
        }
        if self.events.len() == EVENTS_KEPT {
            self.events.pop_front();
        }
        self.events.push_back(TruthEvent { time, what });
    }
}

pub fn off_the_field() -> RobotTrouble {
    RobotTrouble::new(TroubleCode::NotLocated, "the simulated robot has not been put down")
}
