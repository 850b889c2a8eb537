//! What is crop and what is weed in a photograph, from its mask, or else from its labels and the finder's leaves.

use geo::{Intersects, LineString, Polygon};
use image::RgbImage;
use weedpack_labels::{Class, Label, Photo, Point, Region};
use weedpack_vision::{
    Error,
    cells::{CELL, Cells},
    photo,
    plant_finder::{Cell, MM_PER_PIXEL},
};

/// A smaller patch is no plant.
pub const MIN_WEED_CELLS: usize = 3;
pub const MIN_CROP_CELLS: usize = 9;
/// At the finder's scale, since a photograph goes through it whole.
const MAX_PIXELS: f64 = 9e6;
/// A click may miss its plant's leaves by so many cells.
const CLICK_REACH: usize = 8;
/// An unmarked patch within so many cells of the crop may be a leaf of it.
const DOUBT_REACH: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Truth {
    Soil,
    Crop,
    Weed,
    Unsure,
}

/// A photograph and its labels, at the finder's scale.
pub struct Example {
    pub rgb: RgbImage,
    /// The scale that the photograph has itself.
    pub mm_per_whole_pixel: f64,
    labels: Vec<Label<Class>>,
    /// Row after row.
    mask: Option<Vec<Class>>,
}

impl From<Class> for Truth {
    fn from(class: Class) -> Truth {
        match class {
            Class::Crop => Truth::Crop,
            Class::Weed => Truth::Weed,
            Class::NotAWeed => Truth::Soil,
        }
    }
}

impl Example {
    pub fn of(labelled: &Photo, whole: &RgbImage, mm_per_pixel: Option<f64>) -> Result<Example, Error> {
        let mm_per_whole_pixel = mm_per_pixel.unwrap_or_else(|| photo::assumed_scale(whole));
        let zoom = mm_per_whole_pixel / MM_PER_PIXEL;
        let too_large =
            || Error::in_file(labelled.path(), "at this scale it shows over 9 m²; check --mm-per-pixel, or crop it");
        let rgb = photo::zoomed(whole, zoom, MAX_PIXELS).ok_or_else(too_large)?.into_owned();
        let labels = labelled.labels(whole.dimensions())?.into_iter().map(|label| label.scaled([zoom; 2])).collect();
        let mask = labelled.mask(whole.dimensions())?.map(|mask| {
            let source = |at: u32, side: u32| (((f64::from(at) + 0.5) / zoom) as u32).min(side - 1) as usize;
            let class = |x, y| mask[source(y, whole.height()) * whole.width() as usize + source(x, whole.width())];
            rgb.enumerate_pixels().map(|(x, y, _)| class(x, y)).collect()
        });
        Ok(Example { rgb, mm_per_whole_pixel, labels, mask })
    }

    /// From the photograph's pixels to these.
    pub fn zoom(&self) -> f64 {
        self.mm_per_whole_pixel / MM_PER_PIXEL
    }

    /// `found` is what the finder makes of it.
    pub fn classes(&self, found: &Cells<Cell>) -> Cells<Truth> {
        let Some(mask) = &self.mask else { return from_labels(&self.labels, found) };
        // A blade of grass covers only a part of its cells.
        let mut classes = found.map(|_| Truth::Soil);
        for ((x, y, _), &class) in self.rgb.enumerate_pixels().zip(mask).filter(|pixel| *pixel.1 != Class::NotAWeed) {
            let truth = &mut classes[(y / CELL) as usize * found.columns + (x / CELL) as usize];
            *truth = if [Truth::Soil, class.into()].contains(truth) { class.into() } else { Truth::Unsure };
        }
        classes
    }

    /// The cells of each labelled plant, whatever the finder sees there.
    pub fn labelled_areas(&self, found: &Cells<Cell>) -> Vec<Vec<usize>> {
        if self.mask.is_some() {
            let classes = self.classes(found);
            let patches = [Truth::Crop, Truth::Weed].map(|plant| classes.patches(|&truth| truth == plant));
            return patches.into_iter().flatten().filter(|cells| cells.len() >= MIN_WEED_CELLS).collect();
        }
        let area = |label: &Label<Class>| match click_of(label) {
            Some(click) => found.around(found.index_at(click), 1).collect(),
            None => label.region.as_ref().map(|region| cells_in(region, found)).unwrap_or_default(),
        };
        let plants = self.labels.iter().filter(|label| label.class != Class::NotAWeed);
        plants.map(area).filter(|cells| !cells.is_empty()).collect()
    }

    pub fn has_crop_click_on_no_plant(&self, found: &Cells<Cell>) -> bool {
        let mut clicks = self.labels.iter().filter(|label| label.class == Class::Crop).filter_map(click_of);
        self.mask.is_none() && clicks.any(|click| clicked_cell(click, found).is_none())
    }

    pub fn stems(&self, class: Class) -> Vec<[f32; 2]> {
        let labels = self.labels.iter().filter(|label| label.class == class);
        labels.filter_map(|label| Some(label.stem?.map(|at| at as f32))).collect()
    }
}

/// A seedling may have a stem, and no leaf that fills half of a cell.
pub fn is_plant(cell: &Cell) -> bool {
    cell.is_leaf() || cell.stem > 0.2
}

/// A line counts as a click on its middle.
fn click_of(label: &Label<Class>) -> Option<[f32; 2]> {
    let click = match &label.region {
        None => label.stem?,
        Some(Region::Line(points)) => {
            let [before, after] = [points.get(points.len().checked_sub(1)? / 2)?, points.get(points.len() / 2)?];
            [0, 1].map(|axis| before[axis].midpoint(after[axis]))
        }
        Some(_) => return None,
    };
    Some(click.map(|at| at as f32))
}

/// Those whose centres it covers.
fn cells_in<T>(region: &Region, cells: &Cells<T>) -> Vec<usize> {
    let in_box = |corners: &[Point]| {
        let span = |axis: usize, count: usize| {
            let along = || corners.iter().map(|corner| corner[axis] / f64::from(CELL) - 0.5);
            let [first, last] = [along().fold(f64::MAX, f64::min), along().fold(f64::MIN, f64::max)];
            first.ceil() as usize..((last + 1.0).floor() as usize).min(count)
        };
        let columns = span(0, cells.columns);
        span(1, cells.rows()).flat_map(move |row| columns.clone().map(move |column| row * cells.columns + column))
    };
    let in_polygon = |corners: &Vec<Point>| {
        let polygon = Polygon::new(LineString::from(corners.clone()), Vec::new());
        in_box(corners).filter(move |&index| polygon.intersects(&geo::Point::from(cells.centre(index).map(f64::from))))
    };
    match region {
        Region::Polygons(parts) => parts.iter().flat_map(in_polygon).collect(),
        Region::Runs(runs) => runs.iter().flat_map(|run| in_box(run)).collect(),
        Region::Line(_) => Vec::new(),
    }
}

fn clicked_cell([x, y]: [f32; 2], found: &Cells<Cell>) -> Option<usize> {
    let away = |&index: &usize| (found.centre(index)[0] - x).hypot(found.centre(index)[1] - y);
    let near = found.around(found.index_at([x, y]), CLICK_REACH).filter(|&index| is_plant(&found[index]));
    near.min_by(|a, b| away(a).total_cmp(&away(b)))
}

/// A click claims the leaves that it is joined to, up to where another click is nearer. Every other plant is a weed.
fn from_labels(labels: &[Label<Class>], found: &Cells<Cell>) -> Cells<Truth> {
    let seed = |label: &Label<Class>| Some((clicked_cell(click_of(label)?, found)?, label.class.into()));
    let mut claimed = found.spread(labels.iter().filter_map(seed), usize::MAX, is_plant);
    for (truth, region) in labels.iter().filter_map(|label| Some((label.class.into(), label.region.as_ref()?))) {
        for index in cells_in(region, found).into_iter().filter(|&index| is_plant(&found[index])) {
            let is_disputed = claimed[index].is_some_and(|other| other != truth);
            claimed[index] = Some(if is_disputed { Truth::Unsure } else { truth });
        }
    }
    let mut classes = claimed.map(|class| class.unwrap_or(Truth::Soil));
    let unclaimed = Cells::from_fn([found.columns, found.rows()], |at| is_plant(&found[at]) && claimed[at].is_none());
    for patch in unclaimed.patches(|&is_unclaimed| is_unclaimed) {
        let mut near = patch.iter().flat_map(|&index| found.around(index, DOUBT_REACH));
        let class = if near.any(|index| claimed[index] == Some(Truth::Crop)) { Truth::Unsure } else { Truth::Weed };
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
        let click = |class, cell: f64| Label {
            class,
            stem: Some([4.0 * cell + 2.0, 2.0]),
            region: None,
            bounds: None,
            line: None,
        };
        let letters = |labels: &[Label<Class>]| -> String {
            from_labels(labels, &found).values.iter().map(|&truth| ['.', 'C', 'w', '?'][truth as usize]).collect()
        };
        let clicks = [click(Class::Crop, 4.0), click(Class::Weed, 0.0), click(Class::Crop, 21.0)];
        assert_eq!(letters(&clicks), "wwCCCC.?.....ww........CCCC");
        assert_eq!(letters(&[click(Class::NotAWeed, 13.0)]), "wwwwww.w...............wwww");

        let over = |region| Label { stem: None, region: Some(region), ..click(Class::Crop, 0.0) };
        let polygon = Region::Polygons(vec![vec![[50.0, -9.0], [62.0, -9.0], [56.0, 90.0]]]);
        for region in
            [polygon, Region::Runs(vec![[[52.0, 0.0], [60.0, 4.0]]]), Region::Line(vec![[40.0, 2.0], [70.0, 2.0]])]
        {
            assert_eq!(letters(&[over(region)]), "wwwwww.w.....CC........wwww");
        }

        let labels = vec![click(Class::Crop, 21.0)];
        let example = Example { rgb: RgbImage::new(0, 0), mm_per_whole_pixel: 1.0, labels, mask: None };
        assert!(!example.has_crop_click_on_no_plant(&found));
        assert!(example.has_crop_click_on_no_plant(&found.map(|_| Cell::default())));
    }
}
