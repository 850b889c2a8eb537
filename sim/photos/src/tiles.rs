//! The plane, tiled with photographs at 1 mm per pixel with their short side along the strips.
//!
//! *Mosaic* positions are millimetres from the grid's origin, to the right of the strips and back along them.

use std::{path::Path, sync::Arc};

use geo::{Coord, Rect};
use image::RgbImage;
use weedpack_field::Grid;
use weedpack_vision::{Error, pixels::sample};
use weedpack_world::{Outdoor, Plant, PlantSource, Scenario, Species};

use crate::{
    cutout::Cutout,
    folder::{self, Tile},
};

/// Neighbouring columns start this many photographs apart, so that a small plot repeats none.
const COLUMN_STRIDE: i64 = 7;
/// A plant grows no taller than one of this size, since a label may hold a whole clump.
const MAX_SIZE_M: f64 = 0.22;

/// Clones share the pictures.
#[derive(Clone)]
pub struct Photos {
    tiles: Arc<[Tile]>,
    size: [f64; 2],
    first: i64,
    seed: u64,
    /// Outdoors, the labelled plants stand above the soil.
    growth: Option<Outdoor>,
}

/// A labelled plant, and the photograph that shows it.
pub(crate) struct Placed<'a> {
    pub plant: Plant,
    tile: &'a Tile,
    index: usize,
}

impl Placed<'_> {
    /// How far its pixels reach from its heart, in metres.
    pub fn reach_m(&self) -> f64 {
        let Cutout { corner, mask, .. } = &self.tile.lifted().0[self.index];
        let stem = self.tile.labels[self.index].stem;
        let reach = |axis: usize, side: u32| {
            (stem[axis] - f64::from(corner[axis])).max(f64::from(corner[axis] + side) - stem[axis])
        };
        reach(0, mask.width()).hypot(reach(1, mask.height())) / 1e3
    }

    /// The colour of its leaf at this mosaic offset from its heart, if it has one there.
    #[inline]
    pub fn leaf(&self, cutout: &Cutout, [right, down]: [f64; 2]) -> Option<[u8; 3]> {
        let x = self.tile.labels[self.index].stem[0] + right;
        let y = self.tile.labels[self.index].stem[1] + down;
        let column = x - f64::from(cutout.corner[0]);
        let row = y - f64::from(cutout.corner[1]);
        let is_leaf = column.min(row) >= 0.0 && cutout.mask.get_pixel_checked(column as u32, row as u32)?.0 != [0];
        is_leaf.then(|| sample(&self.tile.rgb, x as f32 - 0.5, y as f32 - 0.5))
    }

    pub fn cutout(&self) -> &Cutout {
        &self.tile.lifted().0[self.index]
    }
}

impl Photos {
    /// The seed picks which photograph lies where.
    pub fn open(folder: &Path, scenario: &Scenario, seed: u64) -> Result<Photos, Error> {
        Ok(Photos::new(folder::read(folder)?, scenario, seed))
    }

    pub(crate) fn new(tiles: Vec<Tile>, scenario: &Scenario, seed: u64) -> Photos {
        let size = [tiles[0].rgb.width(), tiles[0].rgb.height()].map(f64::from);
        Photos { size, tiles: tiles.into(), first: 0, seed, growth: None }.laid_for(scenario, seed)
    }

    /// The same pictures, as they lie and grow in the world of this seed.
    pub(crate) fn laid_for(&self, scenario: &Scenario, seed: u64) -> Photos {
        let first = (seed.wrapping_mul(11) % self.tiles.len() as u64) as i64;
        Photos { first, seed, growth: scenario.drawn(seed).0.outdoor, ..self.clone() }
    }

    pub(crate) fn brush(&self) -> Brush<'_> {
        Brush { photos: self, image: self.ground([0, 0]), corner: [0.0; 2] }
    }

    pub(crate) fn are_lifted(&self) -> bool {
        self.growth.is_some()
    }

    /// The labelled plants of the photographs that this box touches.
    pub(crate) fn placed(&self, area: Rect, grid: Grid) -> impl Iterator<Item = Placed<'_>> {
        let centre = mosaic(&grid, area.center());
        let radius = 500.0 * area.width().hypot(area.height());
        let [first, last] = [-radius, radius].map(|reach| self.place(centre.map(|at| at + reach)));
        let places = (first[1]..=last[1]).flat_map(move |row| (first[0]..=last[0]).map(move |column| [column, row]));
        places.flat_map(move |place| {
            let [left, top] = self.corner(place);
            let tile = self.tile(place);
            tile.labels.iter().enumerate().map(move |(index, label)| {
                let root = grid.point(-(top + label.stem[1]) / 1e3, -(left + label.stem[0]) / 1e3);
                let species = if label.is_crop { Species::Crop } else { Species::Weed };
                let plant = self.growth.as_ref().map_or(Plant::point(root, species), |rules| {
                    let size_m = (tile.lifted().0[index].size / 1e3).min(MAX_SIZE_M);
                    let key = [place[0], (place[1] << 24) + index as i64];
                    Plant::of_size(root, species, size_m, rules, self.seed, key)
                });
                Placed { plant, tile, index }
            })
        })
    }

    /// What lies on the soil of one tile.
    fn ground(&self, place: [i64; 2]) -> &RgbImage {
        let tile = self.tile(place);
        if self.are_lifted() { &tile.lifted().1 } else { &tile.rgb }
    }

    /// The colour of the soil that fills a cut, at an offset from its centre.
    pub(crate) fn soil(&self, cut: [f64; 2]) -> impl Fn([f64; 2]) -> [u8; 3] {
        let Tile { rgb, soil, .. } = self.tile(self.place(cut));
        move |offset| sample(rgb, soil[0] + offset[0] as f32, soil[1] + offset[1] as f32)
    }

    fn place(&self, mosaic: [f64; 2]) -> [i64; 2] {
        [0, 1].map(|axis| (mosaic[axis] / self.size[axis]).floor() as i64)
    }

    fn tile(&self, [column, row]: [i64; 2]) -> &Tile {
        &self.tiles[(self.first + column * COLUMN_STRIDE + row).rem_euclid(self.tiles.len() as i64) as usize]
    }

    fn corner(&self, [column, row]: [i64; 2]) -> [f64; 2] {
        [column as f64 * self.size[0], row as f64 * self.size[1]]
    }
}

/// Reads the mosaic's colours, and remembers the last tile because the next pixel is nearly always in it.
pub(crate) struct Brush<'a> {
    photos: &'a Photos,
    image: &'a RgbImage,
    corner: [f64; 2],
}

impl Brush<'_> {
    #[inline]
    pub fn colour(&mut self, mosaic: [f64; 2]) -> [u8; 3] {
        let within = |axis: usize| (0.0..self.photos.size[axis]).contains(&(mosaic[axis] - self.corner[axis]));
        if !(within(0) && within(1)) {
            let place = self.photos.place(mosaic);
            self.image = self.photos.ground(place);
            self.corner = self.photos.corner(place);
        }
        sample(self.image, (mosaic[0] - self.corner[0] - 0.5) as f32, (mosaic[1] - self.corner[1] - 0.5) as f32)
    }
}

/// Until a job lays out strips, they are taken to run east.
pub(crate) fn grid(rows: Option<&Grid>) -> Grid {
    rows.copied().unwrap_or(Grid { origin: Coord::zero(), direction: Coord { x: 1.0, y: 0.0 }, width_m: 1.0 })
}

#[inline]
pub(crate) fn mosaic(grid: &Grid, point: Coord) -> [f64; 2] {
    [-1e3 * grid.across(point), -1e3 * grid.along(point)]
}

impl PlantSource for Photos {
    fn plants(&self, cell: Rect, rows: Option<&Grid>) -> Vec<Plant> {
        self.placed(cell, grid(rows)).map(|placed| placed.plant).collect()
    }
}
