//! Sets the thresholds, on photographs that were judged by a classifier which had not seen them.

use weedpack_vision::{
    Detection,
    cells::Cells,
    classifier::{Judged, Thresholds},
    plant_finder::MM_PER_PIXEL,
    spare_at_edges,
};

use crate::score::{Plants, Score, share};

/// Where no label says which weeds there are. Many a real seedling has a faint stem, and few false ones a sure leaf.
pub const USUAL: Thresholds =
    Thresholds { stem: 0.1, leaf: 0.7, crop: 0.5, joined_mm: 0.0, sure_weed: 0.0, distance: f32::MAX };
const STEM_SCORES: [f32; 9] = [0.1, 0.2, 0.25, 0.3, 0.33, 0.36, 0.4, 0.45, 0.5];
const LEAF_SCORES: [f32; 4] = [0.0, 0.25, 0.5, 0.7];
/// Each is more careful of the crop than the last: its crop score, and the millimetres of leaf that join a weed to crop.
const CARE: [(f32, f32); 7] =
    [(0.5, 0.0), (0.5, 24.0), (0.35, 48.0), (0.25, 96.0), (0.15, 160.0), (0.08, 160.0), (0.03, 160.0)];
/// The crop scores below which a leaf may be taken to join nothing to the crop. Each is more careful than the last.
const SURE_WEED_SCORES: [f32; 3] = [0.03, 0.01, 0.0];
/// One percent of the crop is worth so many percent of the weeds.
const CROP_WORTH: f64 = 10.0;
/// A plant is unfamiliar if it is this much further off than all but this share of those that were set aside.
const FAMILIAR_MARGIN: f32 = 1.1;
const UNFAMILIAR_SHARE: f64 = 0.005;

pub struct SetAside {
    pub size: (u32, u32),
    pub cells: Cells<Judged>,
    pub plants: Plants,
}

impl SetAside {
    /// As `weedpack detect` would report them.
    pub fn detect(&self, thresholds: &Thresholds) -> Vec<Detection> {
        let mut plants = thresholds.plants(&self.cells, MM_PER_PIXEL as f32);
        spare_at_edges(&mut plants, self.size, MM_PER_PIXEL as f32);
        plants
    }
}

pub fn score(photos: &[SetAside], thresholds: &Thresholds) -> Score {
    photos.iter().map(|photo| photo.plants.score(&photo.detect(thresholds)).0).sum()
}

/// `distances` are those of the stems in the views that were set aside.
pub fn choose(photos: &[SetAside], have_masks: bool, mut distances: Vec<f32>) -> Thresholds {
    distances.sort_by(|a, b| b.total_cmp(a));
    let rare = distances.get((UNFAMILIAR_SHARE * distances.len() as f64) as usize);
    let usual = Thresholds { distance: rare.map_or(USUAL.distance, |distance| FAMILIAR_MARGIN * distance), ..USUAL };

    // Someone may have clicked only the few weeds that touch the crop.
    let at_first = score(photos, &usual);
    let have_stems = 2 * at_first.stems > at_first.reports;
    let finding = if have_stems || have_masks {
        let choices = STEM_SCORES.iter().flat_map(|&stem| LEAF_SCORES.map(|leaf| Thresholds { stem, leaf, ..usual }));
        best(photos, choices, |score| {
            f64::from(have_stems) * score.stem_f1() + f64::from(have_masks) * score.patch_f1()
        })
    } else {
        usual
    };

    // A few plants cannot show that it is safe to take less care.
    let (least_care, least_doubt) = match at_first.crop_plants {
        ..50 => (3, 1),
        50..200 => (2, 0),
        _ => (0, 0),
    };
    let choices = CARE[least_care..].iter().flat_map(|&(crop, joined_mm)| {
        SURE_WEED_SCORES[least_doubt..].iter().map(move |&sure_weed| Thresholds {
            crop,
            joined_mm,
            sure_weed,
            ..finding
        })
    });
    best(photos, choices, |score| {
        share(score.weeds_targeted, score.weeds) - CROP_WORTH * share(score.crop_hit, score.crop_plants)
    })
}

fn best(photos: &[SetAside], choices: impl Iterator<Item = Thresholds>, worth: impl Fn(Score) -> f64) -> Thresholds {
    let scored = choices.map(|choice| (choice, worth(score(photos, &choice))));
    scored.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(USUAL, |(choice, _)| choice)
}
