//! Builds the graph of ring roads, lanes and the steps between lanes.

use std::collections::BTreeMap;

use geo::{Area, Coord, LineString, MultiPolygon, Vector2DOps};

use crate::{
    Grid,
    offset::{Detail, smoothed},
};

/// A metre across crop rows counts as this many along them.
const ROW_CROSSING_COST: f64 = 6.0;
pub const FINEST_PITCH_M: f64 = 2.4;
/// Large fields get their lane nodes further apart, to stay near this many.
pub const NODE_BUDGET: f64 = 60_000.0;
const RING_TOLERANCE_M: f64 = 0.03;

#[derive(Debug, Default)]
pub struct Network {
    pub nodes: Vec<Coord>,
    /// For each node, its neighbours and the cost of walking there.
    pub links: Vec<Vec<(u32, f32)>>,
    /// The distance between nodes along a lane.
    pub pitch_m: f64,
}

/// The ground at least `distance_m` inside `walkable`, give or take [`RING_TOLERANCE_M`].
pub fn inside(walkable: &MultiPolygon, distance_m: f64) -> MultiPolygon {
    let detail = Detail::of(walkable, distance_m);
    let shrunk = detail.grow_with_chords(walkable, -distance_m - detail.error_m(distance_m), distance_m / 200.0);
    smoothed(&shrunk, RING_TOLERANCE_M)
}

/// The cost of a walk among the crop.
pub fn cost_among_rows(grid: &Grid, from: Coord, to: Coord) -> f64 {
    (grid.along(to) - grid.along(from)).abs() + ROW_CROSSING_COST * (grid.across(to) - grid.across(from)).abs()
}

impl Network {
    pub fn new(inside: &MultiPolygon, grid: &Grid) -> Network {
        let pitch_m = FINEST_PITCH_M.max(inside.unsigned_area() / grid.width_m / NODE_BUDGET);
        let mut network = Network { pitch_m, ..Network::default() };
        let mut lane_ends = BTreeMap::new();
        for ring in inside.iter().flat_map(|part| std::iter::once(part.exterior()).chain(part.interiors())) {
            network.add_ring(ring, grid, &mut lane_ends);
        }
        let mut lane_nodes = BTreeMap::new();
        for (lane, mut ends) in lane_ends {
            ends.sort_by(|a, b| network.along(grid, *a).total_cmp(&network.along(grid, *b)));
            for pair in ends.chunks_exact(2) {
                network.add_lane(grid, lane, [pair[0], pair[1]], &mut lane_nodes);
            }
        }
        network
    }

    /// Adds a node at each corner, wherever a lane meets the ring, and in between where those are far apart.
    fn add_ring(&mut self, ring: &LineString, grid: &Grid, lane_ends: &mut BTreeMap<i32, Vec<u32>>) {
        let first = self.nodes.len() as u32;
        for line in ring.lines() {
            let [from, to] = [line.start, line.end].map(|point| grid.across(point) / grid.width_m - 0.5);
            // Half open, so that a lane through a corner meets the ring an even number of times.
            let lanes = from.min(to).ceil() as i32..from.max(to).ceil() as i32;
            let pieces = (line.delta().magnitude() / FINEST_PITCH_M).ceil().max(1.0);
            let mut stops: Vec<(f64, Option<i32>)> =
                (0..pieces as usize).map(|piece| (piece as f64 / pieces, None)).collect();
            stops.extend(lanes.map(|lane| ((f64::from(lane) - from) / (to - from), Some(lane))));
            stops.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (share, lane) in stops {
                let node = self.add_node(line.start + line.delta() * share);
                if let Some(lane) = lane {
                    lane_ends.entry(lane).or_default().push(node);
                }
            }
        }
        let end = self.nodes.len() as u32;
        for node in first..end {
            self.link(node, if node + 1 == end { first } else { node + 1 }, 1.0);
        }
    }

    fn add_lane(&mut self, grid: &Grid, lane: i32, ends: [u32; 2], lane_nodes: &mut BTreeMap<(i32, i64), u32>) {
        let [from, to] = ends.map(|end| self.along(grid, end) / self.pitch_m);
        let mut previous = ends[0];
        for column in from.floor() as i64 + 1..to.ceil() as i64 {
            let node = self.add_node(grid.on_strip(lane, column as f64 * self.pitch_m));
            self.link(previous, node, 1.0);
            if let Some(&beside) = lane_nodes.get(&(lane - 1, column)) {
                self.link(beside, node, ROW_CROSSING_COST);
            }
            lane_nodes.insert((lane, column), node);
            previous = node;
        }
        self.link(previous, ends[1], 1.0);
    }

    fn along(&self, grid: &Grid, node: u32) -> f64 {
        grid.along(self.nodes[node as usize])
    }

    pub(super) fn add_node(&mut self, at: Coord) -> u32 {
        self.nodes.push(at);
        self.links.push(Vec::new());
        self.nodes.len() as u32 - 1
    }

    pub(super) fn link(&mut self, a: u32, b: u32, cost_per_m: f64) {
        let cost = ((self.nodes[a as usize] - self.nodes[b as usize]).magnitude() * cost_per_m) as f32;
        self.links[a as usize].push((b, cost));
        self.links[b as usize].push((a, cost));
    }
}
