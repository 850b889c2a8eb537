//! Crop rows that keep their distance from a curve. It shares no geometry with the strips that are judged by it.

use geo::{Coord, Rect, Vector2DOps};
use rstar::{
    RTree,
    primitives::{GeomWithData, Line},
};
use weedpack_field::{Grid, distance};

use crate::plant::Plant;

/// A row is sown into a cell if it runs this near to the cell's middle. That allows for wander and for leaves.
const RANGE_M: f64 = 0.9;

pub(crate) struct CurvedRows {
    segments: RTree<GeomWithData<Line<[f64; 2]>, Segment>>,
    /// A row lies this far to the left of the curve.
    row_m: f64,
    spacing_m: f64,
}

#[derive(Clone, Copy)]
struct Segment {
    start_m: f64,
    /// Summed along the curve, so it does not wrap.
    heading: f64,
    /// Those of the segments before and after.
    neighbours: [Coord; 2],
}

/// Where the curve is nearest to a point.
struct Foot {
    at: Coord,
    /// To the left.
    normal: Coord,
    along_m: f64,
    heading: f64,
}

impl CurvedRows {
    pub fn new(lines: &[Vec<Coord>], row_m: f64, spacing_m: f64) -> CurvedRows {
        let mut segments = Vec::new();
        for line in lines {
            let ways =
                Vec::from_iter(line.windows(2).map(|ends| (ends[1] - ends[0]).try_normalize().unwrap_or_default()));
            let is_ring = line.first() == line.last();
            let (mut start_m, mut heading) = (0.0, 0.0);
            for (index, ends) in line.windows(2).enumerate() {
                let beside = |other: Option<usize>, wrapped: usize| {
                    *other.and_then(|other| ways.get(other)).unwrap_or(&ways[if is_ring { wrapped } else { index }])
                };
                let neighbours = [beside(index.checked_sub(1), ways.len() - 1), beside(Some(index + 1), 0)];
                let segment = Segment { start_m, heading, neighbours };
                segments.push(GeomWithData::new(Line::new(ends[0].into(), ends[1].into()), segment));
                start_m += distance(ends[0], ends[1]);
                heading += angle(ways[index], neighbours[1]);
            }
        }
        CurvedRows { segments: RTree::bulk_load(segments), row_m, spacing_m }
    }

    /// How far a point lies to the left of the nearest row, if the rows there have wandered `offset_m` to the left.
    pub fn beside_row_m(&self, point: Coord, offset_m: f64) -> f64 {
        let across_m = self.left_m(point) - self.row_m - offset_m;
        across_m - (across_m / self.spacing_m).round() * self.spacing_m
    }

    /// The crop in and around a cell. `sow` gives the plants of straight rows, and is asked for each row's tangent.
    pub fn crop(&self, cell: Rect, sow: impl Fn(&Grid) -> Vec<Plant>) -> Vec<Plant> {
        let Some(foot) = self.foot(cell.center()) else { return Vec::new() };
        let across_m = (cell.center() - foot.at).dot_product(foot.normal) - self.row_m;
        let rows = ((across_m - RANGE_M) / self.spacing_m).ceil() as i32
            ..=((across_m + RANGE_M) / self.spacing_m).floor() as i32;
        let of_row = |row: i32| {
            let (row_m, direction) = (f64::from(row) * self.spacing_m, foot.normal.right());
            // A row on the inside of a bend is shorter.
            let along_m = foot.along_m - (self.row_m + row_m) * foot.heading;
            let origin = foot.at + foot.normal * self.row_m - direction * along_m;
            let tangent = Grid { origin, direction, width_m: self.spacing_m };
            let own = sow(&tangent).into_iter().filter(move |plant| {
                plant.is_crop() && (tangent.across(plant.root) / tangent.width_m).round() as i32 == row
            });
            own.filter_map(move |plant| {
                let wanted_m = tangent.across(plant.root) + self.row_m;
                let root = plant.root + tangent.direction.left() * (wanted_m - self.left_m(plant.root));
                // Where the rows of two parts of the curve meet, each ends.
                let is_in_row = distance(root, plant.root) < 0.1 && (self.left_m(root) - wanted_m).abs() < 0.005;
                is_in_row.then_some(Plant { root, ..plant })
            })
        };
        rows.flat_map(of_row).collect()
    }

    fn left_m(&self, point: Coord) -> f64 {
        self.foot(point).map_or(0.0, |foot| (point - foot.at).dot_product(foot.normal))
    }

    fn foot(&self, point: Coord) -> Option<Foot> {
        let nearest = self.segments.nearest_neighbor(point.into())?;
        let ([from, to], own) = ([nearest.geom().from, nearest.geom().to].map(Coord::from), nearest.data);
        let (way, length_m) = ((to - from).try_normalize()?, distance(from, to));
        let ahead_m = (point - from).dot_product(way);
        let at = from + way * ahead_m.clamp(0.0, length_m);
        // Around the outside of a corner, the rows are arcs.
        let other = own.neighbours[usize::from(ahead_m > 0.0)];
        let arc = (point - at).try_normalize().filter(|_| !(0.0..=length_m).contains(&ahead_m) && other != way);
        let normal = arc.map_or(way.left(), |out| out * (way + other).wedge_product(out).signum());
        let along_m = own.start_m + if arc.is_some() { ahead_m.clamp(0.0, length_m) } else { ahead_m };
        let at = if arc.is_some() { at } else { from + way * ahead_m };
        Some(Foot { at, normal, along_m, heading: own.heading + angle(way.left(), normal) })
    }
}

fn angle(from: Coord, to: Coord) -> f64 {
    from.wedge_product(to).atan2(from.dot_product(to))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        cell::Cell,
        scenario::Scenario,
        sowing::{PlantSource, RandomPlants},
    };

    #[test]
    fn a_ring_has_its_plants_evenly_on_circles() {
        let mut scenario = Scenario::default();
        (scenario.crop.rows, scenario.crop.scatter_sd_m, scenario.weeds.per_m2) = (true, 0.0, 0.0);
        let ring = (0..360).chain([0]).map(|step| Coord::from(f64::from(step).to_radians().sin_cos()) * 6.0);
        let (rows, source) = (CurvedRows::new(&[ring.collect()], 0.0, 0.75), RandomPlants::new(&scenario, 1));
        let own = |cell: Cell| {
            let crop = rows.crop(cell.rect(), |tangent| source.plants(cell.rect(), Some(tangent)));
            crop.into_iter().filter(move |plant| Cell::of(plant.root) == cell)
        };
        let cells = Cell::covering(Rect::new((-10.0, -10.0), (10.0, 10.0)));
        let radii_m = Vec::from_iter(cells.flat_map(own).map(|plant| plant.root.magnitude()));
        for radius_m in [4.5, 6.0, 9.0] {
            let near = Vec::from_iter(radii_m.iter().filter(|&&other_m| (other_m - radius_m).abs() < 0.3));
            let expected = std::f64::consts::TAU * radius_m / scenario.crop.spacing_m;
            assert!((near.len() as f64 / expected - 1.0).abs() < 0.015, "{} of {expected}", near.len());
            assert!(near.iter().all(|&&other_m| (other_m - radius_m).abs() < 0.002));
        }
    }
}
