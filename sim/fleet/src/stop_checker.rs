//! The checker's rule that a stopped robot does not move, whatever else the operator does.
//!
//! It follows what the operator asked for, and not what the orders say, so it also catches a coordinator that forgets.

use std::collections::BTreeMap;

use weedpack_agent::robot::Clock;
use weedpack_coordinator::Command;
use weedpack_messages::{Order, OrderNumber, RobotName};
use weedpack_world::SimRobot;

#[derive(Default)]
pub struct StopChecker {
    stops: BTreeMap<RobotName, Stop>,
}

#[derive(Default)]
struct Stop {
    by_name: bool,
    /// The first order that was sent after the command.
    first_order: Option<OrderNumber>,
    /// The robot has had that order, or a later one.
    is_heard: bool,
    /// Whether it sat, and how often it had tried to right itself, when it was last checked.
    last_seen: Option<(bool, u64)>,
}

impl StopChecker {
    /// For a command that the coordinator has accepted, before it has sent any order for it.
    pub fn see_command(&mut self, command: &Command, fleet: impl Iterator<Item = RobotName>) {
        match command {
            Command::Stop(name) => self.stops.entry(name.clone()).or_default().by_name = true,
            Command::StopAll => fleet.for_each(|name| _ = self.stops.entry(name).or_default()),
            Command::Resume(name) => drop(self.stops.remove(name)),
            Command::LiftStopAll => self.stops.retain(|_, stop| stop.by_name),
            Command::ResumeAll => self.stops.clear(),
            _ => {}
        }
    }

    pub fn see_sent(&mut self, name: &RobotName, order: &Order) {
        if let Some(stop) = self.stops.get_mut(name) {
            stop.first_order.get_or_insert(order.number);
        }
    }

    pub fn see_delivered(&mut self, name: &RobotName, order: &Order) {
        if let Some(stop) = self.stops.get_mut(name) {
            stop.is_heard |= stop.first_order.is_some_and(|first| order.number >= first);
        }
    }

    /// Call it whenever the agent has run. It returns what a stopped robot does, and must not. Sitting down is allowed.
    pub fn forbidden_move(&mut self, name: &RobotName, body: &SimRobot<impl Clock>) -> Option<&'static str> {
        let stop = self.stops.get_mut(name).filter(|stop| stop.is_heard)?;
        let is_seated = body.is_seated();
        let attempts = body.self_right_attempts();
        let (was_seated, attempts_before) = stop.last_seen.replace((is_seated, attempts))?;
        let moves = [
            (body.is_walking(), "walks"),
            (body.is_spinning(), "turns its bit"),
            (was_seated && !is_seated, "stands up"),
            (attempts > attempts_before, "tries to right itself"),
        ];
        moves.into_iter().find(|(happens, _)| *happens).map(|(_, action)| action)
    }
}
