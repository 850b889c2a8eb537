//! Reads a folder of photographs whose stems are labelled.

use std::{path::Path, sync::OnceLock};

use image::{RgbImage, imageops};
use weedpack_labels::{Class, ClassRules, Dataset, Unlabelled};
use weedpack_vision::{Error, photo, pixels::is_green, shipped};

use crate::cutout::{Cutout, Label, cut_out};

/// The side of the patch of soil that fills a cut, in pixels.
pub const PATCH: u32 = 32;

/// A photograph, lying on its long side.
pub struct Tile {
    pub rgb: RgbImage,
    pub labels: Vec<Label>,
    /// The middle of a patch of bare soil.
    pub soil: [f32; 2],
    lifted: OnceLock<(Vec<Cutout>, RgbImage)>,
}

/// At least one tile, and all of one size.
pub fn read(folder: &Path) -> Result<Vec<Tile>, Error> {
    let rules = ClassRules { crops: shipped::crops().map(String::from).into(), ..Default::default() };
    let mut tiles: Vec<Tile> = Vec::new();
    for photo in Dataset::read(&[folder.into()], &rules, Unlabelled::Kept)?.photos {
        let rgb = photo::open_labelled(&photo)?;
        let (width, height) = rgb.dimensions();
        let plants = photo.labels((width, height))?.into_iter().filter(|label| label.class != Class::NotAWeed);
        let labels =
            plants.filter_map(|it| Some(Label { is_crop: it.class == Class::Crop, stem: it.stem?, bounds: it.bounds }));
        let tile = Tile::new(rgb, labels.collect());
        if width.min(height) < PATCH
            || tiles.first().is_some_and(|first| first.rgb.dimensions() != tile.rgb.dimensions())
        {
            let advice = format!("crop all to one size, of at least {PATCH} × {PATCH}");
            return Err(Error::in_file(
                photo.path(),
                format!("with {width} × {height} pixels it does not tile with the others; {advice}"),
            ));
        }
        tiles.push(tile);
    }
    if tiles.iter().all(|tile| tile.labels.is_empty()) && !folder.join("stems.csv").exists() {
        return Err(Error::in_file(
            folder,
            "no label has a stem, and the simulator needs them as the truth; add stems.csv",
        ));
    }
    Ok(tiles)
}

impl Tile {
    pub fn new(mut rgb: RgbImage, mut labels: Vec<Label>) -> Tile {
        if rgb.height() > rgb.width() {
            let height = f64::from(rgb.height());
            for Label { stem, bounds, .. } in &mut labels {
                *stem = [height - stem[1], stem[0]];
                *bounds = bounds.map(|[left, top, right, bottom]| [height - bottom, left, height - top, right]);
            }
            rgb = imageops::rotate90(&rgb);
        }
        let grid =
            |[columns, rows]: [u32; 2]| (0..rows).flat_map(move |row| (0..columns).map(move |column| [column, row]));
        let greenness = |&[column, row]: &[u32; 2]| {
            grid([PATCH; 2]).filter(|[x, y]| is_green(rgb[(column * PATCH + x, row * PATCH + y)].0)).count()
        };
        let barest = grid([rgb.width() / PATCH, rgb.height() / PATCH]).min_by_key(greenness).unwrap_or_default();
        Tile { soil: barest.map(|index| (index * PATCH + PATCH / 2) as f32), rgb, labels, lifted: OnceLock::new() }
    }

    /// The pixels of each labelled plant, and the photograph without them.
    pub fn lifted(&self) -> &(Vec<Cutout>, RgbImage) {
        self.lifted.get_or_init(|| cut_out(&self.rgb, &self.labels))
    }
}
