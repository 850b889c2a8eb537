//! A* over the network, with the caller's own obstacles, whose costs are evaluated lazily. With no single point as the
//! goal it is Dijkstra's algorithm.

use std::{cmp::Reverse, collections::BinaryHeap};

use geo::{Coord, Line, Vector2DOps};

use super::{clearance::distance_to, graph::Roads};

/// A robot stops at every corner, so a corner costs as much as this walk.
const CORNER_COST_M: f64 = 3.0;
/// A walk this short goes straight if it can.
const DIRECT_M: f64 = 3.5;
/// Corners this near a straight line are dropped from a route.
const SMOOTHING_M: f64 = 0.25;
/// Among curves a route must bend with its lane.
const CURVES_SMOOTHING_M: f64 = 0.02;
/// Where nodes are further apart than this, most that are near a point are behind some obstacle.
const LONG_PITCH_M: f64 = 25.0;
const START: u32 = u32::MAX;

/// The extra cost of a straight walk in metres, or `None` where it is barred.
pub type Toll<'a> = &'a dyn Fn(Line) -> Option<f64>;

#[derive(Clone, Copy)]
pub enum Goal<'a> {
    Point(Coord),
    /// The nearest place for which this holds.
    Anywhere(&'a dyn Fn(Coord) -> bool),
}

/// Everywhere that a search could get to.
#[derive(Debug)]
pub struct Reach {
    walked_m: Vec<f32>,
}

/// A step that the search may take. Its toll is asked only once it is the best, because most steps never are.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    estimate_mm: u64,
    cost_mm: u64,
    to: u32,
    from: u32,
    toll_paid: bool,
}

fn millimetres(metres: f64) -> u64 {
    (metres * 1000.0) as u64
}

impl Roads {
    /// The corners of the cheapest route, from `from` to the goal.
    pub fn route(&self, from: Coord, goal: Goal, toll: Toll) -> Result<Vec<Coord>, Reach> {
        if let Goal::Point(to) = goal {
            let direct = Line::new(from, to);
            let in_one_lane =
                self.straight_grid().is_some_and(|grid| (grid.across(to) - grid.across(from)).abs() < SMOOTHING_M);
            if (in_one_lane || direct.delta().magnitude() <= DIRECT_M)
                && self.stays_inside(direct)
                && toll(direct) == Some(0.0)
            {
                return Ok(vec![from, to]);
            }
        }
        let corners = self.search(from, goal, toll)?;
        let mut route = vec![from];
        self.smooth(&corners, toll, &mut route);
        Ok(route)
    }

    pub fn reach_from(&self, from: Coord) -> Reach {
        let everywhere = self.search(from, Goal::Anywhere(&|_| false), &|_| Some(0.0));
        everywhere.err().unwrap_or(Reach { walked_m: Vec::new() })
    }

    /// About how far the search had to walk to `point`, if it could get there.
    pub fn walk_m(&self, reach: &Reach, point: Coord, toll: Toll) -> Option<f64> {
        let walked_m = |node: u32| reach.walked_m.get(node as usize).copied().filter(|metres| metres.is_finite());
        let mut near: Vec<u32> = self.nodes_near(point).collect();
        if self.network.pitch_m > LONG_PITCH_M {
            near.sort_by_cached_key(|&node| millimetres((self.at(node) - point).magnitude_squared()));
        }
        near.into_iter().find_map(|node| {
            let last = Line::new(self.at(node), point);
            let walked_m = walked_m(node)?;
            (self.stays_inside(Line::new(point, last.start)) && toll(last).is_some())
                .then(|| f64::from(walked_m) + last.delta().magnitude())
        })
    }

    fn search(&self, start: Coord, goal: Goal, toll: Toll) -> Result<Vec<Coord>, Reach> {
        let end = self.network.nodes.len() as u32;
        let (target, exits) = match goal {
            Goal::Point(to) => (Some(to), self.ways_off(to).collect()),
            Goal::Anywhere(_) => (None, Vec::new()),
        };
        let at = |node: u32| {
            if node == START { start } else { target.filter(|_| node == end).unwrap_or_else(|| self.at(node)) }
        };
        let step = |from: u32, to: u32, cost_mm: u64| {
            let rest_mm = target.map_or(0, |target| millimetres((target - at(to)).magnitude_squared().sqrt()));
            Reverse(Step { estimate_mm: cost_mm + rest_mm, cost_mm, to, from, toll_paid: false })
        };
        let off_network = |from: u32, to: u32| millimetres(self.cost_off_road(at(from), at(to)));

        let mut came_from = vec![START; end as usize + 1];
        let mut walked_m = vec![f32::INFINITY; end as usize + 1];
        let mut open: BinaryHeap<_> =
            self.ways_on(start).map(|node| step(START, node, off_network(START, node))).collect();
        while let Some(Reverse(Step { estimate_mm, cost_mm, to: node, from, toll_paid })) = open.pop() {
            if walked_m[node as usize].is_finite() {
                continue;
            }
            let walk = Line::new(at(from), at(node));
            if !toll_paid {
                let Some(toll_mm) = toll(walk).map(millimetres) else { continue };
                if toll_mm > 0 {
                    let estimate_mm = estimate_mm + toll_mm;
                    let cost_mm = cost_mm + toll_mm;
                    open.push(Reverse(Step { estimate_mm, cost_mm, to: node, from, toll_paid: true }));
                    continue;
                }
            }
            came_from[node as usize] = from;
            let before_m = if from == START { 0.0 } else { walked_m[from as usize] };
            walked_m[node as usize] = before_m + walk.delta().magnitude_squared().sqrt() as f32;

            if node == end || matches!(goal, Goal::Anywhere(suits) if suits(walk.end)) {
                let back = std::iter::successors(Some(node), |&node| (node != START).then(|| came_from[node as usize]));
                let mut corners: Vec<Coord> = back.map(at).collect();
                corners.reverse();
                return Ok(corners);
            }
            let exit = exits.contains(&node).then(|| (end, off_network(node, end)));
            let links = self.network.links[node as usize].iter().map(|&(next, cost)| (next, millimetres(cost.into())));
            for (next, link_mm) in links.chain(exit).filter(|&(next, _)| !walked_m[next as usize].is_finite()) {
                let onward = at(next) - walk.end;
                let turns = walk.delta().wedge_product(onward).abs() > 0.5 * walk.delta().dot_product(onward) + 1e-9;
                open.push(step(node, next, cost_mm + link_mm + if turns { millimetres(CORNER_COST_M) } else { 0 }));
            }
        }
        Err(Reach { walked_m })
    }

    /// Appends all but the first of `corners`, less those that a straight walk can pass by (Douglas–Peucker).
    fn smooth(&self, corners: &[Coord], toll: Toll, route: &mut Vec<Coord>) {
        let [first, between @ .., last] = corners else { return };
        let chord = Line::new(*first, *last);
        let offsets = between.iter().map(|&corner| distance_to(chord, corner));
        let tolerance_m = if self.straight_grid().is_some() { SMOOTHING_M } else { CURVES_SMOOTHING_M };
        match offsets.zip(1..).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((offset, index)) if offset > tolerance_m || !self.stays_inside(chord) || toll(chord) != Some(0.0) => {
                let split = if offset < 1e-6 { corners.len() / 2 } else { index };
                self.smooth(&corners[..=split], toll, route);
                self.smooth(&corners[split..], toll, route);
            }
            _ if route.last() == Some(last) => {}
            _ => route.push(*last),
        }
    }
}
