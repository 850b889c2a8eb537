//! A field in metres: where robots may walk, where they weed, and the strips.

mod band;
mod direction;
#[cfg(test)]
mod tests;
mod zones;

use geo::{Area, BooleanOps, Coord, Intersects, MapCoords, MultiPolygon, Rect};

pub(crate) use self::direction::MAX_GUIDANCE_DISTANCE_M;
use self::{band::Bands, zones::Zones};
use crate::{Field, FieldError, Grid, LocalFrame, OptionError, Pose, Span, StripOptions, field::tidy_heading};

#[derive(Clone, Debug)]
pub struct Layout {
    pub frame: LocalFrame,
    pub grid: Grid,
    /// A crop row lies on each edge of this grid's strips.
    pub rows: Grid,
    /// Only a band this wide, centred on each of those rows, is weeded.
    pub band_m: Option<f64>,
    /// The field's parts less their holes.
    pub outline: MultiPolygon,
    /// The outline and its margin, less holes and obstacles.
    pub walkable: MultiPolygon,
    /// What is weeded. All of it is at least 1.99 m from the edge of `walkable`.
    pub workable: MultiPolygon,
    /// In ascending order of index.
    pub strips: Vec<Strip>,
    /// A guidance line puts the strips on the sown rows.
    pub tied_to_rows: bool,
    bands: Bands,
    workable_m2: f64,
    heading_deg: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Strip {
    pub index: i32,
    /// Where 2 cm or more of its width is workable: ascending, disjoint and never none.
    pub spans: Vec<Span>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum LayoutError {
    #[error(transparent)]
    Options(#[from] OptionError),
    #[error("the field cannot be used: {0}")]
    Field(#[from] FieldError),
    #[error(
        "the field, of {area_m2:.0} m², is too small or narrow for one strip inside a headland of {headland_m} m; \
         if robots may walk outside it, give a --margin and a smaller --headland"
    )]
    TooSmall { area_m2: f64, headland_m: f64 },
    #[error("the field would have millions of strips; split it, or use a wider --strip-width")]
    TooManyStrips,
    #[error("the guidance line is {0:.0} km from the field; --ab-line takes LON,LAT,LON,LAT, longitude first")]
    FarGuidance(f64),
    #[error(
        "--straddle needs rows to straddle; give --row-spacing, --ab-line, or a file with a guidance line and no --heading"
    )]
    NothingToStraddle,
}

impl Layout {
    /// The origin of `frame` may be up to 20 km from the field.
    pub fn new(field: &Field, options: &StripOptions, frame: LocalFrame) -> Result<Layout, LayoutError> {
        options.validate()?;
        field.check_limits()?;
        field.check_intricacy(options.pitch_m())?;
        let zones = Zones::new(field, options, &frame)?;
        let grid = direction::choose_grid(field, options, &frame, &zones.workable)?;
        Layout::cut(field, options, frame, grid, zones)
    }

    /// Cuts the strips of an earlier layout again.
    pub fn on_grid(field: &Field, options: &StripOptions, frame: LocalFrame, grid: Grid) -> Result<Self, LayoutError> {
        Layout::cut(field, options, frame, grid, Zones::new(field, options, &frame)?)
    }

    fn cut(
        field: &Field,
        options: &StripOptions,
        frame: LocalFrame,
        grid: Grid,
        Zones { outline, walkable, workable }: Zones,
    ) -> Result<Layout, LayoutError> {
        let bands = Bands::cut(&workable, &grid).ok_or(LayoutError::TooManyStrips)?;
        let strips: Vec<Strip> = bands.strips().collect();
        if strips.is_empty() {
            return Err(LayoutError::TooSmall { area_m2: outline.unsigned_area(), headland_m: options.headland_m });
        }
        let areas = strips.iter().flat_map(|strip| strip.spans.iter().map(|&span| bands.area_m2(strip.index, span)));
        let workable_m2 = areas.sum();
        let guidance = options.guidance(field);
        let at = frame.to_metres(guidance.map_or_else(|| field.centroid(), |line| line.a));
        let heading_deg = tidy_heading(frame.to_geo_pose(Pose { at, yaw: grid.yaw() }).heading_deg);
        let tied_to_rows = guidance.is_some();
        let rows = direction::crop_rows(&grid, options);
        Ok(Layout {
            frame,
            grid,
            rows,
            band_m: options.band_m,
            outline,
            walkable,
            workable,
            strips,
            tied_to_rows,
            bands,
            workable_m2,
            heading_deg,
        })
    }

    pub fn strip(&self, index: i32) -> Option<&Strip> {
        self.strips.binary_search_by_key(&index, |strip| strip.index).ok().map(|found| &self.strips[found])
    }

    /// The sum of [`Layout::area_m2`] over all spans: `workable` without the slivers under 2 cm that no strip has.
    pub fn workable_m2(&self) -> f64 {
        self.workable_m2
    }

    pub fn length_m(&self) -> f64 {
        self.strips.iter().flat_map(|strip| &strip.spans).map(|span| span.length()).sum()
    }

    /// The direction of the strips at the start of the guidance line, or else in the middle of the field.
    pub fn heading_deg(&self) -> f64 {
        self.heading_deg
    }

    /// The workable area in an interval of a strip.
    pub fn area_m2(&self, strip: i32, span: Span) -> f64 {
        self.bands.area_m2(strip, span)
    }

    /// The share of the workable ground that is weeded.
    pub fn weeded_share(&self) -> f64 {
        self.band_m.map_or(1.0, |band_m| band_m / self.rows.width_m)
    }

    /// It takes no longer in a field with many corners.
    pub fn is_workable(&self, point: Coord) -> bool {
        let along_m = self.grid.along(point);
        self.workable_part(self.grid.strip_at(point), Span::between(along_m - 0.01, along_m + 0.01)).intersects(&point)
    }

    /// What robots weed of [`Layout::workable_part`]: all of it, or the bands along the rows.
    pub fn weeded_part(&self, strip: i32, span: Span) -> MultiPolygon {
        let Some(band_m) = self.band_m else { return self.workable_part(strip, span) };
        let (rows_m, middle_m) = (self.grid.across(self.rows.origin), self.grid.centre_across(strip));
        let [first, last] = [-0.5, 0.5]
            .map(|side| ((middle_m + side * (self.grid.width_m + band_m) - rows_m) / self.rows.width_m) as i64);
        let band = |row: i64| {
            let across_m = rows_m + row as f64 * self.rows.width_m;
            Rect::new((span.from - 1.0, across_m - band_m / 2.0), (span.to + 1.0, across_m + band_m / 2.0)).to_polygon()
        };
        let weeded = self.bands.part(strip, span).intersection(&(first..=last).map(band).collect::<MultiPolygon>());
        weeded.map_coords(|point| self.grid.point(point.x, point.y))
    }

    /// The workable ground in an interval of a strip.
    pub fn workable_part(&self, strip: i32, span: Span) -> MultiPolygon {
        self.bands.part(strip, span).map_coords(|point| self.grid.point(point.x, point.y))
    }
}
