//! Sets of intervals along one strip.

use weedpack_field::Span;

/// Gaps and pieces shorter than this are rounding, not ground.
const SLIVER_M: f64 = 0.002;

/// Ascending and disjoint.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Intervals(Vec<Span>);

impl Intervals {
    pub fn spans(&self) -> &[Span] {
        &self.0
    }

    pub fn within(&self, span: Span) -> impl Iterator<Item = Span> {
        self.0.iter().filter_map(move |own| own.overlap(span))
    }

    pub fn add(&mut self, span: Span) {
        let first = self.0.partition_point(|own| own.to < span.from - SLIVER_M);
        let end = self.0.partition_point(|own| own.from <= span.to + SLIVER_M);
        let joined = self.0[first..end].iter().fold(span, |a, b| Span { from: a.from.min(b.from), to: a.to.max(b.to) });
        self.0.splice(first..end, [joined]);
    }

    /// Tells `taken` of each piece that goes, which includes any sliver that would have been left.
    pub fn take(&mut self, span: Span, mut taken: impl FnMut(Span)) {
        let first = self.0.partition_point(|own| own.to <= span.from);
        let end = self.0.partition_point(|own| own.from < span.to);
        if first >= end {
            return;
        }
        let keep = |from: f64, to: f64| (to - from > SLIVER_M).then_some(Span { from, to });
        let before = keep(self.0[first].from, span.from);
        let after = keep(span.to, self.0[end - 1].to);
        let gone = Span { from: before.map_or(f64::MIN, |_| span.from), to: after.map_or(f64::MAX, |_| span.to) };
        self.0
            .splice(first..end, before.into_iter().chain(after))
            .filter_map(|own| own.overlap(gone))
            .for_each(&mut taken);
    }

    pub fn remove(&mut self, span: Span) {
        self.take(span, |_| {});
    }

    pub fn without(mut self, other: &Intervals) -> Intervals {
        other.0.iter().for_each(|&span| self.remove(span));
        self
    }
}

impl FromIterator<Span> for Intervals {
    fn from_iter<I: IntoIterator<Item = Span>>(spans: I) -> Self {
        let mut intervals = Intervals::default();
        spans.into_iter().for_each(|span| intervals.add(span));
        intervals
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_each_piece_once_and_leaves_no_sliver() {
        let mut set: Intervals =
            [(0.0, 1.0), (2.0, 3.0), (1.0, 1.5)].map(|(a, b)| Span::between(a, b)).into_iter().collect();
        let mut taken = Vec::new();
        for _ in 0..2 {
            set.take(Span::between(0.001, 2.5), |piece| taken.push(piece));
        }
        assert_eq!(taken, [Span::between(0.0, 1.5), Span::between(2.0, 2.5)]);
        assert_eq!(set.spans(), [Span::between(2.5, 3.0)]);
    }
}
