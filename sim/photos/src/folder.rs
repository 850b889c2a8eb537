//! Reads a folder of photographs: `images/` and `stems.csv`.

use std::{
    path::{Path, PathBuf},
    sync::OnceLock,
};

use image::{RgbImage, imageops};
use weedpack_vision::{
    Error, photo,
    pixels::is_green,
    stems::{self, Label},
};

use crate::cutout::{Cutout, cut_out};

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
    let paths = images(&folder.join("images"))?;
    let table = folder.join("stems.csv");
    let bytes = weedpack_files::bounded::read(&table, 100 << 20)
        .map_err(|error| format!("{error}; the photographs need their stems as the truth"));
    let mut labels = bytes.and_then(|bytes| stems::read(&bytes)).map_err(|cause| Error::in_file(&table, cause))?.labels;

    let mut tiles: Vec<Tile> = Vec::new();
    for path in &paths {
        let rgb = photo::open(path)?;
        let own: Vec<Label> = labels.extract_if(.., |label| stems::names(&label.image, path)).collect();
        let (width, height) = rgb.dimensions();
        own.iter()
            .try_for_each(|label| label.require_inside((width, height)))
            .map_err(|cause| Error::in_file(&table, cause))?;
        let tile = Tile::new(rgb, own);
        if width.min(height) < PATCH
            || tiles.first().is_some_and(|first| first.rgb.dimensions() != tile.rgb.dimensions())
        {
            let advice = format!("crop all to one size, of at least {PATCH} × {PATCH}");
            return Err(Error::in_file(
                path,
                format!("with {width} × {height} pixels it does not tile with the others; {advice}"),
            ));
        }
        tiles.push(tile);
    }
    // Rows for other images are normal where a few images were picked from a set.
    match labels.first() {
        Some(Label { line, image, .. }) if tiles.iter().all(|tile| tile.labels.is_empty()) => Err(Error::in_file(
            &table,
            format!("line {line}: neither {image:?} nor any other image that it names is in images/"),
        )),
        _ => Ok(tiles),
    }
}

fn images(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let advice = "give a folder that holds images/, with JPEG or PNG files, and stems.csv";
    let paths = photo::list(folder).map_err(|error| Error::in_file(folder, format!("{error}; {advice}")))?;
    if paths.is_empty() { Err(Error::in_file(folder, format!("it holds no image; {advice}"))) } else { Ok(paths) }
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
