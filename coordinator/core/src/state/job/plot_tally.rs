//! What one pass has seen on each plot, which is its part of the field's history.

use std::{collections::BTreeMap, sync::Arc};

use weedpack_field::{Layout, LonLat, Span};
use weedpack_messages::{Cut, LeftReason, LeftWeed, WallTime};
use weedpack_season::{PlotKey, PlotVisit};

#[derive(Default)]
pub struct PlotTally {
    plots: BTreeMap<PlotKey, PlotVisit>,
    /// Ground that is redone is visited anew.
    before_redoing: Vec<PlotVisit>,
}

impl PlotTally {
    /// `area_m2` is what it adds of that span to the covered ground.
    pub fn add_ground(&mut self, layout: &Layout, (strip, span): (i32, Span), area_m2: f64, time: WallTime) {
        for (key, piece) in PlotKey::split(layout, strip, span).filter(|_| area_m2 > 0.0) {
            let plot = self.plots.entry(key).or_default();
            let piece_m2 = area_m2 * piece.length() / span.length();
            plot.area_m2 += piece_m2;
            let share = piece_m2 / plot.area_m2;
            plot.at = plot.at + (layout.on_strip(strip, piece.from.midpoint(piece.to)) - plot.at) * share;
            let frame = layout.strip_frame(strip);
            // The middle of an arc lies beside it.
            plot.at = if frame.curve().is_some() { frame.on_strip(strip, frame.along(plot.at)) } else { plot.at };
            plot.unix_s += (time.seconds() - plot.unix_s) * share;
        }
    }

    pub fn add_weeds(&mut self, layout: &Layout, strip: i32, cuts: &[Cut], left: &[LeftWeed]) {
        let mut count = |at: LonLat, size_m: Option<f32>, change: i32| {
            let key = PlotKey::at(layout, strip, layout.strip_frame(strip).along(layout.frame.to_metres(at)));
            let count = self.plots.entry(key).or_default().seen.of_size(size_m);
            *count = count.saturating_add_signed(change);
        };
        cuts.iter().filter(|cut| !cut.retry).for_each(|cut| count(cut.at, cut.size_m, 1));
        for weed in left {
            match weed.reason {
                // Its first cut has counted it.
                LeftReason::NotAWeed => count(weed.at, weed.size_m, -1),
                LeftReason::NotRemoved | LeftReason::Interrupted => {}
                _ => count(weed.at, weed.size_m, 1),
            }
        }
    }

    pub fn reopen(&mut self, layout: &Layout, strip: i32, span: Span) {
        self.before_redoing.extend(PlotKey::split(layout, strip, span).filter_map(|(key, _)| self.plots.remove(&key)));
    }

    pub fn visits(&self) -> Arc<[PlotVisit]> {
        self.before_redoing.iter().chain(self.plots.values()).filter(|plot| plot.area_m2 > 0.0).copied().collect()
    }
}
