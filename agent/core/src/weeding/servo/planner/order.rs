//! The order in which to visit weeds: one sweep across the strip. A side is 1 for the left and −1 for the right.

use nalgebra::Point3;

use super::{situation::Situation, two_opt, verdict::is_to_cut};
use crate::weeding::{
    servo::scene::{Track, TrackId},
    tuning::{looking::MIN_VIEWING_HEIGHT_M, order::VIEWING_SIDE_SHARE},
};

/// The side on which the sweep ends.
///
/// The neutral view misses the corners. One side is cheap to see on the way down, and the other is seen while
/// cutting its outermost weed. So the sweep ends where that weed is furthest out.
pub fn end_side(situation: Situation) -> f64 {
    let outermost = weeds_to_cut(situation).map(|weed| weed.at.y).max_by(|a, b| a.abs().total_cmp(&b.abs()));
    outermost.map_or(1.0, f64::signum)
}

pub fn next_weed(situation: Situation, end_side: f64) -> Option<TrackId> {
    let mut stops: Vec<_> = weeds_to_cut(situation).map(|weed| (weed.id, weed.at)).collect();
    stops.sort_by(|a, b| (a.1.y * end_side).total_cmp(&(b.1.y * end_side)));
    let end = match situation.scene.unseen.outermost(end_side) {
        Some(unseen) => Point3::new(unseen.x, unseen.y * VIEWING_SIDE_SHARE, MIN_VIEWING_HEIGHT_M),
        None => situation.context.neutral_tip(),
    };
    two_opt::shorten(situation.tip.position(), &mut stops, end);
    stops.first().map(|stop| stop.0)
}

/// Whether a weed to cut has turned up since `known` was the newest track.
pub fn has_new_weed(situation: Situation, known: TrackId) -> bool {
    situation.scene.plants.weeds().any(|weed| weed.id > known && is_to_cut(situation, weed))
}

fn weeds_to_cut(situation: Situation<'_>) -> impl Iterator<Item = &Track> {
    situation.scene.plants.weeds().filter(move |weed| is_to_cut(situation, weed))
}
