//! What is known of the tip: where it is, what it was told, and what to tell it so that it truly gets somewhere.
//!
//! A *goal* is where the tip should truly be. A *command* is the point to ask the body for, so that it gets there.

use geo::{Coord, Vector2DOps};
use nalgebra::{Point3, Vector3};
use serde::{Deserialize, Serialize};
use weedpack_field::distance;

use super::{
    commands::{Commands, Leg},
    error_filter::{ErrorFilter, Reading},
    reach::Reach,
    response::BodyResponse,
    state::{Hole, TipState},
};
use crate::{
    robot::MoveTimes,
    weeding::{
        context::StanceContext,
        geometry::{at_height, hover_point, on_ground, plunge_point},
        recent_mean::RecentMean,
        servo::scene::{Scene, Viewpoint},
        settings::WeedingSettings,
        tuning::{reach::FIRST_REACH_LOSS_M, stance::MAX_DIP_M, tip::*},
    },
};

/// What has been learnt of the body. It lasts from stance to stance.
#[derive(Clone, Serialize, Deserialize)]
pub struct BodyMemory {
    response: BodyResponse,
    reach_loss_m: RecentMean,
}

impl Default for BodyMemory {
    fn default() -> Self {
        BodyMemory { response: BodyResponse::default(), reach_loss_m: RecentMean::guess(FIRST_REACH_LOSS_M) }
    }
}

/// How a plunge arrived.
pub struct Landing {
    pub aim: Coord,
    pub speed_m_s: f64,
    /// The reading when it was due, and whether the tip was still moving then.
    pub when_due: Reading,
    pub was_moving: bool,
}

/// Where the tip was told to rest in a cut, and its error there.
#[derive(Clone, Copy)]
struct Rest {
    commanded: Point3<f64>,
    error: Vector3<f64>,
}

pub struct TipModel<'a> {
    settings: &'a WeedingSettings,
    memory: &'a mut BodyMemory,
    can_move_slowly: bool,
    state: TipState,
    position: Point3<f64>,
    commands: Commands,
    errors: ErrorFilter,
    reach: Reach,
    last_rest: Option<Rest>,
    has_dipped: bool,
}

/// What is known of it.
impl<'a> TipModel<'a> {
    pub fn at_rest(
        context: &StanceContext<'a>,
        memory: &'a mut BodyMemory,
        position: Point3<f64>,
        now: f64,
        can_move_slowly: bool,
    ) -> Self {
        TipModel {
            settings: context.settings,
            can_move_slowly,
            state: TipState::Clear { since: now },
            position,
            commands: Commands::at_rest(position, now),
            errors: ErrorFilter::new(position, &memory.response),
            reach: Reach::new(context.workspace, &memory.reach_loss_m),
            last_rest: None,
            has_dipped: false,
            memory,
        }
    }

    pub fn state(&self) -> TipState {
        self.state
    }

    /// Where the tip truly was at the last reading.
    pub fn position(&self) -> Point3<f64> {
        self.position
    }

    /// It was last told to hover, and has since been read in flat soil. Rough soil's height is too unsure to tell.
    pub fn has_dipped(&self) -> bool {
        self.has_dipped
    }

    pub fn commands(&self) -> &Commands {
        &self.commands
    }

    pub fn response(&self) -> &BodyResponse {
        &self.memory.response
    }

    pub fn reach(&self) -> &Reach {
        &self.reach
    }

    pub fn can_mill(&self) -> bool {
        self.settings.milling_speed_m_s > 0.0 && self.can_move_slowly
    }

    /// When the body will truly have settled after the last command.
    pub fn settles(&self) -> f64 {
        self.commands.truly_settles(self.response())
    }

    pub fn is_settled_at(&self, time: f64) -> bool {
        self.commands.unsettled_share(time, self.response()) == 0.0
    }

    /// Where the tip would truly settle if the present command stopped at `now`.
    pub fn commanded_position(&self, scene: &Scene, now: f64) -> Point3<f64> {
        let commanded = self.commands.point_at(now);
        commanded + self.errors.error_at(commanded) + self.tool_error_at(scene, commanded) + self.state.held_by()
    }

    /// The command for hovering at `goal`. On flat soil no correction turns it into a cut.
    pub fn hover_command_for(&self, scene: &Scene, goal: Point3<f64>) -> Point3<f64> {
        let command = self.command_for(scene, goal);
        if scene.soil.is_rough() { command } else { hover_point(command, scene.calibration.commanded_ground_z()) }
    }

    /// For a move in this direction, after one in the direction `before`. That is zero for a start from rest.
    pub fn milling_speed_m_s(&self, direction: Coord, before: Coord) -> f64 {
        let [by_x, by_y, _] = self.response().slope_sd();
        let along = (direction.x * by_x).hypot(direction.y * by_y);
        let across = (direction.y * by_x).hypot(direction.x * by_y);
        let overshoot = SPEED_OVERSHOOT + SPEED_OVERSHOOT_PER_TURN * distance(direction, before);
        let fastest = (1.0 + SLOPE_SDS * along).hypot(SLOPE_SDS * across).max(overshoot);
        MILLING_SPEED_SHARE * self.settings.milling_speed_m_s / fastest
    }

    pub(super) fn command_for(&self, scene: &Scene, goal: Point3<f64>) -> Point3<f64> {
        let command = self.errors.command_for(goal - self.tool_error_at(scene, goal));
        let lowest_z = -(scene.soil.max_height_m() + self.settings.cut_depth_m + MAX_CORRECTED_DIP_M);
        at_height(on_ground(command), command.z.max(lowest_z))
    }

    /// The command for the bottom of a plunge. On flat soil no correction keeps it from cutting.
    pub(super) fn plunge_command_for(&self, scene: &Scene, goal: Point3<f64>) -> Point3<f64> {
        let command = self.command_for(scene, goal);
        if scene.soil.is_rough() {
            return at_height(on_ground(command), command.z.max(goal.z - MAX_DIP_M));
        }
        plunge_point(command, scene.calibration.commanded_ground_z(), self.settings.cut_depth_m)
    }

    /// The commands for milling through `goals`. Each leg's weight is the least time that it may take.
    pub(super) fn milling_legs(&self, scene: &Scene, now: f64, goals: &[Point3<f64>]) -> Vec<Leg> {
        let mut legs = Vec::new();
        let mut from = self.commands.point_at(now);
        let mut before = Coord::zero();
        for &goal in goals {
            let to = self.command_for(scene, goal - self.state.held_by());
            let direction = (on_ground(to) - on_ground(from)).try_normalize().unwrap_or((0.0, 1.0).into());
            legs.push(Leg { to, weight: (to - from).norm() / self.milling_speed_m_s(direction, before) });
            from = to;
            before = direction;
        }
        legs
    }

    fn tool_error_at(&self, scene: &Scene, point: Point3<f64>) -> Vector3<f64> {
        scene.calibration.tool_error_in(self.settings.tool.posture_for(point))
    }

    /// How far a reading is from where the error filter has the tip.
    fn unexplained(&self, reading: &Reading) -> Vector3<f64> {
        reading.tip - reading.expected - self.errors.error_at(reading.expected)
    }
}

/// What changes it. Only [`super::Tip`] does, after the device call that each stands for.
impl TipModel<'_> {
    /// With `lifts`, the first of the points is where the bit is out of the soil.
    pub(super) fn note_travel(&mut self, given: f64, points: &[Point3<f64>], times: MoveTimes, lifts: bool) {
        self.note_fast_command(given, points, times);
        let lifts_until = lifts.then(|| self.commands.time_of_point(points.len() - 1) + self.response().lateness_s());
        self.state = self.state.after_travel(lifts_until);
    }

    pub(super) fn note_plunge(&mut self, given: f64, points: &[Point3<f64>], times: MoveTimes, surface_z: f64) {
        self.note_fast_command(given, points, times);
        self.state = TipState::InSoil(Hole { surface_z, held_by: Vector3::zeros() });
    }

    pub(super) fn note_rest(&mut self, landing: &Landing, rest: &Reading) {
        self.learn_from_landing(landing, rest);
        let held_by = self.unexplained(rest);
        if let TipState::InSoil(hole) = &mut self.state {
            hole.held_by = held_by;
        }
    }

    pub(super) fn note_milling(&mut self, given: f64, legs: &[Leg], times: MoveTimes) {
        self.commands.redirect(given, legs, times);
        if let TipState::InSoil(hole) = self.state {
            self.state = TipState::Milling { hole, noted_to: on_ground(self.position) };
        }
    }

    pub(super) fn note_milling_ended(&mut self, surface_z: f64) {
        self.state = TipState::InSoil(Hole { surface_z, held_by: self.state.held_by() });
    }

    pub(super) fn note_pose(&mut self, scene: &mut Scene, time: f64, viewpoint: &Viewpoint) -> Reading {
        self.position = scene.calibration.tip(viewpoint);
        let expected = self.commands.followed_at(time, self.response());
        let reading = Reading {
            expected,
            lag_m: (self.commands.point_at(time) - expected).norm(),
            tip: scene.calibration.tip_of_body(viewpoint),
            unsettled_share: self.commands.unsettled_share(time, self.response()),
        };
        self.has_dipped = !scene.soil.is_rough() && self.state.is_clear(time) && self.position.z < -DIPPED_M;
        // Soil can hold the tip up, but never pulls it down.
        let is_body_at_fault = self.has_dipped && self.unexplained(&reading).z < 0.0;
        if let TipState::Milling { hole, noted_to } = self.state {
            self.learn_reach_while_milling(hole, &reading);
            let noted_to = note_milled_way(scene, noted_to, on_ground(self.position), time);
            self.state = TipState::Milling { hole, noted_to };
        } else if is_body_at_fault || self.position.z > scene.soil.top_at(on_ground(self.position)) + FREE_HEIGHT_M {
            self.errors.note_reading(&reading, &self.memory.response);
        }
        reading
    }

    pub(super) fn finish_stance(self) {
        self.reach.update_mean_loss(&mut self.memory.reach_loss_m);
    }

    /// The body takes such a command at its own speed, so each leg's time goes by its length.
    fn note_fast_command(&mut self, given: f64, points: &[Point3<f64>], times: MoveTimes) {
        let starts = [self.commands.point_at(given)].into_iter().chain(points.iter().copied());
        let legs: Vec<_> = starts.zip(points).map(|(from, &to)| Leg { to, weight: (to - from).norm() }).collect();
        self.commands.redirect(given, &legs, times);
        self.errors.note_command(&self.memory.response);
        self.has_dipped = false;
    }

    fn learn_reach_while_milling(&mut self, hole: Hole, reading: &Reading) {
        let tip = on_ground(self.position);
        let unheld_x = tip.x + hole.held_by.x - self.unexplained(reading).x;
        if self.reach.is_held_back(Coord { x: unheld_x, y: tip.y }, tip, MILLING_SD_M) {
            self.reach.note_edge(tip);
        }
        self.reach.note_reached(tip);
    }

    fn learn_from_landing(&mut self, landing: &Landing, rest: &Reading) {
        let tip = on_ground(self.position);
        let workspace = self.reach.workspace;
        let response = &mut self.memory.response;
        response.note_landing(workspace.ahead_of_arc(tip) - workspace.ahead_of_arc(landing.aim));
        if self.reach.is_held_back(landing.aim, tip, response.landing_sd_m()) {
            return self.reach.note_edge(tip);
        }
        self.reach.note_reached(tip);
        // On the workspace's edge the tip may be held back unnoticed, which would be learnt as the body's error.
        if !workspace.contains(tip + (tip - workspace.point(0.0, 0.0)) * WORKSPACE_RIM_SHARE) {
            return;
        }
        self.errors.note_reading(rest, response);
        let error = rest.tip - rest.expected;
        let off_when_due = landing.when_due.tip - landing.when_due.expected - error;
        response.note_arrival(off_when_due, landing.speed_m_s, landing.was_moving);
        let before = self.last_rest.replace(Rest { commanded: rest.expected, error });
        response
            .note_rest(error, before.map(|before| (error - before.error, (rest.expected - before.commanded).norm())));
    }
}

/// Tells the scene that the bit has milled between two places. Returns how far it has told: a short way waits for more.
fn note_milled_way(scene: &mut Scene, from: Coord, to: Coord, time: f64) -> Coord {
    let steps = (distance(from, to) / MILLED_SPACING_M).floor().min(MAX_MILLED_STEPS);
    for step in 1..=steps as u32 {
        scene.plants.note_milled(from + (to - from) * (f64::from(step) / steps), time);
    }
    if steps >= 1.0 { to } else { from }
}
