//! Cuts the workable area into a slice for each strip, in one pass over its edges. Here x is along the strips and y
//! across.

use geo::{BooleanOps, Coord, Line, LineString, MultiPolygon, Polygon, Rect, Winding};

use crate::{Grid, Span};

/// A strip runs as far as this much of its width is workable.
pub(super) const THINNEST_M: f64 = 0.02;
const MIN_SPAN_M: f64 = 0.001;
/// An edge that is shorter than this along the strips is a step in the width, not a ramp.
const STEP_M: f64 = 1e-6;
const MAX_STRIP_ENDS: f64 = 4e6;

#[derive(Clone, Debug, PartialEq)]
pub struct Strip {
    pub index: i32,
    /// Where 2 cm or more of its width is workable: ascending, disjoint and never none.
    pub spans: Vec<Span>,
}

#[derive(Clone, Debug)]
pub(super) struct Slices {
    first: i32,
    width_m: f64,
    slices: Vec<Slice>,
}

#[derive(Clone, Debug, Default)]
struct Slice {
    /// Each ring of the workable area that enters the slice, with what lies outside pressed flat onto the slice's edge.
    rings: Vec<Vec<Coord>>,
    /// The workable width, which is linear between one knot and the next.
    profile: Vec<Knot>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Knot {
    x: f64,
    width_m: f64,
    slope: f64,
    area_before_m2: f64,
}

impl Slices {
    /// `None` if there would be too many to hold.
    pub fn cut(workable: &MultiPolygon, grid: &Grid) -> Option<Slices> {
        let rings = rings_on_grid(workable, grid);
        let across = || rings.iter().flat_map(LineString::coords).map(|point| point.y / grid.width_m);
        let first = across().reduce(f64::min)?.floor();
        let last = across().reduce(f64::max)?.floor();
        let ends: f64 = rings.iter().flat_map(LineString::lines).map(|edge| edge.dy().abs() / grid.width_m).sum();
        if !(0.0..MAX_STRIP_ENDS).contains(&(ends + first.abs() + last.abs())) {
            return None;
        }
        let slices = vec![Slice::default(); (last - first) as usize + 1];
        let mut cut = Slices { first: first as i32, width_m: grid.width_m, slices };
        let mut newest_ring = vec![usize::MAX; cut.slices.len()];
        for (number, ring) in rings.iter().enumerate() {
            for (strip, piece) in ring.lines().flat_map(|edge| pieces(edge, grid.width_m)) {
                let slot = (strip - cut.first) as usize;
                cut.slices[slot].add(piece, std::mem::replace(&mut newest_ring[slot], number) != number);
            }
        }
        cut.slices.iter_mut().for_each(|slice| slice.profile = profile(&slice.rings));
        Some(cut)
    }

    pub fn strips(&self) -> impl Iterator<Item = Strip> {
        let strips = self.slices.iter().zip(self.first..).map(|(slice, index)| Strip { index, spans: slice.spans() });
        strips.filter(|strip| !strip.spans.is_empty())
    }

    pub fn area_m2(&self, strip: i32, span: Span) -> f64 {
        self.slice(strip).map_or(0.0, |slice| (slice.area_before(span.to) - slice.area_before(span.from)).max(0.0))
    }

    pub fn part(&self, strip: i32, span: Span) -> MultiPolygon {
        let Some((slice, span)) = self.slice(strip).and_then(|slice| Some((slice, slice.extent()?.overlap(span)?)))
        else {
            return MultiPolygon::empty();
        };
        let right = f64::from(strip) * self.width_m;
        let window = Rect::new((span.from, right), (span.to, right + self.width_m)).to_polygon();
        if self.area_m2(strip, span) > span.length() * self.width_m * (1.0 - 1e-8) {
            return window.into();
        }
        let rings: MultiPolygon = slice.rings.iter().map(|ring| Polygon::new(ring.clone().into(), vec![])).collect();
        rings.intersection(&window)
    }

    fn slice(&self, strip: i32) -> Option<&Slice> {
        self.slices.get(usize::try_from(strip.checked_sub(self.first)?).ok()?)
    }
}

impl Slice {
    fn add(&mut self, piece: Line, starts_ring: bool) {
        match self.rings.last_mut() {
            Some(ring) if !starts_ring && ring.last() == Some(&piece.start) => ring.push(piece.end),
            Some(ring) if !starts_ring => ring.extend([piece.start, piece.end]),
            _ => self.rings.push(vec![piece.start, piece.end]),
        }
    }

    fn extent(&self) -> Option<Span> {
        Some(Span { from: self.profile.first()?.x, to: self.profile.last()?.x })
    }

    fn area_before(&self, x: f64) -> f64 {
        let x = self.extent().map_or(x, |extent| x.min(extent.to));
        let passed = &self.profile[..self.profile.partition_point(|knot| knot.x <= x)];
        passed.last().map_or(0.0, |knot| knot.carried_to(x).area_before_m2)
    }

    fn spans(&self) -> Vec<Span> {
        let mut spans = Span::joined(self.profile.windows(2).filter_map(|pair| pair[0].wide_enough_until(pair[1].x)));
        spans.retain(|span| span.length() >= MIN_SPAN_M);
        spans
    }
}

impl Knot {
    fn carried_to(self, x: f64) -> Knot {
        let width_m = self.width_m + self.slope * (x - self.x);
        let area_before_m2 = self.area_before_m2 + (self.width_m + width_m) / 2.0 * (x - self.x);
        Knot { x, width_m, area_before_m2, slope: self.slope }
    }

    fn wide_enough_until(self, x: f64) -> Option<Span> {
        let threshold = || (self.x + (THINNEST_M - self.width_m) / self.slope).clamp(self.x, x);
        match (self.width_m >= THINNEST_M, self.carried_to(x).width_m >= THINNEST_M) {
            (true, true) => Some(Span { from: self.x, to: x }),
            (true, false) => Some(Span { from: self.x, to: threshold() }),
            (false, true) => Some(Span { from: threshold(), to: x }),
            (false, false) => None,
        }
    }
}

/// All rings in the grid's coordinates, each with the workable area on its left.
fn rings_on_grid(workable: &MultiPolygon, grid: &Grid) -> Vec<LineString> {
    let on_grid = |(number, ring): (usize, &LineString)| {
        let mut ring: LineString = ring.coords().map(|&point| (grid.along(point), grid.across(point))).collect();
        if number == 0 {
            ring.make_ccw_winding()
        } else {
            ring.make_cw_winding()
        }
        ring
    };
    workable.iter().flat_map(|polygon| polygon.rings().enumerate().map(on_grid)).collect()
}

/// The piece of `edge` in each strip that it passes through.
fn pieces(edge: Line, width_m: f64) -> impl Iterator<Item = (i32, Line)> {
    let [from, to] = [edge.start, edge.end].map(|point| (point.y / width_m).floor() as i32);
    let right = from.min(to);
    let left = from.max(to);
    let crossing = move |boundary: i32| {
        let y = f64::from(boundary) * width_m;
        Coord { x: edge.start.x + edge.dx() * ((y - edge.start.y) / edge.dy()).clamp(0.0, 1.0), y }
    };
    (right..=left).map(move |strip| {
        let (entry, exit) = if from < to { (strip, strip + 1) } else { (strip + 1, strip) };
        let start = if strip == from { edge.start } else { crossing(entry) };
        (strip, Line::new(start, if strip == to { edge.end } else { crossing(exit) }))
    })
}

/// A sweep line along the strip.
/// Passing an edge that falls by some distance widens the ground by that distance, and a rising edge narrows it.
fn profile(rings: &[Vec<Coord>]) -> Vec<Knot> {
    struct Change {
        x: f64,
        step_m: f64,
        slope: f64,
    }
    let mut changes = Vec::new();
    for edge in rings.iter().flat_map(|ring| ring.windows(2)).filter(|edge| edge[0].y != edge[1].y) {
        let along = Span::between(edge[0].x, edge[1].x);
        let gain_m = edge[0].y - edge[1].y;
        if along.length() < STEP_M {
            changes.push(Change { x: along.from, step_m: gain_m, slope: 0.0 });
        } else {
            let slope = gain_m / along.length();
            changes.push(Change { x: along.from, step_m: 0.0, slope });
            changes.push(Change { x: along.to, step_m: 0.0, slope: -slope });
        }
    }
    changes.sort_by(|a, b| a.x.total_cmp(&b.x));
    let mut knot = Knot::default();
    let apply = |change: &Change| {
        knot = knot.carried_to(change.x);
        knot.width_m += change.step_m;
        knot.slope += change.slope;
        knot
    };
    changes.iter().map(apply).collect()
}
