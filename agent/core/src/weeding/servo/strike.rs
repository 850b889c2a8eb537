//! One weed: approach it while looking and correcting, come down vertically, and cut.

use geo::{Coord, Vector2DOps};
use nalgebra::{Point3, Vector3};
use tracing::debug;
use weedpack_field::distance;

use super::{Sweep, aim::Verdict, milling::Floor, track::TrackId, tracking::Reading};
use crate::{
    devices::{MoveTimes, Robot, Trouble},
    weeding::context::{MAX_DIP_M, at_height, on_ground, plunge_point},
};

/// The approach ends this far short of the weed, where the bit does not hide it. Usually the tip does not stop there.
const STAND_OFF_M: f64 = 0.025;
/// The approach is aimed anew when its end is this far off.
const REAIM_M: f64 = 0.008;
const MAX_AIMS: u32 = 8;
const PAST_CROP_REAIM_S: f64 = 0.35;
/// How well a weed must be known before the plunge, and how well it and any crop near it.
const SURE_M: f64 = 0.0035;
const SURE_NEAR_CROP_M: f64 = 0.0018;
const MAX_LOOKS_AT_REST: usize = 12;
const LOOKS_PER_CUT: usize = 2;
/// A weed known less well than this is looked at as often as possible, for the end of the approach.
const WELL_KNOWN_M: f64 = 0.002;
const FINAL_APPROACH_S: f64 = 0.7;
/// A cut may begin before the body has settled, once the bit covers the stem by so many of its deviations.
const COVER_SDS: f64 = 2.2;
const POLL_S: f64 = 0.03;
/// A tip that is faster than this when its plunge is due has not arrived, or swings.
const STILL_M_S: f64 = 0.06;
/// Sway hardly ever puts the tip further from its aim than this.
const MAX_SWAY_M: f64 = 0.025;
/// The cut goes deeper by this share of the soil's roughness, since too shallow is the likelier mistake.
const ROUGHNESS_SHARE: f64 = 0.1;
/// A body that lags cuts the corner into a plunge, so it comes in less slanted than it leaves.
const ENTRY_SLANT_SHARE: f64 = 0.7;
/// No soil lies further from the plane of the feet.
const MAX_SOIL_M: f64 = 0.08;

#[derive(Clone, Copy)]
struct Target {
    id: TrackId,
    /// On the soil below its heart.
    weed: Point3<f64>,
    sd: f64,
    /// Of its root, if it has a shape.
    root_sd: Option<f64>,
    aim: Coord,
}

/// What the end of a plunge showed.
struct Arrival {
    reading: Reading,
    was_moving: bool,
    /// When the cut began. `None` if the bit came to rest beside the stem.
    began: Option<f64>,
}

impl<R: Robot> Sweep<'_, '_, R> {
    /// Returns early if the weed is no longer the one to cut next.
    pub async fn strike(&mut self, id: TrackId) -> Result<(), Trouble> {
        let crop_spot =
            self.target(id, super::DOUBT_SDS).and_then(|target| self.unseen_crop_towards(target.aim, target.root_sd));
        let has_come = match crop_spot {
            Some(spot) => self.look_out_for(spot).await.map(|()| false)?,
            None => self.approach(id).await? && self.make_sure(id).await?,
        };
        let target = self.target(id, 0.0);
        if let Some(track) = self.survey.track_mut(id) {
            // A close look that left it in doubt will not go better soon.
            track.visits += if has_come && target.is_none() { 3 } else { 1 };
        }
        let Some(target) = target.filter(|_| has_come) else {
            debug!(has_come, "does not cut yet");
            return Ok(());
        };
        // The camera sees little ahead of the tip, so with a wide margin there may be crop that no look has shown.
        match self.unseen.around(&self.view, target.aim, self.context.settings.crop_margin_m) {
            Some(spot) => self.look_out_for(spot).await,
            None => self.cut(target).await,
        }
    }

    fn target(&self, id: TrackId, doubt_sds: f64) -> Option<Target> {
        let track = self.survey.track(id)?;
        let Verdict::Cut(aim) = self.judge(track, doubt_sds) else { return None };
        let max_z = self.max_soil_m();
        let weed = at_height(track.place(), track.at.z.clamp(-max_z, max_z));
        Some(Target { id, weed, sd: track.sd(), root_sd: track.root.map(|root| root.sd), aim })
    }

    /// How far above or below the feet the soil is believed to lie, at most.
    pub fn max_soil_m(&self) -> f64 {
        if self.memory.soil.is_rough() { MAX_SOIL_M } else { MAX_DIP_M }
    }

    /// The soil at the weed, as a plane.
    fn surface(&self, target: Target) -> Floor {
        let is_needed = target.aim != on_ground(target.weed);
        let slope = if is_needed { self.memory.soil.slope_at(on_ground(target.weed)) } else { Coord::zero() };
        Floor { through: target.weed, slope }
    }

    fn above(&self, target: Target) -> Point3<f64> {
        self.surface(target).under(target.aim) + Vector3::z() * self.clearance_m()
    }

    async fn approach(&mut self, id: TrackId) -> Result<bool, Trouble> {
        let Some(mut target) = self.target(id, super::DOUBT_SDS) else { return Ok(false) };
        let mut back = self.tip - self.above(target);
        back.z = back.z.max(0.0);
        back *= (STAND_OFF_M / back.xy().norm().max(0.6 * back.norm()).max(1e-6)).min(1.0);
        let mut known = self.survey.newest();
        let mut times = self.head_for(self.stand_off(target, back)).await?;
        let mut aims_left = MAX_AIMS;
        let mut was_straight = self.is_straight_to(self.above(target));
        let mut aimed = self.now();
        while self.now() + 1e-6 < times.arrives {
            let is_urgent = target.sd > WELL_KNOWN_M && times.arrives - self.now() < FINAL_APPROACH_S;
            self.tick(times.arrives, if is_urgent { 0.0 } else { self.look_every_s() }).await?;
            let Some(latest) = self.target(id, super::DOUBT_SDS) else { return Ok(false) };
            target = latest;
            if self.has_new_weed(&mut known) && self.next_weed() != Some(id) {
                return Ok(false);
            }
            let goal = self.stand_off(target, back);
            let is_worth_it = aims_left > 0 && self.now() >= self.lifted && times.arrives - self.now() > 0.15;
            let has_met_crop = was_straight && !self.is_straight_to(goal);
            // A way past crop is laid anew as the tip's error there becomes known.
            let is_stale = !was_straight && self.now() - aimed > PAST_CROP_REAIM_S;
            if has_met_crop || (is_worth_it && (is_stale || is_far_off(self.hover_for(goal) - self.commands.end()))) {
                aimed = self.now();
                times = self.head_for(goal).await?;
                aims_left = aims_left.saturating_sub(1);
                was_straight = was_straight && !has_met_crop;
            }
        }
        Ok(true)
    }

    /// `back` from above the weed, unless that is towards crop or into a bump.
    fn stand_off(&self, target: Target, back: Vector3<f64>) -> Point3<f64> {
        let above = self.above(target);
        let soil = &self.memory.soil;
        let place = on_ground(above + back);
        if self.above_crop_z(place) > above.z + back.z {
            return above;
        }
        let min_z = if soil.is_rough() { soil.top_at(place) + self.clearance_m() } else { f64::NEG_INFINITY };
        at_height(place, min_z.max(above.z + back.z))
    }

    /// Waits beside the weed for more looks, if those on the way were not enough.
    async fn make_sure(&mut self, id: TrackId) -> Result<bool, Trouble> {
        for looks in 0..MAX_LOOKS_AT_REST {
            let Some(target) = self.target(id, super::DOUBT_SDS) else { return Ok(false) };
            if self.is_sure(target) {
                return Ok(true);
            }
            if looks % 4 == 0 && distance(on_ground(self.tip), on_ground(target.weed)) < 0.022 {
                self.head_for(self.stand_off(target, -Vector3::x() * STAND_OFF_M)).await?;
            }
            self.look_from_rest().await?;
        }
        Ok(self.survey.track(id).is_some_and(|track| track.hits >= 2))
    }

    fn is_sure(&self, target: Target) -> bool {
        let Some(track) = self.survey.track(target.id) else { return false };
        let crop_sd = self.crop_near(target.aim).map(|crop| crop.sd()).reduce(f64::max);
        let is_beside = distance(target.aim, on_ground(target.weed)) > SURE_M;
        let is_known = match (target.root_sd, crop_sd) {
            // More looks cannot tell more of a root than its plant's lean allows.
            (Some(root_sd), _) => target.sd <= SURE_M.max(root_sd / 3.0),
            (None, Some(crop_sd)) => crop_sd.max(target.sd) <= SURE_NEAR_CROP_M,
            (None, None) if is_beside => target.sd <= WELL_KNOWN_M,
            (None, None) => target.sd <= SURE_M,
        };
        track.hits >= 2 && track.misses < 2 && is_known
    }

    async fn cut(&mut self, target: Target) -> Result<(), Trouble> {
        let is_near_crop = self.crop_near(target.aim).next().is_some();
        if is_near_crop || !self.is_straight_to(self.above(target)) {
            // Settled right above, the tip's error is known best.
            self.head_for(self.above(target)).await?;
            self.context.robot.sleep_until(self.commands.truly_settles(&self.memory.response)).await;
        }
        debug!(target.aim.x, target.aim.y, target.sd, target.root_sd, is_near_crop, "plunges");
        self.context.wait_for_spindle().await?;
        self.read_pose().await?;
        let floor = self.floor_at(target.weed);
        let above = self.command_for(self.entry(target));
        let bottom = self.bottom(floor.under(target.aim));
        let plunge = self.plunge(&[above, bottom]).await?;
        let speed_m_s = (above.z - bottom.z) / (plunge.arrives - self.commands.time_of_point(1)).max(1e-6);
        self.hole = Some(self.surface(target).under(target.aim).z);
        self.lifted = f64::INFINITY;
        let retry = self.survey.track(target.id).is_some_and(|track| track.cuts > 0);
        // Just before it enters the soil is the last chance to learn how the error changes with height.
        self.context.robot.sleep_until(plunge.arrives - 0.2).await;
        self.read_pose().await?;
        self.context.count_cut(plunge, target.aim, retry).await?;

        let arrival = self.come_to_rest(target, plunge, is_near_crop).await?;
        if let Some(began) = arrival.began {
            self.rest(began + self.context.settings.cut_s).await?;
        }
        let rest = self.read_pose().await?;
        let tip = on_ground(self.tip);
        self.learn_from_cut(target.aim, &arrival, &rest, speed_m_s);
        self.rest_offset = self.unexplained(&rest);
        self.survey.note_cut(target.id, tip);
        if arrival.began.is_none() {
            return Ok(());
        }
        let until = self.now() + self.memory.response.lateness_s();
        self.survey.note_milled(tip, until);
        match self.survey.track_mut(target.id) {
            Some(weed) if weed.root.is_none() => weed.note_struck(1.0, until),
            Some(_) if self.context.can_mill() => self.mill_sideways(target.id, floor).await?,
            _ => {}
        }
        Ok(())
    }

    /// Where the plunge begins. A body that must settle anyway may come in at a slant.
    fn entry(&self, target: Target) -> Point3<f64> {
        let back = on_ground(self.commanded_tip()) - target.aim;
        let slant_m = if self.memory.response.is_lively() { ENTRY_SLANT_SHARE * self.slant_m(target.aim) } else { 0.0 };
        let above = self.above(target);
        at_height(target.aim + back * (slant_m / back.magnitude().max(1e-6)).min(1.0), above.z)
    }

    pub fn depth_m(&self) -> f64 {
        self.context.settings.cut_depth_m + ROUGHNESS_SHARE * self.memory.soil.roughness_m()
    }

    pub fn floor_at(&self, surface: Point3<f64>) -> Floor {
        Floor { through: surface - Vector3::z() * self.depth_m(), slope: self.memory.soil.slope_at(on_ground(surface)) }
    }

    fn bottom(&self, goal: Point3<f64>) -> Point3<f64> {
        let command = self.command_for(goal);
        let depth_m = self.context.settings.cut_depth_m;
        if self.memory.soil.is_rough() {
            return at_height(on_ground(command), command.z.max(goal.z - MAX_DIP_M));
        }
        plunge_point(command, self.memory.calibration.commanded_ground_z(), depth_m)
    }

    /// A body that is still when it is due may begin its cut as soon as the bit is on the stem. Any other must settle.
    async fn come_to_rest(
        &mut self,
        target: Target,
        plunge: MoveTimes,
        is_near_crop: bool,
    ) -> Result<Arrival, Trouble> {
        let radius = self.context.settings.tool.bit_radius_m;
        let reading = self.read_pose().await?;
        let mut time = self.now();
        let mut tip = self.tip;
        self.context.robot.sleep_until(time + POLL_S).await;
        self.read_pose().await?;
        let was_moving = (self.tip - tip).norm() > STILL_M_S * (self.now() - time);
        let may_begin_early = !(was_moving || is_near_crop || self.memory.response.is_lively());
        let began = loop {
            let off = distance(on_ground(tip), on_ground(target.weed));
            if may_begin_early && off < radius - COVER_SDS * target.sd {
                break Some(time);
            }
            let is_hopeless = may_begin_early && target.root_sd.is_none() && off > radius + MAX_SWAY_M;
            if time + 1e-6 >= plunge.settles || is_hopeless {
                break (target.root_sd.is_some() || off < radius + 0.5 * target.sd).then_some(time);
            }
            self.tick_at_depth(if may_begin_early { self.now() + POLL_S } else { plunge.settles }, plunge).await?;
            time = self.now();
            tip = self.tip;
        };
        Ok(Arrival { reading, was_moving, began })
    }

    async fn tick_at_depth(&mut self, until: f64, plunge: MoveTimes) -> Result<(), Trouble> {
        self.context.robot.sleep_until(until.min(plunge.settles)).await;
        self.read_pose().await.map(drop)
    }

    /// Once the body is still, this is the best time to look at the next weeds.
    async fn rest(&mut self, done: f64) -> Result<(), Trouble> {
        let settled = self.commands.truly_settles(&self.memory.response) + self.memory.calibration.frame_age_s();
        self.context.robot.sleep_until(settled.min(done)).await;
        for _ in 0..LOOKS_PER_CUT {
            if self.now() + self.memory.look_s <= done {
                self.look().await?;
            }
        }
        self.context.robot.sleep_until(done).await;
        Ok(())
    }

    fn learn_from_cut(&mut self, aim: Coord, arrival: &Arrival, rest: &Reading, speed_m_s: f64) {
        let tip = on_ground(self.tip);
        let workspace = self.reach.workspace;
        self.memory.response.note_landing(workspace.ahead_of_arc(tip) - workspace.ahead_of_arc(aim));
        if self.reach.held_back(aim, tip, self.memory.response.landing_sd_m()) {
            return self.reach.note_edge(tip);
        }
        self.reach.note_reached(tip);
        // On the workspace's edge the tip may be held by a little.
        if !workspace.contains(tip + (tip - workspace.point(0.0, 0.0)) * 0.01) {
            return;
        }
        let response = &mut self.memory.response;
        self.tracking.note_reading(rest, response);
        let error = rest.tip - rest.expected;
        response.note_arrival(arrival.reading.tip - arrival.reading.expected - error, speed_m_s, arrival.was_moving);
        let before = self.last_rest.replace((rest.expected, error));
        response.note_rest(error, before.map(|(at, error_before)| (error - error_before, (rest.expected - at).norm())));
    }
}

/// The tip flies low, so height matters more.
fn is_far_off(off: Vector3<f64>) -> bool {
    off.xy().norm() > REAIM_M || off.z.abs() > REAIM_M / 2.0
}
