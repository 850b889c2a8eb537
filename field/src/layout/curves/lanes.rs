//! Where a curved strip lies inside an area, measured on a few lines side by side.

use geo::{Contains, Coord, Line, LinesIter, MultiPolygon, Vector2DOps, indexed::IntervalTreeMultiPolygon};
use rstar::{RTree, primitives};

use crate::{Polyline, Span, layout::slices::THINNEST_M, roads::around};

const LANES: usize = 9;
const MIN_SPAN_M: f64 = 0.001;

/// An area, indexed for many questions.
pub struct Region {
    inside: IntervalTreeMultiPolygon<f64>,
    edges: RTree<primitives::Line<[f64; 2]>>,
}

#[derive(Debug)]
pub struct Lanes {
    width_m: f64,
    /// From right to left.
    spans: [Vec<Span>; LANES],
}

impl Region {
    pub fn new(area: &MultiPolygon) -> Region {
        let edges = area.lines_iter().map(|edge| primitives::Line::new(edge.start.into(), edge.end.into()));
        Region { inside: IntervalTreeMultiPolygon::new(area), edges: RTree::bulk_load(edges.collect()) }
    }

    pub fn contains(&self, point: Coord) -> bool {
        self.inside.contains(&point)
    }

    pub fn lanes(&self, centre_line: &Polyline, own: Span, width_m: f64) -> Lanes {
        let lefts_m: [f64; LANES] =
            std::array::from_fn(|lane| (width_m - 2.0 * THINNEST_M) * (lane as f64 / (LANES - 1) as f64 - 0.5));
        let mut stops = [(); LANES].map(|()| vec![own.from, own.to]);
        for (span, segment) in centre_line.segments() {
            let mut edges = self.edges.locate_in_envelope_intersecting(around(segment, width_m)).peekable();
            if edges.peek().is_none() {
                continue;
            }
            let lanes = lefts_m
                .map(|left_m| Line::new(centre_line.point(span.from, left_m), centre_line.point(span.to, left_m)));
            for edge in edges.map(|edge| Line::new(edge.from, edge.to)) {
                for (&lane, stops) in lanes.iter().zip(&mut stops) {
                    let crossing_m = crossing(lane, edge).map(|share| span.from + share * span.length());
                    stops.extend(crossing_m.filter(|along_m| (own.from..own.to).contains(along_m)));
                }
            }
        }
        let inside = |lane: usize| {
            stops[lane].sort_by(f64::total_cmp);
            let between = stops[lane].windows(2).map(|ends| Span { from: ends[0], to: ends[1] });
            let middle = |span: &Span| centre_line.point(span.from.midpoint(span.to), lefts_m[lane]);
            Span::joined(between.filter(|span| span.length() >= MIN_SPAN_M && self.contains(middle(span))))
        };
        Lanes { width_m, spans: std::array::from_fn(inside) }
    }
}

impl Lanes {
    /// Where any lane is inside.
    pub fn spans(&self) -> Vec<Span> {
        Span::joined(self.spans.iter().flatten().copied())
    }

    /// By the trapezoidal rule.
    pub fn area_m2(&self, span: Span) -> f64 {
        let apart_m = (self.width_m - 2.0 * THINNEST_M) / (LANES - 1) as f64;
        let lane_m2 = |(lane, spans): (usize, &Vec<Span>)| {
            let width_m = if lane == 0 || lane == LANES - 1 { apart_m / 2.0 + THINNEST_M } else { apart_m };
            width_m * spans.iter().filter_map(|own| own.overlap(span)).map(Span::length).sum::<f64>()
        };
        self.spans.iter().enumerate().map(lane_m2).sum()
    }
}

/// How far along `line`, from 0 to 1, `other` crosses it.
fn crossing(line: Line, other: Line) -> Option<f64> {
    let (offset, across) = (other.start - line.start, line.delta().wedge_product(other.delta()));
    let [own, others] = [other.delta(), line.delta()].map(|way| offset.wedge_product(way) / across);
    [own, others].iter().all(|share| (-1e-9..=1.0 + 1e-9).contains(share)).then_some(own)
}
