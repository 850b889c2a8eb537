//! Descriptors to learn from, taken from many views of a photograph: turned, zoomed, cut off and in other light.

use std::f32::consts::TAU;

use image::RgbImage;
use nalgebra::{Matrix2, Rotation2, Vector2};
use rand::RngExt;
use rand_pcg::Pcg64;
use weedpack_vision::{
    cells::Cells,
    pixels::{BLANK, sample},
    plant_finder::{Descriptor, Features},
};

use crate::truth::{Truth, is_plant};

const SIDE: u32 = 384;
/// These bound the memory, however many plants a view shows.
const LEAVES_PER_VIEW: f32 = 100.0;
const STEMS_PER_VIEW: usize = 30;

#[derive(Default)]
pub struct Samples {
    /// With whether it is the crop's.
    pub leaves: Vec<(Descriptor, bool)>,
    pub stems: Vec<Descriptor>,
}

pub struct Augmentation {
    centre: Vector2<f32>,
    /// From the view's pixels to the photograph's.
    turn: Matrix2<f32>,
    gains: [f32; 3],
    size: (u32, u32),
}

impl Augmentation {
    pub fn random(photo: &RgbImage, random: &mut Pcg64) -> Augmentation {
        let zoom = random.random_range(-0.5..0.3_f32).exp();
        let mirror = Matrix2::new(if random.random() { -1.0 } else { 1.0 }, 0.0, 0.0, 1.0);
        let light = random.random_range(-0.3..0.3);
        Augmentation {
            centre: Vector2::from(
                [photo.width(), photo.height()].map(|side| side as f32 * random.random_range(0.2..0.8)),
            ),
            turn: Rotation2::new(random.random_range(0.0..TAU)) * mirror / zoom,
            gains: [(); 3].map(|()| (light + random.random_range(-0.08..0.08_f32)).exp()),
            size: photo.dimensions(),
        }
    }

    /// Where in the photograph a position of the view is.
    fn source(&self, at: [f32; 2]) -> Option<[f32; 2]> {
        let source = self.centre + self.turn * Vector2::from(at).add_scalar(-(SIDE as f32) / 2.0);
        ((0.0..self.size.0 as f32).contains(&source.x) && (0.0..self.size.1 as f32).contains(&source.y))
            .then_some(source.into())
    }

    pub fn draw(&self, photo: &RgbImage) -> RgbImage {
        RgbImage::from_fn(SIDE, SIDE, |x, y| {
            let Some([x, y]) = self.source([x as f32 + 0.5, y as f32 + 0.5]) else { return BLANK.into() };
            let colour = sample(photo, x - 0.5, y - 0.5);
            [0, 1, 2].map(|channel| (f32::from(colour[channel]) * self.gains[channel]) as u8).into()
        })
    }

    /// The photograph's classes, in the view's `cells`.
    pub fn classes<T>(&self, classes: &Cells<Truth>, cells: &Cells<T>) -> Cells<Truth> {
        let class = |index| self.source(cells.centre(index)).map_or(Truth::Soil, |at| classes[classes.index_at(at)]);
        Cells::from_fn([cells.columns, cells.rows()], class)
    }
}

impl Samples {
    pub fn show_crop(&self) -> bool {
        self.leaves.iter().any(|leaf| leaf.1)
    }

    /// A plant counts by its width, not by its area, or the small ones would hardly count. Stems count most within it.
    pub fn add(&mut self, features: &Features, classes: &Cells<Truth>, random: &mut Pcg64) {
        let cells = &features.cells;
        let seen = Cells::from_fn([cells.columns, cells.rows()], |at| is_plant(&cells[at]).then_some(classes[at]));
        let patches = [Truth::Crop, Truth::Weed].map(|class| seen.patches(|&seen| seen == Some(class))).concat();
        let width = |patch: &Vec<usize>| (patch.len() as f32).sqrt();
        let rate = (LEAVES_PER_VIEW / patches.iter().map(width).sum::<f32>()).min(2.0);
        let weight = |&index: &usize| 0.05 + cells[index].stem;
        for patch in &patches {
            let per_weight = rate * width(patch) / patch.iter().map(weight).sum::<f32>();
            let picked = patch.iter().filter(|index| random.random::<f32>() < per_weight * weight(index));
            self.leaves.extend(picked.map(|&index| (features.descriptor(index), classes[index] == Truth::Crop)));
        }
        let is_stem = |&index: &usize| {
            is_plant(&cells[index]) && cells[index].stem > 0.1 && cells.is_peak(index, |cell| cell.stem)
        };
        let stems: Vec<usize> = cells.indices().filter(is_stem).collect();
        let picked = stems.iter().step_by(stems.len().div_ceil(STEMS_PER_VIEW).max(1));
        self.stems.extend(picked.map(|&index| features.descriptor(index)));
    }
}
