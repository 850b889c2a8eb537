//! The plants, and what has happened to them.
//!
//! Plants are drawn anew from the source whenever they are needed, so memory grows only with the ground worked.

use std::{cell::RefCell, rc::Rc};

use geo::{Coord, Intersects, MultiPolygon, Rect};
use weedpack_field::{BlockLayout, Grid, Layout, Pose, distance};

use crate::{
    cell::{CELL_M, Cell, around, bounds, widened},
    chance::{Chance, Purpose},
    curved_rows::CurvedRows,
    geometry::Workspace,
    plant::Plant,
    scenario::Scenario,
    season::{Growth, Season},
    soil::Soil,
    sowing::{PlantSource, RandomPlants},
    surroundings::Surroundings,
};

pub type SharedGround = Rc<RefCell<Ground>>;
type CellMap<T> = rustc_hash::FxHashMap<Cell, T>;

/// Enough for the cells around hundreds of robots.
const CACHED_CELLS: usize = 8192;
/// How far an agent's record of a weed may be from the weed.
const RECORD_ERROR_M: f64 = 0.05;
/// A cut this near a weed's heart was a try at it.
const TRIED_M: f64 = 0.03;
/// Hardly any heart lies further from its root.
const MAX_LEAN_M: f64 = 0.15;
/// Points of a milled way are kept this far apart.
const MILLED_SPACING_M: f64 = 0.004;
/// No plant's leaves reach further from its root, in one pass outdoors and in a season.
const MAX_SPREAD_M: f64 = 0.16;
const MAX_SEASON_SPREAD_M: f64 = 0.25;
/// A weed that is taller when it is removed has already cost the crop.
const LATE_HEIGHT_M: f64 = 0.05;

/// In the metres of the frame that robots are put down in.
pub struct Ground {
    pub surroundings: Surroundings,
    sowing: Sowing,
    seed: u64,
    soil: Soil,
    /// The job's rows, and the width around each in which weeds count.
    band: Option<(Grid, f64)>,
    // Nothing depends on the order of either map, so that cannot spoil a replay.
    sown: CellMap<Vec<Plant>>,
    pub(crate) marks: CellMap<Marks>,
    /// What earlier passes reached, and reached or showed.
    pub(crate) earlier_m2: [f64; 2],
}

/// All that decides the plants of a cell.
struct Sowing {
    source: Box<dyn PlantSource>,
    /// It takes the place of `source`.
    growth: Option<Growth>,
    rows: Option<Grid>,
    /// Each has rows of its own, and no crop grows outside them. They overrule `rows`.
    blocks: Vec<SownBlock>,
    /// Without blocks, a robot that has been told of curves overrules `rows` with the last one.
    told_curve: Option<Option<CurvedRows>>,
}

struct SownBlock {
    ground: MultiPolygon,
    rows: SownRows,
}

enum SownRows {
    Straight(Grid),
    Curved(CurvedRows),
}

#[derive(Default)]
pub(crate) struct Marks {
    /// In the order of the cell's plants.
    pub fates: Vec<Fate>,
    /// A bit for each of the cell's sample points.
    pub reached: u64,
    /// Likewise, for those that a look on a walk has shown.
    pub shown: u64,
    cuts: Vec<Coord>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fate {
    pub seen: bool,
    pub in_reach: bool,
    pub spared: bool,
    /// A weed removed, or a crop plant damaged.
    pub hit: bool,
    /// The bit cut near its heart.
    pub tried: bool,
    /// The bit cut at its root, but too shallow, too deep or too briefly.
    pub cut_in_vain: bool,
    /// When the bit first damaged it, it had been in no look, and the tip was above the soil.
    pub hit_unseen: bool,
    pub hit_in_passing: bool,
    pub trodden: bool,
    /// In a season: the day on which the weed was removed.
    pub removed_on: f32,
    pub was_cut_late: bool,
}

impl Ground {
    pub fn new(scenario: &Scenario, seed: u64) -> Self {
        Ground::with_plants(Box::new(RandomPlants::new(scenario, seed)), scenario, seed)
    }

    pub fn with_plants(source: Box<dyn PlantSource>, scenario: &Scenario, seed: u64) -> Self {
        let soil = Soil::new(scenario, seed);
        Ground {
            surroundings: Surroundings::default(),
            sowing: Sowing { source, growth: None, rows: None, blocks: Vec::new(), told_curve: None },
            seed,
            soil,
            band: None,
            sown: CellMap::default(),
            marks: CellMap::default(),
            earlier_m2: [0.0; 2],
        }
    }

    /// Before any robot is put down. The workable ground gets the scenario's mean density of weeds.
    pub fn sow_season(&mut self, season: Season, scenario: &Scenario, layout: &Layout) {
        let (scenario, area) = (scenario.drawn(self.seed).0, &layout.workable);
        self.set_rows(&layout.blocks[0].rows);
        self.sowing.growth = scenario.outdoor.map(|outdoor| Growth::new(season, &scenario, outdoor, self.seed, area));
    }

    /// Lets the plants of a season grow until this day.
    pub fn grow_to(&mut self, day: f64) {
        if let Some(growth) = self.sowing.growth.as_mut().filter(|growth| growth.day != day) {
            growth.day = day;
            self.sown.clear();
        }
    }

    /// How far from its root a plant's leaves may reach.
    pub(crate) fn spread_m(&self) -> f64 {
        match self.sowing.growth {
            _ if self.soil.is_flat() => 0.0,
            None => MAX_SPREAD_M,
            Some(_) => MAX_SEASON_SPREAD_M,
        }
    }

    pub fn soil(&self) -> &Soil {
        &self.soil
    }

    pub fn shared(self) -> SharedGround {
        Rc::new(RefCell::new(self))
    }

    pub fn rows(&self) -> Option<Grid> {
        self.sowing.rows
    }

    /// Takes the grid whose edges are a job's crop rows.
    pub fn set_rows(&mut self, grid: &Grid) {
        // Other rows mean another sowing, so all that has happened to the plants is forgotten. A season is sown once.
        let Sowing { rows, blocks, growth, told_curve, .. } = &mut self.sowing;
        if *rows != Some(*grid) && blocks.is_empty() && told_curve.is_none() && (growth.is_none() || rows.is_none()) {
            *rows = Some(*grid);
            self.sown.clear();
            self.marks.clear();
        }
    }

    /// A world that has no layout learns of curves from its robot's errands, and sows anew along each. `None` ends that.
    pub(crate) fn tell_of_curves(&mut self, curve: Option<Option<CurvedRows>>) {
        let is_new_curve = matches!(curve, Some(Some(_)));
        if self.sowing.blocks.is_empty() && (is_new_curve || curve.is_some() != self.sowing.told_curve.is_some()) {
            self.sowing.told_curve = curve;
            self.sown.clear();
            self.marks.clear();
        }
    }

    /// For blocks and for curves, before any robot is put down. It takes only the lines that the drill has followed.
    pub fn sow_blocks(&mut self, layout: &Layout) {
        let sown = |block: &BlockLayout| {
            let curved = block.guide().map(|guide| CurvedRows::new(&guide.lines, guide.row_m, block.rows.width_m));
            SownBlock {
                ground: block.ground.clone(),
                rows: curved.map_or(SownRows::Straight(block.rows), SownRows::Curved),
            }
        };
        self.sowing.blocks = layout.blocks.iter().map(sown).collect();
    }

    /// From now on only the weeds in a band around each true row are scored and traced.
    pub fn score_only_band(&mut self, rows: Grid, band_m: f64) {
        self.band = Some((rows, band_m));
    }

    pub(crate) fn is_scored(&self, plant: &Plant) -> bool {
        let Some((rows, band_m)) = self.band.filter(|_| plant.is_weed()) else { return true };
        let Sowing { source, blocks, .. } = &self.sowing;
        let rows = match blocks.iter().find(|block| block.ground.intersects(&plant.root)).map(|block| &block.rows) {
            Some(SownRows::Curved(rows)) => {
                return rows.beside_row_m(plant.root, source.row_offset_m(plant.root)).abs() <= band_m / 2.0;
            }
            Some(&SownRows::Straight(own)) => own,
            None => rows,
        };
        let along = rows.along(plant.root);
        let across = rows.across(plant.root);
        let nearest = ((across - source.row_offset_m(plant.root)) / rows.width_m).round() * rows.width_m;
        (across - nearest - source.row_offset_m(rows.point(along, nearest))).abs() <= band_m / 2.0
    }

    /// All that was sown within this box, decoys too.
    pub fn sown_in(&self, area: Rect) -> Vec<Plant> {
        Cell::covering(area).flat_map(|cell| self.plants(cell)).filter(|plant| area.intersects(&plant.root)).collect()
    }

    /// Where the bit has milled the soil within this box, and a little beyond.
    pub fn cuts_in(&self, area: Rect) -> Vec<Coord> {
        Cell::covering(area).filter_map(|cell| self.marks.get(&cell)).flat_map(|marks| &marks.cuts).copied().collect()
    }

    /// The roots of the weeds that were removed within this box, and a little beyond.
    pub fn removed_in(&mut self, area: Rect) -> Vec<Coord> {
        let mut roots = Vec::new();
        self.visit(area, |plant, fate| roots.extend((fate.hit && plant.is_weed()).then_some(plant.root)));
        roots
    }

    /// Takes an agent's word that it left the weed here because crop is near.
    pub fn mark_spared(&mut self, at: Coord) {
        let mut nearest = RECORD_ERROR_M;
        let area = around(at, RECORD_ERROR_M + MAX_LEAN_M);
        let is_candidate =
            |plant: &Plant, fate: &Fate| !plant.is_crop() && !plant.is_underground && !fate.hit && !fate.spared;
        let off = |plant: &Plant| distance(plant.root + plant.leaves.lean, at);
        self.visit(area, |plant, fate| {
            if is_candidate(plant, fate) {
                nearest = nearest.min(off(plant));
            }
        });
        self.visit(area, |plant, fate| fate.spared |= is_candidate(plant, fate) && off(plant) == nearest);
    }

    pub(crate) fn note_milled(&mut self, at: Coord) {
        let cuts = &mut self.marks.entry(Cell::of(at)).or_default().cuts;
        if cuts.last().is_none_or(|&last| distance(last, at) >= MILLED_SPACING_M) {
            cuts.push(at);
        }
    }

    /// The bit cuts along `way`. If it `removes`, all within its radius goes, and `on_removed` gets each weed's root.
    pub(crate) fn cut(&mut self, way: [Coord; 2], radius_m: f64, removes: bool, mut on_removed: impl FnMut(Coord)) {
        // Every try begins with a rest.
        let reach_m = if way[0] == way[1] { TRIED_M + MAX_LEAN_M } else { radius_m };
        let area = widened(Rect::new(way[0], way[1]), reach_m);
        let growth = self.sowing.growth.as_ref();
        let (day, max_height_m) = growth.map_or((0.0, f64::INFINITY), |it| (it.day, it.max_cut_height_m()));
        self.visit(area, |plant, fate| {
            if plant.is_crop() || plant.is_underground || fate.hit || !area.intersects(&plant.root) {
                return;
            }
            let is_at_root = distance_to_way(plant.root, way) < radius_m;
            fate.tried |= is_at_root || distance(plant.root + plant.leaves.lean, way[1]) < TRIED_M;
            fate.cut_in_vain |= is_at_root;
            fate.hit = is_at_root && removes && plant.leaves.height_m <= max_height_m;
            if fate.hit && plant.is_weed() {
                (fate.removed_on, fate.was_cut_late) = (day as f32, plant.leaves.height_m > LATE_HEIGHT_M);
                on_removed(plant.root);
            }
        });
    }

    /// Damages the crop within `radius_m` of the bit's `way`. `reaches` is given a plant's height, and the z of its top.
    pub(crate) fn damage_crop(
        &mut self,
        way: [Coord; 2],
        radius_m: f64,
        reaches: impl Fn([f64; 2]) -> bool,
        in_soil: bool,
    ) {
        self.visit_on_soil(widened(Rect::new(way[0], way[1]), radius_m), |plant, fate, soil| {
            let height_m = plant.leaves.height_m;
            let is_near = plant.is_crop() && !fate.hit && distance_to_way(plant.root, way) < radius_m;
            if is_near && reaches([height_m, soil.height_at(plant.root) + height_m]) {
                *fate = Fate { hit: true, hit_unseen: !fate.seen, hit_in_passing: !in_soil, ..*fate };
            }
        });
    }

    pub(crate) fn tread(&mut self, foot: Coord, radius_m: f64) {
        self.visit(around(foot, radius_m), |plant, fate| fate.trodden |= distance(plant.root, foot) < radius_m);
    }

    /// Notes what a worked stance could reach.
    pub(crate) fn mark_reached(&mut self, stance: Pose, workspace: &Workspace) {
        let (sin, cos) = stance.yaw.sin_cos();
        let reaches = |point: Coord| {
            let Coord { x, y } = point - stance.at;
            workspace.contains(Coord { x: cos * x + sin * y, y: cos * y - sin * x })
        };
        let area = bounds(workspace.corners().map(|corner| stance.to_plane(corner)));
        self.visit(area, |plant, fate| fate.in_reach |= reaches(plant.root));
        for cell in Cell::covering(area) {
            let bits = self.samples(cell).enumerate().fold(0, |bits, (i, at)| bits | u64::from(reaches(at)) << i);
            self.marks.entry(cell).or_default().reached |= bits;
        }
    }

    /// Notes the ground within `area` that a look on a walk `shows`, given each point with the soil's height there.
    pub(crate) fn mark_shown(&mut self, area: Rect, shows: impl Fn(Coord, f64) -> bool) {
        for cell in Cell::covering(area) {
            let known = self.marks.get(&cell).map_or(0, |marks| marks.shown);
            let open = self.samples(cell).enumerate().filter(|&(i, at)| known >> i & 1 == 0 && area.intersects(&at));
            let bits = open.fold(0, |bits, (i, at)| bits | u64::from(shows(at, self.soil.height_at(at))) << i);
            self.marks.entry(cell).or_default().shown |= bits;
        }
    }

    /// Whether a look on a walk has shown the sample nearest to this point.
    pub(crate) fn was_shown(&self, point: Coord) -> bool {
        let cell = Cell::of(point);
        let nearest =
            self.samples(cell).enumerate().min_by(|a, b| distance(a.1, point).total_cmp(&distance(b.1, point)));
        self.marks.get(&cell).zip(nearest).is_some_and(|(marks, (index, _))| marks.shown >> index & 1 == 1)
    }

    /// Visits every plant in the cells that this box touches.
    pub(crate) fn visit(&mut self, area: Rect, mut visitor: impl FnMut(&Plant, &mut Fate)) {
        self.visit_on_soil(area, |plant, fate, _| visitor(plant, fate));
    }

    fn visit_on_soil(&mut self, area: Rect, mut visitor: impl FnMut(&Plant, &mut Fate, &Soil)) {
        if self.sown.len() > CACHED_CELLS {
            self.sown.clear();
        }
        for cell in Cell::covering(area) {
            let fates = &mut self.marks.entry(cell).or_default().fates;
            let plants = self.sown.entry(cell).or_insert_with(|| self.sowing.plants_after(cell, fates));
            fates.resize(plants.len(), Fate::default());
            for (plant, fate) in plants.iter().zip(fates) {
                visitor(plant, fate, &self.soil);
            }
        }
    }

    pub(crate) fn plants(&self, cell: Cell) -> Vec<Plant> {
        self.sowing.plants(cell, None)
    }

    /// 64 points that measure area: a lattice, shifted at random in each cell so that it cannot line up with stances.
    pub(crate) fn samples(&self, cell: Cell) -> impl Iterator<Item = Coord> + use<> {
        let mut chance = Chance::new(self.seed, Purpose::Samples, [cell.0.into(), cell.1.into()]);
        let spacing = CELL_M / 8.0;
        let first = cell.rect().min() + Coord { x: chance.uniform(), y: chance.uniform() } * spacing;
        (0..64).map(move |i| first + Coord { x: f64::from(i % 8), y: f64::from(i / 8) } * spacing)
    }
}

impl Sowing {
    /// As they would be had no robot come, on an earlier `day` or else now.
    fn plants(&self, cell: Cell, day: Option<f64>) -> Vec<Plant> {
        let sow = |rows: Option<&Grid>| match &self.growth {
            Some(growth) => growth.plants(cell.rect(), rows, day.unwrap_or(growth.day)),
            None => self.source.plants(cell.rect(), rows),
        };
        let mut plants = sow(self.rows.as_ref());
        plants.retain(|plant| (self.blocks.is_empty() && self.told_curve.is_none()) || !plant.is_crop());
        let along = |curve: &CurvedRows| curve.crop(cell.rect(), |tangent| sow(Some(tangent)));
        plants.extend(self.told_curve.iter().flatten().flat_map(along));
        for SownBlock { ground, rows } in self.blocks.iter().filter(|block| block.ground.intersects(&cell.rect())) {
            let sown = match rows {
                SownRows::Straight(rows) => sow(Some(rows)),
                SownRows::Curved(curve) => along(curve),
            };
            plants.extend(sown.into_iter().filter(|plant| plant.is_crop() && ground.intersects(&plant.root)));
        }
        self.growth.iter().for_each(|growth| growth.shade(&mut plants));
        plants.retain(|plant| Cell::of(plant.root) == cell);
        plants.shrink_to_fit();
        plants
    }

    /// A weed that was removed has not grown since, and after some days nothing is left of it.
    fn plants_after(&self, cell: Cell, fates: &[Fate]) -> Vec<Plant> {
        let mut plants = self.plants(cell, None);
        let Some(growth) = &self.growth else { return plants };
        let mut earlier: Option<(f32, Vec<Plant>)> = None;
        for (index, (plant, fate)) in plants.iter_mut().zip(fates).enumerate() {
            if fate.hit && plant.is_weed() && growth.still_lies(fate.removed_on.into()) {
                earlier.take_if(|(day, _)| *day != fate.removed_on);
                let day = fate.removed_on;
                *plant = earlier.get_or_insert_with(|| (day, self.plants(cell, Some(day.into())))).1[index];
            } else if fate.hit && plant.is_weed() {
                plant.lying = None;
            }
        }
        plants
    }
}

fn distance_to_way(point: Coord, [from, to]: [Coord; 2]) -> f64 {
    let way = to - from;
    let off = point - from;
    let share = ((off.x * way.x + off.y * way.y) / (way.x * way.x + way.y * way.y).max(1e-18)).clamp(0.0, 1.0);
    distance(point, from + way * share)
}
