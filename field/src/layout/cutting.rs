//! From a field and its options to its blocks.

use geo::{Area, BooleanOps, BoundingRect, Centroid, Coord, MultiPoint, MultiPolygon, Polygon};

use super::{
    Layout,
    block::{CutBlock, Sown},
    curves::Guide,
    direction::{self, MAX_GUIDANCE_DISTANCE_M},
    zones::Zones,
};
use crate::{
    BlockError, Field, Grid, Guidance, LayoutError, LocalFrame, Span, StripOptions, block::check_places, distance,
    limits::MAX_CURVED_KM, offset::Detail,
};

/// How far the last strip of the outer rows may reach beyond them.
const OVERHANG_M: f64 = 0.1;
const BOTH_SIDES: Span = Span { from: f64::MIN, to: f64::MAX };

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
        Layout::cut(field, options, frame, None, zones)
    }

    /// Cuts the strips of an earlier layout again, which had this [`Layout::main_grid`].
    pub fn on_grid(field: &Field, options: &StripOptions, frame: LocalFrame, grid: Grid) -> Result<Self, LayoutError> {
        let zones = Zones::new(field, options, &frame)?;
        if options.blocks.is_empty() {
            Layout::cut(field, options, frame, Some(grid), zones)
        } else {
            Layout::in_blocks(options, frame, zones)
        }
    }

    fn cut(
        field: &Field,
        options: &StripOptions,
        frame: LocalFrame,
        grid: Option<Grid>,
        zones: Zones,
    ) -> Result<Layout, LayoutError> {
        let guidance = options.guidance(field);
        let reference = frame.to_metres(guidance.map_or_else(|| field.centroid(), |line| line.points[0]));
        let whole = Sown { options, frame: &frame, reference, ground: &zones.outline, workable: &zones.workable };
        // The drill ran with its last row half a spacing from the edge.
        let row_m = options.rows_apart_m() / 2.0;
        let edge_m = row_m - if options.straddle { options.pitch_m() / 2.0 } else { 0.0 };
        // The outer strips end with a whole one, since a robot on a part of the next would walk across the inner rows.
        let whole_strips_m =
            |depth_m: f64| edge_m + ((depth_m + OVERHANG_M - edge_m) / options.pitch_m()).floor() * options.pitch_m();
        let middle = options
            .outer_rows_m
            .map(|depth_m| [depth_m, whole_strips_m(depth_m).max(0.0)].map(|it| middle_of(&zones.outline, it)));
        let inside = middle
            .as_ref()
            .map(|[sown, weeded]| [whole.ground.intersection(sown), whole.workable.intersection(weeded)]);
        let inner = inside.as_ref().map_or(Sown { ..whole }, |[ground, workable]| Sown { ground, workable, ..whole });

        let mut blocks = Vec::from_iter(match guidance.filter(|line| line.straight().is_none()) {
            _ if inner.workable.0.is_empty() => None,
            Some(curve) => inner.along_curve(
                curve,
                field.guidance.iter().all(|line| line.points != curve.points),
                -direction::right_of_line_m(options),
                1,
            )?,
            None => inner
                .on_grid(grid.map_or_else(|| direction::choose_grid(field, options, &frame, inner.workable), Ok)?)?,
        });
        let is_tied = guidance.is_some() || blocks.is_empty();
        if let Some(([sown, weeded], depth_m)) = middle.zip(options.outer_rows_m) {
            let [ground, workable] = &[whole.ground.difference(&sown), whole.workable.difference(&weeded)];
            check_size(ground, &[])?;
            let guide = Guide::of_outline(&zones.outline, row_m);
            let first = next_strip(&blocks);
            blocks.extend(Sown { ground, workable, ..whole }.along(guide, edge_m, Span::between(0.0, depth_m), first));
        }
        if blocks.is_empty() {
            return Err(LayoutError::TooSmall {
                area_m2: zones.outline.unsigned_area(),
                headland_m: options.headland_m,
            });
        }
        Ok(Layout::of_blocks(frame, zones, blocks, is_tied))
    }

    /// Only the field has a headland and its blocks have none, so neighbouring blocks touch.
    fn in_blocks(options: &StripOptions, frame: LocalFrame, zones: Zones) -> Result<Layout, LayoutError> {
        let mut blocks = Vec::<CutBlock>::new();
        for block in &options.blocks {
            let not_workable = || BlockError::NotWorkable { block: block.name.clone() };
            let own = &options.for_block(block);
            let (ground, row) = &block.in_metres(&frame);
            let workable = &ground.intersection(&zones.workable);
            let middle = workable.centroid().ok_or_else(not_workable)?.0;
            if distance(middle, row[0]) > MAX_GUIDANCE_DISTANCE_M {
                return Err(LayoutError::FarGuidance { distance_km: distance(middle, row[0]) / 1000.0 });
            }
            let (sown, first) =
                (Sown { options: own, frame: &frame, reference: middle, ground, workable }, next_strip(&blocks));
            let cut = if let Some(curve) = block.ab_line.as_ref().filter(|line| line.straight().is_none()) {
                sown.along_curve(curve, true, direction::block_edge_m(own), first)?
            } else {
                let mut grid = direction::block_grid(own, *row, first, workable);
                let cut = sown.on_grid(grid)?;
                // A sliver of just `THINNEST_M` can make one more strip, which would take the last block's number.
                grid.origin = grid.point(0.0, -grid.width_m);
                if cut.as_ref().is_some_and(|(block, _)| *block.strips.start() < first) {
                    sown.on_grid(grid)?
                } else {
                    cut
                }
            };
            blocks.push(cut.ok_or_else(not_workable)?);
        }
        let workable = blocks.iter().flat_map(|(block, _)| block.workable.iter().cloned()).collect();
        Ok(Layout::of_blocks(frame, Zones { workable, ..zones }, blocks, true))
    }

    fn of_blocks(frame: LocalFrame, zones: Zones, cut: Vec<CutBlock>, tied_to_rows: bool) -> Layout {
        let Zones { outline, walkable, workable } = zones;
        let (blocks, strips): (Vec<_>, Vec<_>) = cut.into_iter().unzip();
        let too_tight_m2 = blocks.iter().filter_map(|block| block.curves()).fold(0.0, |sum, it| sum + it.too_tight_m2);
        Layout { frame, outline, walkable, workable, blocks, strips: strips.concat(), tied_to_rows, too_tight_m2 }
    }
}

impl Sown<'_> {
    fn along_curve(
        &self,
        curve: &Guidance,
        is_drawn: bool,
        edge_m: f64,
        first: i32,
    ) -> Result<Option<CutBlock>, LayoutError> {
        let points = curve.in_metres(self.frame);
        check_size(self.ground, &points)?;
        let guide = self
            .ground
            .bounding_rect()
            .and_then(|field| Guide::of_line(&points, is_drawn, field, -self.options.nudge_m));
        Ok(guide.and_then(|guide| self.along(guide, edge_m, BOTH_SIDES, first)))
    }
}

fn next_strip(blocks: &[CutBlock]) -> i32 {
    blocks.last().map_or(1, |(before, _)| before.strips.end() + 1)
}

/// The ground that is further than this from the outline. No rows go round its holes.
fn middle_of(outline: &MultiPolygon, depth_m: f64) -> MultiPolygon {
    let filled: MultiPolygon = outline.iter().map(|part| Polygon::new(part.exterior().clone(), Vec::new())).collect();
    Detail::of(&filled, depth_m).grow(&filled, -depth_m)
}

fn check_size(ground: &MultiPolygon, line: &[Coord]) -> Result<(), LayoutError> {
    let corners = ground.bounding_rect().into_iter().flat_map(|bounds| [bounds.min(), bounds.max()]);
    let all: MultiPoint = corners.chain(line.iter().copied()).collect();
    let across_km = all.bounding_rect().map_or(0.0, |bounds| distance(bounds.min(), bounds.max()) / 1e3);
    if across_km <= MAX_CURVED_KM { Ok(()) } else { Err(LayoutError::TooLargeForCurves { across_km }) }
}
