//! Commanding the tip, reading it back and looking, with all that is learnt from each.

use geo::{Coord, Vector2DOps};
use nalgebra::{Point3, Vector3};
use weedpack_field::distance;

use super::{Sweep, calibration::Viewpoint, crop_map, survey::Look, tracking::Reading};
use crate::{
    devices::{MoveTimes, Posture, Robot, Trouble, Waypoint},
    weeding::context::{at_height, on_ground},
};

/// The longest between readings of the pose while the tip travels. A swinging body is read more often.
const TICK_S: f64 = 0.3;
const LIVELY_TICK_S: f64 = 0.1;
const MIN_LOOK_S: f64 = 0.05;
/// Lower than this, the ground may be holding the tip back, which is no tracking error.
const FREE_HEIGHT_M: f64 = 0.002;
/// The soil's shape is asked for at this spacing, whenever the tip has gone so far.
const SOIL_EVERY_M: f64 = 0.17;
const SOIL_SPACING_M: f64 = 0.02;
/// The camera's speed at an exposure is taken over this time. With the frame's age it fits the history that is asked for.
const SPEED_OVER_S: f64 = 0.015;
const POSE_HISTORY_S: f64 = 0.1;
/// The milled way is noted at this spacing.
const MILLED_SPACING_M: f64 = 0.003;
/// How well the tip follows a milling command.
const MILLING_SD_M: f64 = 0.0025;
/// Corrections can be learnt from nonsense, so together they take no command further than this below the deepest cut.
const MAX_CORRECTED_DIP_M: f64 = 0.025;

impl<R: Robot> Sweep<'_, '_, R> {
    pub fn now(&self) -> f64 {
        self.context.robot.now()
    }

    pub async fn command(&mut self, points: &[Point3<f64>]) -> Result<MoveTimes, Trouble> {
        let now = self.now();
        let times = self.context.robot.move_through(&self.postures(points)).await?;
        self.note_command(now, points, times);
        Ok(times)
    }

    pub async fn plunge(&mut self, points: &[Point3<f64>]) -> Result<MoveTimes, Trouble> {
        let now = self.now();
        let times = self.context.robot.plunge_through(&self.postures(points)).await?;
        self.note_command(now, points, times);
        Ok(times)
    }

    /// Moves the tip through the soil, slowly enough to mill, so that it truly passes these points.
    pub async fn creep(&mut self, goals: impl Iterator<Item = Point3<f64>>) -> Result<MoveTimes, Trouble> {
        let now = self.now();
        let mut from = self.commands.point_at(now);
        let mut legs = Vec::new();
        let mut waypoints = Vec::new();
        let mut before = Coord::zero();
        for to in goals.map(|goal| self.command_for(goal - self.rest_offset)) {
            let direction = (on_ground(to) - on_ground(from)).try_normalize().unwrap_or((0.0, 1.0).into());
            let min_duration_s = (to - from).norm() / self.milling_speed_m_s(direction, before);
            waypoints.push(Waypoint { posture: self.context.settings.tool.posture_for(to), min_duration_s });
            legs.push((to, min_duration_s));
            from = to;
            before = direction;
        }
        let times = self.context.robot.move_along(&waypoints).await?;
        self.commands.redirect(now, &legs, [times.arrives, times.settles]);
        self.milled_to.get_or_insert(on_ground(self.tip));
        Ok(times)
    }

    /// The point to command so that the tip truly settles at `goal`.
    pub fn command_for(&self, goal: Point3<f64>) -> Point3<f64> {
        let command = self.tracking.command_for(goal - self.tool_error_at(goal));
        let lowest_z = -(self.max_soil_m() + self.context.settings.cut_depth_m + MAX_CORRECTED_DIP_M);
        at_height(on_ground(command), command.z.max(lowest_z))
    }

    /// Where the tip would truly settle if the present command stopped now.
    pub fn commanded_tip(&self) -> Point3<f64> {
        let commanded = self.commands.point_at(self.now());
        commanded + self.tracking.error_at(commanded) + self.tool_error_at(commanded) + self.rest_offset
    }

    /// How far a reading is from where the tracking has the tip.
    pub fn unexplained(&self, reading: &Reading) -> Vector3<f64> {
        reading.tip - reading.expected - self.tracking.error_at(reading.expected)
    }

    /// Reads where the tip is now.
    pub async fn read_pose(&mut self) -> Result<Reading, Trouble> {
        let now = self.now();
        let viewpoint = self.memory.calibration.viewpoint(self.context.robot.pose_at(now).await?);
        Ok(self.note_pose(now, &viewpoint))
    }

    pub async fn look(&mut self) -> Result<(), Trouble> {
        let robot = self.context.robot;
        let began = self.now();
        let wants_soil = self.saw_soil_from.is_none_or(|from| (self.tip - from).norm() > SOIL_EVERY_M);
        let observation = robot.observe(if wants_soil { SOIL_SPACING_M } else { f64::INFINITY }).await?;
        let mut exposed = observation.exposed;
        let calibration = &self.memory.calibration;
        let viewpoint = if robot.pose_history_s() >= POSE_HISTORY_S {
            exposed -= calibration.frame_age_s();
            calibration.moving_viewpoint(
                robot.pose_at(exposed).await?,
                robot.pose_at(exposed - SPEED_OVER_S).await?,
                SPEED_OVER_S,
            )
        } else {
            calibration.viewpoint(robot.pose_at(exposed).await?)
        };
        self.memory.look_s = (self.now() - began).midpoint(self.memory.look_s);
        self.looked = began;
        self.note_pose(exposed, &viewpoint);

        let memory = &mut *self.memory;
        let strip = self.strip;
        let look = Look {
            observation: &observation,
            viewpoint: &viewpoint,
            is_settled: self.commands.unsettled_share(exposed, &memory.response) == 0.0,
            view: &self.view,
            is_near_edge: &|place, within_m| strip.room_m(place) < within_m,
        };
        let to_camera = self.survey.fuse(&look, &mut memory.calibration, &mut memory.eyesight);
        self.unseen.note_look(&self.view, to_camera);
        if observation.photo.is_some() {
            self.context.keep_photo(&observation, memory.calibration.corrected(&viewpoint), look.is_settled);
        }
        memory.sees_shapes |= observation.plants.iter().any(|(_, shape)| shape.is_some());
        if memory.sees_shapes {
            memory.rows.note_look(&self.rows, &mut self.survey.tracks);
        }
        if !self.known_crop.is_empty() {
            crop_map::recall(&self.known_crop, &mut self.survey.tracks);
        }
        if wants_soil {
            self.saw_soil_from = Some(self.tip);
            let lens = self.view.mount.translation.vector.into();
            memory.soil.note_look(&observation.soil, &memory.calibration.corrected(&viewpoint), lens);
        }
        Ok(())
    }

    /// Passes a moment of a move, but not beyond `deadline`. It looks if the last look is `look_every_s` ago and there
    /// is time, and otherwise reads the pose.
    pub async fn tick(&mut self, deadline: f64, look_every_s: f64) -> Result<(), Trouble> {
        // Even eyes that answer at once must not keep time from passing.
        let due = (self.looked + look_every_s.max(MIN_LOOK_S)).max(self.now());
        let tick_s = if self.memory.response.is_lively() { LIVELY_TICK_S } else { TICK_S };
        let next_reading = (self.now() + tick_s).min(deadline);
        if due + self.memory.look_s <= deadline + 1e-6 && due <= next_reading + 1e-6 {
            self.context.robot.sleep_until(due).await;
            return self.look().await;
        }
        self.context.robot.sleep_until(next_reading).await;
        self.read_pose().await.map(drop)
    }

    /// Looks from the end of the present move. Slow eyes wait for the body to settle, so that fewer looks will do.
    pub async fn look_from_rest(&mut self) -> Result<(), Trouble> {
        let arrives = self.commands.arrives;
        let settles = self.commands.settles;
        self.context.robot.sleep_until(if self.memory.look_s > settles - arrives { settles } else { arrives }).await;
        self.look().await
    }

    /// Counts the milled way as far as the tip has got, and no further.
    pub async fn end_milling(&mut self) -> Result<(), Trouble> {
        if self.milled_to.is_some() {
            self.read_pose().await?;
            self.milled_to = None;
        }
        Ok(())
    }

    fn tool_error_at(&self, point: Point3<f64>) -> Vector3<f64> {
        self.memory.calibration.tool_error_in(self.context.settings.tool.posture_for(point))
    }

    fn postures(&self, points: &[Point3<f64>]) -> Vec<Posture> {
        points.iter().map(|&point| self.context.settings.tool.posture_for(point)).collect()
    }

    fn note_command(&mut self, given: f64, points: &[Point3<f64>], times: MoveTimes) {
        let starts = [self.commands.point_at(given)].into_iter().chain(points.iter().copied());
        let legs: Vec<_> = starts.zip(points).map(|(from, &to)| (to, (to - from).norm())).collect();
        self.commands.redirect(given, &legs, [times.arrives, times.settles]);
        self.tracking.note_command(&self.memory.response);
        self.rest_offset = Vector3::zeros();
    }

    fn note_pose(&mut self, time: f64, viewpoint: &Viewpoint) -> Reading {
        let calibration = &self.memory.calibration;
        let response = &self.memory.response;
        self.tip = calibration.tip(viewpoint);
        let expected = self.commands.followed_at(time, response);
        let reading = Reading {
            expected,
            lag_m: (self.commands.point_at(time) - expected).norm(),
            tip: calibration.tip_of_body(viewpoint),
            unsettled_share: self.commands.unsettled_share(time, response),
        };
        let tip = on_ground(self.tip);
        if let Some(before) = self.milled_to {
            let unheld_x = tip.x + self.rest_offset.x - self.unexplained(&reading).x;
            if self.reach.held_back(Coord { x: unheld_x, y: tip.y }, tip, MILLING_SD_M) {
                self.reach.note_edge(tip);
            }
            self.reach.note_reached(tip);
            let steps = (distance(before, tip) / MILLED_SPACING_M).floor().min(50.0);
            for step in 1..=steps as u32 {
                self.survey.note_milled(before + (tip - before) * (f64::from(step) / steps), time);
                self.milled_to = Some(tip);
            }
        } else if self.tip.z > self.memory.soil.top_at(tip) + FREE_HEIGHT_M {
            self.tracking.note_reading(&reading, response);
        }
        reading
    }
}
