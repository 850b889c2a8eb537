//! The on-board, continuous visual feedback that the paper proposes.
//!
//! The tip sweeps once across the strip and never waits for a look that it can take on the way.

mod aim;
mod calibration;
mod lookout;
mod reach;
mod route;
mod senses;
mod strike;
mod survey;
mod tracking;

use nalgebra::Point3;
use weedpack_field::Pose;

use self::{
    aim::{Strip, Verdict},
    calibration::Calibration,
    lookout::{Unseen, lookout},
    reach::Reach,
    survey::{Survey, Track, TrackId},
    tracking::Tracking,
};
use super::{
    pace::{Advance, RecentMean},
    site::{Site, at_height, on_ground},
};
use crate::{
    devices::{Posture, Robot, Trouble, TroubleKind},
    kinematics::{TipPath, Tool, View},
};

/// These bound a stance whatever the eyes report.
const MOST_MOVES: usize = 1000;
const MOST_MOVES_WITHOUT_CUT: usize = 60;
/// A weed within so many deviations of being one to cut gets a closer look.
const DOUBT_SDS: f64 = 1.0;
/// Between looks on the way, when nothing asks for more.
const LOOK_EVERY_S: f64 = 0.4;
/// The least height from which the tip looks for ground that it has not seen.
const LOW_LOOKOUT_M: f64 = 0.06;
/// Stances overlap by so many step errors, so that little ground falls between them.
const OVERLAP: f64 = 2.8;
/// A known weed is to be so many step errors within the next stance's reach.
const WEED_OVERLAP: f64 = 2.5;
const LEAST_STEP_M: f64 = 0.03;

/// What lasts from stance to stance.
pub struct Servo {
    calibration: Calibration,
    noticed_loss_m: RecentMean,
    look_s: f64,
    /// Of the last stance, if that was finished.
    survey: Option<Survey>,
}

/// The work at one stance.
struct Stance<'a, 'b, R> {
    site: &'a mut Site<'b, R>,
    memory: &'a mut Servo,
    view: View,
    strip: Strip,
    survey: Survey,
    unseen: Unseen,
    reach: Reach,
    tracking: Tracking,
    /// The present command.
    path: TipPath,
    /// Where the tip truly was at the last reading, as far as is known.
    tip: Point3<f64>,
    /// The height of the ground at the last cut, and when the tip is clear of it.
    hole: Option<f64>,
    lifted: f64,
    /// When the last look began.
    looked: f64,
    /// 1 if the sweep ends on the left, and −1 on the right.
    sweep: f64,
}

impl Servo {
    pub fn new(tool: &Tool) -> Self {
        Servo {
            calibration: Calibration::new(tool),
            noticed_loss_m: RecentMean::guess(0.004),
            look_s: 0.1,
            survey: None,
        }
    }

    /// `step` is the odometry's, from the last stance of this stretch.
    pub async fn work(&mut self, site: &mut Site<'_, impl Robot>, step: Option<Pose>) -> Result<Advance, Trouble> {
        let flat = site.workspace;
        let survey = self.survey.take().zip(step).map_or_else(Survey::default, |(mut survey, step)| {
            survey.carry_over(step, &self.calibration, flat.point(flat.near, flat.half_width).x - 0.08);
            survey
        });
        self.calibration.begin_stance();
        let (neutral, now) = (site.settings.tool.tip_at(Posture::default()), site.robot.now());
        let mut stance = Stance {
            view: View::of(&site.settings.tool),
            strip: Strip::of(site),
            survey,
            unseen: Unseen::new(&flat, site.grid.width_m),
            reach: Reach::new(flat, &self.noticed_loss_m),
            tracking: Tracking::new(neutral),
            path: TipPath::at_rest(neutral, now),
            tip: neutral,
            hole: None,
            lifted: now,
            looked: now,
            sweep: 1.0,
            site,
            memory: self,
        };
        stance.sweep().await?;
        Ok(stance.finish())
    }
}

impl<R: Robot> Stance<'_, '_, R> {
    async fn sweep(&mut self) -> Result<(), Trouble> {
        self.look().await?;
        // The neutral view misses the corners. One side is cheap to see on the way down, and the other is seen while
        // cutting its outermost weed, so the sweep ends where that is furthest out.
        let outermost = self.targets().map(|(_, at)| at.y).max_by(|a, b| a.abs().total_cmp(&b.abs()));
        self.sweep = outermost.map_or(1.0, f64::signum);
        if let Some(spot) = self.unseen.outermost(-self.sweep) {
            self.look_out_for(spot).await?;
        }
        let (mut cuts, mut last_cut) = (self.site.log.cuts.len(), 0);
        for moves in 0..MOST_MOVES {
            if self.site.log.cuts.len() > cuts {
                (cuts, last_cut) = (self.site.log.cuts.len(), moves);
            } else if moves - last_cut > MOST_MOVES_WITHOUT_CUT {
                break;
            }
            if let Some(weed) = self.next_weed() {
                self.strike(weed).await?;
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
        !self.reach.is_doubtful(weed.place()) && matches!(self.judge(weed, DOUBT_SDS), Verdict::Cut(_))
    }

    fn next_weed(&self) -> Option<TrackId> {
        let mut stops: Vec<_> = self.targets().collect();
        stops.sort_by(|a, b| (a.1.y * self.sweep).total_cmp(&(b.1.y * self.sweep)));
        let end = match self.unseen.outermost(self.sweep) {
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
        if self.has_unchecked_cut() || self.unseen.is_near(self.tip) { 0.0 } else { LOOK_EVERY_S }
    }

    fn has_unchecked_cut(&self) -> bool {
        self.now() < self.lifted + 0.3 && self.survey.weeds().any(|weed| weed.seems_removed())
    }

    async fn look_out_for(&mut self, spot: Point3<f64>) -> Result<(), Trouble> {
        let then = self.next_weed().and_then(|id| self.survey.track(id)).map_or(self.neutral(), |weed| weed.at);
        let places = [0.0, 0.25, 0.5].map(|share| {
            let from = self.tip + (then - self.tip) * share;
            let from = at_height(on_ground(from), from.z.max(LOW_LOOKOUT_M));
            lookout(&self.site.settings.tool, &self.view, from, spot)
        });
        // From low down, a weed that turns up is near.
        let way = |via: &Point3<f64>| (via - self.tip).norm() + (then - via).norm() + 0.3 * via.z;
        let place = places.into_iter().min_by(|a, b| way(a).total_cmp(&way(b))).unwrap_or(places[0]);
        let times = self.head_for(place).await?;
        while self.unseen.contains(&self.view, spot) && self.now() + 1e-6 < times.arrives {
            self.tick(times.arrives, 0.0).await?;
        }
        for _ in 0..2 {
            if self.unseen.contains(&self.view, spot) {
                self.look_from_rest().await?;
            }
        }
        self.unseen.note_detour(spot);
        Ok(())
    }

    /// Sets out for the neutral posture, and checks the last cut on the way. The walk will wait for the rest.
    async fn rise(&mut self) -> Result<(), Trouble> {
        let times = self.travel(self.neutral(), self.neutral()).await?;
        self.site.robot.sleep_until(self.lifted).await;
        for _ in 0..5 {
            if self.survey.weeds().any(|weed| weed.seems_removed()) && self.now() < times.arrives {
                self.look().await?;
            }
        }
        while self.feel().await?.z < self.site.settings.clearance_m && self.now() + 1e-6 < times.arrives {
            self.site.robot.sleep_until((self.now() + 0.1).min(times.arrives)).await;
        }
        Ok(())
    }

    fn neutral(&self) -> Point3<f64> {
        self.site.settings.tool.tip_at(Posture::default())
    }

    fn finish(mut self) -> Advance {
        let (flat, step_error_m, lost_m) = (self.site.workspace, self.site.step_error_m, self.reach.likely_loss_m());
        let mut advance =
            Advance { lost_m, step_m: flat.depth() - lost_m - OVERLAP * step_error_m, weeds_ahead: false };
        for index in 0..self.survey.tracks.len() {
            let weed = &self.survey.tracks[index];
            match if weed.is_crop { Verdict::Leave } else { self.judge(weed, 0.0) } {
                Verdict::Spare if weed.hits >= 2 => {
                    self.site.log.spared.push(self.site.stance.to_plane(weed.place()));
                    self.survey.tracks[index].is_spared = true;
                }
                Verdict::Later => {
                    let room_m =
                        flat.ahead_of_arc(weed.place()) - flat.near + self.site.settings.tool.bit_radius_m / 2.0;
                    advance.step_m = advance.step_m.min(room_m - WEED_OVERLAP * step_error_m);
                    advance.weeds_ahead = true;
                }
                _ => {}
            }
        }
        self.reach.teach(&mut self.memory.noticed_loss_m);
        self.memory.survey = Some(self.survey);
        Advance { step_m: advance.step_m.max(LEAST_STEP_M), ..advance }
    }
}
