//! Which way the strips run, and where their edges fall.

use geo::{Coord, CoordsIter, LinesIter, MultiPolygon, Vector2DOps};

use super::slices::THINNEST_M;
use crate::{AbLine, Field, GeoPose, Grid, Guidance, LayoutError, LocalFrame, StripOptions};

/// A guidance line further than this from a field was not meant for it.
pub(crate) const MAX_GUIDANCE_DISTANCE_M: f64 = 20_000.0;

pub(super) fn choose_grid(
    field: &Field,
    options: &StripOptions,
    frame: &LocalFrame,
    workable: &MultiPolygon,
) -> Result<Grid, LayoutError> {
    let centre = field.centroid();
    let width_m = options.pitch_m();
    let grid = if let Some(AbLine { a, b }) = options.guidance(field).and_then(Guidance::straight) {
        let distance_m = a.distance_m(centre).max(b.distance_m(centre));
        if distance_m > MAX_GUIDANCE_DISTANCE_M {
            return Err(LayoutError::FarGuidance { distance_km: distance_m / 1000.0 });
        }
        let origin = frame.to_metres(a);
        Grid { origin, direction: unit(frame.to_metres(b) - origin), width_m }
    } else if options.straddle && options.row_spacing_m.is_none() {
        return Err(LayoutError::NothingToStraddle);
    } else {
        let direction = options.heading_deg.map_or_else(
            || fewest_turns(workable),
            |heading_deg| {
                let (y, x) = frame.to_pose(GeoPose { position: centre, heading_deg }).yaw.sin_cos();
                Coord { x, y }
            },
        );
        centred(Grid { origin: frame.to_metres(centre), direction, width_m }, workable)
    };
    // Without a line the rows are only assumed, so the strips stay centred on the field.
    let right_m = if options.guidance(field).is_some() { right_of_line_m(options) } else { options.nudge_m };
    Ok(counted_from(1, Grid { origin: grid.point(0.0, -right_m), ..grid }, workable))
}

/// How far to the right of the guidance line a strip has its edge.
pub(super) fn right_of_line_m(options: &StripOptions) -> f64 {
    options.nudge_m + if options.straddle { options.pitch_m() / 2.0 } else { 0.0 }
}

/// The same to the left, for a block. Its line is the first row under a strip, which has its middle on a row.
pub(super) fn block_edge_m(options: &StripOptions) -> f64 {
    let (width_m, spacing_m) = (options.pitch_m(), options.rows_apart_m());
    let middle_m = (((width_m / spacing_m).round() - 1.0) / 2.0).floor() * spacing_m;
    middle_m - width_m / 2.0 - options.nudge_m
}

pub(super) fn block_grid(options: &StripOptions, [a, b]: [Coord; 2], first: i32, workable: &MultiPolygon) -> Grid {
    let grid = Grid { origin: a, direction: unit(b - a), width_m: options.pitch_m() };
    counted_from(first, Grid { origin: grid.point(0.0, block_edge_m(options)), ..grid }, workable)
}

/// Moves the origin by whole strips, so that the rightmost strip is number `first`.
fn counted_from(first: i32, grid: Grid, workable: &MultiPolygon) -> Grid {
    let right = workable.exterior_coords_iter().map(|point| grid.across(point)).fold(f64::INFINITY, f64::min);
    Grid {
        origin: grid.point(0.0, (((right + THINNEST_M) / grid.width_m).floor() - f64::from(first)) * grid.width_m),
        ..grid
    }
}

/// Without a spacing, all that is known is a row on every strip edge.
pub fn crop_rows(strips: &Grid, options: &StripOptions) -> Grid {
    let Some(width_m) = options.row_spacing_m else { return *strips };
    let origin = if options.straddle { strips.on_strip(0, 0.0) } else { strips.origin };
    Grid { origin, width_m, ..*strips }
}

/// Shifts `grid` so that the fewest strips span `workable`, overhanging equally on both sides.
fn centred(grid: Grid, workable: &MultiPolygon) -> Grid {
    let across = || workable.exterior_coords_iter().map(|point| grid.across(point));
    let right = across().fold(f64::INFINITY, f64::min);
    let left = across().fold(f64::NEG_INFINITY, f64::max);
    let strips = ((left - right - THINNEST_M) / grid.width_m).ceil().max(1.0);
    Grid { origin: grid.point(0.0, (left + right - strips * grid.width_m) / 2.0), ..grid }
}

/// A robot turns wherever a strip meets an edge, so turns grow with the edges' summed extent across the strips.
/// That sum is least along one of the edges, and with the edges sorted by angle each candidate takes one step:
/// an angular sweep, as in rotating calipers.
fn fewest_turns(workable: &MultiPolygon) -> Coord {
    let eastwards = |edge: Coord| if edge.x < 0.0 { -edge } else { edge };
    let edges = workable.lines_iter().map(|line| eastwards(line.delta())).filter(|edge| edge.magnitude() > 0.0);
    let mut edges: Vec<(f64, Coord)> = edges.map(|edge| (edge.y.atan2(edge.x), edge)).collect();
    edges.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut later_less_earlier = edges.iter().fold(Coord::zero(), |sum, (_, edge)| sum + *edge);
    let extents = edges.iter().map(|&(_, edge)| {
        later_less_earlier = later_less_earlier - edge * 2.0;
        (unit(edge).wedge_product(later_less_earlier), edge)
    });
    let best = extents.min_by(|a, b| a.0.total_cmp(&b.0));
    unit(best.map_or(Coord::zero(), |(_, edge)| edge))
}

fn unit(vector: Coord) -> Coord {
    vector.try_normalize().unwrap_or(Coord { x: 0.0, y: 1.0 })
}
