//! The network with the field's edge, and how a point gets onto it.

use geo::{Area, Closest, ClosestPoint, Coord, Line, LineString, MultiPolygon, Point, Vector2DOps};
use rstar::{AABB, Envelope, PointDistance, RTree, SelectionFunction, primitives::GeomWithData};

use super::{
    among_curves::cost_among_curves,
    clearance::{around, keeps_off},
    network::{self, Network, cost_among_rows},
};
use crate::{Grid, Layout};

/// The ring road lies this much further from the edge than it must, for the corners that it cuts.
const RING_SPARE_M: f64 = 0.07;
/// A route joins the network at most this far to its side.
const JOIN_ACROSS_M: f64 = 2.5;
const JOIN_CURVES_M: f64 = 3.5;

#[derive(Debug)]
pub struct Roads {
    rows: Rows,
    clearance_m: f64,
    edge: RTree<GeomWithData<rstar::primitives::Line<[f64; 2]>, Line>>,
    /// One polygon for each part of the field that cannot be walked to from the others.
    parts: MultiPolygon,
    pub(super) network: Network,
    nodes: RTree<GeomWithData<[f64; 2], u32>>,
}

/// What the lanes run along.
#[derive(Debug)]
enum Rows {
    Straight(Grid),
    Curved(Box<Layout>),
}

impl Roads {
    /// Every route keeps `clearance_m` from the edge of the walkable ground.
    pub fn new(layout: &Layout, clearance_m: f64) -> Roads {
        let walkable = &layout.walkable;
        let rings = walkable.iter().flat_map(|part| std::iter::once(part.exterior()).chain(part.interiors()));
        let edge = rings.flat_map(LineString::lines).filter(|line| line.start != line.end);
        let edge =
            edge.map(|line| GeomWithData::new(rstar::primitives::Line::new(line.start.into(), line.end.into()), line));
        let parts = network::inside(walkable, clearance_m + RING_SPARE_M);
        let rows =
            if layout.has_curves() { Rows::Curved(layout.clone().into()) } else { Rows::Straight(layout.main_grid()) };
        let edge = RTree::bulk_load(edge.collect());
        let mut roads = Roads { rows, clearance_m, edge, parts, network: Network::default(), nodes: RTree::new() };
        roads.network = match &roads.rows {
            Rows::Straight(grid) => Network::new(&roads.parts, grid),
            Rows::Curved(layout) => Network::among_curves(layout, &roads.parts, |walk| roads.stays_inside(walk)),
        };
        let nodes = roads.network.nodes.iter().zip(0..).map(|(&at, node)| GeomWithData::new(at.into(), node));
        Roads { nodes: RTree::bulk_load(nodes.collect()), ..roads }
    }

    /// Of a short walk that is on no road.
    pub(super) fn cost_off_road(&self, from: Coord, to: Coord) -> f64 {
        match &self.rows {
            Rows::Straight(grid) => cost_among_rows(grid, from, to),
            Rows::Curved(layout) => cost_among_curves(layout, from, to),
        }
    }

    pub(super) fn straight_grid(&self) -> Option<Grid> {
        if let Rows::Straight(grid) = self.rows { Some(grid) } else { None }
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
        // A longer walk would cut across a bend.
        let radius_m =
            if self.straight_grid().is_some() { self.network.pitch_m + JOIN_ACROSS_M } else { JOIN_CURVES_M };
        let near = Near { grid: self.straight_grid(), point, radius_m };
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
    grid: Option<Grid>,
    point: Coord,
    radius_m: f64,
}

impl SelectionFunction<GeomWithData<[f64; 2], u32>> for Near {
    fn should_unpack_parent(&self, bounds: &AABB<[f64; 2]>) -> bool {
        let half = Coord::from(bounds.upper()) - bounds.center().into();
        let is_beside = |grid: Grid| {
            let beside_m = (grid.across(bounds.center().into()) - grid.across(self.point)).abs();
            beside_m <= JOIN_ACROSS_M + half.x * grid.direction.y.abs() + half.y * grid.direction.x.abs() + 1e-6
        };
        self.grid.is_none_or(is_beside) && bounds.distance_2(&self.point.into()) <= self.radius_m * self.radius_m
    }

    fn should_unpack_leaf(&self, node: &GeomWithData<[f64; 2], u32>) -> bool {
        node.distance_2(&self.point.into()) <= self.radius_m * self.radius_m
            && self.grid.is_none_or(|grid| {
                (grid.across((*node.geom()).into()) - grid.across(self.point)).abs() <= JOIN_ACROSS_M
            })
    }
}
