//! The crop plants that earlier passes have seen, and those that this stance puts on the map.

use geo::Coord;
use weedpack_field::distance;

use super::{Sweep, root::is_within, track::Track};
use crate::{
    devices::Robot,
    weeding::context::{SAME_CROP_M, at_height},
};

/// Rows lie on the strips' edges, so plants this far outside are mapped too. The coordinator keeps each once.
const BESIDE_STRETCH_M: f64 = 0.06;
/// A row further inside the strip is seen on the way to the weeds.
const EDGE_ROW_M: f64 = 0.15;
/// A row further outside it is the neighbour's to count.
const OWN_ROW_M: f64 = 0.02;
const GLANCE_AHEAD_M: f64 = 0.03;
/// Two tracks this near each other are one crop plant.
const ONE_PLANT_M: f64 = 0.035;

/// Marks whatever stands where a crop plant stood, unless the eyes have found that plant.
pub fn recall(known: &[Coord], tracks: &mut [Track]) {
    let is_at = |track: &Track, place: Coord| is_within(track.place() - place, SAME_CROP_M);
    let is_found =
        |place: Coord| tracks.iter().any(|track| track.seems_crop() && track.hits >= 2 && is_at(track, place));
    let sought: Vec<Coord> = known.iter().copied().filter(|&place| !is_found(place)).collect();
    for track in tracks {
        track.was_crop = !track.is_fallen && sought.iter().any(|&place| is_at(track, place));
    }
}

impl<R: Robot> Sweep<'_, '_, R> {
    /// From low down the camera misses the hearts of a row at the strip's edge, and the count would miss its plants.
    pub fn plan_glances_at_rows(&mut self) {
        let model = &self.memory.rows;
        let workspace = self.context.workspace;
        if !(self.memory.sees_shapes && model.has_rows() && model.has_seen_crop()) {
            return;
        }
        for side in [-1.0, 1.0] {
            let near_edge = workspace.point(workspace.near + GLANCE_AHEAD_M, side * self.context.grid.width_m / 2.0);
            let on_row = model.nearest_on_row(&self.rows, near_edge);
            if (-OWN_ROW_M..EDGE_ROW_M).contains(&self.strip.room_m(on_row)) {
                self.unseen.glance_at(&self.view, at_height(on_row, model.crop_top_m()));
            }
        }
    }

    /// A plant is mapped once the tool has passed it, when it has had its closest looks.
    pub fn map_crop(&mut self) {
        let workspace = self.context.workspace;
        for index in 0..self.survey.tracks.len() {
            let plant = &self.survey.tracks[index];
            let tracks = &self.survey.tracks;
            let place = plant.place();
            let is_passed = self.context.is_last || workspace.ahead_of_arc(place) < workspace.far;
            if plant.is_mapped
                || !is_passed
                || self.strip.room_m(place) < -BESIDE_STRETCH_M
                || !self.is_sure_crop(plant)
            {
                continue;
            }
            if !tracks.iter().any(|other| other.is_mapped && distance(other.place(), place) < ONE_PLANT_M) {
                self.context.log.crop.push(self.context.stance.to_plane(place));
            }
            self.survey.tracks[index].is_mapped = true;
        }
    }

    /// Sparing a plant takes less than this, because a weed on the map would be spared in every later pass.
    fn is_sure_crop(&self, plant: &Track) -> bool {
        let is_by_place = (plant.is_due_as_crop || plant.was_crop) && self.memory.rows.is_full_grown(plant);
        let is_on_row = self.memory.rows.beside_row_m(&self.rows, plant.place()).abs() < SAME_CROP_M;
        let is_seen = plant.hits >= 2 || (plant.seems_crop() && is_on_row);
        is_seen && !plant.is_unfamiliar() && (plant.seems_crop() || is_by_place)
    }
}
