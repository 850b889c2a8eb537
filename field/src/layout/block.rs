//! The strips of one block. A field without blocks is one.

use std::ops::RangeInclusive;

use geo::{BooleanOps, BoundingRect, Coord, Intersects, MapCoords, MultiPolygon, Rect};

use super::{direction, slices::Slices};
use crate::{Grid, LayoutError, LocalFrame, Pose, Span, Strip, StripOptions, field::tidy_heading};

#[derive(Clone, Debug)]
pub struct BlockLayout {
    /// Its strips have numbers that no other block's have.
    pub grid: Grid,
    /// A crop row lies on each edge of this grid's strips.
    pub rows: Grid,
    /// Only a band this wide, centred on each of those rows, is weeded.
    pub band_m: Option<f64>,
    /// Where its crop grows.
    pub ground: MultiPolygon,
    pub workable: MultiPolygon,
    pub strips: RangeInclusive<i32>,
    /// Without the slivers under 2 cm that no strip has.
    pub workable_m2: f64,
    pub length_m: f64,
    /// The direction of its strips, at the start of the guidance line or else in its middle.
    pub heading_deg: f64,
    slices: Slices,
}

impl BlockLayout {
    /// `None` if it has no strip. The heading is taken at `reference`.
    pub(super) fn cut(
        options: &StripOptions,
        frame: &LocalFrame,
        reference: Coord,
        grid: Grid,
        ground: &MultiPolygon,
        workable: &MultiPolygon,
    ) -> Result<Option<(BlockLayout, Vec<Strip>)>, LayoutError> {
        let slices = Slices::cut(workable, &grid).ok_or(LayoutError::TooManyStrips)?;
        let strips: Vec<Strip> = slices.strips().collect();
        let Some((first, last)) = strips.first().zip(strips.last()) else { return Ok(None) };
        let spans = || strips.iter().flat_map(|strip| strip.spans.iter().map(|&span| (strip.index, span)));
        let block = BlockLayout {
            grid,
            rows: direction::crop_rows(&grid, options),
            band_m: options.band_m,
            ground: ground.clone(),
            workable: workable.clone(),
            strips: first.index..=last.index,
            workable_m2: spans().map(|(strip, span)| slices.area_m2(strip, span)).sum(),
            length_m: spans().map(|(_, span)| span.length()).sum(),
            heading_deg: tidy_heading(frame.to_geo_pose(Pose { at: reference, yaw: grid.yaw() }).heading_deg),
            slices,
        };
        Ok(Some((block, strips)))
    }

    /// The share of the workable ground that is weeded.
    pub fn weeded_share(&self) -> f64 {
        self.band_m.map_or(1.0, |band_m| band_m / self.rows.width_m)
    }

    /// It looks at one strip alone, so it is quick however many corners the field has.
    pub fn is_workable(&self, point: Coord) -> bool {
        let strip = self.grid.strip_at(point);
        let along_m = self.grid.along(point);
        self.strips.contains(&strip)
            && self.workable_part(strip, Span::between(along_m - 0.01, along_m + 0.01)).intersects(&point)
    }

    /// The box around its workable ground, with x along the edges of `grid` and y across them.
    pub fn extent_on(&self, grid: &Grid) -> Option<Rect> {
        self.workable.map_coords(|point| Coord { x: grid.along(point), y: grid.across(point) }).bounding_rect()
    }

    pub(super) fn area_m2(&self, strip: i32, span: Span) -> f64 {
        self.slices.area_m2(strip, span)
    }

    pub(super) fn workable_part(&self, strip: i32, span: Span) -> MultiPolygon {
        self.slices.part(strip, span).map_coords(|point| self.grid.point(point.x, point.y))
    }

    /// What robots weed of an interval of a strip: all that is workable, or the bands along the rows.
    pub fn weeded_part(&self, strip: i32, span: Span) -> MultiPolygon {
        let Some(band_m) = self.band_m else { return self.workable_part(strip, span) };
        let rows_m = self.grid.across(self.rows.origin);
        let middle_m = self.grid.centre_across(strip);
        let [first, last] = [-0.5, 0.5]
            .map(|side| ((middle_m + side * (self.grid.width_m + band_m) - rows_m) / self.rows.width_m) as i64);
        let band = |row: i64| {
            let across_m = rows_m + row as f64 * self.rows.width_m;
            Rect::new((span.from - 1.0, across_m - band_m / 2.0), (span.to + 1.0, across_m + band_m / 2.0)).to_polygon()
        };
        let weeded = self.slices.part(strip, span).intersection(&(first..=last).map(band).collect::<MultiPolygon>());
        weeded.map_coords(|point| self.grid.point(point.x, point.y))
    }
}
