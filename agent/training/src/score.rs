//! Compares what a model finds in a photograph with its labels.

use std::{collections::BTreeSet, iter::Sum};

use serde::Serialize;
use weedpack_agent::robot::PlantKind;
use weedpack_labels::Class;
use weedpack_vision::{Detection, cells::Cells, plant_finder::Cell};

use crate::truth::{Example, MIN_CROP_CELLS, MIN_WEED_CELLS, Truth};

/// A report finds a labelled stem within the bit's radius, in pixels.
const STEM_REACH: f32 = 11.0;
/// A cut this near a crop plant's stem damages it.
const HARM_REACH: f32 = 21.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Score {
    pub crop_plants: usize,
    /// With a target on them.
    pub crop_hit: usize,
    pub weeds: usize,
    /// With a report on them, and with a target.
    pub weeds_found: usize,
    pub weeds_targeted: usize,
    pub reports: usize,
    /// Reports of a weed where there is none.
    pub stray_reports: usize,
    pub unfamiliar: usize,
    /// Labelled stems of weeds, and those with a report of their own.
    pub stems: usize,
    pub stems_found: usize,
    /// Labelled stems of crop, and those that a cut at a target would damage.
    pub crop_stems: usize,
    pub crop_stems_near_a_target: usize,
}

/// Where it went wrong, in pixels.
#[derive(Default)]
pub struct Mistakes {
    pub on_crop: Vec<[f32; 2]>,
    pub missed: Vec<[f32; 2]>,
}

/// A photograph's plants, as patches of touching cells.
pub struct Plants {
    owners: Cells<(Truth, Option<usize>)>,
    crop_plants: usize,
    /// A place on each.
    weeds: Vec<[f32; 2]>,
    stems: Vec<[f32; 2]>,
    crop_stems: Vec<[f32; 2]>,
}

impl Plants {
    /// `found` is what the finder makes of it.
    pub fn of(example: &Example, found: &Cells<Cell>) -> Plants {
        Plants::new(&example.classes(found), example.stems(Class::Weed), example.stems(Class::Crop))
    }

    fn new(classes: &Cells<Truth>, stems: Vec<[f32; 2]>, crop_stems: Vec<[f32; 2]>) -> Plants {
        let mut owners = classes.map(|&class| (class, None));
        let [crop, weeds] = [(Truth::Crop, MIN_CROP_CELLS), (Truth::Weed, MIN_WEED_CELLS)].map(|(class, min_cells)| {
            let mut patches = classes.patches(|&other| other == class);
            patches.retain(|patch| patch.len() >= min_cells);
            for (number, patch) in patches.iter().enumerate() {
                patch.iter().for_each(|&index| owners[index].1 = Some(number));
            }
            patches.iter().map(|patch| classes.centre(patch[patch.len() / 2])).collect::<Vec<_>>()
        });
        Plants { owners, crop_plants: crop.len(), weeds, stems, crop_stems }
    }

    pub fn score(&self, plants: &[Detection]) -> (Score, Mistakes) {
        let reports: Vec<&Detection> = plants.iter().filter(|plant| plant.kind != PlantKind::Crop).collect();
        let mut score = Score::default();
        let mut mistakes = Mistakes::default();
        let [mut found, mut targeted, mut hit] = [(); 3].map(|()| BTreeSet::new());
        for report in &reports {
            let index = self.owners.index_at(report.stem);
            let is_target = report.kind == PlantKind::Weed;
            let near = || self.owners.around(index, 1).map(|other| self.owners[other]);
            let weeds = || near().filter(|owner| owner.0 == Truth::Weed).filter_map(|owner| owner.1);
            score.stray_reports += usize::from(near().all(|(class, _)| matches!(class, Truth::Soil | Truth::Crop)));
            found.extend(weeds());
            targeted.extend(weeds().filter(|_| is_target));
            if let ((Truth::Crop, Some(crop)), true) = (self.owners[index], is_target) {
                hit.insert(crop);
                mistakes.on_crop.push(report.stem);
            }
        }
        mistakes.missed =
            (0..self.weeds.len()).filter(|weed| !found.contains(weed)).map(|weed| self.weeds[weed]).collect();
        let is_near_target = |&&stem: &&[f32; 2]| {
            reports.iter().any(|report| report.kind == PlantKind::Weed && report.distance_to(stem) <= HARM_REACH)
        };
        let score = Score {
            crop_stems: self.crop_stems.len(),
            crop_stems_near_a_target: self.crop_stems.iter().filter(is_near_target).count(),
            crop_plants: self.crop_plants,
            crop_hit: hit.len(),
            weeds: self.weeds.len(),
            weeds_found: found.len(),
            weeds_targeted: targeted.len(),
            reports: reports.len(),
            unfamiliar: plants.iter().filter(|plant| plant.is_unfamiliar).count(),
            stems: self.stems.len(),
            stems_found: self.stems_found(reports),
            ..score
        };
        (score, mistakes)
    }

    /// Each stem takes the nearest report that is still free.
    fn stems_found(&self, mut free: Vec<&Detection>) -> usize {
        let take = |&&stem: &&[f32; 2]| {
            let away = free.iter().map(|report| report.distance_to(stem)).enumerate();
            let nearest = away.filter(|(_, away)| *away <= STEM_REACH).min_by(|a, b| a.1.total_cmp(&b.1));
            nearest.map(|(index, _)| free.swap_remove(index)).is_some()
        };
        self.stems.iter().filter(take).count()
    }
}

pub fn share(part: usize, whole: usize) -> f64 {
    part as f64 / whole.max(1) as f64
}

impl Score {
    pub(crate) fn has_mistakes(&self) -> bool {
        self.crop_hit + self.stray_reports > 0 || self.weeds_found < self.weeds
    }

    pub fn stem_f1(&self) -> f64 {
        share(2 * self.stems_found, self.stems + self.reports)
    }

    pub fn patch_f1(&self) -> f64 {
        let recall = share(self.weeds_found, self.weeds);
        let precision = 1.0 - share(self.stray_reports, self.reports);
        2.0 * recall * precision / (recall + precision).max(f64::EPSILON)
    }
}

impl Sum for Score {
    fn sum<I: Iterator<Item = Score>>(scores: I) -> Score {
        scores.fold(Score::default(), |a, b| Score {
            crop_plants: a.crop_plants + b.crop_plants,
            crop_hit: a.crop_hit + b.crop_hit,
            weeds: a.weeds + b.weeds,
            weeds_found: a.weeds_found + b.weeds_found,
            weeds_targeted: a.weeds_targeted + b.weeds_targeted,
            reports: a.reports + b.reports,
            stray_reports: a.stray_reports + b.stray_reports,
            unfamiliar: a.unfamiliar + b.unfamiliar,
            stems: a.stems + b.stems,
            stems_found: a.stems_found + b.stems_found,
            crop_stems: a.crop_stems + b.crop_stems,
            crop_stems_near_a_target: a.crop_stems_near_a_target + b.crop_stems_near_a_target,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spared_weed_is_found_and_only_a_target_hits_the_crop() {
        let class = |letter| [Truth::Soil, Truth::Crop, Truth::Weed][".Cw".find(letter).unwrap()];
        let classes =
            Cells { columns: 40, values: "CCCCCCCCC..CCCCCCCCC..www...www...www...".chars().map(class).collect() };
        let at = |cell: f32| [4.0 * cell + 2.0, 2.0];
        let report = |kind, cell| Detection { kind, score: 1.0, stem: at(cell), is_unfamiliar: false };
        let target = PlantKind::Weed;
        let spared = PlantKind::ShelteredWeed;
        let reports = [
            report(target, 2.0),
            report(target, 6.0),
            report(spared, 15.0),
            report(target, 25.0),
            report(spared, 29.0),
        ];
        let (score, mistakes) =
            Plants::new(&classes, vec![at(29.0), at(30.0)], vec![at(4.0), at(15.0)]).score(&reports);
        assert_eq!((score.crop_plants, score.crop_hit, score.stray_reports), (2, 1, 3));
        assert_eq!((score.weeds, score.weeds_found, score.weeds_targeted, score.stems_found), (3, 2, 1, 1));
        assert_eq!((score.crop_stems, score.crop_stems_near_a_target), (2, 1));
        assert_eq!((mistakes.on_crop, mistakes.missed), (vec![at(2.0), at(6.0)], vec![at(35.0)]));
    }
}
