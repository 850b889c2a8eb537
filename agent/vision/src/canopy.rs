//! The tops of whatever stands above the soil, from the depth alone.

use std::collections::BTreeMap;

use nalgebra::Point3;

use crate::ground::Ground;

/// So many points are taken across a frame, which puts a few on a blade of maize.
pub const SAMPLES_ACROSS: u32 = 160;
const CELL_M: f64 = 0.015;
/// What is lower is a bump of the soil, or noise. What is higher is no plant that Spot can work in.
const HEIGHTS_M: std::ops::Range<f64> = 0.012..0.45;

/// One point for each cell. It is the second highest, since a single reading may be false.
pub fn tops(points: impl Iterator<Item = Point3<f64>>, ground: &Ground) -> impl Iterator<Item = Point3<f64>> {
    let mut cells = BTreeMap::<[i32; 2], (Point3<f64>, Option<Point3<f64>>)>::new();
    for point in points.filter(|point| HEIGHTS_M.contains(&ground.height_of(point))) {
        let cell = cells.entry([point.x, point.y].map(|metres| (metres / CELL_M).floor() as i32));
        let add = |(highest, second): &mut (Point3<f64>, Option<Point3<f64>>)| {
            let lower = if point.z > highest.z { std::mem::replace(highest, point) } else { point };
            *second = second.filter(|second| second.z > lower.z).or(Some(lower));
        };
        cell.and_modify(add).or_insert((point, None));
    }
    cells.into_values().filter_map(|(_, second)| second)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_leaf_has_a_top_but_soil_and_a_lone_false_reading_have_none() {
        let leaf = [0.08, 0.3, 0.081, 0.079].map(|z| Point3::new(0.701, 0.001, z));
        let others = [Point3::new(0.8, 0.0, 0.2), Point3::new(0.6, 0.0, 0.004), Point3::new(0.6, 0.0, 0.005)];
        assert_eq!(tops(leaf.into_iter().chain(others), &Ground::default()).collect::<Vec<_>>(), [leaf[2]]);
    }
}
