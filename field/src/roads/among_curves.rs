//! Builds the network of a field with curved rows, whose lanes share no grid.

use geo::{Area, BooleanOps, BoundingRect, Contains, Coord, Line, MultiPolygon, indexed::IntervalTreeMultiPolygon};
use rstar::{RTree, primitives::GeomWithData};

use super::network::{FINEST_PITCH_M, NODE_BUDGET, Network, cost_among_rows};
use crate::{Layout, Span, distance, polyline::simplified};

/// A large field gets a lane on only one of so many strips, since a curved one needs its nodes.
const MAX_STRIPS_PER_LANE: f64 = 5.0;
const LANE_TOLERANCE_M: f64 = 0.012;
/// A lane goes on to where a robot stands to begin its strip.
const LEAD_M: f64 = 0.7;
/// Ground that is further from every node gets one of its own.
const FILL_M: f64 = 1.5;
/// Each node is linked to the nearest in each of so many directions.
const DIRECTIONS: usize = 4;

type Nodes = RTree<GeomWithData<[f64; 2], u32>>;

impl Network {
    /// `is_clear` says whether a walk keeps off the field's edge.
    pub fn among_curves(layout: &Layout, inside: &MultiPolygon, is_clear: impl Fn(Line) -> bool) -> Network {
        let mut network = Network { pitch_m: FINEST_PITCH_M, ..Network::default() };
        let room = IntervalTreeMultiPolygon::new(inside);
        let width_m = layout.widest_strip_m();
        let every =
            (inside.unsigned_area() / width_m / FINEST_PITCH_M / NODE_BUDGET).ceil().clamp(1.0, MAX_STRIPS_PER_LANE);
        for ring in inside.iter().flat_map(|part| part.rings()) {
            let nodes = network.add_way(&ring.0, |_| true, |_| true);
            nodes.first().zip(nodes.last()).into_iter().for_each(|(&first, &last)| network.link(first, last, 1.0));
        }
        for lane in layout.lanes(every as i32, LEAD_M) {
            network.add_way(&simplified(&lane, LANE_TOLERANCE_M), |point| room.contains(&point), &is_clear);
        }

        let mut nodes =
            Nodes::bulk_load(network.nodes.iter().zip(0..).map(|(&at, it)| GeomWithData::new(at.into(), it)).collect());
        let fill_m = FILL_M.max(every * width_m / 2.0 + FINEST_PITCH_M / 4.0);
        for point in lattice(inside, FILL_M).filter(|point| room.contains(point)) {
            if nodes.locate_within_distance(point.into(), fill_m * fill_m).next().is_none() {
                nodes.insert(GeomWithData::new(point.into(), network.add_node(point)));
            }
        }
        for node in 0..network.nodes.len() as u32 {
            network.link_around(node, &nodes, 2.0 * fill_m + FINEST_PITCH_M / 2.0, layout, &is_clear);
        }
        network
    }

    /// Returns its nodes.
    fn add_way(
        &mut self,
        corners: &[Coord],
        has_room: impl Fn(Coord) -> bool,
        is_clear: impl Fn(Line) -> bool,
    ) -> Vec<u32> {
        let between = corners.windows(2).flat_map(|ends| {
            let length_m = distance(ends[0], ends[1]);
            Span::between(0.0, length_m)
                .split(FINEST_PITCH_M)
                .map(move |part| ends[0] + (ends[1] - ends[0]) * (part.from / length_m))
        });
        let (mut nodes, mut previous) = (Vec::new(), None);
        for point in between.chain(corners.last().copied()) {
            let node = has_room(point).then(|| self.add_node(point));
            if let Some((from, to)) =
                previous.zip(node).filter(|&(from, _)| is_clear(Line::new(self.nodes[from as usize], point)))
            {
                self.link(from, to, 1.0);
            }
            nodes.extend(node);
            previous = node;
        }
        nodes
    }

    /// To the nearest node ahead, behind and on either side, as the rows run there.
    fn link_around(
        &mut self,
        node: u32,
        nodes: &Nodes,
        range_m: f64,
        layout: &Layout,
        is_clear: impl Fn(Line) -> bool,
    ) {
        let at = self.nodes[node as usize];
        let (_, rows) = layout.rows_near(at);
        let mut nearest = [None::<(f64, u32)>; DIRECTIONS];
        for other in nodes.locate_within_distance(at.into(), range_m * range_m).filter(|other| other.data != node) {
            let to = self.nodes[other.data as usize];
            let (ahead_m, left_m) = (rows.along(to) - rows.along(at), rows.across(to) - rows.across(at));
            let is_aside = left_m.abs() > (0.3 * ahead_m.abs()).max(0.05);
            let best = &mut nearest[if is_aside { usize::from(left_m > 0.0) } else { 2 + usize::from(ahead_m > 0.0) }];
            let found = (distance(at, to), other.data);
            *best = Some(best.filter(|best| *best < found).unwrap_or(found));
        }
        for (length_m, other) in nearest.into_iter().flatten() {
            let walk = Line::new(at, self.nodes[other as usize]);
            if self.links[node as usize].iter().all(|link| link.0 != other) && is_clear(walk) {
                let cost = cost_among_curves(layout, walk.start, walk.end);
                self.link(node, other, if length_m > 0.0 { cost / length_m } else { 1.0 });
            }
        }
    }
}

/// Of a short walk.
pub fn cost_among_curves(layout: &Layout, from: Coord, to: Coord) -> f64 {
    let among_crop = [from, to].into_iter().filter(|&end| layout.is_workable(end));
    among_crop.map(|end| cost_among_rows(&layout.rows_near(end).1, from, to)).fold(distance(from, to), f64::max)
}

fn lattice(area: &MultiPolygon, pitch_m: f64) -> impl Iterator<Item = Coord> {
    area.bounding_rect().into_iter().flat_map(move |bounds| {
        let steps = move |from: f64, to: f64| Span { from, to }.split(pitch_m).map(|part| part.from.midpoint(part.to));
        steps(bounds.min().y, bounds.max().y)
            .flat_map(move |y| steps(bounds.min().x, bounds.max().x).map(move |x| Coord { x, y }))
    })
}
