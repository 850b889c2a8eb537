//! Which ground of one job is covered, as intervals along its strips.

use std::{collections::BTreeMap, sync::Arc};

use weedpack_field::{Layout, Span};
use weedpack_messages::RobotName;

use crate::intervals::Intervals;

pub struct Coverage {
    layout: Arc<Layout>,
    /// Uncovered ground that robots can walk to. Finished strips have no entry.
    to_do: BTreeMap<i32, Intervals>,
    /// Uncovered ground that they cannot.
    unreachable: BTreeMap<i32, Intervals>,
    /// The covered ground, by who covered it.
    credits: BTreeMap<RobotName, BTreeMap<i32, Intervals>>,
    /// Ground that has been covered, and is to be done again.
    reopened: BTreeMap<i32, Intervals>,
    covered_m2: f64,
    to_do_m: f64,
}

impl Coverage {
    /// All ground starts out unreachable.
    pub fn new(layout: Arc<Layout>) -> Self {
        let unreachable =
            layout.strips.iter().map(|strip| (strip.index, strip.spans.iter().copied().collect())).collect();
        Coverage {
            layout,
            to_do: BTreeMap::new(),
            unreachable,
            credits: BTreeMap::new(),
            reopened: BTreeMap::new(),
            covered_m2: 0.0,
            to_do_m: 0.0,
        }
    }

    pub fn open_up(&mut self, reachable: impl Fn(i32, Span) -> bool) {
        for (strip, span) in
            pieces(&self.unreachable).filter(|&(strip, span)| reachable(strip, span)).collect::<Vec<_>>()
        {
            take(&mut self.unreachable, strip, span, |_| {});
            self.add_to_do(strip, span);
        }
    }

    /// Returns the area that was not covered before.
    pub fn credit(&mut self, robot: &RobotName, strip: i32, span: Span) -> f64 {
        let mut area_m2 = 0.0;
        let credits = self.credits.entry(robot.clone()).or_default();
        let mut cover = |piece: Span| {
            area_m2 += self.layout.area_m2(strip, piece);
            credits.entry(strip).or_default().add(piece);
        };
        take(&mut self.to_do, strip, span, |piece| {
            cover(piece);
            self.to_do_m -= piece.length();
        });
        take(&mut self.unreachable, strip, span, cover);
        take(&mut self.reopened, strip, span, |_| {});
        self.covered_m2 += area_m2;
        area_m2
    }

    pub fn reopen(&mut self, strip: i32, span: Span) {
        for piece in self.covered_on(strip).within(span) {
            self.covered_m2 = (self.covered_m2 - self.layout.area_m2(strip, piece)).max(0.0);
            self.add_to_do(strip, piece);
            self.credits.values_mut().for_each(|credits| take(credits, strip, piece, |_| {}));
            self.reopened.entry(strip).or_default().add(piece);
        }
    }

    /// By strip, and in order along it.
    pub fn credits(&self) -> Vec<(i32, Span, RobotName)> {
        let of_robot = self
            .credits
            .iter()
            .flat_map(|(robot, own)| pieces(own).map(move |(strip, span)| (strip, span, robot.clone())));
        let mut all: Vec<_> = of_robot.collect();
        all.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.from.total_cmp(&b.1.from)));
        all
    }

    /// The ground that has been covered at some time.
    pub fn surveyed_m2(&self) -> f64 {
        self.covered_m2 + pieces(&self.reopened).map(|(strip, span)| self.layout.area_m2(strip, span)).sum::<f64>()
    }

    pub fn covered_m2(&self) -> f64 {
        self.covered_m2
    }

    /// The length of strip that is left, where robots can get to it.
    pub fn to_do_m(&self) -> f64 {
        self.to_do_m
    }

    pub fn is_complete(&self) -> bool {
        self.to_do.is_empty()
    }

    pub fn to_do(&self) -> &BTreeMap<i32, Intervals> {
        &self.to_do
    }

    pub fn to_do_within(&self, strip: i32, span: Span) -> impl Iterator<Item = Span> {
        self.to_do.get(&strip).into_iter().flat_map(move |intervals| intervals.within(span))
    }

    pub fn unreachable(&self) -> impl Iterator<Item = (i32, Span)> {
        pieces(&self.unreachable)
    }

    pub fn covered_on(&self, strip: i32) -> Intervals {
        let whole = self.layout.strip(strip).into_iter().flat_map(|strip| strip.spans.iter().copied()).collect();
        [&self.to_do, &self.unreachable].into_iter().filter_map(|set| set.get(&strip)).fold(whole, Intervals::without)
    }

    fn add_to_do(&mut self, strip: i32, span: Span) {
        self.to_do.entry(strip).or_default().add(span);
        self.to_do_m += span.length();
    }
}

pub fn pieces(strips: &BTreeMap<i32, Intervals>) -> impl Iterator<Item = (i32, Span)> {
    strips.iter().flat_map(|(&strip, intervals)| intervals.spans().iter().map(move |&span| (strip, span)))
}

fn take(strips: &mut BTreeMap<i32, Intervals>, strip: i32, span: Span, taken: impl FnMut(Span)) {
    if let Some(intervals) = strips.get_mut(&strip) {
        intervals.take(span, taken);
        if intervals.spans().is_empty() {
            strips.remove(&strip);
        }
    }
}
