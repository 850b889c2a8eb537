//! What a robot senses around it: points on all that is tall and near, with no labels.

use std::f64::consts::TAU;

use geo::{Coord, Line, Vector2DOps};
use weedpack_agent::robot::Scan;
use weedpack_field::{Pose, distance};

use super::scanner_fault::ScannerFault;
use super::state::State;
use crate::{surroundings::Presence, walker::WALKER_RADIUS_M};

const POINT_SPACING_M: f64 = 0.15;
const POINTS_ON_A_DISC: u8 = 8;
const LATE_S: f64 = 1.5;

impl State {
    pub fn scan(&mut self) -> Scan {
        let rules = self.rules.surroundings;
        let taken = self.now - rules.age_s;
        let is_at_rest = self.walk.is_none() && !self.spindle.is_on();
        let mut scan = Scan { taken: Some(taken), ..Scan::default() };
        let (here, shown) = match (self.pose(), self.scanner_fault) {
            (_, Some(ScannerFault::Dead)) => return Scan::default(),
            (None, _) => return scan,
            (_, Some(ScannerFault::BlindAtRest)) if is_at_rest => return scan,
            (Some(here), Some(ScannerFault::Late)) => (here, taken - LATE_S),
            (Some(here), _) => (here, taken),
        };
        self.steer_walker(here);
        let centre = self.past_pose(shown).unwrap_or(here).at;
        scan.things = self.things_near(centre, shown);
        if !scan.things.is_empty() {
            let to_odometry = self.odometry().then(here.step_to(Pose::default()));
            scan.centre = to_odometry.to_plane(centre);
            for thing in &mut scan.things {
                let (sin, cos) = self.scanner_chance.between([0.0, TAU]).sin_cos();
                let error = Coord { x: cos, y: sin } * (rules.error_m * self.scanner_chance.uniform());
                *thing = to_odometry.to_plane(*thing + error);
            }
        }
        scan
    }

    /// The first moment from now on at which a scan may show something new, as far as that is planned.
    pub fn surroundings_change_at(&self) -> f64 {
        let surroundings = &self.ground.borrow().surroundings;
        let shown = self.now - self.rules.surroundings.age_s - if self.scanner_fault.is_some() { LATE_S } else { 0.0 };
        let mut walkers = surroundings.walkers_for(self.number).filter(|walker| walker.is_gone_at() > shown).peekable();
        if self.walk.is_some() && (self.rules.surroundings.cluttered || walkers.peek().is_some()) {
            return self.now;
        }
        walkers.map(|walker| walker.moves_from(shown)).fold(f64::INFINITY, f64::min)
    }

    /// Tells the other robots' scanners where this one is, and is going.
    pub fn show_presence(&self) {
        let robots = &mut self.ground.borrow_mut().surroundings.robots;
        let presence = match (self.walk, self.place) {
            (Some(walk), _) => Presence([(walk.leaves, walk.pose_at(f64::NEG_INFINITY)), (walk.ends, walk.to)]),
            (None, Some(place)) => Presence([(f64::NEG_INFINITY, place); 2]),
            (None, None) => {
                robots.remove(&self.number);
                return;
            }
        };
        robots.insert(self.number, (presence, self.half_size_m()));
    }

    /// Half the length and half the width of its body.
    pub fn half_size_m(&self) -> [f64; 2] {
        [self.rules.size.length_m / 2.0, self.rules.size.width_m / 2.0]
    }

    fn things_near(&self, centre: Coord, time: f64) -> Vec<Coord> {
        let range_m = self.rules.surroundings.range_m;
        let surroundings = &self.ground.borrow().surroundings;
        let mut points = Vec::new();
        for at in surroundings.walkers_for(self.number).filter_map(|walker| walker.at(time)) {
            add_disc(&mut points, (at, WALKER_RADIUS_M), centre, range_m);
        }
        if self.rules.surroundings.cluttered {
            self.obstacle.into_iter().for_each(|disc| add_disc(&mut points, disc, centre, range_m));
            surroundings.hedge_near(centre, range_m).for_each(|edge| add_line(&mut points, edge, centre, range_m));
            let is_near =
                |(other, [ahead, aside]): &(Pose, [f64; 2])| distance(other.at, centre) < range_m + ahead + aside;
            for (other, [ahead, aside]) in surroundings.others(self.number, time).filter(is_near) {
                let corners = [(ahead, aside), (ahead, -aside), (-ahead, -aside), (-ahead, aside), (ahead, aside)];
                for &[from, to] in corners.map(|corner| other.to_plane(corner.into())).array_windows() {
                    add_line(&mut points, Line::new(from, to), centre, range_m);
                }
            }
        }
        points.retain(|&point| distance(point, centre) <= range_m);
        points
    }
}

/// Its middle and its rim, starting with the point nearest to `centre`.
fn add_disc(points: &mut Vec<Coord>, (middle, radius_m): (Coord, f64), centre: Coord, range_m: f64) {
    if distance(middle, centre) <= range_m + radius_m {
        let facing = (centre.y - middle.y).atan2(centre.x - middle.x);
        let angles = (0..POINTS_ON_A_DISC).map(|index| facing + TAU * f64::from(index) / f64::from(POINTS_ON_A_DISC));
        points.extend(angles.map(|angle| middle + Coord { x: angle.cos(), y: angle.sin() } * radius_m).chain([middle]));
    }
}

fn add_line(points: &mut Vec<Coord>, line: Line, centre: Coord, range_m: f64) {
    let Some(direction) = line.delta().try_normalize() else { return };
    let nearest_m = (centre - line.start).dot_product(direction);
    let [first, last] = [(nearest_m - range_m).max(0.0), (nearest_m + range_m).min(line.delta().magnitude())];
    let steps = (first / POINT_SPACING_M).ceil() as i64..=(last / POINT_SPACING_M).floor() as i64;
    points.extend(steps.map(|step| line.start + direction * (step as f64 * POINT_SPACING_M)));
}
