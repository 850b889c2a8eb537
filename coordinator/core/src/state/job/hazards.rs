//! What robots must keep clear of on one job's ground: the operator's keep-outs, and obstacles that no map shows.

use geo::{BoundingRect, Contains, Coord, Line, Polygon, Vector2DOps};
use rstar::{
    RTree,
    primitives::{GeomWithData, Rectangle},
};
use weedpack_messages::WallTime;

use crate::{CLAIM_RADIUS_M, Obstacle};

/// How far a robot's centre keeps from the guessed middle of an unmapped obstacle.
const OBSTACLE_CLEARANCE_M: f64 = 1.7;
/// From the near side of something tall, so that its far side is out of a robot's range too.
pub const TALL_CLEARANCE_M: f64 = 2.6;
const FIRST_OBSTACLE_RETRY_S: f64 = 300.0;
const OBSTACLE_TRIES: u32 = 4;

#[derive(Default)]
pub struct Hazards {
    keep_outs: Vec<Polygon>,
    /// The box around each, with its place.
    keep_out_index: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
    obstacles: Vec<Obstacle>,
}

impl Hazards {
    pub fn with_obstacles(obstacles: Vec<Obstacle>) -> Hazards {
        Hazards { obstacles, ..Hazards::default() }
    }

    /// With those that are due for another try.
    pub fn all_obstacles(&self) -> &[Obstacle] {
        &self.obstacles
    }

    /// What a robot's centre must keep clear of, and by how much. One that stands in a keep-out may walk out of it.
    pub fn lines(&self, standing: Option<Coord>) -> impl Iterator<Item = (Line, f64)> {
        let obstacles = self.obstacles.iter().filter(|obstacle| obstacle.in_force);
        self.keep_out_lines(standing)
            .chain(obstacles.map(|&Obstacle { at, clearance_m, .. }| (Line::new(at, at), clearance_m)))
    }

    pub fn keep_out_lines(&self, standing: Option<Coord>) -> impl Iterator<Item = (Line, f64)> {
        let areas = self.keep_outs.iter().filter(move |area| standing.is_none_or(|point| !area.contains(&point)));
        areas.flat_map(|area| area.exterior().lines()).map(|edge| (edge, CLAIM_RADIUS_M))
    }

    pub fn keep_outs(&self) -> &[Polygon] {
        &self.keep_outs
    }

    pub fn add_keep_out(&mut self, area: Polygon) {
        let Some(bounds) = area.bounding_rect() else { return };
        let bounds = Rectangle::from_corners(bounds.min().into(), bounds.max().into());
        self.keep_out_index.insert(GeomWithData::new(bounds, self.keep_outs.len()));
        self.keep_outs.push(area);
    }

    pub fn clear_keep_outs(&mut self) {
        *self = Hazards::with_obstacles(std::mem::take(&mut self.obstacles));
    }

    pub fn is_kept_out(&self, point: Coord) -> bool {
        self.keep_out_index.locate_all_at_point(point.into()).any(|found| self.keep_outs[found.data].contains(&point))
    }

    /// Those that are in force.
    pub fn obstacles(&self) -> impl Iterator<Item = Coord> {
        self.obstacles.iter().filter(|obstacle| obstacle.in_force).map(|obstacle| obstacle.at)
    }

    /// One that a robot has walked into.
    pub fn add_obstacle(&mut self, at: Coord, now: WallTime) {
        self.add(at, OBSTACLE_CLEARANCE_M, now);
    }

    /// One that a robot has sensed.
    pub fn add_tall_obstacle(&mut self, at: Coord, now: WallTime) {
        self.add(at, TALL_CLEARANCE_M, now);
    }

    /// The wait before the next try doubles each time that a robot meets the same one.
    fn add(&mut self, at: Coord, clearance_m: f64, now: WallTime) {
        let is_same = |old: &&Obstacle| !old.in_force && (old.at - at).magnitude() < 2.0 * OBSTACLE_CLEARANCE_M;
        let bumps = self.obstacles.iter().filter(is_same).map(|old| old.bumps).max().unwrap_or(0) + 1;
        self.obstacles.retain(|old| old.in_force || (old.at - at).magnitude() > 0.5);
        let until = if bumps < OBSTACLE_TRIES {
            now + FIRST_OBSTACLE_RETRY_S * f64::from(1 << (bumps - 1))
        } else {
            WallTime::NEVER
        };
        self.obstacles.push(Obstacle { at, clearance_m, bumps, until, in_force: true });
    }

    /// Returns whether any was due for another try.
    pub fn expire_obstacles(&mut self, now: WallTime) -> bool {
        let mut any_expired = false;
        for obstacle in self.obstacles.iter_mut().filter(|obstacle| obstacle.in_force && obstacle.until <= now) {
            obstacle.in_force = false;
            any_expired = true;
        }
        any_expired
    }

    pub fn has_obstacle_to_retry(&self) -> bool {
        self.obstacles.iter().any(|obstacle| obstacle.in_force && obstacle.until < WallTime::NEVER)
    }

    pub fn clear_obstacles(&mut self) {
        self.obstacles.clear();
    }
}
