//! The curved strips of one block.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use geo::{Area, BoundingRect, Coord, Line, MultiPolygon, Rect};
use rstar::{
    RTree,
    primitives::{self, GeomWithData},
};

use super::{
    Guide,
    lanes::{Lanes, Region},
    offsets::{Edges, Side},
    pieces::{Piece, pieces},
};
use crate::{Polyline, Span, Strip, roads::around};

/// The index holds lengths of at most this, since a long slanting one has a large box.
const INDEXED_M: f64 = 8.0;
/// The lanes measure an area this well.
const MEASURED_SHARE: f64 = 0.01;

type Index = RTree<GeomWithData<primitives::Line<[f64; 2]>, i32>>;

pub struct CurvedStrips {
    pub guide: Guide,
    /// The workable area that no strip has.
    pub too_tight_m2: f64,
    first: i32,
    width_m: f64,
    /// From right to left. Obstacles do not change which there are, so some may have no workable ground.
    all: Vec<CurvedStrip>,
    workable: Region,
    index: OnceLock<Index>,
}

struct CurvedStrip {
    centre_line: Arc<Polyline>,
    own: Span,
    /// How many strips lie between it and the guide.
    offset: i32,
    lanes: Lanes,
}

impl CurvedStrips {
    /// A strip has its right edge `edge_m` to the left of the guide, and there are strips within `left_m` of the guide.
    pub fn cut(
        guide: Guide,
        [edge_m, width_m]: [f64; 2],
        left_m: Span,
        first: i32,
        ground: Rect,
        workable: &MultiPolygon,
    ) -> CurvedStrips {
        let edges = Edges::new(&guide.lines);
        let furthest_m = edges.distance_m(ground.center()) + crate::distance(ground.center(), ground.max());
        let [lowest, highest] = [left_m.from.max(-furthest_m), left_m.to.min(furthest_m)]
            .map(|left_m| ((left_m - edge_m) / width_m).floor() as i32);
        let centre_m = |offset: i32| edge_m + (f64::from(offset) + 0.5) * width_m;
        let (right, left): (Vec<i32>, Vec<i32>) = (lowest..=highest).partition(|&offset| centre_m(offset) < 0.0);

        let mut found: Vec<(i32, Piece)> = Vec::new();
        for line in &guide.lines {
            for (offsets, is_right) in [(&left, false), (&right, true)].into_iter().filter(|side| !side.0.is_empty()) {
                let ends_m = [offsets[0], offsets[offsets.len() - 1]].map(|offset| centre_m(offset).abs());
                // The right side is the left of the line that runs the other way.
                let mut side = Side::new(&turned(line.clone(), is_right), &edges, ends_m[0].max(ends_m[1]) + width_m);
                for offset in turned(offsets.clone(), is_right) {
                    let lines = side.offsets(centre_m(offset).abs(), width_m / 2.0).into_iter();
                    let all = lines.flat_map(|line| pieces(&turned(line, is_right)));
                    found.extend(all.filter_map(|piece| Some((offset, within(piece, ground, width_m)?))));
                }
            }
        }
        found.sort_by_key(|(offset, _)| *offset);

        let region = Region::new(workable);
        let is_broken = found.iter().flat_map(|(_, piece)| &piece.dead_ends).any(|&end| region.contains(end));
        let strip = |(offset, Piece { centre_line, own, .. }): (i32, Piece)| {
            let lanes = region.lanes(&centre_line, own, width_m);
            CurvedStrip { centre_line: Arc::new(centre_line), own, offset, lanes }
        };
        let all = Vec::from_iter(found.into_iter().map(strip));
        let missing_m2 = workable.unsigned_area() - all.iter().map(|it| it.lanes.area_m2(it.own)).sum::<f64>();
        let has_ring = guide.lines.iter().any(|line| line.first() == line.last());
        let is_real = is_broken || has_ring || missing_m2 > MEASURED_SHARE * workable.unsigned_area();
        let too_tight_m2 = if is_real && missing_m2 > width_m { missing_m2 } else { 0.0 };
        CurvedStrips { guide, too_tight_m2, first, width_m, all, workable: region, index: OnceLock::new() }
    }

    pub fn numbers(&self) -> std::ops::RangeInclusive<i32> {
        self.first..=self.first + self.all.len() as i32 - 1
    }

    pub fn strips(&self) -> impl Iterator<Item = Strip> {
        let strips =
            self.all.iter().zip(self.first..).map(|(strip, index)| Strip { index, spans: strip.lanes.spans() });
        strips.filter(|strip| !strip.spans.is_empty())
    }

    /// Of the nearest by number.
    pub fn centre_line(&self, strip: i32) -> Option<Arc<Polyline>> {
        let place = usize::try_from(strip.saturating_sub(self.first)).unwrap_or(0);
        self.all.get(place).or(self.all.last()).map(|strip| strip.centre_line.clone())
    }

    /// Neighbours differ by one.
    pub fn offset_of(&self, strip: i32) -> i32 {
        self.get(strip).map_or(0, |strip| strip.offset)
    }

    pub fn area_m2(&self, strip: i32, span: Span) -> f64 {
        self.get(strip).map_or(0.0, |strip| strip.lanes.area_m2(span))
    }

    pub fn is_workable(&self, point: Coord) -> bool {
        self.workable.contains(point)
    }

    pub fn nearest(&self, point: Coord) -> i32 {
        self.index().nearest_neighbor(point.into()).map_or(self.first, |segment| segment.data)
    }

    /// At least those that have ground within `radius_m` of the way through these points, in order.
    pub fn near(&self, way: &[Coord], radius_m: f64) -> Vec<i32> {
        let legs = (0..way.len()).map(|index| Line::new(way[index.max(1) - 1], way[index]));
        let near =
            legs.flat_map(|leg| self.index().locate_in_envelope_intersecting(around(leg, radius_m + self.width_m)));
        let mut strips = Vec::from_iter(near.map(|segment| segment.data));
        strips.sort_unstable();
        strips.dedup();
        strips
    }

    /// Where its strips pass under an area.
    pub fn pieces_under(&self, area: &MultiPolygon) -> Vec<(i32, Span)> {
        let Some(bounds) = area.bounding_rect() else { return Vec::new() };
        let region = Region::new(area);
        let near = self.near(&[bounds.min(), bounds.max()], 0.0).into_iter();
        let spans = |strip: &CurvedStrip| region.lanes(&strip.centre_line, strip.own, self.width_m).spans();
        near.flat_map(|strip| self.get(strip).into_iter().flat_map(spans).map(move |span| (strip, span))).collect()
    }

    fn get(&self, strip: i32) -> Option<&CurvedStrip> {
        self.all.get(usize::try_from(strip.checked_sub(self.first)?).ok()?)
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let mut segments = Vec::new();
            for (strip, number) in self.all.iter().zip(self.first..) {
                for span in strip.centre_line.segments().filter_map(|(span, _)| span.overlap(strip.own)) {
                    segments.extend(span.split(INDEXED_M).map(|part| {
                        let [from, to] = [part.from, part.to].map(|at| strip.centre_line.point(at, 0.0).into());
                        GeomWithData::new(primitives::Line::new(from, to), number)
                    }));
                }
            }
            RTree::bulk_load(segments)
        })
    }
}

impl fmt::Debug for CurvedStrips {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("CurvedStrips").field("numbers", &self.numbers()).finish_non_exhaustive()
    }
}

fn turned<T>(mut items: Vec<T>, is_turned: bool) -> Vec<T> {
    if is_turned {
        items.reverse();
    }
    items
}

/// Without the ends that lie outside this box, which may be most of it.
fn within(piece: Piece, bounds: Rect, width_m: f64) -> Option<Piece> {
    let rim = Coord { x: width_m, y: width_m };
    let (least, most) = (bounds.min() - rim, bounds.max() + rim);
    let inside = |(span, segment): (Span, Line)| {
        let on_axis =
            |start: f64, way: f64, [low, high]: [f64; 2]| Span::between((low - start) / way, (high - start) / way);
        let way = segment.delta() / span.length();
        let shared = on_axis(segment.start.x, way.x, [least.x, most.x]).overlap(on_axis(
            segment.start.y,
            way.y,
            [least.y, most.y],
        ))?;
        span.overlap(Span { from: span.from + shared.from, to: span.from + shared.to })?.overlap(piece.own)
    };
    let own = piece.centre_line.segments().filter_map(inside).reduce(|a, b| Span { from: a.from, to: b.to })?;
    let lead_m = piece.own.from - piece.centre_line.extent().from;
    let centre_line = piece.centre_line.around(Span { from: own.from - lead_m, to: own.to + lead_m });
    Some(Piece { centre_line, own, ..piece })
}
