//! The robots that need a battery, in the order in which they ran low. Only a robot in the queue can hold a berth.

use std::collections::BTreeMap;

use geo::Coord;
use weedpack_messages::{CoordinatorTime, Refill};

use super::RobotId;

#[derive(Default)]
pub struct BatteryQueue {
    entries: BTreeMap<RobotId, Entry>,
}

struct Entry {
    since: CoordinatorTime,
    berth: Option<Berth>,
}

/// A bay or a dock.
#[derive(Clone, Copy)]
pub struct Berth {
    pub at: Coord,
    pub refill: Refill,
}

impl BatteryQueue {
    /// Returns whether it is new to the queue. One that is not keeps its place.
    pub fn join(&mut self, robot: RobotId, now: CoordinatorTime) -> bool {
        let is_new = !self.contains(robot);
        self.entries.entry(robot).or_insert(Entry { since: now, berth: None });
        is_new
    }

    /// It gives up its berth too. Returns whether it was in the queue.
    pub fn leave(&mut self, robot: RobotId) -> bool {
        self.entries.remove(&robot).is_some()
    }

    pub fn contains(&self, robot: RobotId) -> bool {
        self.entries.contains_key(&robot)
    }

    pub fn berth(&self, robot: RobotId) -> Option<Berth> {
        self.entries.get(&robot)?.berth
    }

    pub fn set_berth(&mut self, robot: RobotId, berth: Option<Berth>) {
        if let Some(entry) = self.entries.get_mut(&robot) {
            entry.berth = berth;
        }
    }

    /// Those that ran low before `robot` and have no berth yet.
    pub fn waiting_ahead_of(&self, robot: RobotId) -> impl Iterator<Item = RobotId> {
        let own_place = self.entries.get(&robot).map(|entry| (entry.since, robot));
        let waiting = self.entries.iter().filter(|(_, entry)| entry.berth.is_none());
        waiting.filter(move |&(&other, entry)| Some((entry.since, other)) < own_place).map(|(&other, _)| other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_robot_keeps_its_place_and_loses_its_berth_when_it_leaves() {
        let early = RobotId(1);
        let late = RobotId(0);
        let at = CoordinatorTime::from_seconds;
        let mut queue = BatteryQueue::default();
        assert!(queue.join(early, at(1.0)) && queue.join(late, at(2.0)) && !queue.join(early, at(3.0)));
        assert!(queue.waiting_ahead_of(late).eq([early]));
        queue.set_berth(early, Some(Berth { at: Coord::zero(), refill: Refill::Swap }));
        assert_eq!(queue.waiting_ahead_of(late).count(), 0);
        assert!(queue.leave(early) && queue.berth(early).is_none());
    }
}
