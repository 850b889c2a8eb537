//! One weed: approach it while looking and correcting, make sure of it, plunge, and rest in the soil.

use nalgebra::Vector3;
use tracing::debug;
use weedpack_field::distance;

use super::{detour::detour_to_see, milling::mill_sideways, work::Work};
use crate::{
    robot::{RobotTrouble, StanceRobot},
    weeding::log::LoggedCut,
    weeding::{
        geometry::{EPSILON_S, on_ground},
        servo::{
            planner::{
                looking, order,
                plunge::{Plane, Target},
                verdict::Doubt,
                way,
            },
            scene::{Track, TrackId},
            tip::{Descent, Landing},
        },
        tuning::{
            plunge::{STAND_OFF_M, WELL_KNOWN_M},
            weed::*,
        },
    },
};

/// Returns without a cut if there is unseen ground to look at first, or if the weed is no longer the one to cut next.
pub async fn visit_weed(work: &mut Work<'_, impl StanceRobot>, id: TrackId) -> Result<(), RobotTrouble> {
    let unseen_crop = Target::of(work.situation(), id, Doubt::Benefit)
        .and_then(|target| looking::unseen_crop_towards(work.situation(), target.aim, target.root_sd));
    let has_come = match unseen_crop {
        Some(unseen) => detour_to_see(work, unseen).await.map(|()| false)?,
        None => approach(work, id).await? && make_sure(work, id).await?,
    };
    let target = Target::of(work.situation(), id, Doubt::Strict);
    work.scene.plants.note_visits(id, if has_come && target.is_none() { VISITS_PER_FAILED_CLOSE_LOOK } else { 1 });
    let Some(target) = target.filter(|_| has_come) else {
        debug!(has_come, "does not cut yet");
        return Ok(());
    };
    match looking::unseen_margin_around(work.situation(), target.aim) {
        Some(unseen) => detour_to_see(work, unseen).await,
        None => cut(work, target).await,
    }
}

/// Takes the tip to just short of the weed. False if on the way it stops being the one to cut next.
async fn approach(work: &mut Work<'_, impl StanceRobot>, id: TrackId) -> Result<bool, RobotTrouble> {
    let Some(mut target) = Target::of(work.situation(), id, Doubt::Benefit) else { return Ok(false) };
    let back = target.back_towards_tip(work.situation());
    let mut times = work.head_for(target.stand_off(work.situation(), back)).await?;
    let mut aimed = work.now();
    let mut aims_left = MAX_AIMS;
    let mut was_straight =
        !work.scene.canopy.is_seen() && way::is_straight_to(work.situation(), target.above(work.situation()));
    while work.is_before(times.arrives) {
        let newest_before = work.scene.plants.newest_id();
        let is_urgent = target.sd > WELL_KNOWN_M && times.arrives - work.now() < FINAL_APPROACH_S;
        let look_every_s = if is_urgent { 0.0 } else { looking::interval_s(work.situation(), work.now()) };
        work.tick(times.arrives, Some(look_every_s)).await?;

        let situation = work.situation();
        let Some(latest) = Target::of(situation, id, Doubt::Benefit) else { return Ok(false) };
        target = latest;
        if order::has_new_weed(situation, newest_before) && work.next_weed() != Some(id) {
            return Ok(false);
        }

        let now = work.now();
        let tip = situation.tip;
        let goal = target.stand_off(situation, back);
        let has_met_crop = was_straight && !way::is_straight_to(situation, goal);
        let may_aim = aims_left > 0 && tip.state().is_clear(now) && times.arrives - now > MIN_REAIM_LEAD_S;
        // A way past crop or over the canopy is laid anew, as the tip's error and the plants there become known.
        let is_stale = !was_straight && now - aimed > PAST_CROP_REAIM_S;
        let is_far_off = || {
            let off = tip.hover_command_for(situation.scene, goal) - tip.commands().end();
            off.xy().norm() > REAIM_M || off.z.abs() > REAIM_HEIGHT_M
        };
        if has_met_crop || (may_aim && (is_stale || is_far_off())) {
            aimed = now;
            times = work.head_for(goal).await?;
            aims_left = aims_left.saturating_sub(1);
            was_straight = was_straight && !has_met_crop;
        }
    }
    Ok(true)
}

/// Waits beside the weed for more looks, if those on the way were not enough. False if they speak against a cut.
async fn make_sure(work: &mut Work<'_, impl StanceRobot>, id: TrackId) -> Result<bool, RobotTrouble> {
    for looks in 0..MAX_LOOKS_AT_REST {
        let Some(target) = Target::of(work.situation(), id, Doubt::Benefit) else { return Ok(false) };
        if target.is_well_known(work.situation()) {
            return Ok(true);
        }
        let bit_hides_it = distance(on_ground(work.tip.model().position()), on_ground(target.weed)) < HIDES_WEED_M;
        if bit_hides_it && looks % BACK_OFF_EVERY_LOOKS == 0 {
            work.head_for(target.stand_off(work.situation(), -Vector3::x() * STAND_OFF_M)).await?;
        }
        work.look_from_rest().await?;
    }
    Ok(work.scene.plants.track(id).is_some_and(Track::is_confirmed))
}

async fn cut(work: &mut Work<'_, impl StanceRobot>, target: Target) -> Result<(), RobotTrouble> {
    let is_near_crop = target.is_near_crop(work.situation());
    let above = target.above(work.situation());
    if is_near_crop || target.is_overtopped(work.situation()) || !way::is_straight_to(work.situation(), above) {
        // Near crop the plunge starts from rest right above the aim, where the tip's error is known best.
        work.head_for(above).await?;
        work.tip.sleep_until(work.tip.model().settles()).await;
    }
    debug!(target.aim.x, target.aim.y, target.sd, target.root_sd, is_near_crop, "plunges");
    work.tip.wait_for_spindle().await?;
    work.read_pose().await?;
    let floor = Plane::floor_below(work.situation(), target.weed);
    let descent = plunge(work, target, floor).await?;

    let (landing, began) = land(work, target, descent, is_near_crop).await?;
    if let Some(began) = began {
        rest(work, began + work.context.settings.cut_s).await?;
    }
    work.tip.learn_from_rest(work.scene, &landing).await?;
    let tip = on_ground(work.tip.model().position());
    work.scene.plants.note_cut(target.id, tip);
    if began.is_none() {
        return Ok(());
    }

    let until = work.now() + work.tip.model().response().lateness_s();
    work.scene.plants.note_milled(tip, until);
    match work.scene.plants.track(target.id) {
        Some(weed) if weed.root.is_none() => work.scene.plants.note_stem_struck(target.id, until),
        Some(_) if work.tip.model().can_mill() => mill_sideways(work, target.id, floor).await?,
        _ => {}
    }
    Ok(())
}

/// Takes the bit down, and logs the cut when it is due there.
async fn plunge(work: &mut Work<'_, impl StanceRobot>, target: Target, floor: Plane) -> Result<Descent, RobotTrouble> {
    let plunge = target.plunge(work.situation(), floor, work.now());
    let descent = work.tip.plunge(work.scene, &plunge).await?;
    let weed = work.scene.plants.track(target.id);
    let cut = LoggedCut {
        at: target.aim,
        is_retry: weed.is_some_and(|weed| weed.cuts > 0),
        plunged: descent.times.arrives,
        size_m: weed.and_then(|weed| weed.shape).map(|shape| shape.size_m),
        score: weed.map(|weed| weed.score()),
    };
    // Just before the bit enters the soil is the last chance to learn how the tip's error changes with height.
    work.tip.sleep_until(descent.times.arrives - LAST_READING_LEAD_S).await;
    work.read_pose().await?;
    work.tip.confirm_plunge(descent).await?;
    work.log.note_cut(cut);
    Ok(descent)
}

/// Watches a plunge come to rest. Returns how it landed, and when its cut began: never, if it rests beside the stem.
///
/// A body that is still when it is due may begin its cut as soon as the bit is on the stem. Any other must settle.
async fn land(
    work: &mut Work<'_, impl StanceRobot>,
    target: Target,
    descent: Descent,
    is_near_crop: bool,
) -> Result<(Landing, Option<f64>), RobotTrouble> {
    let radius_m = work.context.settings.tool.bit_radius_m;
    let settles = descent.times.settles;
    let when_due = work.read_pose().await?;
    let mut time = work.now();
    let mut tip = work.tip.model().position();
    work.tip.sleep_until(time + LANDING_POLL_S).await;
    work.read_pose().await?;
    let was_moving = (work.tip.model().position() - tip).norm() > STILL_M_S * (work.now() - time);
    let may_begin_early = !(was_moving || is_near_crop || work.tip.model().response().swings());
    let began = loop {
        let off_m = distance(on_ground(tip), on_ground(target.weed));
        if may_begin_early && off_m < radius_m - COVER_SDS * target.sd {
            break Some(time);
        }
        let is_hopeless = may_begin_early && target.root_sd.is_none() && off_m > radius_m + MAX_SWAY_M;
        if time + EPSILON_S >= settles || is_hopeless {
            break (target.root_sd.is_some() || off_m < radius_m + NEAR_MISS_SDS * target.sd).then_some(time);
        }
        work.tip.sleep_until(if may_begin_early { (work.now() + LANDING_POLL_S).min(settles) } else { settles }).await;
        work.read_pose().await?;
        time = work.now();
        tip = work.tip.model().position();
    };
    Ok((Landing { aim: target.aim, speed_m_s: descent.speed_m_s, when_due, was_moving }, began))
}

/// Keeps the bit in the soil until `done`. The body is still meanwhile, so it looks at the next weeds.
async fn rest(work: &mut Work<'_, impl StanceRobot>, done: f64) -> Result<(), RobotTrouble> {
    let frames_are_still = work.tip.model().settles() + work.scene.calibration.frame_age_s();
    work.tip.sleep_until(frames_are_still.min(done)).await;
    for _ in 0..LOOKS_PER_CUT {
        if work.now() + work.camera.look_duration_s() <= done {
            work.look().await?;
        }
    }
    work.tip.sleep_until(done).await;
    Ok(())
}
