//! The labelled photographs of one command, and the score of a finished model on them.

use std::path::PathBuf;

use weedpack_labels::{ClassCount, ClassRules, Dataset, Photo, Unlabelled};
use weedpack_vision::{Detector, Error, photo, plant_finder::PlantFinder};

use crate::{
    MistakesFolder, Score,
    checks::{self, Suspects},
    score::Plants,
    truth::Example,
};

/// Beyond this, training would need gigabytes, and learn no more.
const MAX_TO_TRAIN_ON: usize = 500;

/// They are read when they are needed.
pub struct Photographs {
    pub(crate) all: Vec<Photo>,
    /// `None` leaves it to [`photo::assumed_scale`].
    mm_per_pixel: Option<f64>,
    pub classes: Vec<ClassCount>,
    pub warnings: Vec<String>,
}

impl Photographs {
    pub fn find(paths: &[PathBuf], rules: &ClassRules, mm_per_pixel: Option<f64>) -> Result<Photographs, Error> {
        let Dataset { photos: all, classes, mut warnings } = Dataset::read(paths, rules, Unlabelled::KeptIfFew)?;
        let by_model = all.iter().filter(|photo| photo.is_labelled_by_model()).count();
        if by_model > 0 {
            let count = all.len();
            warnings.push(format!(
                "{by_model} of the {count} photographs have only a model's labels, so the scores show how well it agrees with that model"
            ));
        }
        Ok(Photographs { all, mm_per_pixel, classes, warnings })
    }

    pub fn thin_for_training(&mut self) {
        let count = self.count();
        if count > MAX_TO_TRAIN_ON {
            self.warnings.push(format!("of {count} photographs, {MAX_TO_TRAIN_ON} or fewer are used, evenly spread"));
            self.all = thinned(&self.all);
        }
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    /// Without them, the weeds are those that the finder sees.
    pub fn have_masks(&self) -> bool {
        self.all.iter().all(Photo::has_mask)
    }

    /// `progress` is told each stage's name, and how many of how many steps of it are done.
    pub fn score(
        &mut self,
        detector: &Detector,
        mut mistakes: Option<&mut MistakesFolder>,
        mut progress: impl FnMut(&'static str, usize, usize),
    ) -> Result<Score, Error> {
        let finder = PlantFinder::shipped()?;
        let mut suspects = Suspects::default();
        let mut scores = Vec::new();
        for (index, photo) in self.all.iter().enumerate() {
            progress("Looking at the photographs", index, self.count());
            let whole = photo::open_labelled(photo)?;
            let example = Example::of(photo, &whole, self.mm_per_pixel)?;
            let mut found = detector.detect(&whole, example.mm_per_whole_pixel)?;
            found.iter_mut().for_each(|plant| plant.stem = plant.stem.map(|at| at * example.zoom() as f32));
            let cells = finder.look(&example.rgb)?.cells;
            suspects.off_plants.extend(checks::lie_off_plants(&example, &cells).then(|| photo.name()));
            let (score, wrong) = Plants::of(&example, &cells).score(&found);
            if let Some(folder) = mistakes.as_mut().filter(|_| score.has_mistakes()) {
                folder.draw(index, &photo.name(), example.rgb, &found, &wrong)?;
            }
            scores.push(score);
        }
        self.warnings.extend(suspects.warnings());
        Ok(scores.into_iter().sum())
    }

    pub(crate) fn open(&self, index: usize) -> Result<Example, Error> {
        Example::of(&self.all[index], &photo::open_labelled(&self.all[index])?, self.mm_per_pixel)
    }

    /// So that a damaged file, or labels for another size, show before the work.
    pub(crate) fn require_sound(&self, index: usize) -> Result<(), Error> {
        let size = photo::open_labelled(&self.all[index])?.dimensions();
        Ok(self.all[index].labels(size).and(self.all[index].mask(size)).map(drop)?)
    }
}

/// As many as are used, in their order. Those that a person labelled come before any that only a model did.
fn thinned(all: &[Photo]) -> Vec<Photo> {
    let mut chosen = Vec::new();
    for by_model in [false, true] {
        let kind: Vec<usize> = (0..all.len()).filter(|&index| all[index].is_labelled_by_model() == by_model).collect();
        if let Some(room) = MAX_TO_TRAIN_ON.checked_sub(chosen.len()).filter(|&room| room > 0) {
            chosen.extend(kind.iter().step_by(kind.len().div_ceil(room).max(1)));
        }
    }
    chosen.sort_unstable();
    chosen.into_iter().map(|index: usize| all[index].clone()).collect()
}
