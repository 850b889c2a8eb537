//! The score: what truly happened within an area.

use std::collections::BTreeSet;

use geo::{Area, BoundingRect, Coord, Intersects, LinesIter, MultiPolygon};
use serde::Serialize;
use weedpack_field::distance;

use crate::{
    ground::{CELL_M, Cell, Fate, Ground, around},
    sowing::Stem,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Tally {
    pub weeds_sown: u64,
    pub weeds_removed: u64,
    pub survivors: Survivors,
    pub crops: u64,
    pub crops_damaged: u64,
    /// What lay in the true workspace of a worked stance, measured at 256 points per m².
    pub reached_m2: f64,
}

/// Why weeds survived. Each counts under the first reason that applies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Survivors {
    /// The agent said so, through [`Ground::mark_spared`].
    pub spared: u64,
    /// No look showed it.
    pub unseen: u64,
    /// It lay in the true workspace of no stance.
    pub out_of_reach: u64,
    pub missed: u64,
}

impl Ground {
    pub fn tally(&self, area: &MultiPolygon) -> Tally {
        let mut tally = Tally::default();
        let (mut samples, mut reached) = (0_u64, 0_u64);
        for (cell, contains) in cells_in(area) {
            let marks = self.marks.get(&cell);
            for (i, stem) in self.stems(cell).into_iter().enumerate().filter(|(_, stem)| contains(stem.at)) {
                tally.count(stem, marks.and_then(|marks| marks.fates.get(i)).copied().unwrap_or_default());
            }
            for (i, _) in self.samples(cell).enumerate().filter(|&(_, at)| contains(at)) {
                samples += 1;
                reached += marks.map_or(0, |marks| marks.reached >> i & 1);
            }
        }
        tally.reached_m2 = area.unsigned_area() * reached as f64 / samples.max(1) as f64;
        tally
    }

    /// Every plant that was sown in the area, removed or not.
    pub fn plants_in<'a>(&'a self, area: &'a MultiPolygon) -> impl Iterator<Item = Stem> + 'a {
        cells_in(area).flat_map(|(cell, contains)| self.stems(cell).into_iter().filter(move |stem| contains(stem.at)))
    }
}

impl Tally {
    fn count(&mut self, stem: Stem, fate: Fate) {
        if stem.is_crop {
            self.crops += 1;
            self.crops_damaged += u64::from(fate.hit);
            return;
        }
        self.weeds_sown += 1;
        *match fate {
            Fate { hit: true, .. } => &mut self.weeds_removed,
            Fate { spared: true, .. } => &mut self.survivors.spared,
            Fate { seen: false, .. } => &mut self.survivors.unseen,
            Fate { in_reach: false, .. } => &mut self.survivors.out_of_reach,
            _ => &mut self.survivors.missed,
        } += 1;
    }
}

/// The cells that touch the area, each with a test for its points. Only those on the outline need the polygon.
fn cells_in(area: &MultiPolygon) -> impl Iterator<Item = (Cell, impl Fn(Coord) -> bool)> {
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

#[cfg(test)]
mod tests {
    use geo::polygon;
    use weedpack_agent::kinematics::Workspace;
    use weedpack_field::{Grid, Pose};

    use super::*;
    use crate::{Processing, Scenario, World};

    #[test]
    fn counts_plants_at_their_density_and_only_inside() {
        let mut scenario = Scenario::new(World::Indoor, Processing::Onboard);
        scenario.crop.rows = true;
        let mut ground = Ground::new(&scenario, 3);
        ground.set_rows(&Grid { origin: Coord::zero(), direction: Coord { x: 0.6, y: 0.8 }, width_m: 0.8 });
        let area = MultiPolygon(vec![polygon![(x: -20.0, y: -9.0), (x: 20.0, y: -9.0), (x: 3.0, y: 21.0)]]);
        let tally = ground.tally(&area);
        assert!((tally.weeds_sown as f64 / 600.0 - 30.3).abs() < 0.7);
        assert!((tally.crops as f64 / 600.0 - 1.0 / (0.8 * 0.15)).abs() < 0.1);
        assert_eq!(ground.plants_in(&area).count() as u64, tally.weeds_sown + tally.crops);
        assert!(ground.plants_in(&area).all(|stem| area.intersects(&stem.at)));
    }

    #[test]
    fn measures_reached_ground_once() {
        let scenario = Scenario::default();
        let mut ground = Ground::new(&scenario, 1);
        for step in (0..100).chain(0..100) {
            let stance = Pose { at: Coord { x: 0.0, y: 0.3 * f64::from(step) }, yaw: 1.5 };
            ground.mark_reached(stance, &Workspace::of(&scenario.tool));
        }
        let area = geo::Rect::new((-1.0, -1.0), (1.0, 32.0)).to_polygon().into();
        assert!((ground.tally(&area).reached_m2 - 16.48).abs() < 0.15);
    }
}
