//! One weed: approach it while looking and correcting, come down vertically, and cut.

use geo::Coord;
use nalgebra::{Point3, Vector3};
use weedpack_field::distance;

use super::{Stance, aim::Verdict, survey::TrackId};
use crate::{
    devices::{MoveTimes, Robot, Trouble},
    weeding::site::{MOST_DIP_M, at_height, hover_point, on_ground, plunge_point},
};

/// The approach ends this far short of the weed, where the bit does not hide it. Usually the tip does not stop there.
const STAND_OFF_M: f64 = 0.025;
/// The approach is aimed anew when its end is this far off.
const REAIM_M: f64 = 0.008;
const MOST_AIMS: u32 = 6;
/// How well a weed must be known before the plunge, and how well it and any crop near it.
const SURE_M: f64 = 0.0035;
const SURE_NEAR_CROP_M: f64 = 0.0018;
const MOST_LOOKS_AT_REST: usize = 12;
const LOOKS_PER_CUT: usize = 2;
/// A weed known less well than this is looked at as often as possible, for the end of the approach.
const WELL_KNOWN_M: f64 = 0.002;
const FINAL_APPROACH_S: f64 = 0.7;
/// The cut begins when the bit covers the weed by so many of its deviations.
const COVER_SDS: f64 = 2.2;
const POLL_S: f64 = 0.05;
/// Sway hardly ever puts the tip further from its aim than this.
const MOST_SWAY_M: f64 = 0.025;

#[derive(Clone, Copy)]
struct Target {
    id: TrackId,
    weed: Point3<f64>,
    sd: f64,
    aim: Coord,
}

impl<R: Robot> Stance<'_, '_, R> {
    /// Returns early if the weed is no longer the one to cut next.
    pub async fn strike(&mut self, id: TrackId) -> Result<(), Trouble> {
        let has_come = self.approach(id).await? && self.make_sure(id).await?;
        let target = self.target(id, 0.0);
        if let Some(track) = self.survey.track_mut(id) {
            // A close look that left it in doubt will not go better soon.
            track.visits += if has_come && target.is_none() { 3 } else { 1 };
        }
        let Some(target) = target.filter(|_| has_come) else { return Ok(()) };
        // The camera sees little ahead of the tip, so with a wide margin there may be crop that no look has shown.
        match self.unseen.around(&self.view, target.aim, self.site.settings.crop_margin_m) {
            Some(spot) => self.look_out_for(spot).await,
            None => self.cut(target).await,
        }
    }

    fn target(&self, id: TrackId, doubt_sds: f64) -> Option<Target> {
        let track = self.survey.track(id)?;
        let Verdict::Cut(aim) = self.judge(track, doubt_sds) else { return None };
        Some(Target {
            id,
            weed: at_height(track.place(), track.at.z.clamp(-MOST_DIP_M, MOST_DIP_M)),
            sd: track.sd(),
            aim,
        })
    }

    fn above(&self, target: Target) -> Point3<f64> {
        at_height(target.aim, target.weed.z + self.site.settings.clearance_m)
    }

    async fn approach(&mut self, id: TrackId) -> Result<bool, Trouble> {
        let Some(mut target) = self.target(id, super::DOUBT_SDS) else { return Ok(false) };
        let mut back = self.tip - self.above(target);
        back.z = back.z.max(0.0);
        let back = back * (STAND_OFF_M / back.xy().norm().max(0.6 * back.norm()).max(1e-6)).min(1.0);
        let mut known = self.survey.newest();
        let mut times = self.head_for(self.above(target) + back).await?;
        let mut aims_left = MOST_AIMS;
        while self.now() + 1e-6 < times.arrives {
            let is_urgent = target.sd > WELL_KNOWN_M && times.arrives - self.now() < FINAL_APPROACH_S;
            self.tick(times.arrives, if is_urgent { 0.0 } else { self.look_every_s() }).await?;
            let Some(latest) = self.target(id, super::DOUBT_SDS) else { return Ok(false) };
            target = latest;
            if self.has_new_weed(&mut known) && self.next_weed() != Some(id) {
                return Ok(false);
            }
            let goal = self.above(target) + back;
            let is_worth_it = aims_left > 0 && self.now() >= self.lifted && times.arrives - self.now() > 0.15;
            if is_worth_it && is_far_off(self.hover_for(goal) - self.path.end()) {
                times = self.head_for(goal).await?;
                aims_left -= 1;
            }
        }
        Ok(true)
    }

    /// Waits beside the weed for more looks, if those on the way were not enough.
    async fn make_sure(&mut self, id: TrackId) -> Result<bool, Trouble> {
        for looks in 0..MOST_LOOKS_AT_REST {
            let Some(target) = self.target(id, super::DOUBT_SDS) else { return Ok(false) };
            if self.is_sure(target) {
                return Ok(true);
            }
            if looks % 4 == 0 && distance(on_ground(self.tip), on_ground(target.weed)) < 0.022 {
                self.head_for(self.above(target) - Vector3::x() * STAND_OFF_M).await?;
            }
            self.look_from_rest().await?;
        }
        Ok(self.survey.track(id).is_some_and(|track| track.hits >= 2))
    }

    fn is_sure(&self, target: Target) -> bool {
        let is_there = self.survey.track(target.id).is_some_and(|track| track.hits >= 2 && track.misses < 2);
        let crop_sd = self.crop_near(target.aim).map(|crop| crop.sd()).reduce(f64::max);
        let is_beside = distance(target.aim, on_ground(target.weed)) > SURE_M;
        is_there
            && match crop_sd {
                Some(crop_sd) => crop_sd.max(target.sd) <= SURE_NEAR_CROP_M,
                None if is_beside => target.sd <= WELL_KNOWN_M,
                None => target.sd <= SURE_M,
            }
    }

    async fn cut(&mut self, target: Target) -> Result<(), Trouble> {
        if self.crop_near(target.aim).next().is_some() {
            // Settled right above, the tip's error is known best.
            let times = self.head_for(self.above(target)).await?;
            self.site.robot.sleep_until(times.settles).await;
        }
        self.site.robot.sleep_until(self.site.spun_up).await;
        self.feel().await?;
        let (above, bottom) = (self.command_for(self.above(target)), self.bottom(target));
        let plunge = self.command([above, bottom]).await?;
        (self.hole, self.lifted) = (Some(target.weed.z), f64::INFINITY);
        let retry = self.survey.track(target.id).is_some_and(|track| track.cuts > 0);
        // Just before it enters the soil is the last chance to learn how the error changes with height.
        self.site.robot.sleep_until(plunge.arrives - 0.2).await;
        self.feel().await?;
        self.site.count_cut(plunge, target.aim, retry).await?;

        let is_on_weed = self.come_to_rest(target, plunge).await?;
        if is_on_weed {
            self.mill(plunge).await?;
        }
        let (tip, bit_radius_m) = (on_ground(self.feel().await?), self.site.settings.tool.bit_radius_m);
        let workspace = self.reach.workspace;
        if self.reach.held_back(target.aim, tip) {
            self.reach.note_edge(tip);
        } else {
            self.reach.note_reached(tip);
            // On the workspace's edge the tip may be held by a little.
            if workspace.contains(tip + (tip - workspace.point(0.0, 0.0)) * 0.01) {
                self.feel_in_soil().await?;
            }
        }
        self.survey.note_cut(target.id, tip, is_on_weed.then_some(bit_radius_m * 0.8));
        Ok(())
    }

    fn bottom(&self, target: Target) -> Point3<f64> {
        let depth_m = self.site.settings.cut_depth_m;
        let command = self.command_for(at_height(target.aim, target.weed.z - depth_m));
        plunge_point(command, self.memory.calibration.commanded_ground_z(), depth_m)
    }

    /// Waits while the body sways, until the bit is on the weed. Near crop it waits until the body is still.
    async fn come_to_rest(&mut self, target: Target, plunge: MoveTimes) -> Result<bool, Trouble> {
        let radius = self.site.settings.tool.bit_radius_m;
        let is_careful = self.crop_near(target.aim).next().is_some();
        loop {
            let off = distance(on_ground(self.feel().await?), on_ground(target.weed));
            if self.now() + 1e-6 >= plunge.settles || off > radius + MOST_SWAY_M {
                return Ok(off < radius + 0.5 * target.sd);
            }
            if off < radius - COVER_SDS * target.sd && !is_careful {
                return Ok(true);
            }
            self.site.robot.sleep_until((self.now() + POLL_S).min(plunge.settles)).await;
        }
    }

    /// Once the body is still, this is the best time to look at the next weeds.
    async fn mill(&mut self, plunge: MoveTimes) -> Result<(), Trouble> {
        let done = self.now() + self.site.settings.cut_s;
        self.site.robot.sleep_until(plunge.settles.min(done)).await;
        for _ in 0..LOOKS_PER_CUT {
            if self.now() + self.memory.look_s <= done {
                self.look().await?;
            }
        }
        self.site.robot.sleep_until(done).await;
        Ok(())
    }

    fn hover_for(&self, goal: Point3<f64>) -> Point3<f64> {
        hover_point(self.command_for(goal), self.memory.calibration.commanded_ground_z())
    }

    pub async fn head_for(&mut self, goal: Point3<f64>) -> Result<MoveTimes, Trouble> {
        self.travel(self.hover_for(goal), goal).await
    }
}

/// The tip flies low, so height matters more.
fn is_far_off(off: Vector3<f64>) -> bool {
    off.xy().norm() > REAIM_M || off.z.abs() > REAIM_M / 2.0
}
