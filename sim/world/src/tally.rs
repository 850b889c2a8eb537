//! The score: what truly happened within an area.

use geo::{Area, MultiPolygon};
use serde::Serialize;

use crate::{
    cell::cells_in,
    ground::{Fate, Ground},
    plant::{Plant, Species},
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Tally {
    pub weeds_sown: u64,
    /// Those that some look could show.
    pub weeds_findable: u64,
    pub weeds_removed: u64,
    pub survivors: Survivors,
    pub survivor_causes: SurvivorCauses,
    pub crops: u64,
    /// By the bit.
    pub crops_damaged: u64,
    pub crops_trodden: u64,
    pub crop_harm: CropHarm,
    /// What lay in the true workspace of a worked stance, measured at 256 points per m².
    pub reached_m2: f64,
    /// That, and what looks on a walk have shown.
    pub shown_m2: f64,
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

/// The same weeds as [`Survivors`], with its `unseen` and `missed` told apart further.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct SurvivorCauses {
    pub spared: u64,
    /// No look could ever show it.
    pub unfindable: u64,
    /// A look could have shown it, and none did.
    pub overlooked: u64,
    pub out_of_reach: u64,
    /// The bit was at its root, but too shallow, too deep or too briefly.
    pub bad_cut: u64,
    /// The bit cut near it, and never at its root.
    pub root_missed: u64,
    /// The bit never cut near it.
    pub not_tried: u64,
}

/// Why crop plants were harmed. Each counts under the first reason that applies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct CropHarm {
    /// The bit hit it before any look had shown it.
    pub unseen: u64,
    /// The bit hit it, and every look had shown it as a weed.
    pub taken_for_weed: u64,
    /// The bit hit it above the soil.
    pub in_passing: u64,
    /// The bit hit it in the soil.
    pub cut_too_near: u64,
    pub trodden: u64,
}

impl Ground {
    pub fn tally(&self, area: &MultiPolygon) -> Tally {
        let mut tally = Tally::default();
        self.scored_in(area).for_each(|(plant, fate)| tally.count(&plant, fate));
        [tally.reached_m2, tally.shown_m2] = self.reached_and_shown_m2(area);
        tally
    }

    /// Starts measuring anew, for another pass. The tally still counts what was reached and shown until now.
    pub fn begin_pass(&mut self, area: &MultiPolygon) {
        self.earlier_m2 = self.reached_and_shown_m2(area);
        self.marks.values_mut().for_each(|marks| (marks.reached, marks.shown) = (0, 0));
    }

    fn reached_and_shown_m2(&self, area: &MultiPolygon) -> [f64; 2] {
        let mut samples = 0_u64;
        let mut reached = 0_u64;
        let mut shown = 0_u64;
        for (cell, contains) in cells_in(area) {
            let inside = self.samples(cell).enumerate().fold(0, |bits, (i, at)| bits | u64::from(contains(at)) << i);
            let count = |bits: u64| u64::from((bits & inside).count_ones());
            samples += count(u64::MAX);
            reached += self.marks.get(&cell).map_or(0, |marks| count(marks.reached));
            shown += self.marks.get(&cell).map_or(0, |marks| count(marks.reached | marks.shown));
        }
        let m2 = |count: u64| area.unsigned_area() * count as f64 / samples.max(1) as f64;
        [self.earlier_m2[0] + m2(reached), self.earlier_m2[1] + m2(shown)]
    }

    /// Every weed and crop plant that was sown in the area, removed or not.
    pub fn plants_in<'a>(&'a self, area: &'a MultiPolygon) -> impl Iterator<Item = Plant> + 'a {
        self.scored_in(area).map(|(plant, _)| plant).filter(|plant| plant.species != Species::Decoy)
    }

    /// Removed weeds are as they would have grown.
    pub(crate) fn scored_in<'a>(&'a self, area: &'a MultiPolygon) -> impl Iterator<Item = (Plant, Fate)> + 'a {
        cells_in(area).flat_map(move |(cell, contains)| {
            let fates = self.marks.get(&cell).into_iter().flat_map(|marks| marks.fates.iter().copied());
            let plants = self.plants(cell).into_iter().zip(fates.chain(std::iter::repeat(Fate::default())));
            plants.filter(move |(plant, _)| !plant.is_underground && contains(plant.root) && self.is_scored(plant))
        })
    }
}

impl Tally {
    fn count(&mut self, plant: &Plant, fate: Fate) {
        match plant.species {
            Species::Weed => self.count_weed(plant, fate),
            Species::Crop => self.count_crop(plant, fate),
            Species::Decoy => {}
        }
    }

    fn count_weed(&mut self, plant: &Plant, fate: Fate) {
        self.weeds_sown += 1;
        self.weeds_findable += u64::from(plant.is_findable());
        self.weeds_removed += u64::from(fate.hit);
        let survivors = &mut self.survivors;
        let causes = &mut self.survivor_causes;
        let (survivor, cause) = match fate {
            Fate { hit: true, .. } => return,
            Fate { spared: true, .. } => (&mut survivors.spared, &mut causes.spared),
            Fate { seen: false, .. } if !plant.is_findable() => (&mut survivors.unseen, &mut causes.unfindable),
            Fate { seen: false, .. } => (&mut survivors.unseen, &mut causes.overlooked),
            Fate { in_reach: false, .. } => (&mut survivors.out_of_reach, &mut causes.out_of_reach),
            Fate { cut_in_vain: true, .. } => (&mut survivors.missed, &mut causes.bad_cut),
            Fate { tried: true, .. } => (&mut survivors.missed, &mut causes.root_missed),
            _ => (&mut survivors.missed, &mut causes.not_tried),
        };
        *survivor += 1;
        *cause += 1;
    }

    fn count_crop(&mut self, plant: &Plant, fate: Fate) {
        self.crops += 1;
        self.crops_damaged += u64::from(fate.hit);
        self.crops_trodden += u64::from(fate.trodden);
        let harm = &mut self.crop_harm;
        *match fate {
            Fate { hit: false, trodden: false, .. } => return,
            Fate { hit: false, .. } => &mut harm.trodden,
            Fate { hit_unseen: true, .. } => &mut harm.unseen,
            _ if plant.appearance.always_seems_weed => &mut harm.taken_for_weed,
            Fate { hit_in_passing: true, .. } => &mut harm.in_passing,
            _ => &mut harm.cut_too_near,
        } += 1;
    }
}

#[cfg(test)]
mod tests {
    use geo::{Coord, Intersects, polygon};
    use weedpack_field::{Grid, Pose};

    use super::*;
    use crate::{Processing, Scenario, World, geometry::Workspace};

    #[test]
    fn counts_plants_at_their_density_and_only_inside() {
        let mut scenario = Scenario::new(World::Indoor, Processing::Onboard);
        scenario.crop.rows = true;
        let mut ground = Ground::new(&scenario, 3);
        let grid = Grid { origin: Coord::zero(), direction: Coord { x: 0.6, y: 0.8 }, width_m: 0.8 };
        ground.set_rows(&grid);
        let area = MultiPolygon(vec![polygon![(x: -20.0, y: -9.0), (x: 20.0, y: -9.0), (x: 3.0, y: 21.0)]]);
        let tally = ground.tally(&area);
        assert!((tally.weeds_sown as f64 / 600.0 - 30.3).abs() < 0.7);
        assert!((tally.crops as f64 / 600.0 - 1.0 / (0.8 * 0.15)).abs() < 0.1);
        assert_eq!(ground.plants_in(&area).count() as u64, tally.weeds_sown + tally.crops);
        assert!(ground.plants_in(&area).all(|plant| area.intersects(&plant.root)));
    }

    #[test]
    fn measures_reached_ground_once() {
        let scenario = Scenario::default();
        let mut ground = Ground::new(&scenario, 1);
        for step in (0..100).chain(0..100) {
            let stance = Pose { at: Coord { x: 0.0, y: 0.3 * f64::from(step) }, yaw: 1.5 };
            ground.mark_reached(stance, &Workspace::new(&scenario.tool, 0.0));
        }
        let area = geo::Rect::new((-1.0, -1.0), (1.0, 32.0)).to_polygon().into();
        assert!((ground.tally(&area).reached_m2 - 16.48).abs() < 0.15);
    }
}
