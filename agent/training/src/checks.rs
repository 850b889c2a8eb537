//! Holds the labels against what the photographs show.

use weedpack_labels::some_of;
use weedpack_vision::{
    cells::{CELL, Cells},
    classifier::Judged,
    plant_finder::Cell,
    shipped,
};

use crate::{
    samples::Samples,
    share,
    truth::{Example, MIN_CROP_CELLS, Truth, is_plant},
};

/// The finder misses some seedlings, so it takes this share of a photograph's labels, and so many, to be suspect.
const OFF_PLANTS_SHARE: f64 = 0.4;
const MIN_OFF_PLANTS: usize = 3;
/// A labelled area lies on a plant if this share of it does. A box around a blade of grass is mostly soil.
const ON_PLANT_SHARE: f64 = 0.03;
/// Labels that fit so many times as well when they are turned were drawn on a turned picture.
const TURNED_FIT: f64 = 1.2;
/// Leaves of so many cells with this crop score are hardly a weed.
const SURE_CROP_CELLS: usize = 50;
const SURE_CROP: f32 = 0.8;
/// A few odd crop plants are usual, but not this share of them.
const WEEDY_SHARE: f64 = 0.25;

/// The names of photographs whose labels seem wrong.
#[derive(Default)]
pub struct Suspects {
    pub off_plants: Vec<String>,
    pub with_unlabelled_crop: Vec<String>,
    pub are_swapped: bool,
    with_weedy_crop: Vec<String>,
    crop_plants: usize,
    weedy_crop_plants: usize,
}

impl Suspects {
    /// `judged` is by a classifier that has not seen the photograph.
    pub fn note_crop(&mut self, name: &str, truth: &Cells<Truth>, judged: &Cells<Judged>) {
        let mut plants = truth.patches(|&truth| truth == Truth::Crop);
        plants.iter_mut().for_each(|plant| plant.retain(|&index| is_plant(&judged[index].found)));
        plants.retain(|plant| plant.len() >= MIN_CROP_CELLS);
        let is_weedy =
            |plant: &&Vec<usize>| 2 * plant.iter().filter(|&&at| judged[at].crop < 0.5).count() > plant.len();
        let weedy = plants.iter().filter(is_weedy).count();
        self.crop_plants += plants.len();
        self.weedy_crop_plants += weedy;
        self.with_weedy_crop.extend((weedy > 0).then(|| name.to_owned()));
    }

    pub fn warnings(self) -> impl Iterator<Item = String> {
        let Suspects { crop_plants, weedy_crop_plants: weedy, .. } = self;
        // Labels that lie beside their plants make any crop look like weeds.
        let is_weedy = self.off_plants.is_empty() && weedy > 1 && share(weedy, crop_plants) > WEEDY_SHARE;
        [
            some_of(self.off_plants).map(|names| {
                format!(
                    "labels lie on no plant that the finder sees, in: {names}. \
                     Click on a leaf, and see whether the labelling tool showed these turned another way"
                )
            }),
            some_of(self.with_unlabelled_crop).map(|names| {
                format!("these have no label on crop, yet show plants like it. If those are crop, label them, or they are learnt as weeds: {names}")
            }),
            some_of(self.with_weedy_crop).filter(|_| is_weedy).map(|names| {
                format!(
                    "{weedy} of the {crop_plants} plants that are labelled as crop look like the weeds, in: {names}. \
                     See whether a class of weeds is taken for crop"
                )
            }),
            self.are_swapped.then(|| {
                "what is labelled as crop looks more like weeds than the weeds do; see whether the classes are swapped".into()
            }),
        ]
        .into_iter()
        .flatten()
    }
}

/// One click on crop that misses is enough, since the plant that it was meant for is then learnt as a weed.
pub fn lie_off_plants(example: &Example, found: &Cells<Cell>) -> bool {
    let is_off = |cells: &&Vec<usize>| {
        let on_plants = cells.iter().filter(|&&at| found.around(at, 1).any(|near| is_plant(&found[near])));
        share(on_plants.count(), cells.len()) < ON_PLANT_SHARE
    };
    let areas = example.labelled_areas(found);
    let off = areas.iter().filter(is_off).count();
    let are_many = off >= MIN_OFF_PLANTS.min(areas.len()) && share(off, areas.len()) >= OFF_PLANTS_SHARE;
    are_many || example.has_crop_click_on_no_plant(found) || fit_better_turned(&areas, found)
}

/// Among many plants, labels that ignore a photograph's rotation still lie on some.
fn fit_better_turned(areas: &[Vec<usize>], found: &Cells<Cell>) -> bool {
    let size = [found.columns, found.rows()];
    let fit = |turn: fn([f32; 2]) -> [f32; 2]| {
        let is_on_plant = |&&index: &&usize| {
            let shares = turn([0, 1].map(|axis| found.centre(index)[axis] / (size[axis] as f32 * CELL as f32)));
            is_plant(&found[found.index_at([0, 1].map(|axis| shares[axis] * size[axis] as f32 * CELL as f32))])
        };
        areas.iter().map(|cells| share(cells.iter().filter(is_on_plant).count(), cells.len())).sum::<f64>()
    };
    let turned = [fit(|[x, y]| [1.0 - y, x]), fit(|[x, y]| [1.0 - x, 1.0 - y]), fit(|[x, y]| [y, 1.0 - x])];
    areas.len() >= MIN_OFF_PLANTS && turned.into_iter().fold(0.0, f64::max) > TURNED_FIT * fit(|same| same)
}

pub fn show_crop(judged: &Cells<Judged>) -> bool {
    let patches = judged.patches(|cell| cell.found.is_leaf() && cell.crop >= SURE_CROP);
    patches.iter().any(|patch| patch.len() >= SURE_CROP_CELLS)
}

/// Labels that are swapped throughout agree with themselves, so it takes the shipped models to notice.
pub fn are_swapped(samples: &[Samples]) -> bool {
    shipped::classifiers().all(|known| {
        let [crop, weeds] = [true, false].map(|is_crop| {
            let leaves = samples.iter().flat_map(|photo| &photo.leaves).filter(|leaf| leaf.1 == is_crop);
            let scores: Vec<f32> = leaves.map(|leaf| known.crop.probability(&leaf.0)).collect();
            (!scores.is_empty()).then(|| scores.iter().sum::<f32>() / scores.len() as f32)
        });
        crop.zip(weeds).is_some_and(|(crop, weeds)| crop < weeds)
    })
}
