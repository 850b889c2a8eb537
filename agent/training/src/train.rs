//! Learns a crop: a classifier on the features of the shipped plant finder.
//!
//! It is scored by cross-validation. Each run of neighbouring photographs is set aside in turn, and judged by a
//! classifier that has learnt from the others. The one that is written has learnt from all.

use rand::SeedableRng;
use rand_pcg::Pcg64;
use weedpack_vision::{Classifier, Error, classifier::Thresholds, plant_finder::PlantFinder};

use crate::{
    MistakesFolder, Photographs, Score,
    checks::{self, Suspects},
    fit,
    samples::{Augmentation, Samples},
    score::Plants,
    share,
    thresholds::{self, SetAside, USUAL},
};

const FOLDS: usize = 5;
const VIEWS: usize = 800;
const MAX_VIEWS_OF_ONE: usize = 40;
/// A model is fit to use within these. One hit is always allowed, since it may be a wrong label.
const MIN_CROP_PLANTS: usize = 5;
const MAX_CROP_HIT: f64 = 0.03;
const MIN_WEEDS_TARGETED: f64 = 0.25;

pub struct Trained {
    pub classifier: Classifier,
    pub score: Score,
    /// What it would be if no weed were spared for doubt about the crop.
    pub careless_score: Score,
    set_aside: Vec<SetAside>,
}

impl Photographs {
    /// `progress` is as for [`Photographs::score`]. What looks wrong in the labels goes into the warnings, also if
    /// nothing can be learnt.
    pub fn train(&mut self, progress: impl FnMut(&'static str, usize, usize)) -> Result<Trained, Error> {
        let mut suspects = Suspects::default();
        let trained = self.cross_validate(&mut suspects, progress);
        self.warnings.extend(suspects.warnings());
        trained
    }

    /// Draws each photograph in which it hit crop, missed a weed or saw one where there is none.
    pub fn draw_mistakes(&self, trained: &Trained, folder: &mut MistakesFolder) -> Result<(), Error> {
        for (index, judged) in trained.set_aside.iter().enumerate() {
            let found = judged.detect(&trained.classifier.thresholds);
            let (score, mistakes) = judged.plants.score(&found);
            if score.has_mistakes() {
                folder.draw(index, &self.all[index].name(), self.open(index)?.rgb, &found, &mistakes)?;
            }
        }
        Ok(())
    }

    fn cross_validate(
        &self,
        suspects: &mut Suspects,
        mut progress: impl FnMut(&'static str, usize, usize),
    ) -> Result<Trained, Error> {
        let count = self.count();
        for index in 0..count {
            progress("Reading the photographs", index, count);
            self.require_sound(index)?;
        }
        let finder = PlantFinder::shipped()?;
        let mut samples = Vec::new();
        for index in 0..count {
            progress("Looking at the photographs", index, count);
            samples.push(self.samples(index, &finder, suspects)?);
        }
        suspects.are_swapped = checks::are_swapped(&samples);
        let learn_from = |is_in: &dyn Fn(usize) -> bool| {
            learn((0..count).filter(|&index| is_in(index)).map(|index| &samples[index]).collect())
        };
        let mut classifier = learn_from(&|_| true)?;
        // Crop that nobody has labelled is learnt as weed, so only the other photographs can show it up.
        let from_crop_photos = (!samples.iter().all(Samples::show_crop))
            .then(|| learn_from(&|index| samples[index].show_crop()).ok())
            .flatten();

        let fold_of = folds(&samples);
        let mut set_aside = Vec::new();
        let mut distances = Vec::new();
        for fold in 0..=fold_of.last().copied().unwrap_or(0) {
            let unaware = learn_from(&|index| fold_of[index] != fold)?;
            for index in (0..count).filter(|&index| fold_of[index] == fold) {
                progress("Testing on photographs that are set aside", index, count);
                let example = self.open(index)?;
                let features = finder.look(&example.rgb)?;
                let cells = unaware.judge(&features);
                let name = self.all[index].name();
                suspects.note_crop(&name, &example.classes(&features.cells), &cells);
                let witness = from_crop_photos.as_ref().filter(|_| !samples[index].show_crop());
                suspects
                    .with_unlabelled_crop
                    .extend(witness.filter(|it| checks::show_crop(&it.judge(&features))).map(|_| name));
                set_aside.push(SetAside {
                    size: example.rgb.dimensions(),
                    cells,
                    plants: Plants::of(&example, &features.cells),
                });
                distances.extend(samples[index].stems.iter().map(|stem| unaware.known_plants.distance(stem)));
            }
        }

        progress("Setting the thresholds", 0, 1);
        classifier.thresholds = thresholds::choose(&set_aside, self.have_masks(), distances);
        let careless = Thresholds { crop: USUAL.crop, joined_mm: USUAL.joined_mm, ..classifier.thresholds };
        let [score, careless_score] = [classifier.thresholds, careless].map(|set| thresholds::score(&set_aside, &set));
        Ok(Trained { classifier, score, careless_score, set_aside })
    }

    fn samples(&self, index: usize, finder: &PlantFinder, suspects: &mut Suspects) -> Result<Samples, Error> {
        let example = self.open(index)?;
        let mut samples = Samples::default();
        let features = finder.look(&example.rgb)?;
        suspects.off_plants.extend(checks::lie_off_plants(&example, &features.cells).then(|| self.all[index].name()));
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

/// The fold of each photograph. Each fold has about as many that show the crop.
fn folds(samples: &[Samples]) -> Vec<usize> {
    let shows_crop: Vec<bool> = samples.iter().map(Samples::show_crop).collect();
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
