//! Cuts an offset into the pieces that a robot can follow. Each becomes a strip of its own.

use std::f64::consts::PI;

use geo::Coord;

use crate::{Polyline, Span, polyline::simplified};

/// A robot stands on a chord of its strip, with rows that it takes to be straight. In a tighter bend the tool misses
/// the strip's outer edge, and the feet come too near to a row. `docs/rows.md` has the measurements.
pub const LEAST_RADIUS_M: f64 = 4.0;
/// A strip may turn by so much within about the robot's length, whether in a bend or at one corner.
const WITHIN_M: f64 = 1.0;
pub const MAX_TURN: f64 = WITHIN_M / LEAST_RADIUS_M;
const TOLERANCE_M: f64 = 0.003;
const MIN_LENGTH_M: f64 = 0.5;
/// A robot stands before the ground that it weeds, so a centre line goes on for this long at both ends.
const LEAD_M: f64 = 3.0;
/// A piece turns by about half a circle at most, so that it never comes near itself.
const MAX_SWING: f64 = 1.05 * PI;

pub struct Piece {
    pub centre_line: Polyline,
    /// The rest of that line is only stood on.
    pub own: Span,
    /// The places where it ends because it cannot go on.
    pub dead_ends: Vec<Coord>,
}

pub fn pieces(offset: &[Coord]) -> Vec<Piece> {
    let Some(once) = Polyline::new(simplified(offset, TOLERANCE_M), 0.0) else { return Vec::new() };
    let whole = once.extent();
    let is_ring = offset.first() == offset.last();
    // Three rounds of a ring give the middle one a lead at both ends.
    let rounds = is_ring.then(|| Polyline::new(once.points().repeat(3), -whole.to)).flatten();
    let line = rounds.as_ref().unwrap_or(&once);
    let turns = line.turns();
    let smooth = smooth_spans(line, &turns);
    let owns: Vec<(Span, Span)> = match smooth[..] {
        [all] if all == line.extent() => vec![(whole, all)],
        _ => smooth.into_iter().filter(|span| (whole.from..whole.to).contains(&span.from)).map(|it| (it, it)).collect(),
    };
    let parts = owns.into_iter().filter(|(own, _)| own.length() >= MIN_LENGTH_M).flat_map(|(own, smooth)| {
        let ends = cuts(line, &turns, own);
        Vec::from_iter(ends.windows(2).filter_map(|ends| piece(line, Span::between(ends[0], ends[1]), smooth)))
    });
    parts.collect()
}

/// Those between the corners of every length that turns too much.
fn smooth_spans(line: &Polyline, turns: &[f64]) -> Vec<Span> {
    let alongs = line.alongs();
    let mut spans = Vec::new();
    let (mut from, mut tight_until) = (alongs[0], 0);
    for first in 1..alongs.len() - 1 {
        let mut sum = 0.0;
        for last in (first..alongs.len() - 1).take_while(|&last| alongs[last] - alongs[first] < WITHIN_M) {
            sum += turns[last];
            // Each end of a bend counts half, as it also belongs to the length beside.
            let turned = if last == first { sum } else { sum - (turns[first] + turns[last]) / 2.0 };
            let allowed =
                if last == first { MAX_TURN } else { MAX_TURN * ((alongs[last] - alongs[first]) / WITHIN_M).max(0.6) };
            tight_until = if turned.abs() > allowed { tight_until.max(last) } else { tight_until };
        }
        if first <= tight_until {
            spans.push(Span { from, to: alongs[first].max(from) });
            from = alongs[tight_until];
        }
    }
    spans.push(Span { from, to: alongs[alongs.len() - 1] });
    spans.retain(|span| span.length() > 0.0);
    spans
}

/// The ends of `own`, and the corners between them at which a piece has turned enough.
fn cuts(line: &Polyline, turns: &[f64], own: Span) -> Vec<f64> {
    let mut cuts = vec![own.from];
    let (mut heading, mut least, mut most) = (0.0, 0.0_f64, 0.0_f64);
    for (&along_m, turn) in line.alongs().iter().zip(turns).filter(|(at, _)| own.from < **at && **at < own.to - LEAD_M)
    {
        heading += turn;
        (least, most) = (least.min(heading), most.max(heading));
        if most - least > MAX_SWING {
            cuts.push(along_m);
            (least, most) = (heading, heading);
        }
    }
    cuts.push(own.to);
    cuts
}

/// Beyond `smooth`, its leads are straight.
fn piece(line: &Polyline, own: Span, smooth: Span) -> Option<Piece> {
    let known = Span { from: own.from - LEAD_M, to: own.to + LEAD_M }.overlap(smooth)?;
    let known_line = Polyline::new(line.beside(known, 0.0), known.from)?;
    let [before, after] = [own.from - LEAD_M, own.to + LEAD_M].map(|along_m| known_line.point(along_m, 0.0));
    let points = [before].into_iter().chain(known_line.points().iter().copied()).chain([after]);
    let dead_ends = [own.from, own.to].into_iter().filter(|&end| end == smooth.from || end == smooth.to);
    Some(Piece {
        centre_line: Polyline::new(points, -LEAD_M)?,
        own: Span { from: 0.0, to: own.length() },
        dead_ends: dead_ends.map(|end| line.point(end, 0.0)).collect(),
    })
}
