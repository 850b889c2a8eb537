//! What happens at one stance, in order. It asks the planner, has the tip act, and tells the scene and the log.

mod detour;
mod milling;
mod weed;
mod work;

use tracing::{Instrument, debug_span};

pub use self::work::Work;
use self::{detour::detour_to_see, weed::visit_weed};
use super::planner::{looking, order, outcome, way};
use crate::{
    robot::{RobotTrouble, StanceRobot, TroubleCode},
    weeding::{stepping::Advance, tuning::procedure::*},
};

pub async fn weed_stance(mut work: Work<'_, impl StanceRobot>) -> Result<Advance, RobotTrouble> {
    begin_sweep(&mut work).await?;
    let mut is_searching = work.context.sighted.is_none();
    let mut budget = MoveBudget::new(work.log.cut_count());
    while budget.take_move(work.log.cut_count(), work.scene.detector.hit_rate()) {
        if let Some(weed) = work.next_weed() {
            visit_weed(&mut work, weed).instrument(debug_span!("weed", id = weed)).await?;
        } else if let Some(unseen) = work.scene.unseen.outermost(work.tip.model().position().y) {
            detour_to_see(&mut work, unseen).await?;
        } else if !is_searching && !work.scene.has_seen_plants() {
            // The eyes may have failed since the walk. They would show that by missing the crop too.
            is_searching = true;
            work.scene.require_whole_workspace(work.context);
        } else {
            rise(&mut work).await?;
            // The looks on the way up may have shown that a weed still stands.
            if work.next_weed().is_none() {
                return Ok(finish(work));
            }
        }
    }
    rise(&mut work).await?;
    Err(RobotTrouble::new(
        TroubleCode::CameraPicture,
        "the camera keeps reporting new weeds at one stance: check its lens",
    ))
}

/// Looks from the neutral posture, chooses the sweep's direction, and sees the corner where it starts.
async fn begin_sweep(work: &mut Work<'_, impl StanceRobot>) -> Result<(), RobotTrouble> {
    work.look().await?;
    if work.context.sighted.is_none() {
        for point in looking::edge_row_points(work.situation()) {
            work.scene.unseen.require_one_look(&work.context.view, point);
        }
    }
    work.end_side = order::end_side(work.situation());
    if let Some(unseen) = work.scene.unseen.outermost(-work.end_side) {
        detour_to_see(work, unseen).await?;
    }
    Ok(())
}

/// Sets out for the neutral posture, and checks the last cut on the way. It returns as soon as a walk may begin.
async fn rise(work: &mut Work<'_, impl StanceRobot>) -> Result<(), RobotTrouble> {
    let times = work.head_for_neutral().await?;
    if let Some(clear_at) = work.tip.model().state().clear_at() {
        work.tip.sleep_until(clear_at).await;
    }
    for _ in 0..MAX_LOOKS_WHILE_RISING {
        if work.scene.plants.has_unchecked_cut() && work.now() < times.arrives {
            work.look().await?;
        }
    }
    while work.is_before(times.arrives) {
        let commanded_z = work.read_pose().await?.expected.z;
        if way::is_free_to_walk(work.situation(), commanded_z) {
            break;
        }
        work.tip.sleep_until((work.now() + RISING_POLL_S).min(times.arrives)).await;
    }
    Ok(())
}

/// Logs the weeds that stay standing and the crop that was passed.
fn finish(mut work: Work<'_, impl StanceRobot>) -> Advance {
    let outcome = outcome::conclude(work.situation());
    for weed in outcome.left {
        work.log.note_left(weed);
    }
    for id in outcome.given_up {
        work.scene.plants.note_logged_as_left(id);
    }
    for plant in work.scene.finish_stance(work.context) {
        work.log.note_crop(plant);
    }
    work.tip.finish_stance();
    outcome.advance
}

/// Ends a stance whatever the eyes report.
struct MoveBudget {
    moves: usize,
    cuts: usize,
    moves_at_last_cut: usize,
}

impl MoveBudget {
    fn new(cuts: usize) -> Self {
        MoveBudget { moves: 0, cuts, moves_at_last_cut: 0 }
    }

    /// Whether one more move is allowed. `cuts` is the number in the log.
    fn take_move(&mut self, cuts: usize, hit_rate: f64) -> bool {
        if cuts > self.cuts {
            self.cuts = cuts;
            self.moves_at_last_cut = self.moves;
        }
        let is_fruitless = self.moves - self.moves_at_last_cut > MAX_MOVES_WITHOUT_CUT;
        let chases_phantoms = self.moves > MAX_MOVES_IN_DOUBT && hit_rate < MIN_HIT_RATE;
        let is_allowed = self.moves < MAX_MOVES && !is_fruitless && !chases_phantoms;
        self.moves += 1;
        is_allowed
    }
}
