//! A field in metres: where robots may walk, where they weed, and the strips.

mod block;
mod direction;
mod error;
mod part;
mod slices;
#[cfg(test)]
mod tests;
mod zones;

use geo::{Area, BooleanOps, Centroid, Coord, MultiPolygon};

pub(crate) use self::direction::MAX_GUIDANCE_DISTANCE_M;
use self::zones::Zones;
pub use self::{block::BlockLayout, error::LayoutError, slices::Strip};
use crate::{BlockError, Field, Grid, LocalFrame, Span, StripOptions, block::check_places, distance};

#[derive(Clone, Debug)]
pub struct Layout {
    pub frame: LocalFrame,
    /// The field's parts less their holes.
    pub outline: MultiPolygon,
    /// The outline and its margin, less holes and obstacles.
    pub walkable: MultiPolygon,
    /// What is weeded. All of it is at least 1.99 m from the edge of `walkable`.
    pub workable: MultiPolygon,
    /// Those of the options, in their order, or else the whole field as one.
    pub blocks: Vec<BlockLayout>,
    /// In ascending order of index.
    pub strips: Vec<Strip>,
    /// A guidance line or a block's side puts the strips on the sown rows.
    pub tied_to_rows: bool,
}

impl Layout {
    /// The origin of `frame` may be up to 20 km from the field.
    pub fn new(field: &Field, options: &StripOptions, frame: LocalFrame) -> Result<Layout, LayoutError> {
        options.validate()?;
        field.check_limits()?;
        field.check_intricacy(options.each_sowing().iter().map(StripOptions::pitch_m).fold(f64::INFINITY, f64::min))?;
        let zones = Zones::new(field, options, &frame)?;
        if !options.blocks.is_empty() {
            check_places(&options.blocks, &frame, &zones.outline)?;
            return Layout::in_blocks(options, frame, zones);
        }
        let grid = direction::choose_grid(field, options, &frame, &zones.workable)?;
        Layout::cut(field, options, frame, grid, zones)
    }

    /// Cuts the strips of an earlier layout again, which had this [`Layout::main_grid`].
    pub fn on_grid(field: &Field, options: &StripOptions, frame: LocalFrame, grid: Grid) -> Result<Self, LayoutError> {
        let zones = Zones::new(field, options, &frame)?;
        if options.blocks.is_empty() {
            Layout::cut(field, options, frame, grid, zones)
        } else {
            Layout::in_blocks(options, frame, zones)
        }
    }

    fn cut(
        field: &Field,
        options: &StripOptions,
        frame: LocalFrame,
        grid: Grid,
        Zones { outline, walkable, workable }: Zones,
    ) -> Result<Layout, LayoutError> {
        let guidance = options.guidance(field);
        let reference = frame.to_metres(guidance.map_or_else(|| field.centroid(), |line| line.a));
        let too_small = || LayoutError::TooSmall { area_m2: outline.unsigned_area(), headland_m: options.headland_m };
        let (block, strips) =
            BlockLayout::cut(options, &frame, reference, grid, &outline, &workable)?.ok_or_else(too_small)?;
        Ok(Layout { frame, outline, walkable, workable, blocks: vec![block], strips, tied_to_rows: guidance.is_some() })
    }

    /// Only the field has a headland and its blocks have none, so neighbouring blocks touch.
    fn in_blocks(options: &StripOptions, frame: LocalFrame, zones: Zones) -> Result<Layout, LayoutError> {
        let mut blocks = Vec::<BlockLayout>::new();
        let mut strips = Vec::new();
        for block in &options.blocks {
            let not_workable = || BlockError::NotWorkable { block: block.name.clone() };
            let own = options.for_block(block);
            let (ground, row) = block.in_metres(&frame);
            let workable = ground.intersection(&zones.workable);
            let middle = workable.centroid().ok_or_else(not_workable)?.0;
            if distance(middle, row[0]) > MAX_GUIDANCE_DISTANCE_M {
                return Err(LayoutError::FarGuidance { distance_km: distance(middle, row[0]) / 1000.0 });
            }
            let first = blocks.last().map_or(1, |before| before.strips.end() + 1);
            let mut grid = direction::block_grid(&own, row, first, &workable);
            let mut cut = BlockLayout::cut(&own, &frame, middle, grid, &ground, &workable)?;
            // A sliver of just `THINNEST_M` can make one more strip, which would take the last block's number.
            if cut.as_ref().is_some_and(|(block, _)| *block.strips.start() < first) {
                grid.origin = grid.point(0.0, -grid.width_m);
                cut = BlockLayout::cut(&own, &frame, middle, grid, &ground, &workable)?;
            }
            let (block, own_strips) = cut.ok_or_else(not_workable)?;
            blocks.push(block);
            strips.extend(own_strips);
        }
        let workable = blocks.iter().flat_map(|block| block.workable.iter().cloned()).collect();
        Ok(Layout {
            frame,
            outline: zones.outline,
            walkable: zones.walkable,
            workable,
            blocks,
            strips,
            tied_to_rows: true,
        })
    }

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

    pub fn grid_of(&self, strip: i32) -> &Grid {
        &self.block_of(strip).grid
    }

    /// The first block's, for what the whole field shares, such as the direction of its roads.
    pub fn main_grid(&self) -> Grid {
        self.blocks[0].grid
    }

    /// A point on a strip's centre line.
    pub fn on_strip(&self, strip: i32, along_m: f64) -> Coord {
        self.grid_of(strip).on_strip(strip, along_m)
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
        let off_m = |block: &BlockLayout| {
            let strip = block.grid.strip_at(point).clamp(*block.strips.start(), *block.strips.end());
            let beside_m = block.grid.across(point) - block.grid.centre_across(strip);
            let along_m = block.grid.along(point);
            let spans = self.strip(strip).into_iter().flat_map(|strip| &strip.spans);
            let beyond_m =
                spans.map(|span| (along_m.clamp(span.from, span.to) - along_m).abs()).fold(f64::MAX, f64::min);
            (beside_m.abs() - block.grid.width_m / 2.0).max(0.0).hypot(beyond_m)
        };
        let nearest = || self.blocks.iter().min_by(|a, b| off_m(a).total_cmp(&off_m(b))).unwrap_or(&self.blocks[0]);
        let block = self.block_at(point).map_or_else(nearest, |number| &self.blocks[number]);
        block.grid.strip_at(point).clamp(*block.strips.start(), *block.strips.end())
    }

    /// The sum of [`Layout::area_m2`] over all spans: `workable` without the slivers under 2 cm that no strip has.
    pub fn workable_m2(&self) -> f64 {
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
