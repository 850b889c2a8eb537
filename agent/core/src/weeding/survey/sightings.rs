//! The plants that the looks of a walk have shown, and what to do about each. Such looks give no height, so this asks
//! only whether a plant is worth a stop. The stance decides whether it is cut.

use geo::Coord;
use serde::{Deserialize, Serialize};
use weedpack_field::distance;

use crate::{
    robot::PlantKind,
    weeding::{
        context::Layout,
        geometry::is_within,
        tuning::{
            sightings::*,
            stance::{SAME_CROP_M, SAME_DECOY_M},
        },
    },
};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Sightings {
    plants: Vec<Sighting>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Sighting {
    /// Below its heart, in the errand's frame.
    pub at: Coord,
    /// As its first look gave it.
    #[serde(default)]
    pub size_m: Option<f64>,
    guess: Guess,
    hits: u32,
    sheltered_hits: u32,
    is_judged: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Guess {
    Weed,
    Crop,
    Unfamiliar,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finding {
    /// It needs a stance.
    WorthAStop,
    Crop,
    /// The eyes call it a weed, and no stance would cut it, for the crop's sake.
    Spared,
    /// It is under the order's least size.
    TooSmall,
}

impl Sighting {
    pub fn new(at: Coord, kind: PlantKind, is_unfamiliar: bool) -> Self {
        let guess = match kind {
            PlantKind::Crop if is_unfamiliar => Guess::Unfamiliar,
            PlantKind::Crop => Guess::Crop,
            PlantKind::Weed | PlantKind::ShelteredWeed => Guess::Weed,
        };
        Sighting {
            at,
            size_m: None,
            guess,
            hits: 1,
            sheltered_hits: (kind == PlantKind::ShelteredWeed).into(),
            is_judged: false,
        }
    }

    fn is_sure_crop(&self) -> bool {
        self.guess == Guess::Crop && self.hits >= CONFIRMING_HITS
    }
}

impl Sightings {
    /// Takes the plants of one look. A new one counts only where `is_open` holds.
    pub fn note_look(&mut self, look: impl Iterator<Item = Sighting>, is_open: impl Fn(Coord) -> bool) {
        let known = self.plants.len();
        let mut taken = Vec::new();
        for seen in look {
            let away_m = |index: &usize| distance(self.plants[*index].at, seen.at);
            let alike = (0..known).filter(|index| self.plants[*index].guess == seen.guess && !taken.contains(index));
            match alike.filter(|index| away_m(index) < GATE_M).min_by(|a, b| away_m(a).total_cmp(&away_m(b))) {
                Some(index) => {
                    let plant = &mut self.plants[index];
                    plant.hits += 1;
                    plant.sheltered_hits += seen.sheltered_hits;
                    plant.at = plant.at + (seen.at - plant.at) / f64::from(plant.hits);
                    taken.push(index);
                }
                None if is_open(seen.at) && self.plants.len() < MAX_SIGHTINGS => self.plants.push(seen),
                None => {}
            }
        }
    }

    /// Judges each plant before `forward` once, and forgets those far behind it.
    pub fn judge_up_to(&mut self, forward: f64, layout: &Layout, crop_margin_m: f64) -> Vec<(Sighting, Finding)> {
        let mut findings = Vec::new();
        for index in 0..self.plants.len() {
            let plant = self.plants[index];
            if !plant.is_judged && layout.forward(plant.at) < forward {
                findings.extend(self.judge(&plant, layout, crop_margin_m).map(|finding| (plant, finding)));
                self.plants[index].is_judged = true;
            }
        }
        self.plants.retain(|plant| layout.forward(plant.at) > forward - KEPT_BEHIND_M);
        findings
    }

    pub fn crop(&self) -> impl Iterator<Item = Coord> {
        self.plants.iter().filter(|plant| plant.is_sure_crop()).map(|plant| plant.at)
    }

    fn judge(&self, plant: &Sighting, layout: &Layout, crop_margin_m: f64) -> Option<Finding> {
        // A few looks have taken one plant for another kind, or have seen it further off than the gate.
        let is_stray = self.plants.iter().any(|other| {
            let is_crop_called_weed = (plant.guess, other.guess) == (Guess::Weed, Guess::Crop);
            let is_outvoted = other.hits >= STRAY_ONE_IN * plant.hits;
            // Slow eyes see a plant so seldom that one look may be half of all.
            let may_be_it = (is_crop_called_weed && (is_outvoted || plant.hits == 1))
                || (plant.guess == other.guess && is_outvoted);
            may_be_it && is_within(other.at - plant.at, STRAY_M)
        });
        let is_at = |places: &[Coord], radius_m: f64| places.iter().any(|&at| is_within(at - plant.at, radius_m));
        match plant.guess {
            _ if is_stray => None,
            Guess::Crop => plant.is_sure_crop().then_some(Finding::Crop),
            Guess::Unfamiliar => (plant.hits >= CONFIRMING_HITS).then_some(Finding::WorthAStop),
            Guess::Weed if is_at(&layout.known_decoys, SAME_DECOY_M) => None,
            Guess::Weed => {
                let nearest_crop_m = self.crop().map(|crop| distance(crop, plant.at)).fold(f64::INFINITY, f64::min);
                let was_crop = nearest_crop_m > 2.0 * SAME_CROP_M && is_at(&layout.stretch.known_crop, SAME_CROP_M);
                let is_sheltered =
                    2 * plant.sheltered_hits > plant.hits || nearest_crop_m < crop_margin_m + BEYOND_MARGIN_M;
                let is_over_seed =
                    layout.limits.min_from_row_m.is_some_and(|min_m| layout.rows.beside_edge(plant.at).abs() < min_m);
                let is_spared = is_sheltered || is_over_seed || was_crop || self.is_due_in_row(plant.at, layout);
                let is_small = plant.size_m.zip(layout.limits.min_size_m).is_some_and(|(size_m, min_m)| size_m < min_m);
                Some(match () {
                    () if is_spared => Finding::Spared,
                    () if is_small => Finding::TooSmall,
                    () => Finding::WorthAStop,
                })
            }
        }
    }

    /// Whether it stands in line with the crop, one spacing from its nearest neighbour.
    fn is_due_in_row(&self, at: Coord, layout: &Layout) -> bool {
        let in_line = self.crop().filter(|&crop| (layout.left(crop) - layout.left(at)).abs() < IN_LINE_M);
        let mut row: Vec<f64> = in_line.map(|crop| layout.forward(crop) - layout.forward(at)).collect();
        row.sort_by(f64::total_cmp);
        let mut gaps: Vec<f64> = row.array_windows().map(|[from, to]| to - from).collect();
        gaps.sort_by(f64::total_cmp);
        let nearest_m = row.iter().map(|off| off.abs()).fold(f64::INFINITY, f64::min);
        // Missing plants only lengthen gaps, so the spacing is among the shorter ones.
        gaps.len() >= MIN_GAPS && (nearest_m / gaps[gaps.len() / 3] - 1.0).abs() < SPACING_TOLERANCE
    }
}
