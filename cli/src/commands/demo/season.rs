//! Hurries the demo's coordinator through a season: its calendar keeps up with the robots, and skips their rest.

use std::rc::Rc;

use weedpack_agent::robot::Clock as _;
use weedpack_coordinator::{FieldId, RobotCondition, Status};
use weedpack_live::LiveRobot;
use weedpack_server::{Clock, Fleet};
use weedpack_sim::SeasonCourse;
use weedpack_world::SharedGround;

use crate::failure::Outcome;

/// At each look, so much of a rest passes. A day without work then takes half a second.
const REST_STEP_S: f64 = 12.0 * 3600.0;

pub struct Season {
    pub field: FieldId,
    course: SeasonCourse,
    ground: SharedGround,
    clock: Clock,
    /// Of each robot's devices, at the last look.
    device_times: Vec<f64>,
}

impl Season {
    /// Sets the clock to the day of sowing.
    pub fn begin(course: SeasonCourse, ground: SharedGround, clock: Clock) -> Season {
        clock.set_wall(course.start_of_day());
        Season { field: FieldId::default(), course, ground, clock, device_times: Vec::new() }
    }

    pub fn is_over(&self) -> bool {
        self.course.progress_at(self.clock.now().wall) >= 1.0
    }

    pub async fn advance(&mut self, fleet: &Fleet, status: &Status, robots: &[Rc<LiveRobot>]) -> Outcome {
        let times: Vec<f64> = robots.iter().map(|robot| robot.clock.now()).collect();
        let worked_s = times.iter().zip(&self.device_times).map(|(now, before)| now - before).fold(0.0, f64::max);
        self.device_times = times;
        if self.is_over() {
            return Ok(());
        }
        use RobotCondition::{Swapping, Travelling, Weeding};
        let is_at_rest = !status.robots.iter().any(|robot| matches!(robot.state, Weeding | Travelling | Swapping));
        let rest_s = fleet.next_work_at().await? - self.clock.now().wall;
        let step_s = if is_at_rest && rest_s > 0.0 { rest_s.min(REST_STEP_S) } else { worked_s };
        robots.iter().for_each(|robot| robot.body.set_switched_off(is_at_rest));
        let now = (self.clock.now().wall + step_s).min(self.course.end_of_day());
        self.course.turn_days_to(now);
        // The coordinator hears of a day's rain before that day begins for it.
        fleet.note_weather(self.field, Some(self.course.known_weather()), None).await?;
        self.clock.set_wall(now);
        self.ground.borrow_mut().grow_to(self.course.growth_at(now));
        Ok(())
    }
}
