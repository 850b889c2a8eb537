//! The plants, and what has happened to them.
//!
//! Plants are drawn anew from the source whenever they are needed, so memory grows only with the ground worked.

use std::{cell::RefCell, rc::Rc};

use geo::{Coord, Rect};
use weedpack_agent::kinematics::Workspace;
use weedpack_field::{Grid, Pose, distance};

use crate::{
    chance::{Chance, Purpose},
    scenario::Scenario,
    sowing::{PlantSource, RandomPlants, Stem},
};

pub type SharedGround = Rc<RefCell<Ground>>;
type CellMap<T> = rustc_hash::FxHashMap<Cell, T>;

pub(crate) const CELL_M: f64 = 0.5;
/// Enough for the cells around hundreds of robots.
const CACHED_CELLS: usize = 8192;
/// How far an agent's record of a weed may be from the weed.
const RECORD_ERROR_M: f64 = 0.05;

/// In the metres of the frame that robots are put down in.
pub struct Ground {
    source: Box<dyn PlantSource>,
    seed: u64,
    rows: Option<Grid>,
    // Neither map is ever iterated, so their order cannot spoil a replay.
    sown: CellMap<Vec<Stem>>,
    pub(crate) marks: CellMap<Marks>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell(pub i32, pub i32);

#[derive(Default)]
pub(crate) struct Marks {
    /// In the order of the cell's plants.
    pub fates: Vec<Fate>,
    /// A bit for each of the cell's sample points.
    pub reached: u64,
    cuts: Vec<Coord>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fate {
    pub seen: bool,
    pub in_reach: bool,
    pub spared: bool,
    /// A weed removed, or a crop plant damaged.
    pub hit: bool,
}

impl Ground {
    pub fn new(scenario: &Scenario, seed: u64) -> Self {
        Ground::with_plants(Box::new(RandomPlants::new(scenario, seed)), seed)
    }

    pub fn with_plants(source: Box<dyn PlantSource>, seed: u64) -> Self {
        Ground { source, seed, rows: None, sown: CellMap::default(), marks: CellMap::default() }
    }

    pub fn shared(self) -> SharedGround {
        Rc::new(RefCell::new(self))
    }

    pub fn rows(&self) -> Option<Grid> {
        self.rows
    }

    /// Other rows mean another sowing, so all that has happened to the plants is forgotten.
    pub fn set_rows(&mut self, grid: &Grid) {
        if self.rows != Some(*grid) {
            self.rows = Some(*grid);
            self.sown.clear();
            self.marks.clear();
        }
    }

    /// Where the bit has milled the soil within this box, and a little beyond.
    pub fn cuts_in(&self, area: Rect) -> Vec<Coord> {
        Cell::covering(area).filter_map(|cell| self.marks.get(&cell)).flat_map(|marks| &marks.cuts).copied().collect()
    }

    /// Takes an agent's word that it left the weed here because crop is near.
    pub fn mark_spared(&mut self, at: Coord) {
        let mut nearest = RECORD_ERROR_M;
        let is_candidate = |stem: Stem, fate: &Fate| !stem.is_crop && !fate.hit && !fate.spared;
        self.visit(around(at, RECORD_ERROR_M), |stem, fate| {
            if is_candidate(stem, fate) {
                nearest = nearest.min(distance(stem.at, at));
            }
        });
        self.visit(around(at, RECORD_ERROR_M), |stem, fate| {
            fate.spared |= is_candidate(stem, fate) && distance(stem.at, at) == nearest;
        });
    }

    /// Removes the weeds within one radius, and damages the crop within the other.
    pub(crate) fn cut(&mut self, at: Coord, weed_radius_m: f64, crop_radius_m: f64) {
        self.marks.entry(Cell::of(at)).or_default().cuts.push(at);
        self.visit(around(at, weed_radius_m.max(crop_radius_m)), |stem, fate| {
            fate.hit |= distance(stem.at, at) < if stem.is_crop { crop_radius_m } else { weed_radius_m };
        });
    }

    /// Notes what a worked stance could reach.
    pub(crate) fn mark_reached(&mut self, stance: Pose, workspace: &Workspace) {
        let (sin, cos) = stance.yaw.sin_cos();
        let reaches = |point: Coord| {
            let Coord { x, y } = point - stance.at;
            workspace.contains(Coord { x: cos * x + sin * y, y: cos * y - sin * x })
        };
        let (near, far) = (workspace.point(workspace.near, workspace.half_width), workspace.point(workspace.far, 0.0));
        let corners = [(near.x, near.y), (near.x, -near.y), (far.x, near.y), (far.x, -near.y)];
        let area = bounds(corners.map(|corner| stance.to_plane(corner.into())));
        self.visit(area, |stem, fate| fate.in_reach |= reaches(stem.at));
        for cell in Cell::covering(area) {
            let bits = self.samples(cell).enumerate().fold(0, |bits, (i, at)| bits | u64::from(reaches(at)) << i);
            self.marks.entry(cell).or_default().reached |= bits;
        }
    }

    /// Visits every plant in the cells that this box touches.
    pub(crate) fn visit(&mut self, area: Rect, mut visitor: impl FnMut(Stem, &mut Fate)) {
        if self.sown.len() > CACHED_CELLS {
            self.sown.clear();
        }
        for cell in Cell::covering(area) {
            let stems = self.sown.entry(cell).or_insert_with(|| sow(&*self.source, cell, self.rows.as_ref()));
            let fates = &mut self.marks.entry(cell).or_default().fates;
            fates.resize(stems.len(), Fate::default());
            for (stem, fate) in stems.iter().zip(fates) {
                visitor(*stem, fate);
            }
        }
    }

    pub(crate) fn stems(&self, cell: Cell) -> Vec<Stem> {
        sow(&*self.source, cell, self.rows.as_ref())
    }

    /// 64 points that measure area: a lattice, shifted at random in each cell so that it cannot line up with stances.
    pub(crate) fn samples(&self, cell: Cell) -> impl Iterator<Item = Coord> + use<> {
        let mut chance = Chance::new(self.seed, Purpose::Samples, [cell.0.into(), cell.1.into()]);
        let spacing = CELL_M / 8.0;
        let first = cell.rect().min() + Coord { x: chance.uniform(), y: chance.uniform() } * spacing;
        (0..64).map(move |i| first + Coord { x: f64::from(i % 8), y: f64::from(i / 8) } * spacing)
    }
}

fn sow(source: &dyn PlantSource, cell: Cell, rows: Option<&Grid>) -> Vec<Stem> {
    let mut stems = source.plants(cell.rect(), rows);
    stems.retain(|stem| Cell::of(stem.at) == cell);
    stems
}

impl Cell {
    pub fn of(point: Coord) -> Cell {
        Cell((point.x / CELL_M).floor() as i32, (point.y / CELL_M).floor() as i32)
    }

    pub fn covering(area: Rect) -> impl Iterator<Item = Cell> {
        let (least, most) = (Cell::of(area.min()), Cell::of(area.max()));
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
    let half = Coord { x: radius, y: radius };
    Rect::new(centre - half, centre + half)
}

pub(crate) fn bounds(corners: [Coord; 4]) -> Rect {
    let fold = |pick: fn(f64, f64) -> f64| {
        corners.into_iter().fold(corners[0], |a, b| Coord { x: pick(a.x, b.x), y: pick(a.y, b.y) })
    };
    Rect::new(fold(f64::min), fold(f64::max))
}
