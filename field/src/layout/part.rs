//! The layout of a pass that covers only a part of its field.

use std::collections::BTreeMap;

use geo::{BooleanOps, BoundingRect, Coord, MapCoords, Polygon, Rect, unary_union};

use super::{Layout, Strip};
use crate::{
    LonLat, Span,
    field::{ring_from_metres, ring_in_metres},
};

/// An area that overlaps a strip by less than this only borders on it.
const BORDER_M: f64 = 0.02;

impl Layout {
    /// Where its strips pass under these outlines, by strip and in order along it.
    pub fn pieces_under<'a>(&self, outlines: impl IntoIterator<Item = &'a [LonLat]>) -> Vec<(i32, Span)> {
        let mut pieces = Vec::new();
        for outline in outlines {
            let area = Polygon::new(ring_in_metres(&self.frame, outline), Vec::new());
            for block in &self.blocks {
                if let Some(curves) = block.curves() {
                    pieces.extend(curves.pieces_under(&area.clone().into()));
                    continue;
                }
                let grid = &block.grid;
                let area = area.map_coords(|point| Coord { x: grid.along(point), y: grid.across(point) });
                let Some(bounds) = area.bounding_rect() else { continue };
                let [first, last] =
                    [bounds.min().y, bounds.max().y].map(|across| (across / grid.width_m).floor() as i32);
                for strip in first.max(*block.strips.start())..=last.min(*block.strips.end()) {
                    let [low, high] =
                        [-1.0, 1.0].map(|side| grid.centre_across(strip) + side * (grid.width_m / 2.0 - BORDER_M));
                    let band = Rect::new((bounds.min().x - 1.0, low), (bounds.max().x + 1.0, high)).to_polygon();
                    let shared = area.intersection(&band).into_iter().filter_map(|part| part.bounding_rect());
                    pieces.extend(shared.map(|part| (strip, Span::between(part.min().x, part.max().x))));
                }
            }
        }
        self.clipped(pieces)
    }

    /// The same field, with only these pieces to weed.
    pub fn restricted_to(&self, pieces: &[(i32, Span)]) -> Layout {
        let pieces = self.clipped(pieces.to_vec());
        let strip = |own: &[(i32, Span)]| Strip { index: own[0].0, spans: own.iter().map(|&(_, span)| span).collect() };
        let ground: Vec<_> = pieces.iter().map(|&(strip, span)| self.workable_part(strip, span)).collect();
        let mut part = Layout {
            strips: pieces.chunk_by(|a, b| a.0 == b.0).map(strip).collect(),
            workable: unary_union(&ground),
            too_tight_m2: 0.0,
            ..self.clone()
        };
        for block in &mut part.blocks {
            let own = || pieces.iter().filter(|(strip, _)| block.strips.contains(strip));
            let sums = own().map(|&(strip, span)| (self.area_m2(strip, span), span.length()));
            (block.workable_m2, block.length_m) = sums.fold((0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1));
        }
        part
    }

    /// Whether a point lies on one of the pieces that are to be weeded.
    pub fn is_to_weed(&self, point: Coord) -> bool {
        self.block_at(point).is_some_and(|block| {
            let strip = self.blocks[block].frames().strip_at(point);
            let along_m = self.blocks[block].strip_frame(strip).along(point);
            let mut spans = self.strip(strip).into_iter().flat_map(|strip| &strip.spans);
            spans.any(|span| (span.from..=span.to).contains(&along_m))
        })
    }

    /// The outline of a whole piece of strip, which may overhang the workable ground.
    pub fn outline_of(&self, strip: i32, span: Span) -> Vec<LonLat> {
        let frame = self.strip_frame(strip);
        ring_from_metres(&self.frame, frame.ribbon(span, frame.edges_of(strip)).exterior())
    }

    /// Sorted, joined where they touch, and cut down to its own strips.
    fn clipped(&self, pieces: Vec<(i32, Span)>) -> Vec<(i32, Span)> {
        let mut by_strip: BTreeMap<i32, Vec<Span>> = BTreeMap::new();
        pieces.into_iter().for_each(|(strip, span)| by_strip.entry(strip).or_default().push(span));
        let clip = |(strip, span): (i32, Span)| {
            let own = self.strip(strip).into_iter().flat_map(|strip| &strip.spans);
            own.filter_map(move |own| own.overlap(span))
                .filter(|span| span.length() > BORDER_M)
                .map(move |span| (strip, span))
        };
        by_strip
            .into_iter()
            .flat_map(|(strip, spans)| Span::joined_across(spans, BORDER_M).into_iter().map(move |span| (strip, span)))
            .flat_map(clip)
            .collect()
    }
}
