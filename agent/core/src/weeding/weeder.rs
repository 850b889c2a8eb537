//! Says where to stand or to walk next, and weeds at each stance.

use std::collections::VecDeque;

use geo::Coord;
use nalgebra::Isometry3;
use serde::{Deserialize, Serialize};
use tracing::{Instrument, debug, debug_span};
use weedpack_field::{Grid, Pose, Span, StripFrame, TOOL_AHEAD_M, distance};
use weedpack_messages::{BodySize, LeftReason, Stretch, ToolReach, WeedLimits};

use super::{
    context::{Layout, StanceContext},
    cutter::{RunningSpindle, stop_spindle},
    density::WeedDensity,
    evidence::{Evidence, EvidencePicker},
    geometry::{plumb_lean, to_isometry},
    log::{LogLengths, LogWriter, StanceLog},
    logged_weed::LoggedWeed,
    paper,
    recent_mean::RecentMean,
    run::{PassedGround, Run},
    servo::Servo,
    settings::{Controller, WeedingSettings},
    stepping::{self, Advance, StepPlanner},
    survey::{Pace, Settle, Terms},
    tuning::{
        density::{FEW_MARGIN_M, FEW_WORTH},
        stance::*,
        survey::*,
    },
};
use crate::{
    kinematics::{View, Workspace},
    robot::{CropRows, LookingWalkLimits, Observation, RobotTrouble, StanceRobot},
};

/// Keep one for as long as the robot runs: it learns how the robot steps, and how the weeds grow.
#[derive(Clone, Serialize, Deserialize)]
pub struct Weeder {
    settings: WeedingSettings,
    workspace: Workspace,
    servo: Servo,
    stretch: Option<(Layout, Run)>,
    /// The crop rows of the last errand, and how far to their left the fleet has seen the crop.
    sown: Option<(Grid, f64)>,
    step_error_m: RecentMean,
    density: WeedDensity,
    /// How far to the left of its feet the body was in the last look of a walk.
    body_left_m: f64,
    /// The weeds that the last stances left, so that none is logged twice.
    left: VecDeque<Coord>,
    #[serde(skip)]
    evidence: EvidencePicker,
}

impl Weeder {
    pub fn new(settings: WeedingSettings) -> Self {
        Weeder {
            settings,
            workspace: Workspace::of(&settings.tool),
            servo: Servo::new(&settings.tool),
            stretch: None,
            sown: None,
            step_error_m: RecentMean::guess(FIRST_STEP_ERROR_M),
            density: WeedDensity::default(),
            body_left_m: 0.0,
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
        let has_next = is_finished && self.next_step().is_some();
        self.evidence.close_stance(&log.left, has_next)
    }

    pub fn reach(&self) -> ToolReach {
        stepping::tool_reach(&self.workspace)
    }

    /// How far from the stance's centre the bit can get, or the body as it shifts to aim it.
    pub fn radius_m(&self, body: BodySize) -> f64 {
        self.settings.tool.radius_m().max(body.radius_m() + self.workspace.depth() / 2.0)
    }

    /// Until it sees crop itself, it takes the rows to lie `offset_m` to the left of the edges of `sown`.
    pub fn expect_rows(&mut self, sown: &Grid, offset_m: f64) {
        if self.sown.replace((*sown, offset_m)).is_none_or(|(before, _)| before != *sown) {
            self.servo.forget_field();
        }
        self.servo.expect_rows(offset_m);
    }

    /// How far to the left of the strip's centre line the body stands next: towards the weeds that a survey has found,
    /// or else between the rows as it sees them.
    pub fn steer_m(&self) -> f64 {
        let aside_m = self.stretch.as_ref().filter(|_| !self.density.is_dense()).and_then(|(layout, run)| {
            Some(run.survey.next_stop(layout, &self.workspace)?.left * layout.stretch.sign())
        });
        aside_m.filter(|&aside_m| aside_m != 0.0).unwrap_or_else(|| self.row_steer_m())
    }

    fn row_steer_m(&self) -> f64 {
        let room_m = self.stretch.as_ref().map_or(0.0, |(layout, _)| self.room_to_steer_m(&layout.strips));
        self.servo.row_offset_m().clamp(-room_m, room_m)
    }

    /// The strip stays where it is, so that neighbours leave no gap. Only the reach that it does not need can be spent.
    fn room_to_steer_m(&self, strips: &StripFrame) -> f64 {
        (self.workspace.half_width - strips.width_m() / 2.0 - STEP_ROOM_M).clamp(0.0, MAX_STEER_M)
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
    pub fn begin(&mut self, strips: StripFrame, rows: Grid, stretch: &Stretch) {
        if self.stretch.as_ref().is_some_and(|(layout, _)| layout.stretch.job != stretch.job) {
            self.left.clear();
            self.servo.forget_field();
            self.density = WeedDensity::default();
        }
        let layout = Layout::new(strips, rows, stretch.clone());
        let strips = &layout.strips;
        let [start, end] = layout.ends();
        let is_resumed = self.stretch.as_ref().is_some_and(|(last, run)| {
            (last.stretch.strip, last.stretch.end_m) == (stretch.strip, stretch.end_m)
                && run.next_stance(last, &self.workspace).is_some()
        });
        // The coordinator forgets the weeds that were left on ground that is redone, so they must be told again.
        let is_redone =
            |&weed: &Coord| strips.strip_at(weed) == stretch.strip && (start..end).contains(&layout.forward(weed));
        self.left.retain(|weed| is_resumed || !is_redone(weed));
        let steps =
            StepPlanner::new(&self.workspace, strips.width_m() + 2.0 * self.room_to_steer_m(strips), start, end);
        self.stretch = Some((layout, Run::new(steps, [start, end])));
    }

    /// In the stretch that has just begun, earlier passes cut something at these places that is no weed.
    pub fn expect_decoys(&mut self, places: Vec<Coord>) {
        if let Some((layout, _)) = &mut self.stretch {
            layout.known_decoys = places;
        }
    }

    /// For the stretch that has just begun.
    pub fn limit_weeds(&mut self, limits: WeedLimits) {
        if let Some((layout, _)) = &mut self.stretch {
            layout.limits = limits;
        }
    }

    /// Where along the grid the body stands next, unless a survey comes first. `None` once the stretch is finished.
    pub fn next_stance(&self) -> Option<f64> {
        let (layout, run) = self.stretch.as_ref()?;
        Some(run.next_stance(layout, &self.workspace)? * layout.stretch.sign())
    }

    /// The odometry at the last stance and the length of the step from there, if the next lies so near that it shows
    /// some of the same ground.
    fn next_step(&self) -> Option<(Pose, f64)> {
        let (layout, run) = self.stretch.as_ref()?;
        let (from, odometry) = run.last_stance?;
        Some((odometry, run.next_stance(layout, &self.workspace)? - from)).filter(|step| step.1 < MAX_REMEMBERED_STEP_M)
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
        if self.next_stance().is_none() {
            return Ok(None);
        }
        let odometry = robot.odometry().await?;
        let step = self.next_step().map(|(from, asked_m)| {
            let step = from.step_to(odometry);
            self.step_error_m.add((step.at.x - asked_m).abs().min(MAX_STEP_ERROR_M));
            step
        });
        let Some((layout, run)) = &mut self.stretch else { return Ok(None) };
        run.last_stance = None;
        let surveyed = run.surveyed_stance(layout, &self.workspace);
        surveyed.into_iter().for_each(|asked| run.steps.stand_at(asked));
        let sighted = surveyed.and_then(|asked| run.survey.weeds_for(asked, stance, &self.workspace));

        let spindle = RunningSpindle::start(robot, self.settings.spin_up_s).await?;
        let before = log.lengths();
        let is_last = run.steps.is_last(layout.forward(stance.at));
        let context = StanceContext {
            sighted: sighted.filter(|_| !self.density.is_dense()),
            worth: if surveyed.is_some() && self.density.are_few() { FEW_WORTH } else { 1.0 },
            plumb_lean: robot.gravity().and_then(plumb_lean).unwrap_or_default(),
            ..StanceContext::new(&self.settings, layout, stance, is_last, self.step_error_m.value)
        };
        let writer = LogWriter::new(&context, log, &mut self.evidence);
        let span = debug_span!("stance", strip = layout.stretch.strip, along_m = layout.strips.along(stance.at));
        let worked = match self.settings.controller {
            Controller::Paper => paper::work(robot, spindle, &context, writer).instrument(span.clone()).await,
            Controller::Servo => self.servo.work(robot, spindle, &context, writer, step).instrument(span.clone()).await,
        };
        let stopped = stop_spindle(robot).await;
        run.keep_newly_mapped(&mut log.crop, before.crop, false);
        let finished = worked.and_then(|mut advance| {
            stopped?;
            // The outer edge of a bend gets further with each step than the middle does.
            let tool_m = layout.strips.along(stance.at) + layout.stretch.sign() * TOOL_AHEAD_M;
            advance.step_m /= 1.0 + layout.strips.curvature_at(tool_m) * layout.strips.width_m() / 2.0;
            debug!(parent: &span, cuts = log.cuts.len(), advance.step_m, advance.lost_m, "finished");
            run.last_stance = Some((layout.forward(stance.at), odometry));
            Ok(advance)
        });
        let finished = finished.map(|advance| self.finish_stance(stance, surveyed, &advance, log, before));
        keep_newly_left(&mut self.left, &mut log.left, before.left);
        finished
    }

    fn finish_stance(
        &mut self,
        stance: Pose,
        surveyed: Option<f64>,
        advance: &Advance,
        log: &mut StanceLog,
        before: LogLengths,
    ) -> Option<Span> {
        let (terms, run) = terms_and_run(&mut self.stretch, &self.settings, &self.servo, self.density)?;
        let cuts = &log.cuts[before.cuts..];
        // Eyes that find nothing where a walk found a weed may have failed since, so that walk vouches for no more ground.
        let (finished, is_last) = if let Some(asked) = surveyed.filter(|_| advance.has_seen_plants) {
            let is_last = run.steps.is_last(terms.layout.forward(stance.at));
            run.survey.forget_targets_of(if is_last { f64::INFINITY } else { asked }, stance, &terms.workspace);
            let dealt_with = cuts.iter().map(|cut| cut.at).chain(log.left[before.left..].iter().map(|weed| weed.at));
            run.finish_stop(&terms, (!is_last).then_some(advance), dealt_with);
            (None, is_last)
        } else {
            let finished = run.finish_step(&terms, stance, advance);
            self.density.add(cuts.iter().filter(|cut| !cut.is_retry).count(), finished.map_or(0.0, Span::length));
            (finished, run.steps.next().is_none())
        };
        if is_last {
            log.left.extend(
                advance.weeds_ahead.iter().flatten().map(|&at| LoggedWeed::without_size(at, LeftReason::OutOfReach)),
            );
        }
        finished
    }
}

/// Surveying. Places along the grid are as [`Weeder::next_stance`] gives them.
impl Weeder {
    /// How to walk, if a survey is to come before the next stance. `look_s` is how long a look may take.
    pub fn survey_pace(&self, limits: &LookingWalkLimits, look_s: f64) -> Option<Pace> {
        let (layout, run) = self.stretch.as_ref()?;
        let is_due = self.settings.controller == Controller::Servo
            && !self.density.is_dense()
            && run.survey.settled_to() < layout.ends()[1]
            && run.surveyed_stance(layout, &self.workspace).is_none();
        is_due.then(|| Pace::fitted(&self.settings.tool, limits, layout.strips.width_m(), look_s))?
    }

    /// How much earlier than its stamp a frame was exposed, as far as it has learnt.
    pub fn frame_age_s(&self) -> f64 {
        self.servo.frame_age_s()
    }

    /// How far along the grid the survey is to walk, by what it has found so far.
    pub fn survey_goal(&self) -> Option<f64> {
        let (layout, run) = self.stretch.as_ref()?;
        let wanted = run.survey.latest_stance().map_or(f64::INFINITY, |stance| stance + self.density.overrun_m());
        Some(wanted.min(run.steps.last_stance()) * layout.stretch.sign())
    }

    /// As [`Weeder::steer_m`], for a survey. Tall crop on the strip's edges is just out of view from its middle, so the
    /// camera keeps towards the row that lies further inside it.
    pub fn survey_steer_m(&self) -> f64 {
        let Some((layout, _)) = &self.stretch else { return 0.0 };
        let is_full_width = self.room_to_steer_m(&layout.strips) < MAX_STEER_M;
        let fleets_offset_m = self.sown.map_or(0.0, |(_, offset_m)| offset_m);
        let camera_m = if is_full_width { -TOWARDS_ROW_M.copysign(fleets_offset_m) } else { self.row_steer_m() };
        (camera_m - self.body_left_m * layout.stretch.sign()).clamp(-MAX_SURVEY_STEER_M, MAX_SURVEY_STEER_M)
    }

    /// No stance will lie before this place along the grid, so the way up to it may be released.
    pub fn earliest_stance(&self) -> Option<f64> {
        let (layout, run) = self.stretch.as_ref()?;
        Some((run.steps.finished_to() - self.workspace.point(self.workspace.far, 0.0).x) * layout.stretch.sign())
    }

    /// `feet` are in the errand's frame, and `body` is as read back over them.
    pub fn note_walking_look(&mut self, observation: &Observation, feet: Pose, body: Isometry3<f64>) {
        let Some((layout, run)) = &mut self.stretch else { return };
        let body = self.servo.corrected(body);
        self.body_left_m = body.translation.y;
        run.last_stance = None;
        run.survey.note_look(layout, &View::of(&self.settings.tool), observation, &(to_isometry(feet) * body));
    }

    /// Judges what the survey has shown. `walked_to` is the place along the grid for which its walk was last aimed, once
    /// that is over.
    pub fn judge_survey(&mut self, walked_to: Option<f64>) {
        let Some((terms, run)) = terms_and_run(&mut self.stretch, &self.settings, &self.servo, self.density) else {
            return;
        };
        let which = match walked_to.map(|along| along * terms.layout.stretch.sign()) {
            None => Settle::Passed,
            Some(forward) if forward < run.steps.last_stance() - MIN_PROGRESS_M => Settle::WellShown,
            Some(_) => Settle::All,
        };
        let settled_before = run.survey.settled_to();
        let targets = run.survey.settle(&terms, which);
        self.density.add(targets, run.survey.settled_to() - settled_before);
        let rows = &terms.layout.rows;
        let crop = run.survey.recent_crop(&terms.habits).into_iter().map(|plant| rows.straightened(plant));
        self.servo.note_walk(rows.grid(), &Vec::from_iter(crop));
    }

    /// The ground that a survey and its stances have finished since the last call.
    pub fn take_passed(&mut self, is_walking: bool) -> Vec<PassedGround> {
        let Some((layout, run)) = &mut self.stretch else { return Vec::new() };
        let mut passed = run.take_passed(layout, is_walking);
        passed.iter_mut().for_each(|piece| keep_newly_left(&mut self.left, &mut piece.log.left, 0));
        passed
    }
}

fn terms_and_run<'a>(
    stretch: &'a mut Option<(Layout, Run)>,
    settings: &WeedingSettings,
    servo: &Servo,
    density: WeedDensity,
) -> Option<(Terms<'a>, &'a mut Run)> {
    let (layout, run) = stretch.as_mut()?;
    let workspace = Workspace::of(&settings.tool);
    let near_margin_m = NEAR_MARGIN_M + if density.are_few() { FEW_MARGIN_M } else { 0.0 };
    Some((
        Terms { layout, workspace, near_margin_m, crop_margin_m: settings.crop_margin_m, habits: servo.plant_habits() },
        run,
    ))
}

/// Drops the weeds from index `from` on that an earlier stance has logged. Stances overlap, so two may leave one weed.
fn keep_newly_left(remembered: &mut VecDeque<Coord>, logged: &mut Vec<LoggedWeed>, from: usize) {
    let mut new = logged.split_off(from);
    new.retain(|weed| remembered.iter().all(|&other| distance(weed.at, other) > SAME_WEED_M));
    remembered.extend(new.iter().map(|weed| weed.at));
    remembered.drain(..remembered.len().saturating_sub(LEFT_REMEMBERED));
    logged.append(&mut new);
}
