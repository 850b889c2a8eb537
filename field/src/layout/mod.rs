//! A field in metres: where robots may walk, where they weed, and the strips.

mod block;
mod curves;
mod cutting;
mod direction;
mod error;
mod frames;
mod part;
mod slices;
#[cfg(test)]
mod tests;
mod too_tight;
mod zones;

use geo::{Coord, MultiPolygon};

pub(crate) use self::direction::MAX_GUIDANCE_DISTANCE_M;
pub use self::{
    block::BlockLayout,
    curves::{Guide, LEAST_RADIUS_M},
    error::LayoutError,
    frames::StripFrames,
    slices::Strip,
};
use crate::{Grid, LocalFrame, Span, StripFrame};

#[derive(Clone, Debug)]
pub struct Layout {
    pub frame: LocalFrame,
    /// The field's parts less their holes.
    pub outline: MultiPolygon,
    /// The outline and its margin, less holes and obstacles.
    pub walkable: MultiPolygon,
    /// What is weeded. All of it is at least 1.99 m from the edge of `walkable`.
    pub workable: MultiPolygon,
    /// Those of the options, in their order, or else the whole field as one. Outer rows come last.
    pub blocks: Vec<BlockLayout>,
    /// In ascending order of index.
    pub strips: Vec<Strip>,
    /// A guidance line or a block's side puts the strips on the sown rows.
    pub tied_to_rows: bool,
    too_tight_m2: f64,
}

impl Layout {
    pub fn strip(&self, index: i32) -> Option<&Strip> {
        self.strips.binary_search_by_key(&index, |strip| strip.index).ok().map(|found| &self.strips[found])
    }

    /// The place in `blocks` of the one that has this strip, or else of the nearest by number.
    pub fn block_number(&self, strip: i32) -> usize {
        self.blocks.partition_point(|block| *block.strips.end() < strip).min(self.blocks.len() - 1)
    }

    pub fn block_of(&self, strip: i32) -> &BlockLayout {
        &self.blocks[self.block_number(strip)]
    }

    pub fn strip_frame(&self, strip: i32) -> StripFrame {
        self.block_of(strip).strip_frame(strip)
    }

    /// The first block's, for what the whole field shares, such as the direction of its roads. It is always straight.
    pub fn main_grid(&self) -> Grid {
        self.blocks[0].straight_grid
    }

    pub fn has_curves(&self) -> bool {
        self.blocks.iter().any(|block| block.guide().is_some())
    }

    pub fn centre_line(&self, strip: i32, span: Span) -> Vec<Coord> {
        self.strip_frame(strip).centre_line(strip, span)
    }

    /// The place in `blocks` of the nearest one, and the straight grid on whose edges its rows lie near this point.
    pub fn rows_near(&self, point: Coord) -> (usize, Grid) {
        let strip = self.strip_near(point);
        (self.block_number(strip), self.block_of(strip).frames().rows_of(strip).tangent_at(point))
    }

    /// The centre line of one in so many strips, also in the layout of a partial pass.
    pub(crate) fn lanes(&self, every: i32, lead_m: f64) -> impl Iterator<Item = Vec<Coord>> {
        self.blocks.iter().flat_map(move |block| {
            let offset = |strip: i32| block.curves().map_or(strip, |curves| curves.offset_of(strip));
            let strips = block.whole_strips().into_iter().filter(move |strip| offset(strip.index) % every == 0);
            strips.flat_map(move |Strip { index, spans }| {
                let longer = spans.into_iter().map(|Span { from, to }| Span { from: from - lead_m, to: to + lead_m });
                Span::joined(longer).into_iter().map(move |span| self.centre_line(index, span))
            })
        })
    }

    /// A point on a strip's centre line.
    pub fn on_strip(&self, strip: i32, along_m: f64) -> Coord {
        self.strip_frame(strip).on_strip(strip, along_m)
    }

    /// The place in `blocks` of the one whose workable ground holds a point.
    pub fn block_at(&self, point: Coord) -> Option<usize> {
        self.blocks.iter().position(|block| block.is_workable(point))
    }

    pub fn is_workable(&self, point: Coord) -> bool {
        self.block_at(point).is_some()
    }

    /// The strip that a point is on, or that it lies in line with.
    pub fn strip_near(&self, point: Coord) -> i32 {
        let strip_of =
            |block: &BlockLayout| block.frames().strip_at(point).clamp(*block.strips.start(), *block.strips.end());
        if let [only] = &self.blocks[..] {
            return strip_of(only);
        }
        let off_m = |block: &BlockLayout| {
            let strip = strip_of(block);
            let frame = block.strip_frame(strip);
            let (along_m, beside_m) = (frame.along(point), frame.across(point) - frame.centre_across(strip));
            let spans = self.strip(strip).into_iter().flat_map(|strip| &strip.spans);
            let beyond_m =
                spans.map(|span| (along_m.clamp(span.from, span.to) - along_m).abs()).fold(f64::MAX, f64::min);
            (beside_m.abs() - block.grid.width_m / 2.0).max(0.0).hypot(beyond_m)
        };
        let nearest = || self.blocks.iter().min_by(|a, b| off_m(a).total_cmp(&off_m(b))).unwrap_or(&self.blocks[0]);
        strip_of(self.block_at(point).map_or_else(nearest, |number| &self.blocks[number]))
    }

    /// `workable` without the slivers under 2 cm that no strip has.
    pub fn workable_m2(&self) -> f64 {
        self.strips_m2() + self.too_tight_m2
    }

    /// The sum of [`Layout::area_m2`] over all spans.
    pub fn strips_m2(&self) -> f64 {
        self.blocks.iter().map(|block| block.workable_m2).sum()
    }

    pub fn length_m(&self) -> f64 {
        self.blocks.iter().map(|block| block.length_m).sum()
    }

    /// Of the first block.
    pub fn heading_deg(&self) -> f64 {
        self.blocks[0].heading_deg
    }

    pub fn widest_strip_m(&self) -> f64 {
        self.blocks.iter().map(|block| block.grid.width_m).fold(0.0, f64::max)
    }

    /// The workable area in an interval of a strip.
    pub fn area_m2(&self, strip: i32, span: Span) -> f64 {
        self.block_of(strip).area_m2(strip, span)
    }

    /// The workable ground in an interval of a strip.
    pub fn workable_part(&self, strip: i32, span: Span) -> MultiPolygon {
        self.block_of(strip).workable_part(strip, span)
    }
}
