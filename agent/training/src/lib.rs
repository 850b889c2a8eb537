//! Learns a crop from labelled photographs: a classifier on the features of the shipped plant finder.
//!
//! It is scored by cross-validation. Each run of neighbouring photographs is set aside in turn, and judged by a
//! classifier that has learnt from the others. The one that is written has learnt from all.

mod fit;
mod labels;
mod samples;
mod score;
mod thresholds;
mod truth;

use std::path::{Path, PathBuf};

use rand::SeedableRng;
use rand_pcg::Pcg64;
pub use score::{Score, share};
use weedpack_vision::{
    Classifier, Error,
    classifier::Thresholds,
    photo,
    plant_finder::{MM_PER_PIXEL, PlantFinder},
};

use crate::{
    labels::Labelled,
    samples::{Augmentation, Samples},
    score::Plants,
    thresholds::{SetAside, USUAL},
    truth::Example,
};

const FOLDS: usize = 5;
const VIEWS: usize = 800;
const MAX_VIEWS_OF_ONE: usize = 40;
/// Beyond this it would need gigabytes, and learn no more.
const MAX_PHOTOGRAPHS: usize = 500;
/// A model is fit to use within these. One hit is always allowed, since it may be a wrong label.
const MIN_CROP_PLANTS: usize = 5;
const MAX_CROP_HIT: f64 = 0.03;
const MIN_WEEDS_TARGETED: f64 = 0.25;

/// Labelled photographs, which are read when they are needed.
pub struct Photographs {
    all: Vec<Labelled>,
    /// `None` leaves it to [`photo::assumed_scale`].
    mm_per_pixel: Option<f64>,
    pub warnings: Vec<String>,
}

pub struct Trained {
    pub classifier: Classifier,
    pub score: Score,
    /// What it would be if no weed were spared for doubt about the crop.
    pub careless_score: Score,
    /// Without them, the weeds are those that the finder sees.
    pub has_masks: bool,
    pub warning: Option<String>,
    set_aside: Vec<SetAside>,
}

impl Photographs {
    pub fn find(folders: &[PathBuf], mm_per_pixel: Option<f64>) -> Result<Photographs, Error> {
        let mut all = Vec::new();
        let mut warnings = Vec::new();
        for folder in folders {
            all.extend(labels::find(folder, &mut warnings)?);
        }
        if all.len() > MAX_PHOTOGRAPHS {
            warnings.push(format!("of {} photographs, {MAX_PHOTOGRAPHS} or fewer are used, evenly spread", all.len()));
            all = thinned(&all);
        }
        let by_model = all.iter().filter(|photo| photo.is_labelled_by_model()).count();
        if by_model > 0 {
            let count = all.len();
            warnings.push(format!(
                "{by_model} of the {count} photographs have only a model's labels, so the scores show how well it agrees with that model"
            ));
        }
        Ok(Photographs { all, mm_per_pixel, warnings })
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// `progress` is told each stage's name, and how many of how many steps of it are done.
    pub fn train(&self, mut progress: impl FnMut(&'static str, usize, usize)) -> Result<Trained, Error> {
        let finder = PlantFinder::shipped()?;
        let count = self.count();
        let mut samples = Vec::new();
        for index in 0..count {
            progress("Looking at the photographs", index, count);
            samples.push(self.samples(index, &finder)?);
        }
        let learn_from = |is_in: &dyn Fn(usize) -> bool| {
            learn((0..count).filter(|&index| is_in(index)).map(|index| &samples[index]).collect())
        };
        let mut classifier = learn_from(&|_| true)?;

        let fold_of = folds(&samples);
        let mut set_aside = Vec::new();
        let mut distances = Vec::new();
        let mut misclicked = Vec::new();
        for fold in 0..=fold_of.last().copied().unwrap_or(0) {
            let unaware = learn_from(&|index| fold_of[index] != fold)?;
            for index in (0..count).filter(|&index| fold_of[index] == fold) {
                progress("Testing on photographs that are set aside", index, count);
                let example = self.open(index)?;
                let features = finder.look(&example.rgb)?;
                misclicked.extend(example.has_crop_click_on_no_plant(&features.cells).then(|| self.all[index].name()));
                let plants = Plants::new(&example.classes(&features.cells), example.weed_stems());
                set_aside.push(SetAside { size: example.rgb.dimensions(), cells: unaware.judge(&features), plants });
                distances.extend(samples[index].stems.iter().map(|stem| unaware.known_plants.distance(stem)));
            }
        }

        progress("Setting the thresholds", 0, 1);
        let has_masks = self.all.iter().all(|photo| photo.mask.is_some());
        classifier.thresholds = thresholds::choose(&set_aside, has_masks, distances);
        let careless = Thresholds { crop: USUAL.crop, joined_mm: USUAL.joined_mm, ..classifier.thresholds };
        let [score, careless_score] = [classifier.thresholds, careless].map(|set| thresholds::score(&set_aside, &set));
        let warning = labels::some_of(misclicked.iter()).map(|names| {
            format!("a click on crop is on no plant that the finder sees, so click on a leaf, in: {names}")
        });
        Ok(Trained { classifier, score, careless_score, has_masks, warning, set_aside })
    }

    /// Writes each photograph in which it hit crop or missed a weed into `folder`, and returns how many that is.
    pub fn draw_mistakes(&self, trained: &Trained, folder: &Path) -> Result<usize, Error> {
        let mut drawn = 0;
        for (index, judged) in trained.set_aside.iter().enumerate() {
            let plants = judged.detect(&trained.classifier.thresholds);
            let (score, mistakes) = judged.plants.score(&plants);
            if score.crop_hit + mistakes.missed.len() + score.stray_reports > 0 {
                let mut image = self.open(index)?.rgb;
                photo::mark(&mut image, &plants, MM_PER_PIXEL);
                mistakes.missed.iter().for_each(|&at| photo::draw_ring(&mut image, at, 11.0, [255; 3]));
                mistakes.on_crop.iter().for_each(|&at| photo::draw_ring(&mut image, at, 30.0, [255, 30, 30]));
                let kind = if score.crop_hit > 0 { "crop-hit" } else { "weeds" };
                let name = self.all[index].name();
                photo::save(&image, &folder.join(format!("{kind}-{}-{name}", index + 1)).with_extension("jpg"))?;
                drawn += 1;
            }
        }
        Ok(drawn)
    }

    fn open(&self, index: usize) -> Result<Example, Error> {
        Example::open(&self.all[index], self.mm_per_pixel)
    }

    fn samples(&self, index: usize, finder: &PlantFinder) -> Result<Samples, Error> {
        let example = self.open(index)?;
        let mut samples = Samples::default();
        let features = finder.look(&example.rgb)?;
        let mut random = Pcg64::seed_from_u64(index as u64);
        let classes = example.classes(&features.cells);
        samples.add(&features, &classes, &mut random);
        for _ in 0..(VIEWS / self.count()).min(MAX_VIEWS_OF_ONE) {
            let view = Augmentation::random(&example.rgb, &mut random);
            let features = finder.look(&view.draw(&example.rgb))?;
            samples.add(&features, &view.classes(&classes, &features.cells), &mut random);
        }
        Ok(samples)
    }
}

/// As many as are used, in their order. Those that a person labelled come before any that only a model did.
fn thinned(all: &[Labelled]) -> Vec<Labelled> {
    let mut chosen = Vec::new();
    for by_model in [false, true] {
        let kind: Vec<usize> = (0..all.len()).filter(|&index| all[index].is_labelled_by_model() == by_model).collect();
        if let Some(room) = MAX_PHOTOGRAPHS.checked_sub(chosen.len()).filter(|&room| room > 0) {
            chosen.extend(kind.iter().step_by(kind.len().div_ceil(room).max(1)));
        }
    }
    chosen.sort_unstable();
    chosen.into_iter().map(|index: usize| all[index].clone()).collect()
}

/// The fold of each photograph. Each fold has about as many that show the crop.
fn folds(samples: &[Samples]) -> Vec<usize> {
    let shows_crop: Vec<bool> = samples.iter().map(|photo| photo.leaves.iter().any(|leaf| leaf.1)).collect();
    let with_crop = |photos: &[bool]| photos.iter().filter(|&&shows| shows).count();
    let all = with_crop(&shows_crop).max(1);
    (0..samples.len()).map(|index| with_crop(&shows_crop[..=index]).saturating_sub(1) * FOLDS.min(all) / all).collect()
}

fn learn(photos: Vec<&Samples>) -> Result<Classifier, Error> {
    let leaves: Vec<_> = photos.iter().flat_map(|photo| &photo.leaves).collect();
    let stems: Vec<_> = photos.iter().flat_map(|photo| &photo.stems).collect();
    let Some((crop, known_plants)) = fit::logistic_regression(&leaves, photos.len()).zip(fit::gaussian(&stems)) else {
        let lacking = if leaves.iter().any(|leaf| leaf.1) { "weeds" } else { "a labelled crop plant" };
        let advice = "give about ten that show both crop and weeds, with a click on a leaf of each crop plant";
        return Err(Error::Settings(format!("too few of the photographs show {lacking}; {advice}")));
    };
    Ok(Classifier { thresholds: USUAL, crop, known_plants })
}

impl Score {
    /// Why a model with this score must not be used.
    pub fn objection(&self) -> Option<String> {
        let Score { crop_plants, crop_hit, weeds, weeds_targeted, .. } = *self;
        if crop_plants < MIN_CROP_PLANTS {
            Some(format!("only {crop_plants} crop plants are labelled, too few to show that it spares the crop"))
        } else if crop_hit > 1 && share(crop_hit, crop_plants) > MAX_CROP_HIT {
            Some(format!("it would cut {crop_hit} of {crop_plants} crop plants"))
        } else {
            (share(weeds_targeted, weeds) < MIN_WEEDS_TARGETED)
                .then(|| format!("to spare the crop, it would cut only {weeds_targeted} of {weeds} weeds"))
        }
    }
}
