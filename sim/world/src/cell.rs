//! The squares in which the ground is sown and remembered.

use std::collections::BTreeSet;

use geo::{BoundingRect, Coord, Intersects, LinesIter, MultiPolygon, Rect};
use weedpack_field::distance;

pub(crate) const CELL_M: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell(pub i32, pub i32);

impl Cell {
    pub fn of(point: Coord) -> Cell {
        Cell((point.x / CELL_M).floor() as i32, (point.y / CELL_M).floor() as i32)
    }

    pub fn covering(area: Rect) -> impl Iterator<Item = Cell> {
        let least = Cell::of(area.min());
        let most = Cell::of(area.max());
        let mut next = least;
        std::iter::from_fn(move || {
            let cell = next;
            next = if cell.0 < most.0 { Cell(cell.0 + 1, cell.1) } else { Cell(least.0, cell.1 + 1) };
            (cell.1 <= most.1).then_some(cell)
        })
    }

    pub fn rect(self) -> Rect {
        let corner = Coord { x: f64::from(self.0), y: f64::from(self.1) } * CELL_M;
        Rect::new(corner, corner + Coord { x: CELL_M, y: CELL_M })
    }
}

pub(crate) fn around(centre: Coord, radius: f64) -> Rect {
    widened(Rect::new(centre, centre), radius)
}

pub(crate) fn widened(area: Rect, by_m: f64) -> Rect {
    let margin = Coord { x: by_m, y: by_m };
    Rect::new(area.min() - margin, area.max() + margin)
}

pub(crate) fn bounds(corners: [Coord; 4]) -> Rect {
    let fold = |pick: fn(f64, f64) -> f64| {
        corners.into_iter().fold(corners[0], |a, b| Coord { x: pick(a.x, b.x), y: pick(a.y, b.y) })
    };
    Rect::new(fold(f64::min), fold(f64::max))
}

/// The cells that touch the area, each with a test for its points. Only those on the outline need the polygon.
pub(crate) fn cells_in(area: &MultiPolygon) -> impl Iterator<Item = (Cell, impl Fn(Coord) -> bool)> {
    let spacing = CELL_M / 4.0;
    let mut on_outline = BTreeSet::new();
    for line in area.lines_iter() {
        let steps = (distance(line.start, line.end) / spacing).ceil().max(1.0);
        for step in 0..=steps as u64 {
            on_outline.extend(Cell::covering(around(line.start + line.delta() * (step as f64 / steps), spacing)));
        }
    }
    area.bounding_rect().into_iter().flat_map(Cell::covering).filter_map(move |cell| {
        let is_cut = on_outline.contains(&cell);
        let contains = move |point: Coord| !is_cut || area.intersects(&point);
        (is_cut || area.intersects(&cell.rect().center())).then_some((cell, contains))
    })
}
