//! Pictures of where a model went wrong.

use std::{
    fs,
    path::{Path, PathBuf},
};

use weedpack_vision::{Detection, Error, RgbImage, photo, plant_finder::MM_PER_PIXEL};

use crate::score::Mistakes;

const CROP_HIT: &str = "crop-hit-";
const WEEDS: &str = "weeds-";

pub struct MistakesFolder {
    path: PathBuf,
    drawn: usize,
}

impl MistakesFolder {
    /// Removes the pictures of an earlier run, which would pass for this one's.
    pub fn emptied(path: &Path) -> Result<MistakesFolder, Error> {
        let is_ours = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let rest = name.strip_prefix(CROP_HIT).or(name.strip_prefix(WEEDS));
            rest.and_then(|rest| rest.split_once('-')).is_some_and(|(number, _)| number.parse::<usize>().is_ok())
        };
        let empty = || {
            fs::create_dir_all(path)?;
            photo::list(path)?.into_iter().filter(is_ours).try_for_each(fs::remove_file)
        };
        empty().map_err(|error| Error::in_file(path, error))?;
        Ok(MistakesFolder { path: path.into(), drawn: 0 })
    }

    /// `None` while it has no picture.
    pub fn if_used(&self) -> Option<&Path> {
        (self.drawn > 0).then_some(&self.path)
    }

    /// `image` is the photograph with this index and name, at the finder's scale.
    pub(crate) fn draw(
        &mut self,
        index: usize,
        name: &str,
        mut image: RgbImage,
        found: &[Detection],
        mistakes: &Mistakes,
    ) -> Result<(), Error> {
        photo::mark(&mut image, found, MM_PER_PIXEL);
        mistakes.missed.iter().for_each(|&at| photo::draw_ring(&mut image, at, 11.0, [255; 3]));
        mistakes.on_crop.iter().for_each(|&at| photo::draw_ring(&mut image, at, 30.0, [255, 30, 30]));
        let kind = if mistakes.on_crop.is_empty() { WEEDS } else { CROP_HIT };
        self.drawn += 1;
        photo::save(&image, &self.path.join(format!("{kind}{}-{name}", index + 1)).with_extension("jpg"))
    }
}
