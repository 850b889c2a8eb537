//! The crop plants that earlier passes have seen, and those that this stance puts on the map.

use geo::Coord;
use weedpack_field::distance;

use super::{
    rows::RowModel,
    track::{Identity, Track},
};
use crate::weeding::{
    context::StanceContext,
    geometry::is_within,
    tuning::{crop_map::*, stance::SAME_CROP_M},
};

/// Marks whatever stands where a crop plant stood, unless the eyes have found that plant.
pub fn recall(known: &[Coord], tracks: &mut [Track]) {
    let is_at = |track: &Track, place: Coord| is_within(track.place() - place, SAME_CROP_M);
    let is_found = |place: Coord| {
        tracks.iter().any(|track| track.looks_like_crop() && track.is_confirmed() && is_at(track, place))
    };
    let sought: Vec<Coord> = known.iter().copied().filter(|&place| !is_found(place)).collect();
    for track in tracks {
        track.crop_place.is_on_earlier_map = !track.is_fallen && sought.iter().any(|&place| is_at(track, place));
    }
}

/// The crop plants that the tool has passed, each once. By then they have had their closest looks.
pub fn take_passed_crop(context: &StanceContext, rows: &RowModel, tracks: &mut [Track]) -> Vec<Coord> {
    let mut passed = Vec::new();
    for index in 0..tracks.len() {
        let plant = &tracks[index];
        let place = plant.place();
        let is_passed = context.is_last || context.workspace.ahead_of_arc(place) < context.workspace.far;
        let is_outside = context.area.room_m(place) < -MAPPED_BESIDE_STRETCH_M;
        if plant.logged.as_crop || !is_passed || is_outside || !belongs_on_map(context, rows, plant) {
            continue;
        }
        if !tracks.iter().any(|other| other.logged.as_crop && distance(other.place(), place) < ONE_PLANT_M) {
            passed.push(place);
        }
        tracks[index].logged.as_crop = true;
    }
    passed
}

/// This asks for more than sparing a plant does, because a weed on the map would be spared in every later pass.
fn belongs_on_map(context: &StanceContext, rows: &RowModel, plant: &Track) -> bool {
    match plant.identity() {
        Identity::Crop => plant.is_confirmed() || rows.beside_row_m(&context.rows, plant.place()).abs() < SAME_CROP_M,
        Identity::PresumedCrop => plant.is_confirmed() && rows.is_full_grown(plant),
        Identity::Unfamiliar | Identity::Weed => false,
    }
}
