//! Cuts the labelled plants out of a photograph, so that they can be lifted, and fills the holes with soil.

use image::{GrayImage, RgbImage};

/// Half the side of the box of a plant whose label gives none, in pixels.
const DEFAULT_REACH: f64 = 20.0;
/// A leaf has this much more excess of green than the photograph's median, which is its soil under its light.
const LEAF_EXCESS: f32 = 0.045;
/// Leaves are widened by so many pixels, to take in their blurred edges. The heart always belongs to its plant.
const EDGE: u32 = 2;
const HEART: f64 = 3.0;

/// A plant whose stem is labelled, in pixels.
pub struct Label {
    pub is_crop: bool,
    pub stem: [f64; 2],
    /// The left, top, right and bottom of its leaves, where the labels give them.
    pub bounds: Option<[f64; 4]>,
}

/// The pixels of one plant.
pub struct Cutout {
    /// Of `mask`, in the photograph.
    pub corner: [u32; 2],
    pub mask: GrayImage,
    /// The longer side of its label's box, or else of its pixels.
    pub size: f64,
}

/// One cutout for each label, and the photograph without them. Where boxes overlap, a leaf is the nearest stem's.
pub fn cut_out(rgb: &RgbImage, labels: &[Label]) -> (Vec<Cutout>, RgbImage) {
    let leaves = leaves(rgb);
    let boxes: Vec<[f64; 4]> = labels.iter().map(box_of).collect();
    // In units of its box, so that a large plant keeps its outer leaves from a seedling beside it.
    let claim = |index: usize, [x, y]: [f64; 2]| {
        let [left, top, right, bottom] = boxes[index];
        let [stem_x, stem_y] = labels[index].stem;
        let is_inside = (left..=right).contains(&x) && (top..=bottom).contains(&y);
        is_inside.then(|| (x - stem_x).hypot(y - stem_y) / (right - left).max(bottom - top).sqrt())
    };
    let mut soil = rgb.clone();
    let cutouts = labels.iter().enumerate().map(|(index, label)| {
        let [left, top, right, bottom] = boxes[index];
        let overlaps = |&other: &usize| {
            boxes[other][0] <= right && boxes[other][2] >= left && boxes[other][1] <= bottom && boxes[other][3] >= top
        };
        let rivals: Vec<usize> = (0..labels.len()).filter(overlaps).collect();
        let corner = [(left as u32).min(rgb.width()), (top as u32).min(rgb.height())];
        let width = (right.ceil() as u32).min(rgb.width()) - corner[0];
        let height = (bottom.ceil() as u32).min(rgb.height()) - corner[1];
        let mask = GrayImage::from_fn(width, height, |column, row| {
            let x = corner[0] + column;
            let y = corner[1] + row;
            let at = [f64::from(x) + 0.5, f64::from(y) + 0.5];
            let is_leaf = leaves[(x, y)].0 != [0] || (at[0] - label.stem[0]).hypot(at[1] - label.stem[1]) < HEART;
            let is_own = |own: f64| rivals.iter().all(|&other| claim(other, at).is_none_or(|theirs| theirs >= own));
            let is_plant = is_leaf && claim(index, at).is_some_and(is_own);
            if is_plant {
                soil[(x, y)] = bare_pixel_near(rgb, &leaves, [x, y]);
            }
            [u8::from(is_plant)].into()
        });
        let size =
            label.bounds.map_or_else(|| extent(&mask), |[left, top, right, bottom]| (right - left).max(bottom - top));
        Cutout { corner, mask, size }
    });
    (cutouts.collect(), soil)
}

/// Left, top, right and bottom. It holds the stem.
fn box_of(label: &Label) -> [f64; 4] {
    let [x, y] = label.stem;
    let [left, top, right, bottom] =
        label.bounds.unwrap_or([x - DEFAULT_REACH, y - DEFAULT_REACH, x + DEFAULT_REACH, y + DEFAULT_REACH]);
    let edge = f64::from(EDGE) + 1.0;
    [left.min(x) - edge, top.min(y) - edge, right.max(x) + edge, bottom.max(y) + edge]
}

fn extent(mask: &GrayImage) -> f64 {
    let pixels = || mask.enumerate_pixels().filter(|pixel| pixel.2.0 != [0]).map(|(x, y, _)| [x, y]);
    let side = |axis: usize| {
        pixels()
            .map(|at| at[axis])
            .max()
            .zip(pixels().map(|at| at[axis]).min())
            .map_or(0, |(last, first)| last - first + 1)
    };
    side(0).max(side(1)).into()
}

/// Not 0 where the photograph is greener than its soil.
fn leaves(rgb: &RgbImage) -> GrayImage {
    let excess = |&[red, green, blue]: &[u8; 3]| {
        let [red, green, blue] = [red, green, blue].map(f32::from);
        (2.0 * green - red - blue) / (red + green + blue + 30.0)
    };
    let mut sorted: Vec<f32> = rgb.as_chunks().0.iter().map(excess).collect();
    let middle = sorted.len() / 2;
    let of_soil = *sorted.select_nth_unstable_by(middle, f32::total_cmp).1;
    let mut leaves = GrayImage::new(rgb.width(), rgb.height());
    for (x, y, _) in rgb.enumerate_pixels().filter(|pixel| excess(&pixel.2.0) > of_soil + LEAF_EXCESS) {
        let around = |at: u32, size: u32| at.saturating_sub(EDGE)..(at + EDGE + 1).min(size);
        for row in around(y, rgb.height()) {
            around(x, rgb.width())
                .filter(|column| column.abs_diff(x) + row.abs_diff(y) <= EDGE)
                .for_each(|column| leaves[(column, row)].0 = [1]);
        }
    }
    leaves
}

/// Neighbouring pixels try the same steps, so a hole is filled with patches of soil and keeps its grain.
fn bare_pixel_near(rgb: &RgbImage, leaves: &GrayImage, [x, y]: [u32; 2]) -> image::Rgb<u8> {
    let steps = (1..12).flat_map(|far| [[1, 0], [-1, 0], [0, 1], [0, -1]].map(|way| way.map(|step| step * far * 17)));
    let mut places =
        steps.filter_map(|[right, down]| Some((x.checked_add_signed(right)?, y.checked_add_signed(down)?)));
    rgb[places.find(|&(x, y)| leaves.get_pixel_checked(x, y).is_some_and(|leaf| leaf.0 == [0])).unwrap_or((x, y))]
}
