//! What is crop and what is weed in a photograph, from its mask, or else from its marks and the finder's leaves.

use geo::{BoundingRect, Intersects, MapCoords, Point};
use image::{GrayImage, RgbImage};
use weedpack_vision::{
    Error,
    cells::{CELL, Cells},
    photo,
    plant_finder::{self, Cell},
};

use crate::labels::{Class, Labelled, Mark};

/// At the finder's scale, since a photograph goes through it whole.
const MAX_PIXELS: f64 = 9e6;
/// A click may miss its plant's leaves by so many cells.
const CLICK_REACH: usize = 8;
/// An unmarked patch within so many cells of the crop may be a leaf of it.
const DOUBT_REACH: usize = 2;

/// A photograph and its labels, at the finder's scale.
pub struct Example {
    pub rgb: RgbImage,
    pub marks: Vec<Mark>,
    pub mask: Option<GrayImage>,
}

impl Example {
    pub fn open(labelled: &Labelled, mm_per_pixel: Option<f64>) -> Result<Example, Error> {
        let whole = photo::open(&labelled.path)?;
        let zoom = mm_per_pixel.unwrap_or_else(|| photo::assumed_scale(&whole)) / plant_finder::MM_PER_PIXEL;
        let too_large =
            || Error::in_file(&labelled.path, "at this scale it shows over 9 m²; check --mm-per-pixel, or crop it");
        let rgb = photo::zoomed(&whole, zoom, MAX_PIXELS).ok_or_else(too_large)?.into_owned();
        let zoomed = |mark: Mark| Mark {
            stem: mark.stem.map(|stem| stem.map(|at| at * zoom)),
            outline: mark.outline.map(|outline| outline.map_coords(|corner| corner * zoom)),
            ..mark
        };
        let marks = labelled.marks(whole.dimensions())?.into_iter().map(zoomed).collect();
        let read_mask = |path| {
            let mask = photo::open(path)?;
            if mask.dimensions() != whole.dimensions() || mask.iter().any(|&value| value > 2) {
                return Err(Error::in_file(
                    path,
                    "a mask must be as large as its photograph, in 8-bit grey: 0 soil, 1 crop, 2 weed",
                ));
            }
            let source = |at: u32, side: u32| (((f64::from(at) + 0.5) / zoom) as u32).min(side - 1);
            let value = |x, y| [mask[(source(x, mask.width()), source(y, mask.height()))][0]].into();
            Ok(GrayImage::from_fn(rgb.width(), rgb.height(), value))
        };
        Ok(Example { mask: labelled.mask.as_deref().map(read_mask).transpose()?, rgb, marks })
    }

    /// `found` is what the finder makes of it.
    pub fn classes(&self, found: &Cells<Cell>) -> Cells<Class> {
        let Some(mask) = &self.mask else { return from_marks(&self.marks, found) };
        // A blade of grass covers only a part of its cells.
        let mut classes = found.map(|_| Class::Soil);
        for (x, y, value) in mask.enumerate_pixels().filter(|pixel| pixel.2[0] > 0) {
            let class = &mut classes[(y / CELL) as usize * found.columns + (x / CELL) as usize];
            let here = if value[0] == 1 { Class::Crop } else { Class::Weed };
            *class = if [Class::Soil, here].contains(class) { here } else { Class::Unsure };
        }
        classes
    }

    /// The plant that such a click was meant for is learnt as a weed.
    pub fn has_crop_click_on_no_plant(&self, found: &Cells<Cell>) -> bool {
        let mut clicks = self.marks.iter().filter(|mark| mark.class == Class::Crop).filter_map(click_of);
        self.mask.is_none() && clicks.any(|click| clicked_cell(click, found).is_none())
    }

    pub fn weed_stems(&self) -> Vec<[f32; 2]> {
        self.marks
            .iter()
            .filter(|mark| mark.class == Class::Weed)
            .filter_map(|mark| Some(mark.stem?.map(|at| at as f32)))
            .collect()
    }
}

/// A seedling may have a stem, and no leaf that fills half of a cell.
pub fn is_plant(cell: &Cell) -> bool {
    cell.is_leaf() || cell.stem > 0.2
}

fn click_of(mark: &Mark) -> Option<[f32; 2]> {
    Some(mark.stem.filter(|_| mark.outline.is_none())?.map(|at| at as f32))
}

fn clicked_cell([x, y]: [f32; 2], found: &Cells<Cell>) -> Option<usize> {
    let away = |&index: &usize| (found.centre(index)[0] - x).hypot(found.centre(index)[1] - y);
    let near = found.around(found.index_at([x, y]), CLICK_REACH).filter(|&index| is_plant(&found[index]));
    near.min_by(|a, b| away(a).total_cmp(&away(b)))
}

/// A click claims the leaves that it is joined to, up to where another click is nearer. Every other plant is a weed.
fn from_marks(marks: &[Mark], found: &Cells<Cell>) -> Cells<Class> {
    let seed = |mark: &Mark| Some((clicked_cell(click_of(mark)?, found)?, mark.class));
    let mut claimed = found.spread(marks.iter().filter_map(seed), usize::MAX, is_plant);
    for (mark, outline) in marks.iter().filter_map(|mark| Some((mark, mark.outline.as_ref()?))) {
        let Some(bounds) = outline.bounding_rect() else { continue };
        for index in found.indices().filter(|&index| is_plant(&found[index])) {
            let centre = Point::from(found.centre(index).map(f64::from));
            if bounds.intersects(&centre) && outline.intersects(&centre) {
                let is_disputed = claimed[index].is_some_and(|other| other != mark.class);
                claimed[index] = Some(if is_disputed { Class::Unsure } else { mark.class });
            }
        }
    }
    let mut classes = claimed.map(|class| class.unwrap_or(Class::Soil));
    let unclaimed = Cells::from_fn([found.columns, found.rows()], |at| is_plant(&found[at]) && claimed[at].is_none());
    for patch in unclaimed.patches(|&is_unclaimed| is_unclaimed) {
        let mut near = patch.iter().flat_map(|&index| found.around(index, DOUBT_REACH));
        let class = if near.any(|index| claimed[index] == Some(Class::Crop)) { Class::Unsure } else { Class::Weed };
        patch.iter().for_each(|&index| classes[index] = class);
    }
    classes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_click_claims_its_plant_and_what_lies_just_beside_it_is_not_called_a_weed() {
        let leaves = "######.#.....##........####";
        let found = Cells::from_fn([leaves.len(), 1], |at| Cell {
            leaf: f32::from(&leaves[at..=at] == "#"),
            ..Default::default()
        });
        let click = |is_crop, cell: f64| Mark {
            class: Class::of_plant(is_crop),
            stem: Some([4.0 * cell + 2.0, 2.0]),
            outline: None,
        };
        let classes = from_marks(&[click(true, 4.0), click(false, 0.0), click(true, 21.0)], &found);
        let letters: String = classes.values.iter().map(|&class| ['.', 'C', 'w', '?'][class as usize]).collect();
        assert_eq!(letters, "wwCCCC.?.....ww........CCCC");

        let stone = Mark { class: Class::Soil, ..click(false, 13.0) };
        assert_eq!(from_marks(&[stone], &found).values[13..15], [Class::Soil; 2]);

        let example = Example { rgb: RgbImage::new(0, 0), marks: vec![click(true, 21.0)], mask: None };
        assert!(!example.has_crop_click_on_no_plant(&found));
        assert!(example.has_crop_click_on_no_plant(&found.map(|_| Cell::default())));
    }
}
