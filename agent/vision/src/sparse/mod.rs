//! The plant finder in its sparse form, which skips the soil. `finder/sparse.py` makes it from the same weights.
//!
//! A tiny network, the screen, says where plants may be. The finder then computes only there and a little around.

mod places;

use image::RgbImage;
use serde::Deserialize;

use self::places::{KERNELS, Layout};
use crate::{
    cells::{Cells, Window},
    network::{Input, Network, Processor},
    pixels::shrunk,
    plant_finder::{Cell, Features, LEVELS, Level},
};

const SCREEN: &[u8] = include_bytes!("../../model/screen.onnx");
const SPARSE_FINDER: &[u8] = include_bytes!("../../model/finder-sparse.onnx");
const LEVELS_KEY: &str = "levels";
/// The screen passes a patch of cells with the first of these logits, if one of them has the second.
const PASS: f32 = -1.0;
const SURE: f32 = 0.0;
/// The finder computes so many cells around a patch. It tells a seedling from a speck by the soil around, so a patch
/// of few cells gets more.
const MARGIN: usize = 2;
const SEEDLING_MARGIN: usize = 4;
const SEEDLING_CELLS: usize = 300;
/// Over this share of a picture, skipping the rest saves little, and would still overlook some faint seedlings.
const MAX_SHARE: f64 = 0.6;
/// The screen overlooks plants where more than this share of the pixels is at such a level. Few are in sunlight.
const MAX_CLIPPED_SHARE: f64 = 0.2;
const CLIPPED: u8 = 250;
/// A prime, so that the pixels which are sampled lie in no column.
const CLIPPED_STRIDE: usize = 61;
/// The first layers take patches of so many rows and columns, which begin so many pixels before their place.
const PATCH_ROWS: usize = 7;
const PATCH_COLUMNS: usize = 8;
const PATCH_PAD: usize = 3;
/// The pixels between the places of the coarsest layers.
const COARSEST: usize = 16;

pub struct SparseFinder {
    screen: Network,
    network: Network,
    levels: InputLevels,
}

/// The network's 8-bit value for each level of red, green and blue, and for no pixel.
#[derive(Deserialize)]
struct InputLevels {
    colours: [Vec<u8>; 3],
    outside: u8,
}

impl SparseFinder {
    pub fn load() -> Result<SparseFinder, String> {
        let network = Network::of_any_inputs(SPARSE_FINDER)?;
        let levels = serde_json::from_str(&network.metadata(LEVELS_KEY).unwrap_or_default());
        let levels = levels.map_err(|error| format!("the sparse finder's levels are damaged: {error}"))?;
        Ok(SparseFinder { screen: Network::load(SCREEN, Processor::Cpu)?, network, levels })
    }

    /// `None` where there is too little soil to skip, or too much light to tell.
    pub fn look(&self, window: &Window) -> Result<Option<Features>, String> {
        let image = window.pixels();
        if is_overexposed(&image) {
            return Ok(None);
        }
        let layout = Layout::around(window.cells(), self.screened(&image)?);
        (layout.share() <= MAX_SHARE).then(|| self.look_at(&image, layout)).transpose()
    }

    /// The cells where a plant may be, each with its margin.
    fn screened(&self, image: &RgbImage) -> Result<Vec<(usize, usize)>, String> {
        let half = shrunk(image, 2);
        let logits = self.screen.run(half.dimensions().into(), |x, y| half[(x, y)].0)?.remove(0);
        let logits = Cells { columns: logits.shape[3], values: logits.values };
        let mut patches = logits.patches(|&logit| logit > PASS);
        patches.retain(|patch| patch.iter().any(|&cell| logits[cell] > SURE));
        let with_margin = |patch: Vec<usize>| {
            let margin = if patch.len() < SEEDLING_CELLS { SEEDLING_MARGIN } else { MARGIN };
            patch.into_iter().map(move |cell| (cell, margin))
        };
        Ok(patches.into_iter().flat_map(with_margin).collect())
    }

    fn look_at(&self, image: &RgbImage, layout: Layout) -> Result<Features, String> {
        let patches = Input::Bytes { width: PATCH_ROWS * PATCH_COLUMNS * 3, values: self.patches(image, &layout) };
        let tables = KERNELS.iter().map(|kernel| {
            (kernel.name, Input::Indices { width: kernel.side * kernel.side, values: layout.table(kernel) })
        });
        let mut outputs = self.network.run_named([("patches", patches)].into_iter().chain(tables))?.into_iter();
        let maps = outputs.next().ok_or("the sparse finder has no output")?;

        let [_, fine, middle, coarse] = layout.places;
        let mut cells = fine.rows.map(|_| Cell::default());
        for (&[column, row], values) in fine.list.iter().zip(maps.values.as_chunks().0) {
            cells[row * fine.rows.columns + column] = Cell::of(values);
        }
        let levels = outputs.zip([fine, middle, coarse]).zip(LEVELS);
        let levels = levels.map(|((output, places), (span, channels))| Level {
            span,
            channels,
            rows: places.rows,
            values: output.values,
        });
        Ok(Features { cells, levels: levels.collect() })
    }

    fn patches(&self, image: &RgbImage, layout: &Layout) -> Vec<u8> {
        let InputLevels { colours, outside } = &self.levels;
        let width = image.width() as usize;
        let padded_width = width + PATCH_COLUMNS;
        let mut padded = vec![[*outside; 3]; padded_width * (image.height() as usize + PATCH_ROWS)];
        // The coarsest places reach beyond every patch, so no other pixel is needed.
        for [left, top] in layout.places[3].list.iter().map(|place| place.map(|at| at * COARSEST)) {
            for y in top..top + COARSEST {
                let row = &image.as_chunks::<3>().0[y * width + left..][..COARSEST];
                for (levels, colour) in padded[(y + PATCH_PAD) * padded_width + left + PATCH_PAD..].iter_mut().zip(row)
                {
                    *levels = [0, 1, 2].map(|channel| colours[channel][usize::from(colour[channel])]);
                }
            }
        }
        let places = &layout.places[0].list;
        let mut patches = Vec::with_capacity(places.len() * PATCH_ROWS * PATCH_COLUMNS * 3);
        for &[column, row] in places {
            for y in 2 * row..2 * row + PATCH_ROWS {
                patches.extend_from_slice(padded[y * padded_width + 2 * column..][..PATCH_COLUMNS].as_flattened());
            }
        }
        patches
    }
}

fn is_overexposed(image: &RgbImage) -> bool {
    let samples = image.as_chunks::<3>().0.iter().step_by(CLIPPED_STRIDE);
    let clipped = samples.clone().filter(|colour| colour.iter().any(|&level| level >= CLIPPED)).count();
    clipped as f64 > MAX_CLIPPED_SHARE * samples.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{engine::test_card, plant_finder::FINDER};

    #[test]
    fn with_nothing_skipped_it_gives_just_what_the_dense_form_does() {
        let image = test_card([160, 96]);
        let everywhere = Layout::around([40, 24], vec![(0, 40)]);
        let sparse = SparseFinder::load().unwrap().look_at(&image, everywhere).unwrap();
        let dense = Features::of(&Network::load(FINDER, Processor::Cpu).unwrap(), &Window::whole(&image)).unwrap();
        for index in dense.cells.indices() {
            assert!((sparse.cells[index].stem - dense.cells[index].stem).abs() < 1e-5);
            assert_eq!(sparse.descriptor(index), dense.descriptor(index));
        }
    }

    #[test]
    fn bare_soil_is_skipped_and_a_picture_full_of_leaves_or_light_is_left_to_the_dense_form() {
        let finder = SparseFinder::load().unwrap();
        let look =
            |colour: [u8; 3]| finder.look(&Window::whole(&RgbImage::from_pixel(256, 256, colour.into()))).unwrap();
        let soil = look([130, 105, 85]).unwrap();
        assert!(soil.cells.values.iter().all(|cell| cell.leaf < 0.1) && soil.levels[0].values.len() < 48 * 400);
        assert!(look([70, 140, 50]).is_none() && look([255, 210, 170]).is_none());
    }
}
