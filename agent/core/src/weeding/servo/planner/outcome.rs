//! What a worked stance leaves: the weeds that stay standing, and how far to step so that no other is skipped.

use tracing::debug;
use weedpack_messages::LeftReason;

use super::{
    situation::Situation,
    verdict::{Doubt, Verdict, is_for_later, judge},
};
use crate::weeding::{
    context::StanceContext,
    logged_weed::LoggedWeed,
    servo::scene::{Track, TrackId},
    stepping::Advance,
    tuning::{outcome::*, verdict::REACH_SDS},
};

pub struct Outcome {
    /// The weeds to log as left standing.
    pub left: Vec<LoggedWeed>,
    /// The weeds that no later stance is to try.
    pub given_up: Vec<TrackId>,
    pub advance: Advance,
}

pub fn conclude(situation: Situation) -> Outcome {
    let context = situation.context;
    let lost_m = situation.tip.reach().likely_loss_m();
    let mut step_m = context.workspace.depth() - lost_m - OVERLAP_STEP_ERRORS * context.step_error_m;
    let mut left = Vec::new();
    let mut given_up = Vec::new();
    let mut weeds_ahead = Vec::new();
    for plant in situation.scene.plants.tracks() {
        // A weed that is seen across the edge is on the record of the stretch that it stands in.
        let place = Some(plant.place()).filter(|&place| plant.is_confirmed() && context.is_workable(place));
        let left_for = |reason| place.map(|at| LoggedWeed { at, reason, size_m: plant.shape.map(|it| it.size_m) });
        match judge(situation, plant, Doubt::Strict) {
            Verdict::Leave(reason) if plant.is_confirmed() => {
                // Whatever bars a further try, the record must not take its cuts for a removal.
                let has_outlasted_cut = plant.cuts > 0;
                let reason = match reason {
                    _ if plant.seems_decoy() => LeftReason::NotAWeed,
                    _ if has_outlasted_cut => LeftReason::NotRemoved,
                    reason => reason,
                };
                debug!(id = plant.id, ?reason, plant.cuts, "leaves a weed standing");
                left.extend(left_for(reason));
                given_up.push(plant.id);
            }
            Verdict::Later => {
                // What is left of a weed that was cut lies beyond this reach, so any step keeps it.
                if plant.cuts == 0 {
                    step_m = step_m.min(longest_step_m(context, plant));
                }
                weeds_ahead.push(place.map(|place| context.stance.to_plane(place)));
            }
            // The eyes call it a weed, so it is on record, though it is spared as the crop plant that is due there.
            Verdict::Ignore if plant.crop_place.is_due_in_row && plant.cuts == 0 && !is_for_later(situation, plant) => {
                left.extend(left_for(LeftReason::NearCrop));
            }
            Verdict::Leave(_) | Verdict::Ignore | Verdict::Cut(_) => {}
        }
    }
    let has_seen_plants = situation.scene.has_seen_plants();
    Outcome {
        left,
        given_up,
        advance: Advance { lost_m, step_m: step_m.max(MIN_STEP_M), weeds_ahead, has_seen_plants },
    }
}

/// The longest step after which this weed is still within reach.
fn longest_step_m(context: &StanceContext, weed: &Track) -> f64 {
    let bit_radius_m = context.settings.tool.bit_radius_m;
    let slack_m = weed.root.map_or(STEM_SLACK_SHARE * bit_radius_m, |root| bit_radius_m - REACH_SDS * root.sd);
    let room_m = context.workspace.ahead_of_arc(weed.place()) - context.workspace.near + slack_m;
    room_m - WEED_OVERLAP_STEP_ERRORS * context.step_error_m
}
