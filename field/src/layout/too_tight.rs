//! The ground where curved rows bend too tightly for a robot, or fold into each other.

use geo::{Area, BooleanOps, MultiPolygon, unary_union};

use super::{Layout, curves::LEAST_RADIUS_M};
use crate::{Notice, Span};

/// Strips are widened by this much, so that no hairline shows between two.
const SEAM_M: f64 = 0.012;
const MIN_PART_M2: f64 = 0.01;
/// Smoothing by less is not worth a word.
const NOTABLE_M: f64 = 0.005;

impl Layout {
    pub fn too_tight_m2(&self) -> f64 {
        self.too_tight_m2
    }

    /// It is workable, and no strip has it. For a large field this takes seconds.
    pub fn too_tight(&self) -> MultiPolygon {
        let blocks = self
            .blocks
            .iter()
            .filter(|it| self.too_tight_m2 > 0.0 && it.curves().is_some_and(|it| it.too_tight_m2 > 0.0));
        let wider = |span: Span| Span { from: span.from - SEAM_M, to: span.to + SEAM_M };
        let parts = blocks.flat_map(|block| {
            let ribbons = block.whole_strips().into_iter().flat_map(|strip| {
                let frame = block.strip_frame(strip.index);
                strip.spans.into_iter().map(move |span| frame.ribbon(wider(span), wider(frame.edges_of(strip.index))))
            });
            block.workable.difference(&unary_union(&Vec::from_iter(ribbons)))
        });
        parts.filter(|part| part.unsigned_area() >= MIN_PART_M2).collect()
    }

    /// The furthest that smoothing has moved a line that the strips follow.
    pub fn smoothed_m(&self) -> f64 {
        self.blocks.iter().filter_map(|block| block.guide()).map(|guide| guide.smoothed_m).fold(0.0, f64::max)
    }

    pub fn curve_warnings(&self) -> Vec<Notice> {
        let smoothed = format!(
            "the line that the rows follow was smoothed, which moved it by up to {:.1} cm",
            100.0 * self.smoothed_m()
        );
        let left = format!(
            "{:.1} m² are left out, where the rows fold or bend more tightly than a radius of {LEAST_RADIUS_M} m",
            self.too_tight_m2
        );
        let smoothed = (self.smoothed_m() >= NOTABLE_M).then(|| Notice::new("guidance_smoothed", smoothed));
        smoothed.into_iter().chain((self.too_tight_m2 > 0.0).then(|| Notice::new("rows_too_tight", left))).collect()
    }
}
