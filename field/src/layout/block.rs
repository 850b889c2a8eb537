//! The strips of one block. A field without blocks is one, and its outer rows are another.

use std::{ops::RangeInclusive, sync::Arc};

use geo::{BooleanOps, BoundingRect, Coord, Intersects, LineString, MapCoords, MultiPolygon, Rect};

use super::{
    curves::{CurvedStrips, Guide},
    direction,
    frames::StripFrames,
    slices::Slices,
};
use crate::{Grid, LayoutError, LocalFrame, Pose, Span, Strip, StripFrame, StripOptions, ab_line::tidy_heading};

#[derive(Clone, Debug)]
pub struct BlockLayout {
    /// Its strips have numbers that no other block's have. On a curve, this and `rows` lie in the straightened plane of
    /// [`StripFrame`].
    pub grid: Grid,
    /// A crop row lies on each edge of this grid's strips.
    pub rows: Grid,
    /// Only a band this wide, centred on each of those rows, is weeded.
    pub band_m: Option<f64>,
    /// Where its crop grows.
    pub ground: MultiPolygon,
    pub workable: MultiPolygon,
    pub strips: RangeInclusive<i32>,
    /// Of its strips, so without the slivers under 2 cm that none has.
    pub workable_m2: f64,
    pub length_m: f64,
    /// The direction of its strips, at the start of the guidance line or else in its middle.
    pub heading_deg: f64,
    /// `grid`, or on a curve its tangent there.
    pub(super) straight_grid: Grid,
    cut: Cut,
}

#[derive(Clone, Debug)]
enum Cut {
    Straight(Slices),
    Curved(Arc<CurvedStrips>),
}

/// What a block is cut from.
pub(super) struct Sown<'a> {
    pub options: &'a StripOptions,
    pub frame: &'a LocalFrame,
    /// Where the heading is taken.
    pub reference: Coord,
    pub ground: &'a MultiPolygon,
    pub workable: &'a MultiPolygon,
}

/// With its strips.
pub(super) type CutBlock = (BlockLayout, Vec<Strip>);

impl Sown<'_> {
    /// `None` if it has no strip.
    pub fn on_grid(&self, grid: Grid) -> Result<Option<CutBlock>, LayoutError> {
        let slices = Slices::cut(self.workable, &grid).ok_or(LayoutError::TooManyStrips)?;
        let strips: Vec<Strip> = slices.strips().collect();
        let numbers = strips.first().zip(strips.last()).map(|(first, last)| first.index..=last.index);
        Ok(numbers.map(|numbers| self.block(grid, numbers, Cut::Straight(slices), strips)))
    }

    /// A strip has its right edge `edge_m` to the left of the guide, and there are strips within `left_m` of the guide.
    pub fn along(&self, guide: Guide, edge_m: f64, left_m: Span, first: i32) -> Option<CutBlock> {
        let (width_m, margin) = (self.options.pitch_m(), Coord::from([self.options.margin_m; 2]));
        let bounds = self.ground.bounding_rect().map(|own| Rect::new(own.min() - margin, own.max() + margin))?;
        let curves = CurvedStrips::cut(guide, [edge_m, width_m], left_m, first, bounds, self.workable);
        let strips: Vec<Strip> = curves.strips().collect();
        let grid = Grid { origin: (0.0, -f64::from(first) * width_m).into(), direction: (1.0, 0.0).into(), width_m };
        (!strips.is_empty()).then(|| self.block(grid, curves.numbers(), Cut::Curved(Arc::new(curves)), strips))
    }

    fn block(&self, grid: Grid, numbers: RangeInclusive<i32>, cut: Cut, strips: Vec<Strip>) -> CutBlock {
        let mut block = BlockLayout {
            grid,
            rows: direction::crop_rows(&grid, self.options),
            band_m: self.options.band_m,
            ground: self.ground.clone(),
            workable: self.workable.clone(),
            strips: numbers,
            workable_m2: 0.0,
            length_m: 0.0,
            heading_deg: 0.0,
            straight_grid: grid,
            cut,
        };
        let spans = || strips.iter().flat_map(|strip| strip.spans.iter().map(|&span| (strip.index, span)));
        block.workable_m2 = spans().map(|(strip, span)| block.area_m2(strip, span)).sum();
        block.length_m = spans().map(|(_, span)| span.length()).sum();
        let frames = block.frames();
        block.straight_grid = frames.of(frames.strip_at(self.reference)).tangent_at(self.reference);
        let heading = Pose { at: self.reference, yaw: block.straight_grid.yaw() };
        block.heading_deg = tidy_heading(self.frame.to_geo_pose(heading).heading_deg);
        (block, strips)
    }
}

impl BlockLayout {
    pub fn frames(&self) -> StripFrames {
        StripFrames { grid: self.grid, rows: self.rows, strips: self.strips.clone(), curves: self.curves().cloned() }
    }

    pub fn strip_frame(&self, strip: i32) -> StripFrame {
        self.frames().of(strip)
    }

    /// What its rows are parallel to, unless they are straight.
    pub fn guide(&self) -> Option<&Guide> {
        self.curves().map(|curves| &curves.guide)
    }

    pub fn has_rows_of(&self, other: &BlockLayout) -> bool {
        self.rows == other.rows && self.guide() == other.guide()
    }

    /// The share of the workable ground that is weeded.
    pub fn weeded_share(&self) -> f64 {
        self.band_m.map_or(1.0, |band_m| band_m / self.rows.width_m)
    }

    /// It is quick however many corners the field has.
    pub fn is_workable(&self, point: Coord) -> bool {
        if let Some(curves) = self.curves() {
            return curves.is_workable(point);
        }
        let strip = self.grid.strip_at(point);
        let along_m = self.grid.along(point);
        self.strips.contains(&strip)
            && self.workable_part(strip, Span::between(along_m - 0.01, along_m + 0.01)).intersects(&point)
    }

    /// The middles between its rows, on the workable ground.
    pub fn lines_between_rows(&self) -> Vec<Vec<Coord>> {
        let rows = &self.rows;
        let lanes: Vec<LineString> = if let Some(curves) = self.curves() {
            let of_strip = |Strip { index, spans }: Strip| {
                let frame = self.frames().rows_of(index);
                let first =
                    rows.strip_at(self.grid.on_strip(index, 0.0) - Coord { x: 0.0, y: self.grid.width_m / 2.0 - 1e-6 });
                let lanes = first..first + (self.grid.width_m / rows.width_m).round() as i32;
                Vec::from_iter(
                    lanes
                        .flat_map(|lane| spans.iter().map(move |&span| (lane, span)))
                        .map(|(lane, span)| frame.centre_line(lane, span).into()),
                )
            };
            curves.strips().flat_map(of_strip).collect()
        } else {
            let on_grid = self.workable.map_coords(|point| Coord { x: rows.along(point), y: rows.across(point) });
            let Some(extent) = on_grid.bounding_rect() else { return Vec::new() };
            let [first, last] =
                [extent.min().y, extent.max().y].map(|across_m| (across_m / rows.width_m).floor() as i32);
            (first..=last)
                .map(|lane| [extent.min().x, extent.max().x].map(|at| rows.on_strip(lane, at)).to_vec().into())
                .collect()
        };
        self.workable.clip(&lanes.into_iter().collect(), false).into_iter().map(|line| line.0).collect()
    }

    /// All that it has, also in the layout of a partial pass.
    pub(super) fn whole_strips(&self) -> Vec<Strip> {
        match &self.cut {
            Cut::Straight(slices) => slices.strips().collect(),
            Cut::Curved(curves) => curves.strips().collect(),
        }
    }

    pub(super) fn curves(&self) -> Option<&Arc<CurvedStrips>> {
        if let Cut::Curved(curves) = &self.cut { Some(curves) } else { None }
    }

    pub(super) fn area_m2(&self, strip: i32, span: Span) -> f64 {
        match &self.cut {
            Cut::Straight(slices) => slices.area_m2(strip, span),
            Cut::Curved(curves) => curves.area_m2(strip, span),
        }
    }

    pub(super) fn workable_part(&self, strip: i32, span: Span) -> MultiPolygon {
        if let Cut::Straight(slices) = &self.cut {
            return slices.part(strip, span).map_coords(|point| self.grid.point(point.x, point.y));
        }
        let frame = self.strip_frame(strip);
        let ribbon = frame.ribbon(span, frame.edges_of(strip));
        let is_whole = self.area_m2(strip, span) > span.length() * self.grid.width_m * (1.0 - 1e-8);
        if is_whole { ribbon.into() } else { self.workable.intersection(&ribbon) }
    }

    /// What robots weed of an interval of a strip: all that is workable, or the bands along the rows.
    pub fn weeded_part(&self, strip: i32, span: Span) -> MultiPolygon {
        let Some(band_m) = self.band_m else { return self.workable_part(strip, span) };
        let frame = self.strip_frame(strip);
        let rows_m = self.grid.across(self.rows.origin);
        let middle_m = self.grid.centre_across(strip);
        let [first, last] = [-0.5, 0.5]
            .map(|side| ((middle_m + side * (self.grid.width_m + band_m) - rows_m) / self.rows.width_m) as i64);
        let band = |row: i64| {
            let across_m = rows_m + row as f64 * self.rows.width_m;
            let across = Span::between(across_m - band_m / 2.0, across_m + band_m / 2.0);
            frame.ribbon(Span::between(span.from - 1.0, span.to + 1.0), across)
        };
        self.workable_part(strip, span).intersection(&(first..=last).map(band).collect::<MultiPolygon>())
    }
}
