//! The ground that one pass's robots walk on: its edges, its roads and its depots.

use std::sync::Arc;

use geo::{Coord, Intersects, Line, Polygon, Rect};
use weedpack_field::{
    LonLat, Span,
    roads::{Roads, around, clearance::distance_between},
};

use super::{Job, depot::Depot};
use crate::{Disc, state::farm::is_on_this_side};

impl Job {
    pub fn roads(&self) -> &Roads {
        &self.terrain.roads
    }

    pub fn roads_for(&self, disc: Disc) -> &Roads {
        self.terrain.roads_for(&self.layout, disc)
    }

    /// Of the walkable ground.
    pub fn edges_near(&self, line: Line, range_m: f64) -> impl Iterator<Item = Line> {
        let edges = self.terrain.edges.locate_in_envelope_intersecting(around(line, range_m));
        edges.map(|edge| Line::new(edge.from, edge.to)).filter(move |&edge| distance_between(line, edge) < range_m)
    }

    pub fn main_depot(&self) -> &Depot {
        &self.depots[0]
    }

    /// A larger robot has its own places at each depot, further from the edge and from each other.
    pub fn depots_for(&self, disc: Disc) -> &[Arc<Depot>] {
        let beside = |usual: &Arc<Depot>| {
            usual
                .places()
                .first()
                .map_or(usual.clone(), |&at| Arc::new(Depot::new(self.roads_for(disc), disc, at, true)))
        };
        let lay_out = || self.depots.iter().map(beside).collect();
        disc.larger_index().map_or(&self.depots, |size| self.larger_depots[size].get_or_init(lay_out))
    }

    pub(super) fn planned_depot(&self) -> Arc<Depot> {
        let chosen = self.plan.spec.depot.position;
        let near = self.layout.frame.to_metres(chosen.unwrap_or_else(|| self.plan.spec.field.first_point()));
        Arc::new(Depot::new(&self.terrain.roads, Disc::USUAL, near, chosen.is_some()))
    }

    /// To where the plan now has it. The old one stays for robots that cannot walk to the new.
    pub(super) fn move_depot(&mut self) {
        self.add_depot(self.planned_depot());
        let newest = self.depots.len() - 1;
        self.depots.swap(0, newest);
        let old = self.depots[newest].places().first().copied();
        if old.is_none_or(|old| self.depots[0].way_back_m(&self.terrain.roads, old).is_some()) {
            self.depots.pop();
        }
    }

    pub fn overlaps(&self, other: &Job) -> bool {
        let is_near = self.farm == other.farm && other.terrain.bounds.is_some_and(|bounds| self.is_near(bounds));
        self.field() == other.field() || (is_near && self.plan.spec.field.overlaps(&other.plan.spec.field))
    }

    /// For a robot that was found where it cannot walk to any depot.
    pub fn add_outpost(&mut self, at: Coord) {
        self.edit().outposts.push(at);
        self.add_depot(Arc::new(Depot::new(&self.terrain.roads, Disc::USUAL, at, true)));
    }

    pub(super) fn add_depot(&mut self, depot: Arc<Depot>) {
        let middle = |strip: i32, span: Span| self.layout.on_strip(strip, span.from.midpoint(span.to));
        self.coverage.open_up(|strip, span| depot.way_back_m(&self.terrain.roads, middle(strip, span)).is_some());
        self.depots.push(depot);
        self.larger_depots = Default::default();
    }

    /// The depot that can be walked to from `point`, and how far that is.
    pub fn depot_of(&self, disc: Disc, point: Coord) -> Option<(&Arc<Depot>, f64)> {
        self.depots_for(disc).iter().find_map(|depot| Some((depot, depot.way_back_m(self.roads_for(disc), point)?)))
    }

    /// Whether `area` touches the box around its walkable ground.
    pub fn is_near(&self, area: Rect) -> bool {
        self.terrain.bounds.is_some_and(|bounds| bounds.intersects(&area))
    }

    /// An outline in the job's frame, if it touches the ground that its robots may walk on.
    pub fn area_on_its_ground(&self, outline: &[LonLat]) -> Option<Polygon> {
        let frame = &self.layout.frame;
        let area = Polygon::new(outline.iter().map(|&corner| frame.to_metres(corner)).collect(), Vec::new());
        let is_near = outline.iter().all(|&corner| is_on_this_side(frame, corner));
        (is_near && self.layout.walkable.intersects(&area)).then_some(area)
    }

    /// Sets up the depots of the plan and of the record.
    pub(super) fn place_depots(&mut self, planned: Option<Arc<Depot>>) {
        self.depots.clear();
        self.add_depot(planned.unwrap_or_else(|| self.planned_depot()));
        for outpost in self.record.outposts.clone() {
            self.add_depot(Arc::new(Depot::new(&self.terrain.roads, Disc::USUAL, outpost, true)));
        }
    }

    pub fn has_outpost_at(&self, at: Coord) -> bool {
        self.record.outposts.contains(&at)
    }
}
