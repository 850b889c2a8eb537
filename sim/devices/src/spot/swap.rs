//! The person who swaps the battery. That takes the power from Spot and from everything on its back.

use weedpack_agent::robot::{Battery, Clock, SimulatorHooks};
use weedpack_field::Pose;
use weedpack_world::Visit;

use super::{SimSpot, body::Swap};
use crate::clock::at_once;

/// How long a robot has to sit switched off before someone comes.
const WALK_UP_S: f64 = 30.0;
/// From locking the motors out until it is switched off.
const LOCKED_OUT_S: f64 = 5.0;
const NEEDS_NO_SWAP: f64 = 0.9;
/// It is rolled over for the swap, and is not rolled back to quite the same place.
const SHIFT: Pose = Pose { at: geo::Coord { x: 0.03, y: 0.1 }, yaw: 0.1 };

impl SimSpot {
    /// False while the battery is out, or the robot is switched off.
    pub fn has_power(&self) -> bool {
        !matches!(self.swap, Swap::EndsAt(_))
    }

    pub(super) fn ask_for_swap(&mut self) {
        if self.robot.charge() < NEEDS_NO_SWAP {
            self.swap = Swap::BeginsAt(self.robot.now() + WALK_UP_S.min(self.swap_s));
            if self.is_outdoors {
                self.robot.summon_walker(Visit::Comes, WALK_UP_S + LOCKED_OUT_S + self.swap_s);
            }
        }
    }

    pub(super) fn switch_off(&mut self) {
        self.cut_motors();
        self.swap = Swap::EndsAt(self.robot.now() + self.swap_s);
    }

    pub(super) fn advance_swap(&mut self) {
        match self.swap {
            Swap::BeginsAt(_) if !self.motors_are_off() => {
                self.robot.dismiss_walker();
                self.swap = Swap::Unwanted;
            }
            Swap::BeginsAt(time) if self.robot.now() >= time => {
                self.habits.is_locked_out = true;
                self.swap = Swap::LosesPowerAt(self.robot.now() + LOCKED_OUT_S);
            }
            Swap::LosesPowerAt(time) if self.robot.now() >= time => {
                tracing::info!("the simulated Spot loses its power for a battery swap");
                self.switch_off();
            }
            Swap::EndsAt(time) if self.robot.now() >= time => {
                if let (Some(frame), Some(pose)) = (self.robot.frame(), self.robot.true_pose()) {
                    self.robot.carry_off();
                    at_once(self.robot.put_down(&frame, pose.then(SHIFT)));
                }
                self.habits.is_locked_out = false;
                self.robot.set_charge(1.0);
                self.robot.power_off();
                self.restart();
                self.swap = Swap::Unwanted;
                self.swaps += 1;
            }
            _ => {}
        }
    }
}
