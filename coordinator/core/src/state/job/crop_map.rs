//! The crop plants that one pass has seen in one block, each once, and what they say of the rows.

use std::collections::BTreeMap;

use geo::Coord;
use weedpack_field::{
    BlockLayout, Span, StripFrame, StripFrames,
    crop_spacing::{RowFit, row_spacing_m},
};

/// Two stretches place one plant this far apart at most, each by its own fix.
const SAME_PLANT_M: f32 = 0.075;
/// Within a stretch the robot tells plants apart itself, however closely they are sown.
const SAME_IN_STRETCH_M: f32 = 0.03;
/// Plants that lie so near its last stance are taken to be of the stretch in hand.
const STRETCH_RANGE_M: f32 = 1.0;
/// Fewer plants say more about how a row wanders than about where it lies.
const MIN_PLANTS_FOR_ROWS: u64 = 16;
const MIN_PLANTS_FOR_ADVICE: u64 = 300;
/// The spacing is looked for among so many of the first.
const SPACING_SAMPLE: usize = 600;
/// A share. Two wandering rows can seem to be off by less.
const MAX_SPACING_ERROR: f64 = 0.06;
const SEEN_BESIDE_STRIP_M: f64 = 0.15;
const MIN_COHERENCE: f64 = 0.4;

/// Along and across in the frame of its strip. Ten hectares hold a million.
type Place = [f32; 2];

pub struct CropMap {
    frames: StripFrames,
    width_m: f64,
    spacing_m: f64,
    /// By the strip from which they were reported.
    strips: BTreeMap<i32, StripCrop>,
    fit: RowFit,
    sample_m: Vec<f64>,
    /// Of that sample, if it is not the job's.
    other_spacing_m: Option<f64>,
}

#[derive(Default)]
struct StripCrop {
    /// In order along the strip.
    places: Vec<Place>,
    /// Those of its latest stances.
    newest: Vec<Place>,
}

/// How the crop stands, where that is not as the job says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RowFinding {
    /// To the left.
    Offset(f64),
    Spacing(f64),
}

impl CropMap {
    pub fn new(block: &BlockLayout) -> CropMap {
        let (frames, width_m, spacing_m) = (block.frames(), block.grid.width_m, block.rows.width_m);
        let fit = RowFit::of(spacing_m, []);
        CropMap {
            frames,
            width_m,
            spacing_m,
            strips: BTreeMap::new(),
            fit,
            sample_m: Vec::new(),
            other_spacing_m: None,
        }
    }

    pub fn plants(&self) -> u64 {
        self.fit.plants
    }

    /// Whether a plant that is reported from `strip` is none that it has.
    pub fn is_new(&self, strip: i32, plant: Coord) -> bool {
        self.crop_near(&[plant]).all(|(from, crop)| {
            let place = place(&self.frames.of(from), plant);
            let apart_m = |other: &Place| (other[0] - place[0]).hypot(other[1] - place[1]);
            let is_same = |other: &Place| {
                let is_of_stretch = from == strip && crop.newest.contains(other);
                apart_m(other) < if is_of_stretch { SAME_IN_STRETCH_M } else { SAME_PLANT_M }
            };
            !crop.within(place[0] - SAME_PLANT_M, place[0] + SAME_PLANT_M).iter().any(is_same)
        })
    }

    pub fn add(&mut self, strip: i32, plant: Coord) {
        let place = place(&self.frames.of(strip), plant);
        let crop = self.strips.entry(strip).or_default();
        if crop.places.len() == crop.places.capacity() {
            crop.places.reserve_exact(crop.places.len() / 8 + 16);
        }
        crop.places.insert(crop.places.partition_point(|other| other[0] < place[0]), place);
        crop.newest.retain(|other| (other[0] - place[0]).abs() < STRETCH_RANGE_M);
        crop.newest.push(place);

        let across_m = self.frames.rows_of(strip).across(plant);
        self.fit.add(across_m);
        if self.sample_m.len() < SPACING_SAMPLE {
            self.sample_m.push(across_m);
            if self.sample_m.len().is_multiple_of(MIN_PLANTS_FOR_ADVICE as usize) {
                let is_other = |spacing_m: &f64| (spacing_m / self.spacing_m - 1.0).abs() > MAX_SPACING_ERROR;
                self.other_spacing_m =
                    row_spacing_m(&self.sample_m).filter(is_other).filter(|&spacing_m| self.has_seen_across(spacing_m));
            }
        }
    }

    /// Those that lie in this part of a strip, which may be another pass's, or within `margin_m` of it.
    pub fn near(&self, frame: &StripFrame, strip: i32, span: Span, margin_m: f64) -> Vec<Coord> {
        let (middle_m, half_width_m) = (frame.centre_across(strip), frame.width_m() / 2.0 + margin_m);
        let along = Span { from: span.from - margin_m, to: span.to + margin_m };
        let outline = frame.ribbon(along, Span::between(middle_m - half_width_m, middle_m + half_width_m));
        let of_strip = |(own, crop): (i32, &StripCrop)| {
            let own = self.frames.of(own);
            let alongs = outline.exterior().coords().map(|&corner| place(&own, corner)[0]);
            let (from_m, to_m) = alongs.fold((f32::MAX, f32::MIN), |(from, to), at| (from.min(at), to.max(at)));
            Vec::from_iter(
                crop.within(from_m, to_m).iter().map(|&[along, across]| own.point(along.into(), across.into())),
            )
        };
        let plants = self.crop_near(&outline.exterior().0).flat_map(of_strip);
        plants.filter(|&plant| (frame.across(plant) - middle_m).abs() <= half_width_m).collect()
    }

    /// How far to the left of the job's rows the crop stands, once that is known.
    pub fn row_offset_m(&self) -> Option<f64> {
        (self.fit.plants >= MIN_PLANTS_FOR_ROWS && self.fit.coherence() >= MIN_COHERENCE).then(|| self.fit.offset_m())
    }

    pub fn finding(&self) -> Option<RowFinding> {
        let offset = self.row_offset_m().filter(|_| self.fit.plants >= MIN_PLANTS_FOR_ADVICE).map(RowFinding::Offset);
        self.other_spacing_m.map(RowFinding::Spacing).or(offset)
    }

    /// Two rows are neighbours only if robots have also looked at the ground between them.
    fn has_seen_across(&self, width_m: f64) -> bool {
        let strips: Vec<i32> = self.strips.keys().copied().collect();
        let seen_m = |run: &[i32]| run.len() as f64 * self.width_m + 2.0 * SEEN_BESIDE_STRIP_M;
        strips.chunk_by(|a, b| a + 1 == *b).any(|run| seen_m(run) > width_m)
    }

    /// Of the strips from which plants along this way may have been reported.
    fn crop_near(&self, way: &[Coord]) -> impl Iterator<Item = (i32, &StripCrop)> + use<'_> {
        let near = self.frames.strips_near(way, self.width_m).into_iter();
        near.filter_map(|strip| Some((strip, self.strips.get(&strip)?)))
    }
}

fn place(frame: &StripFrame, point: Coord) -> Place {
    let straight = frame.straightened(point);
    [frame.grid().along(straight) as f32, frame.grid().across(straight) as f32]
}

impl StripCrop {
    fn within(&self, from_m: f32, to_m: f32) -> &[Place] {
        let after = &self.places[self.places.partition_point(|place| place[0] < from_m)..];
        &after[..after.partition_point(|place| place[0] <= to_m)]
    }
}

#[cfg(test)]
mod tests {
    use weedpack_field::{Field, Grid, Layout, LocalFrame, StripOptions};

    use super::*;

    fn empty() -> (CropMap, Grid) {
        let field = Field::built_in();
        let options = StripOptions { row_spacing_m: Some(0.75), ..Default::default() };
        let layout = Layout::new(&field, &options, LocalFrame::new(field.centroid())).unwrap();
        (CropMap::new(&layout.blocks[0]), layout.main_grid())
    }

    #[test]
    fn a_plant_on_an_edge_counts_once_and_close_sown_ones_stay_apart() {
        let (mut map, grid) = empty();
        map.add(2, grid.point(1.0, 1.5));
        let is_new = |strip, along_m| map.is_new(strip, grid.point(along_m, 1.51));
        assert_eq!([is_new(1, 1.05), is_new(1, 1.1), is_new(2, 1.01), is_new(2, 1.05)], [false, true, false, true]);
        assert_eq!([1, 2, 3].map(|strip| map.near(&grid.into(), strip, Span::between(0.0, 2.0), 0.1).len()), [1, 1, 0]);
    }

    #[test]
    fn rows_that_two_robots_see_far_apart_say_nothing_of_the_spacing() {
        let (mut map, grid) = empty();
        for plant in 0..600 {
            let strip = 2 * (plant % 2);
            map.add(strip, grid.point(f64::from(plant) * 0.07, f64::from(strip) * 0.75 + f64::from(plant % 7) * 0.005));
        }
        assert!(matches!(map.finding(), Some(RowFinding::Offset(_))));
    }

    #[test]
    fn rows_at_another_spacing_are_named() {
        let (mut map, grid) = empty();
        for plant in 0..300 {
            let across_m = f64::from(plant % 3) * 0.5 + f64::from(plant % 7) * 0.005;
            map.add(1, grid.point(f64::from(plant) * 0.05, across_m));
        }
        assert_eq!(map.finding(), Some(RowFinding::Spacing(0.5)));
    }
}
