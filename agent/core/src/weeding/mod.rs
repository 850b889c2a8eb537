//! Weeding a stretch, one stance at a time.

mod album;
mod context;
mod paper;
mod recent_mean;
mod servo;
mod settings;
mod stepping;

use std::collections::VecDeque;

pub use album::{Evidence, Look};
use geo::Coord;
use serde::{Deserialize, Serialize};
pub use settings::{Controller, WeedingSettings};
use tracing::{Instrument, debug, debug_span};
use weedpack_field::{Grid, Pose, Span, distance};
use weedpack_messages::{LeftReason, Stretch, ToolReach};

use self::{album::Album, context::StanceContext, recent_mean::RecentMean, servo::Servo, stepping::StepPlanner};
use crate::{
    devices::{CropRows, Robot, Trouble},
    kinematics::Workspace,
};

/// A weed that is left this near to one that an earlier stance left is the same weed.
const SAME_WEED_M: f64 = 0.03;
const LEFT_REMEMBERED: usize = 64;
/// Feet keep off a band this wide along each row: a foot's width, and what rows wander. Some ground must stay free.
const NO_GO_WIDTH_M: f64 = 0.3;
const NO_GO_SHARE: f64 = 0.8;
/// The body follows the rows this far off its path. The rest of its claim's slack is for its steps and its fix.
const MAX_STEER_M: f64 = 0.04;
/// Reach that is kept for steps that end to one side.
const STEP_ROOM_M: f64 = 0.01;

/// What a stance has done so far, in the errand's frame. It stays true if the work is broken off.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StanceLog {
    /// Each with whether it is a further try at a weed that is already counted.
    pub cuts: Vec<(Coord, bool)>,
    /// Weeds that were seen and stay standing.
    pub left: Vec<(Coord, LeftReason)>,
    /// Crop plants that no earlier stance of the stretch has logged.
    pub crop: Vec<Coord>,
}

/// Says where to stand, and weeds there. Keep one for as long as the robot runs: it learns how the robot steps.
#[derive(Clone, Serialize, Deserialize)]
pub struct Weeder {
    settings: WeedingSettings,
    workspace: Workspace,
    servo: Servo,
    run: Option<Run>,
    /// Those of the last errand.
    sown: Option<Grid>,
    step_error_m: RecentMean,
    left: VecDeque<Coord>,
    #[serde(skip)]
    album: Album,
}

/// The stretch in hand.
#[derive(Clone, Serialize, Deserialize)]
struct Run {
    grid: Grid,
    rows: Grid,
    stretch: Stretch,
    steps: StepPlanner,
    /// The odometry at the last finished stance, and the step that was asked for from there.
    last_step: Option<(Pose, f64)>,
}

impl Weeder {
    pub fn new(settings: WeedingSettings) -> Self {
        Weeder {
            settings,
            workspace: Workspace::of(&settings.tool),
            servo: Servo::new(&settings.tool),
            run: None,
            sown: None,
            step_error_m: RecentMean::guess(0.008),
            left: VecDeque::new(),
            album: Album::default(),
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
        self.album.close_stance(&log.left, has_next)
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
        let room_m = self.run.as_ref().map_or(0.0, |run| self.room_to_steer_m(&run.grid));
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
        if self.run.as_ref().is_some_and(|run| run.stretch.job != stretch.job) {
            self.left.clear();
            self.servo.forget_rows();
        }
        let [start, end] = [stretch.start_m, stretch.end_m].map(|along| along * stretch.sign());
        let steps = StepPlanner::new(&self.workspace, grid.width_m + 2.0 * self.room_to_steer_m(&grid), start, end);
        self.run = Some(Run { grid, rows, stretch: stretch.clone(), steps, last_step: None });
    }

    /// Where along the grid the body stands next. `None` once the stretch is finished.
    pub fn next_stance(&self) -> Option<f64> {
        let run = self.run.as_ref()?;
        Some(run.steps.next()? * run.stretch.sign())
    }

    /// Weeds at the measured `stance`, and returns the ground ahead of it that is now finished across the strip.
    ///
    /// It leaves the spindle off and the tip above ground. If the future is dropped, the caller must see to both, and
    /// the same stance is still next.
    pub async fn work(
        &mut self,
        robot: &impl Robot,
        stance: Pose,
        log: &mut StanceLog,
    ) -> Result<Option<Span>, Trouble> {
        let Some(run) = self.run.as_mut().filter(|run| run.steps.next().is_some()) else { return Ok(None) };
        let odometry = robot.odometry().await?;
        let step = run.last_step.take().map(|(before, asked_m)| (before.step_to(odometry), asked_m));
        if let Some((step, asked_m)) = step {
            // Bounded, so that one interrupted step does not slow the next fifty.
            self.step_error_m.add((step.at.x - asked_m).abs().min(0.04));
        }

        robot.start_spinning().await?;
        let logged_before = log.left.len();
        let forward = run.grid.along(stance.at) * run.stretch.sign();
        let mut context = StanceContext {
            robot,
            settings: &self.settings,
            workspace: self.workspace,
            grid: &run.grid,
            rows: &run.rows,
            stretch: &run.stretch,
            stance,
            is_last: run.steps.is_last(forward),
            spun_up: Some(robot.now() + self.settings.spin_up_s),
            step_error_m: self.step_error_m.value,
            log,
            album: &mut self.album,
        };
        let span = debug_span!("stance", strip = run.stretch.strip, along_m = run.grid.along(stance.at));
        let worked = match self.settings.controller {
            Controller::Paper => paper::work(&mut context).instrument(span.clone()).await,
            Controller::Servo => self.servo.work(&mut context, step.map(|step| step.0)).instrument(span.clone()).await,
        };
        let stopped = robot.set_spinning(false).await;
        let finished = worked.and_then(|advance| {
            stopped?;
            debug!(parent: &span, cuts = log.cuts.len(), advance.step_m, advance.lost_m, "finished");
            let finished = run.steps.advance(forward, &advance);
            run.last_step = run.steps.next().map(|next| (odometry, next - forward));
            if run.last_step.is_none() {
                log.left.extend(advance.weeds_ahead.into_iter().flatten().map(|weed| (weed, LeftReason::OutOfReach)));
            }
            Ok(finished)
        });
        keep_newly_left(&mut self.left, &mut log.left, logged_before);
        finished
    }
}

/// Stances overlap, so two may leave the same weed.
fn keep_newly_left(remembered: &mut VecDeque<Coord>, logged: &mut Vec<(Coord, LeftReason)>, from: usize) {
    let mut new = logged.split_off(from);
    new.retain(|&(weed, _)| remembered.iter().all(|&other| distance(weed, other) > SAME_WEED_M));
    remembered.extend(new.iter().map(|&(weed, _)| weed));
    remembered.drain(..remembered.len().saturating_sub(LEFT_REMEMBERED));
    logged.append(&mut new);
}
