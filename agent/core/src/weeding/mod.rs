//! Weeding a stretch, one stance at a time.
//!
//! [`Weeder`] says where to stand (`stepping`). There it switches the spindle on, hands the stance to one of two
//! controllers, and switches the spindle off again. `paper` is the published method, and `servo` the default.
//!
//! A controller reads what is given from `context`, and writes its cuts and the weeds that it leaves to `log`.
//! `evidence` picks frames for the operator's pictures. `tuning` holds the numbers.

mod context;
mod cutter;
mod evidence;
mod geometry;
mod log;
mod paper;
mod recent_mean;
mod servo;
mod settings;
mod stepping;
mod tuning;

use std::collections::VecDeque;

use geo::Coord;
use serde::{Deserialize, Serialize};
use tracing::{Instrument, debug, debug_span};
use weedpack_field::{Grid, Pose, Span, distance};
use weedpack_messages::{LeftReason, Stretch, ToolReach};

use self::{
    context::{Layout, StanceContext},
    cutter::{RunningSpindle, stop_spindle},
    evidence::EvidencePicker,
    log::LogWriter,
    recent_mean::RecentMean,
    servo::Servo,
    stepping::StepPlanner,
    tuning::stance::*,
};
pub use self::{
    evidence::{Evidence, Look},
    log::StanceLog,
    settings::{Controller, WeedingSettings},
};
use crate::{
    kinematics::Workspace,
    robot::{CropRows, RobotTrouble, StanceRobot},
};

/// Says where to stand, and weeds there. Keep one for as long as the robot runs: it learns how the robot steps.
#[derive(Clone, Serialize, Deserialize)]
pub struct Weeder {
    settings: WeedingSettings,
    workspace: Workspace,
    servo: Servo,
    run: Option<Run>,
    /// The crop rows of the last errand.
    sown: Option<Grid>,
    step_error_m: RecentMean,
    /// The weeds that the last stances left, so that none is logged twice.
    left: VecDeque<Coord>,
    #[serde(skip)]
    evidence: EvidencePicker,
}

/// The stretch in hand.
#[derive(Clone, Serialize, Deserialize)]
struct Run {
    layout: Layout,
    steps: StepPlanner,
    last_step: Option<AskedStep>,
}

/// The step that was asked for after a finished stance.
#[derive(Clone, Serialize, Deserialize)]
struct AskedStep {
    /// The odometry at that stance.
    from: Pose,
    asked_m: f64,
}

impl Weeder {
    pub fn new(settings: WeedingSettings) -> Self {
        Weeder {
            settings,
            workspace: Workspace::of(&settings.tool),
            servo: Servo::new(&settings.tool),
            run: None,
            sown: None,
            step_error_m: RecentMean::guess(FIRST_STEP_ERROR_M),
            left: VecDeque::new(),
            evidence: EvidencePicker::default(),
        }
    }

    pub fn settings(&self) -> WeedingSettings {
        self.settings
    }

    /// Keeps what it has learnt.
    pub fn change_settings(&mut self, settings: WeedingSettings) {
        self.workspace = Workspace::of(&settings.tool);
        self.settings = settings;
    }

    /// What there is to show, once a stance has ended. `is_finished` is false if its work was broken off.
    pub fn take_evidence(&mut self, log: &StanceLog, is_finished: bool) -> Vec<Evidence> {
        let has_next = is_finished && self.next_stance().is_some();
        self.evidence.close_stance(&log.left, has_next)
    }

    pub fn reach(&self) -> ToolReach {
        stepping::tool_reach(&self.workspace)
    }

    pub fn radius_m(&self) -> f64 {
        self.settings.tool.radius_m()
    }

    /// Until it sees crop itself, it takes the rows to lie `offset_m` to the left of the edges of `sown`.
    pub fn expect_rows(&mut self, sown: &Grid, offset_m: f64) {
        if self.sown.replace(*sown) != Some(*sown) {
            self.servo.forget_rows();
        }
        self.servo.expect_rows(offset_m);
    }

    /// How far to the left of the strip's centre line the body stands next, to stay between the rows as it sees them.
    pub fn steer_m(&self) -> f64 {
        let room_m = self.run.as_ref().map_or(0.0, |run| self.room_to_steer_m(&run.layout.strips));
        self.servo.row_offset_m().clamp(-room_m, room_m)
    }

    /// The strip stays where it is, so that neighbours leave no gap. Only the reach that it does not need can be spent.
    fn room_to_steer_m(&self, grid: &Grid) -> f64 {
        (self.workspace.half_width - grid.width_m / 2.0 - STEP_ROOM_M).clamp(0.0, MAX_STEER_M)
    }

    /// What the feet must keep off, where a job puts its crop rows on the edges of `sown`.
    pub fn crop_rows(&self, sown: &Grid) -> CropRows {
        CropRows {
            sown: *sown,
            offset_m: self.servo.row_offset_m(),
            width_m: NO_GO_WIDTH_M.min(NO_GO_SHARE * sown.width_m),
        }
    }

    /// Starts a stretch of these strips and crop rows, in place of any other.
    pub fn begin(&mut self, [grid, rows]: [Grid; 2], stretch: &Stretch) {
        if self.run.as_ref().is_some_and(|run| run.layout.stretch.job != stretch.job) {
            self.left.clear();
            self.servo.forget_rows();
        }
        let [start, end] = [stretch.start_m, stretch.end_m].map(|along| along * stretch.sign());
        let steps = StepPlanner::new(&self.workspace, grid.width_m + 2.0 * self.room_to_steer_m(&grid), start, end);
        let layout = Layout { strips: grid, rows, stretch: stretch.clone() };
        self.run = Some(Run { layout, steps, last_step: None });
    }

    /// Where along the grid the body stands next. `None` once the stretch is finished.
    pub fn next_stance(&self) -> Option<f64> {
        let run = self.run.as_ref()?;
        Some(run.steps.next()? * run.layout.stretch.sign())
    }

    /// Weeds at the measured `stance`, and returns the ground ahead of it that is now finished across the strip.
    ///
    /// It leaves the spindle off and the tip above ground. If the future is dropped, the caller must see to both, and
    /// the same stance is still next.
    pub async fn work(
        &mut self,
        robot: &impl StanceRobot,
        stance: Pose,
        log: &mut StanceLog,
    ) -> Result<Option<Span>, RobotTrouble> {
        let Some(run) = self.run.as_mut().filter(|run| run.steps.next().is_some()) else { return Ok(None) };
        let odometry = robot.odometry().await?;
        let step = run.last_step.take().map(|last| {
            let step = last.from.step_to(odometry);
            self.step_error_m.add((step.at.x - last.asked_m).abs().min(MAX_STEP_ERROR_M));
            step
        });

        let spindle = RunningSpindle::start(robot, self.settings.spin_up_s).await?;
        let logged_before = log.left.len();
        let along_m = run.layout.strips.along(stance.at);
        let forward = along_m * run.layout.stretch.sign();
        let is_last = run.steps.is_last(forward);
        let context = StanceContext::new(&self.settings, &run.layout, stance, is_last, self.step_error_m.value);
        let writer = LogWriter::new(&context, log, &mut self.evidence);
        let span = debug_span!("stance", strip = run.layout.stretch.strip, along_m);
        let worked = match self.settings.controller {
            Controller::Paper => paper::work(robot, spindle, &context, writer).instrument(span.clone()).await,
            Controller::Servo => self.servo.work(robot, spindle, &context, writer, step).instrument(span.clone()).await,
        };
        let stopped = stop_spindle(robot).await;
        let finished = worked.and_then(|advance| {
            stopped?;
            debug!(parent: &span, cuts = log.cuts.len(), advance.step_m, advance.lost_m, "finished");
            let finished = run.steps.advance(forward, &advance);
            run.last_step = run.steps.next().map(|next| AskedStep { from: odometry, asked_m: next - forward });
            if run.last_step.is_none() {
                log.left.extend(advance.weeds_ahead.into_iter().flatten().map(|weed| (weed, LeftReason::OutOfReach)));
            }
            Ok(finished)
        });
        keep_newly_left(&mut self.left, &mut log.left, logged_before);
        finished
    }
}

/// Drops the weeds from index `from` on that an earlier stance has logged. Stances overlap, so two may leave one weed.
fn keep_newly_left(remembered: &mut VecDeque<Coord>, logged: &mut Vec<(Coord, LeftReason)>, from: usize) {
    let mut new = logged.split_off(from);
    new.retain(|&(weed, _)| remembered.iter().all(|&other| distance(weed, other) > SAME_WEED_M));
    remembered.extend(new.iter().map(|&(weed, _)| weed));
    remembered.drain(..remembered.len().saturating_sub(LEFT_REMEMBERED));
    logged.append(&mut new);
}
