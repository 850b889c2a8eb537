//! The on-board, continuous visual feedback that the paper proposes, for plants that lean and a body that lags.
//!
//! The tip sweeps once across the strip and never waits for a look that it can take on the way.

mod aim;
mod bounds;
mod calibration;
mod crop_map;
mod eyesight;
mod lookout;
mod milling;
mod reach;
mod response;
mod root;
mod route;
mod rows;
mod senses;
mod soil;
mod strike;
mod survey;
mod track;
mod tracking;
mod travel;

use geo::Coord;
use nalgebra::{Point3, Vector3};
use serde::{Deserialize, Serialize};
use tracing::{Instrument, debug, debug_span};
use weedpack_field::{Grid, Pose};
use weedpack_messages::LeftReason;

use self::{
    aim::{REACH_SDS, Verdict},
    bounds::Strip,
    calibration::Calibration,
    eyesight::Eyesight,
    lookout::{LOW_LOOKOUT_M, Unseen},
    reach::Reach,
    response::{Commands, Response},
    rows::RowModel,
    soil::SoilMap,
    survey::Survey,
    track::{Track, TrackId},
    tracking::Tracking,
};
use super::{
    context::{StanceContext, on_ground},
    recent_mean::RecentMean,
    stepping::Advance,
};
use crate::{
    devices::{Posture, Robot, Trouble, TroubleKind},
    kinematics::{Tool, View},
};

/// These bound a stance whatever the eyes report.
const MAX_MOVES: usize = 1000;
const MAX_MOVES_WITHOUT_CUT: usize = 60;
/// Eyes that find their own weeds again less often than this make them up, so they get fewer moves.
const MIN_HIT_RATE: f64 = 0.35;
const MAX_MOVES_IN_DOUBT: usize = 150;
/// A weed within so many deviations of being one to cut gets a closer look.
const DOUBT_SDS: f64 = 1.0;
/// Between looks on the way, when nothing asks for more: for eyes that find nearly all, and for others.
const LOOK_EVERY_S: f64 = 0.4;
const FORGETFUL_LOOK_EVERY_S: f64 = 0.3;
/// Stances overlap by so many step errors, so that little ground falls between them.
const OVERLAP: f64 = 2.4;
/// A known weed is to be so many step errors within the next stance's reach.
const WEED_OVERLAP: f64 = 2.0;
const MIN_STEP_M: f64 = 0.03;
/// Weeds are remembered until they are this far behind the workspace, and crop, which shows the rows, for longer.
const REMEMBERED_M: [f64; 2] = [0.08, 0.35];
/// A tip that is commanded this high is out of the soil, however wrong the calibration is.
const SURELY_CLEAR_M: f64 = 0.04;
/// The camera cannot show the whole workspace higher up than this.
const MAX_WEED_TOP_M: f64 = 0.12;

/// What lasts from stance to stance.
#[derive(Clone, Serialize, Deserialize)]
pub struct Servo {
    calibration: Calibration,
    response: Response,
    eyesight: Eyesight,
    rows: RowModel,
    soil: SoilMap,
    sees_shapes: bool,
    reach_loss_m: RecentMean,
    look_s: f64,
    /// Of the last stance, if that was finished.
    seen: Option<(Survey, Unseen)>,
}

/// The work at one stance: one sweep of the tip across the strip.
struct Sweep<'a, 'b, R> {
    context: &'a mut StanceContext<'b, R>,
    memory: &'a mut Servo,
    view: View,
    strip: Strip,
    /// The job's crop rows, in the stance frame.
    rows: Grid,
    /// What earlier passes took for crop.
    known_crop: Vec<Coord>,
    survey: Survey,
    unseen: Unseen,
    reach: Reach,
    tracking: Tracking,
    commands: Commands,
    /// Where the tip truly was at the last reading, as far as is known.
    tip: Point3<f64>,
    /// The commanded point of the last cut, and the tip's error there.
    last_rest: Option<(Point3<f64>, Vector3<f64>)>,
    /// Where the soil holds the tip, from where the tracking has it. It lasts until the bit is lifted.
    rest_offset: Vector3<f64>,
    /// How far the bit's way is noted, while it mills sideways.
    milled_to: Option<Coord>,
    /// The height of the ground at the last cut, and when the tip is clear of it.
    hole: Option<f64>,
    lifted: f64,
    /// When the last look began, and where the tip was for the last that showed the soil's shape.
    looked: f64,
    saw_soil_from: Option<Point3<f64>>,
    /// 1 if the sweep ends on the left, and −1 on the right.
    end_side: f64,
}

impl Servo {
    pub fn new(tool: &Tool) -> Self {
        Servo {
            calibration: Calibration::new(tool),
            response: Response::default(),
            eyesight: Eyesight::default(),
            rows: RowModel::default(),
            soil: SoilMap::around(Coord { x: tool.ground_reach_m(), y: 0.0 }),
            sees_shapes: false,
            reach_loss_m: RecentMean::guess(0.007),
            look_s: 0.1,
            seen: None,
        }
    }

    /// How far to the left of the job's rows it has last seen the crop.
    pub fn row_offset_m(&self) -> f64 {
        self.rows.offset_m()
    }

    pub fn expect_rows(&mut self, offset_m: f64) {
        self.rows.expect(offset_m);
    }

    /// Another job has other rows, and perhaps another crop.
    pub fn forget_rows(&mut self) {
        self.rows.forget();
    }

    /// The lines ahead that the camera must show, by their distance to the left: across the strip, or across its bands.
    fn lines_to_see_m<R>(&self, context: &StanceContext<'_, R>, rows: &Grid) -> Vec<f64> {
        let grid = context.grid;
        let half_width = context.grid.width_m / 2.0 + 0.01;
        let middle_m = context.stance.to_own(grid.on_strip(context.stretch.strip, grid.along(context.stance.at))).y;
        let Some(band_m) = context.stretch.band_m.filter(|_| self.rows.has_rows()) else {
            return [-1.0, -0.5, 0.0, 0.5, 1.0].map(|share| middle_m + share * half_width).into();
        };
        let row_m = self.rows.nearest_on_row(rows, context.workspace.point(context.workspace.near, middle_m)).y;
        let count = (grid.width_m / rows.width_m).ceil() as i32;
        let near_rows = (-count..=count).map(|row| row_m + f64::from(row) * rows.width_m);
        let in_strip = near_rows.filter(|row_m| (row_m - middle_m).abs() < half_width + band_m / 2.0);
        let edges = in_strip.flat_map(|row_m| [row_m - band_m / 2.0, row_m + band_m / 2.0]);
        edges.map(|left_m| left_m.clamp(middle_m - half_width, middle_m + half_width)).collect()
    }

    /// `step` is the odometry's, from the last stance of this stretch.
    pub async fn work(
        &mut self,
        context: &mut StanceContext<'_, impl Robot>,
        step: Option<Pose>,
    ) -> Result<Advance, Trouble> {
        let flat = context.workspace;
        let tool = &context.settings.tool;
        let (survey, mut unseen) = match self.seen.take().zip(step) {
            Some(((mut survey, unseen), step)) => {
                let near_x = flat.point(flat.near, flat.half_width).x;
                survey.carry_over(step, &self.calibration, REMEMBERED_M.map(|behind_m| near_x - behind_m));
                (survey, unseen)
            }
            None => (Survey::new(tool.bit_radius_m), Unseen::default()),
        };
        let rows = rows::in_stance(context.rows, context.stance);
        unseen.begin_stance(
            step,
            (&flat, &View::of(tool)),
            (&self.lines_to_see_m(context, &rows), self.eyesight.weed_top_m().min(MAX_WEED_TOP_M)),
        );
        self.calibration.begin_stance();
        self.soil.begin_stance();
        let neutral = tool.tip_at(Posture::default());
        let now = context.robot.now();
        let mut sweep = Sweep {
            view: View::of(tool),
            strip: Strip::of(context),
            rows,
            known_crop: context.known_crop(),
            survey,
            unseen,
            reach: Reach::new(flat, &self.reach_loss_m),
            tracking: Tracking::new(neutral, &self.response),
            commands: Commands::at_rest(neutral, now),
            tip: neutral,
            last_rest: None,
            rest_offset: Vector3::zeros(),
            milled_to: None,
            hole: None,
            lifted: now,
            looked: now,
            saw_soil_from: None,
            end_side: 1.0,
            context,
            memory: self,
        };
        sweep.run().await?;
        Ok(sweep.finish())
    }
}

impl<R: Robot> Sweep<'_, '_, R> {
    async fn run(&mut self) -> Result<(), Trouble> {
        self.look().await?;
        self.plan_glances_at_rows();
        // The neutral view misses the corners. One side is cheap to see on the way down, and the other is seen while
        // cutting its outermost weed, so the sweep ends where that is furthest out.
        let outermost = self.targets().map(|(_, at)| at.y).max_by(|a, b| a.abs().total_cmp(&b.abs()));
        self.end_side = outermost.map_or(1.0, f64::signum);
        if let Some(spot) = self.unseen.outermost(-self.end_side) {
            self.look_out_for(spot).await?;
        }
        let mut cuts = self.context.log.cuts.len();
        let mut last_cut = 0;
        for moves in 0..MAX_MOVES {
            if self.context.log.cuts.len() > cuts {
                cuts = self.context.log.cuts.len();
                last_cut = moves;
            } else if moves - last_cut > MAX_MOVES_WITHOUT_CUT {
                break;
            }
            if moves > MAX_MOVES_IN_DOUBT && self.memory.eyesight.hit_rate() < MIN_HIT_RATE {
                break;
            }
            if let Some(weed) = self.next_weed() {
                self.strike(weed).instrument(debug_span!("weed", id = weed)).await?;
            } else if let Some(spot) = self.unseen.outermost(self.tip.y) {
                self.look_out_for(spot).await?;
            } else {
                self.rise().await?;
                if self.next_weed().is_none() {
                    return Ok(());
                }
            }
        }
        self.rise().await?;
        Err(Trouble::new(TroubleKind::Device, "the camera keeps reporting new weeds at one stance: check its lens"))
    }

    fn targets(&self) -> impl Iterator<Item = (TrackId, Point3<f64>)> {
        self.survey.weeds().filter(|weed| self.is_to_cut(weed)).map(|weed| (weed.id, weed.at))
    }

    fn is_to_cut(&self, weed: &Track) -> bool {
        // Most weeds in view lie beyond the workspace, which is quick to tell.
        !self.is_for_later(weed) && matches!(self.judge(weed, DOUBT_SDS), Verdict::Cut(_))
    }

    fn next_weed(&self) -> Option<TrackId> {
        let mut stops: Vec<_> = self.targets().collect();
        stops.sort_by(|a, b| (a.1.y * self.end_side).total_cmp(&(b.1.y * self.end_side)));
        let end = match self.unseen.outermost(self.end_side) {
            Some(spot) => Point3::new(spot.x, spot.y * 0.5, LOW_LOOKOUT_M),
            None => self.neutral(),
        };
        route::shorten(self.tip, &mut stops, end);
        stops.first().map(|stop| stop.0)
    }

    /// Whether a weed to cut has turned up since `known` was the newest, which is brought up to date.
    fn has_new_weed(&self, known: &mut TrackId) -> bool {
        let since = std::mem::replace(known, self.survey.newest());
        self.survey.weeds().any(|weed| weed.id > since && self.is_to_cut(weed))
    }

    fn look_every_s(&self) -> f64 {
        let is_checking = self.now() < self.lifted + 0.3 && self.has_unchecked_cut();
        match () {
            () if is_checking || self.unseen.is_near(self.tip) => 0.0,
            () if self.memory.eyesight.hit_rate() < 0.9 => FORGETFUL_LOOK_EVERY_S,
            () => LOOK_EVERY_S,
        }
    }

    fn has_unchecked_cut(&self) -> bool {
        self.survey.weeds().any(Track::is_unchecked)
    }

    /// Sets out for the neutral posture, and checks the last cut on the way. The walk will wait for the rest.
    async fn rise(&mut self) -> Result<(), Trouble> {
        let neutral = self.neutral();
        let robot = self.context.robot;
        let times = self.travel(neutral, neutral).await?;
        robot.sleep_until(self.lifted).await;
        for _ in 0..5 {
            if self.has_unchecked_cut() && self.now() < times.arrives {
                self.look().await?;
            }
        }
        // From here a driver may take the body straight to neutral, with the bit still coasting.
        while self.now() + 1e-6 < times.arrives {
            let commanded_z = self.read_pose().await?.expected.z;
            let soil_z = self.memory.soil.top_at(on_ground(self.tip));
            let is_clear =
                self.tip.z >= soil_z + self.context.settings.clearance_m && commanded_z >= soil_z + SURELY_CLEAR_M;
            let is_above_crop = self.above_crop_z(on_ground(neutral)) < self.tip.z.min(commanded_z);
            if is_clear && is_above_crop && self.is_straight_to(neutral) {
                break;
            }
            robot.sleep_until((self.now() + 0.1).min(times.arrives)).await;
        }
        Ok(())
    }

    fn neutral(&self) -> Point3<f64> {
        self.context.settings.tool.tip_at(Posture::default())
    }

    /// Puts on record the weeds that stay standing, and says how far to step so that no other is skipped.
    fn finish(mut self) -> Advance {
        let StanceContext { workspace: flat, step_error_m, .. } = *self.context;
        let lost_m = self.reach.likely_loss_m();
        let step_m = flat.depth() - lost_m - OVERLAP * step_error_m;
        let mut advance = Advance { lost_m, step_m, weeds_ahead: Vec::new() };
        for index in 0..self.survey.tracks.len() {
            let weed = &self.survey.tracks[index];
            // A weed that is seen across the edge is on the record of the stretch that it stands in.
            let place = self.context.is_workable(weed.place()).then(|| self.context.stance.to_plane(weed.place()));
            match self.judge(weed, 0.0) {
                Verdict::Leave(reason) if weed.hits >= 2 => {
                    let reason =
                        if weed.cuts > 0 && reason == LeftReason::OutOfReach { LeftReason::NotRemoved } else { reason };
                    debug!(id = weed.id, ?reason, weed.cuts, "leaves a weed standing");
                    self.context.log.left.extend(place.map(|place| (place, reason)));
                    self.survey.tracks[index].is_left = true;
                }
                Verdict::Later => {
                    let slack_m = weed.root.map_or(self.context.settings.tool.bit_radius_m / 2.0, |root| {
                        self.context.settings.tool.bit_radius_m - REACH_SDS * root.sd
                    });
                    let room_m = flat.ahead_of_arc(weed.place()) - flat.near + slack_m;
                    advance.step_m = advance.step_m.min(room_m - WEED_OVERLAP * step_error_m);
                    advance.weeds_ahead.push(place.filter(|_| weed.hits >= 2));
                }
                // The eyes call it a weed, so it is on record, though it is spared as the crop plant that is due there.
                Verdict::Done
                    if weed.is_due_as_crop && weed.hits >= 2 && weed.cuts == 0 && !self.is_for_later(weed) =>
                {
                    self.context.log.left.extend(place.map(|place| (place, LeftReason::NearCrop)));
                }
                _ => {}
            }
        }
        self.map_crop();
        self.reach.teach(&mut self.memory.reach_loss_m);
        self.memory.rows.note_stance(&self.rows, &self.survey.tracks);
        self.memory.seen = Some((self.survey, self.unseen));
        Advance { step_m: advance.step_m.max(MIN_STEP_M), ..advance }
    }
}
