//! A field cut into plots: the smallest pieces that are remembered and visited.

use std::{collections::BTreeMap, sync::Arc};

use geo::Coord;
use weedpack_field::{Layout, Span};

/// A plot is about 3 by 9 m. That is small against a patch of weeds, and holds enough of them to count.
const STRIPS: i32 = 4;
const LENGTH_M: f64 = 9.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PlotKey {
    pub first_strip: i32,
    pub along: i32,
}

#[derive(Clone, Debug)]
pub struct Plot {
    pub key: PlotKey,
    /// In the layout's frame.
    pub centre: Coord,
    pub area_m2: f64,
    pub pieces: Vec<(i32, Span)>,
}

pub struct Plots {
    pub layout: Arc<Layout>,
    /// In the order of their keys.
    all: Vec<Plot>,
}

impl PlotKey {
    pub fn at(layout: &Layout, strip: i32, along_m: f64) -> PlotKey {
        let block = layout.block_of(strip);
        // Curved strips share no distances along them, so each has plots of its own.
        let place = if block.guide().is_some() { 0 } else { (strip - block.strips.start()).rem_euclid(STRIPS) };
        PlotKey { first_strip: strip - place, along: (along_m / LENGTH_M).floor() as i32 }
    }

    /// The parts of a piece of strip, each with its plot.
    pub fn split(layout: &Layout, strip: i32, span: Span) -> impl Iterator<Item = (PlotKey, Span)> + use<> {
        let [first, last] = [span.from, span.to].map(|along_m| PlotKey::at(layout, strip, along_m));
        (first.along..=last.along).filter_map(move |along| {
            let whole = Span::between(f64::from(along) * LENGTH_M, f64::from(along + 1) * LENGTH_M);
            Some((PlotKey { along, ..first }, whole.overlap(span)?))
        })
    }

    /// Counts the plots across the field.
    pub(crate) fn across(self) -> i32 {
        self.first_strip.div_euclid(STRIPS)
    }
}

impl Plots {
    pub fn new(layout: Arc<Layout>) -> Plots {
        let mut all = BTreeMap::new();
        for (strip, &whole) in layout.strips.iter().flat_map(|it| it.spans.iter().map(|span| (it.index, span))) {
            for (key, span) in PlotKey::split(&layout, strip, whole) {
                let plot =
                    all.entry(key).or_insert(Plot { key, centre: Coord::zero(), area_m2: 0.0, pieces: Vec::new() });
                plot.area_m2 += layout.area_m2(strip, span);
                plot.pieces.push((strip, span));
                let middle = layout.on_strip(strip, span.from.midpoint(span.to));
                plot.centre = plot.centre + (middle - plot.centre) / plot.pieces.len() as f64;
            }
        }
        Plots { layout, all: all.into_values().collect() }
    }

    pub fn all(&self) -> &[Plot] {
        &self.all
    }

    /// The place in [`Plots::all`] of the one that holds a point. Earlier passes may have had other strips.
    pub fn number_at(&self, point: Coord) -> Option<usize> {
        let strip = match &self.layout.blocks[..] {
            [only] => only.frames().strip_at(point),
            _ => self.layout.strip_near(point),
        };
        let key = PlotKey::at(&self.layout, strip, self.layout.strip_frame(strip).along(point));
        self.all.binary_search_by_key(&key, |plot| plot.key).ok()
    }
}
