//! A simulated robot: devices for its agent, and the truth and faults for the simulator.

mod actions;
mod bit;
mod bit_trace;
mod carriage;
mod contact;
mod devices;
mod feet;
mod looking;
mod motion;
mod passing;
mod plunge;
mod receiver;
mod scanner;
mod scanner_fault;
mod scrape;
mod sight;
mod spindle;
mod stance;
mod state;
mod visits;
mod walk;
mod walking;

use std::{
    cell::{RefCell, RefMut},
    rc::Rc,
};

use geo::Coord;
use nalgebra::{Isometry3, Point3};
pub use receiver::GnssFault;
pub use scanner_fault::ScannerFault;
pub use sight::{Camera, CameraFault, Shot};
use state::State;
pub use state::{TimeSpent, Truth, TruthEvent};
use weedpack_agent::robot::Clock;
use weedpack_field::{GeoPose, LocalFrame, Pose};

use crate::{ground::SharedGround, scenario::Scenario, walker::Visit};

/// A handle: clones are the same robot. None of its methods may be called while the ground is borrowed.
pub struct SimRobot<C>(Rc<Shared<C>>);

struct Shared<C> {
    clock: C,
    state: RefCell<State>,
}

impl<C> Clone for SimRobot<C> {
    fn clone(&self) -> Self {
        SimRobot(self.0.clone())
    }
}

impl<C: Clock> SimRobot<C> {
    /// It is off the field until it is put down. The scenario's ranges must have been drawn.
    pub fn new(scenario: &Scenario, ground: SharedGround, clock: C, seed: u64, number: u64) -> Self {
        let state = State::new(scenario, ground, seed, number, clock.now());
        SimRobot(Rc::new(Shared { clock, state: RefCell::new(state) }))
    }

    pub fn set_camera(&self, camera: Box<dyn Camera>) {
        self.state().camera = Some(camera);
    }

    fn state(&self) -> RefMut<'_, State> {
        let mut state = self.0.state.borrow_mut();
        state.advance(self.0.clock.now());
        state
    }
}

/// The truth, which the agent never sees.
impl<C: Clock> SimRobot<C> {
    /// See [`Scenario::disc_m`].
    pub fn disc_m(&self) -> f64 {
        self.0.state.borrow().rules.disc_m()
    }

    /// From the body's centre, in the neutral posture.
    pub fn tip_ahead_m(&self) -> f64 {
        self.0.state.borrow().rules.tool.tip_m[0]
    }

    /// The stance, or the walking body. `None` while it is off the field.
    pub fn true_pose(&self) -> Option<Pose> {
        self.state().pose()
    }

    /// As [`SimRobot::true_pose`], for a moment of the last minutes.
    pub fn past_pose(&self, time: f64) -> Option<Pose> {
        self.state().past_pose(time)
    }

    /// The centres of the walkers that share its time.
    pub fn walkers(&self) -> Vec<Coord> {
        let state = self.state();
        let surroundings = &state.ground.borrow().surroundings;
        surroundings.walkers_for(state.number).filter_map(|walker| walker.at(state.now)).collect()
    }

    /// The frame that it was last put down in, which is that of its poses and events.
    pub fn frame(&self) -> Option<LocalFrame> {
        self.state().frame
    }

    /// In the stance frame.
    pub fn true_tip(&self) -> Point3<f64> {
        let state = self.state();
        state.body(state.now).tip
    }

    /// Of the tip, above the soil under it.
    pub fn true_tip_height_m(&self) -> f64 {
        let state = self.state();
        state.body(state.now).height_m
    }

    /// What its body's sensors say, even while it has fallen or stalled.
    pub fn read_back(&self) -> Isometry3<f64> {
        let state = self.state();
        state.read_back(state.now)
    }

    /// What its camera faces now.
    pub fn shot(&self) -> Option<Shot> {
        let state = self.state();
        state.place.map(|_| state.shot())
    }

    pub fn is_spinning(&self) -> bool {
        self.state().spindle.is_on()
    }

    /// When its bit comes to rest, or did. Infinite while it is switched on.
    pub fn bit_is_still_at(&self) -> f64 {
        let spindle = &self.state().spindle;
        if spindle.is_on() { f64::INFINITY } else { spindle.ramp_ends }
    }

    /// How often it has been told to stand up, move or spin, or has tried to right itself.
    pub fn starts(&self) -> u64 {
        self.state().starts
    }

    pub fn warnings(&self) -> u64 {
        self.state().warnings
    }

    pub fn is_walking(&self) -> bool {
        self.state().walk.is_some()
    }

    /// Whether a swap has taken the power from the robot and its computer.
    pub fn is_battery_out(&self) -> bool {
        let state = self.0.state.borrow();
        let now = self.0.clock.now();
        state.unpowered_from.zip(state.refilled_at).is_some_and(|(from, until)| (from..until).contains(&now))
    }

    pub fn is_seated(&self) -> bool {
        self.state().seated
    }

    /// For how long it has been at rest without answering its agent.
    pub fn idle_s(&self) -> f64 {
        let state = self.state();
        state.now - state.answered_at.max(state.motion.times().settles)
    }

    pub fn last_look_was_blind(&self) -> bool {
        self.state().last_look_was_blind
    }

    /// Whether a sound look on a walk has shown the ground this far ahead of a pose.
    pub fn has_shown(&self, pose: GeoPose, ahead_m: f64) -> bool {
        let state = self.state();
        let place = state.frame.map(|frame| frame.to_pose(pose).to_plane(Coord { x: ahead_m, y: 0.0 }));
        place.is_some_and(|place| state.ground.borrow().was_shown(place))
    }

    /// How often its agent has let it try to get up after a fall. It never succeeds before the fall is mended.
    pub fn self_right_attempts(&self) -> u64 {
        self.state().self_right_attempts
    }

    /// From now on its events also give the way of the turning bit, if the world is `outdoor`.
    pub fn trace_bit(&self) {
        self.state().bit.trace.get_or_insert_default();
    }

    /// Appends what has happened since the last call, oldest first. Only the latest 16,384 events are kept for it.
    pub fn drain_events(&self, into: &mut Vec<TruthEvent>) {
        let mut state = self.state();
        state.flush_bit_trace();
        into.extend(state.events.drain(..));
    }

    /// Since it was made.
    pub fn time_spent(&self) -> TimeSpent {
        self.state().spent
    }

    pub fn cuts(&self) -> u64 {
        self.state().cuts
    }

    pub fn scrapes(&self) -> u64 {
        self.state().scrapes.count
    }
}

/// Faults.
impl<C: Clock> SimRobot<C> {
    /// Takes it off the field, sets it upright and gives it a fresh battery.
    pub fn carry_off(&self) {
        self.state().carry_off();
    }

    /// A fall ends its walk and stops its spindle.
    pub fn set_fallen(&self, fallen: bool) {
        let mut state = self.state();
        state.fallen = fallen;
        if fallen {
            state.collapse();
        }
    }

    /// It stops where it is and its devices do not answer, but the spindle can still be switched off.
    pub fn set_stalled(&self, stalled: bool) {
        let mut state = self.state();
        state.stalled = stalled;
        if stalled {
            state.freeze();
        }
    }

    pub fn set_camera_fault(&self, fault: Option<CameraFault>) {
        self.state().camera_fault = fault;
    }

    pub fn set_scanner_fault(&self, fault: Option<ScannerFault>) {
        self.state().scanner_fault = fault;
    }

    /// A walker sets out for it. `stay_s` counts from the arrival, and may be infinite.
    pub fn summon_walker(&self, visit: Visit, stay_s: f64) {
        self.state().summon_walker(visit, stay_s, 0.0);
    }

    pub fn dismiss_walker(&self) {
        self.state().dismiss_walker();
    }

    /// While it sits switched off, its battery holds its charge.
    pub fn set_switched_off(&self, is_switched_off: bool) {
        self.state().is_switched_off = is_switched_off;
    }

    /// Rectangles that no foot lands in, each by its middle in the odometry's frame, its length and its width.
    pub fn set_no_go_boxes(&self, boxes: impl Iterator<Item = (Pose, [f64; 2])>) {
        let mut state = self.state();
        let from_odometry = state.pose().unwrap_or_default().then(state.odometry().step_to(Pose::default()));
        state.feet.no_go_boxes = boxes.map(|(middle, size)| (from_odometry.then(middle), size)).collect();
    }

    pub fn set_gnss(&self, fault: Option<GnssFault>) {
        let mut state = self.state();
        state.receiver.frozen_at = state.pose().map(|pose| (state.now, pose));
        state.receiver.fault = fault;
    }

    /// A disc, by centre and radius, that its own disc cannot walk further into.
    pub fn set_obstacle(&self, obstacle: Option<(Coord, f64)>) {
        let mut state = self.state();
        state.obstacle = obstacle;
        state.heed_obstacle();
    }

    /// Its walk ends where it is, and it sits with the spindle off until the next command.
    pub fn power_off(&self) {
        self.state().collapse();
    }

    /// How many times faster than usual its battery drains.
    pub fn set_drain_factor(&self, factor: f64) {
        self.state().drain_factor = factor.max(0.0);
    }

    pub fn set_charge(&self, charge: f64) {
        self.state().charge = charge.clamp(0.0, 1.0);
    }
}
