//! The network with the field's edge, and how a point gets onto it.

use geo::{Area, Closest, ClosestPoint, Coord, Line, LineString, MultiPolygon, Point, Vector2DOps};
use rstar::{AABB, Envelope, PointDistance, RTree, SelectionFunction, primitives::GeomWithData};

use super::{
    clearance::keeps_off,
    network::{self, Network},
};
use crate::Grid;

/// The ring road lies this much further from the edge than it must, for the corners that it cuts.
const RING_SPARE_M: f64 = 0.07;
/// A route joins the network at most this far to its side.
const JOIN_ACROSS_M: f64 = 2.5;

#[derive(Debug)]
pub struct Roads {
    pub(super) grid: Grid,
    clearance_m: f64,
    edge: RTree<GeomWithData<rstar::primitives::Line<[f64; 2]>, Line>>,
    /// One polygon for each part of the field that cannot be walked to from the others.
    parts: MultiPolygon,
    pub(super) network: Network,
    nodes: RTree<GeomWithData<[f64; 2], u32>>,
}

impl Roads {
    /// Every route keeps `clearance_m` from the edge of `walkable`.
    pub fn new(walkable: &MultiPolygon, grid: Grid, clearance_m: f64) -> Roads {
        let rings = walkable.iter().flat_map(|part| std::iter::once(part.exterior()).chain(part.interiors()));
        let edge = rings.flat_map(LineString::lines).filter(|line| line.start != line.end);
        let edge =
            edge.map(|line| GeomWithData::new(rstar::primitives::Line::new(line.start.into(), line.end.into()), line));
        let parts = network::inside(walkable, clearance_m + RING_SPARE_M);
        let network = Network::new(&parts, &grid);
        let nodes = network.nodes.iter().zip(0..).map(|(&at, node)| GeomWithData::new(at.into(), node)).collect();
        Roads {
            grid,
            clearance_m,
            edge: RTree::bulk_load(edge.collect()),
            parts,
            network,
            nodes: RTree::bulk_load(nodes),
        }
    }

    /// Whether a robot can walk from `point` onto the network.
    pub fn contains(&self, point: Coord) -> bool {
        self.ways_on(point).next().is_some()
    }

    /// Whether a route may end at `point`.
    pub fn has_room_at(&self, point: Coord) -> bool {
        self.ways_off(point).next().is_some()
    }

    /// Up to `count` places on the headland, `spacing_m` apart, from the one nearest to `near` outwards.
    /// They lie in the field's largest part, or in the part nearest to `near` if `any_part`.
    pub fn headland_spots(&self, near: Coord, any_part: bool, spacing_m: f64, count: usize) -> Vec<Coord> {
        let distance = |ring: &LineString| match ring.closest_point(&Point(near)) {
            Closest::Intersection(point) | Closest::SinglePoint(point) => (point.0 - near).magnitude(),
            Closest::Indeterminate => f64::INFINITY,
        };
        let rank = |part: &geo::Polygon| if any_part { distance(part.exterior()) } else { -part.unsigned_area() };
        let Some(part) = self.parts.iter().min_by(|a, b| rank(a).total_cmp(&rank(b))) else { return Vec::new() };
        let every_decimetre = |line: Line| {
            let steps = (line.delta().magnitude() / 0.1).ceil().max(1.0);
            (0..steps as usize).map(move |step| line.start + line.delta() * (step as f64 / steps))
        };
        let mut candidates: Vec<Coord> = part.exterior().lines().flat_map(every_decimetre).collect();
        candidates.sort_by(|a, b| (*a - near).magnitude_squared().total_cmp(&(*b - near).magnitude_squared()));
        let mut spots: Vec<Coord> = Vec::new();
        for candidate in candidates {
            if spots.len() == count {
                break;
            }
            if spots.iter().rev().all(|&spot| (spot - candidate).magnitude() >= spacing_m) {
                spots.push(candidate);
            }
        }
        spots
    }

    /// A robot that stands too near the edge may still walk away from it.
    pub(super) fn stays_inside(&self, line: Line) -> bool {
        let mut near = self.edge.locate_in_envelope_intersecting(around(line, self.clearance_m));
        near.all(|edge| keeps_off(line, edge.data, self.clearance_m))
    }

    pub(super) fn nodes_near(&self, point: Coord) -> impl Iterator<Item = u32> {
        let near = Near { grid: self.grid, point, radius_m: self.network.pitch_m + JOIN_ACROSS_M };
        self.nodes.locate_with_selection_function(near).map(|node| node.data)
    }

    pub(super) fn ways_on(&self, from: Coord) -> impl Iterator<Item = u32> {
        self.nodes_near(from).filter(move |&node| self.stays_inside(Line::new(from, self.at(node))))
    }

    pub(super) fn ways_off(&self, to: Coord) -> impl Iterator<Item = u32> {
        self.nodes_near(to).filter(move |&node| self.stays_inside(Line::new(self.at(node), to)))
    }

    pub(super) fn at(&self, node: u32) -> Coord {
        self.network.nodes[node as usize]
    }
}

/// Within a radius, which in a large field is long, but only in the lanes beside the point.
struct Near {
    grid: Grid,
    point: Coord,
    radius_m: f64,
}

impl SelectionFunction<GeomWithData<[f64; 2], u32>> for Near {
    fn should_unpack_parent(&self, bounds: &AABB<[f64; 2]>) -> bool {
        let half = Coord::from(bounds.upper()) - bounds.center().into();
        let along = self.grid.direction;
        let beside_m = (self.grid.across(bounds.center().into()) - self.grid.across(self.point)).abs();
        beside_m <= JOIN_ACROSS_M + half.x * along.y.abs() + half.y * along.x.abs() + 1e-6
            && bounds.distance_2(&self.point.into()) <= self.radius_m * self.radius_m
    }

    fn should_unpack_leaf(&self, node: &GeomWithData<[f64; 2], u32>) -> bool {
        node.distance_2(&self.point.into()) <= self.radius_m * self.radius_m
            && (self.grid.across((*node.geom()).into()) - self.grid.across(self.point)).abs() <= JOIN_ACROSS_M
    }
}

/// The box that holds everything within `radius` of `line`.
pub fn around(line: Line, radius: f64) -> AABB<[f64; 2]> {
    let start = line.start;
    let end = line.end;
    AABB::from_corners(
        [start.x.min(end.x) - radius, start.y.min(end.y) - radius],
        [start.x.max(end.x) + radius, start.y.max(end.y) + radius],
    )
}
