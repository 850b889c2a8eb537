//! The soil's bumps and hollows around its plane, in the stance frame.

use std::collections::BTreeMap;

use nalgebra::{Matrix3, Point3, Vector3};

use crate::ground::{Ground, median};

const CELL_M: f64 = 0.02;
/// What stands further off the soil's plane is a pale leaf, a stone or a leg.
const MAX_RELIEF_M: f64 = 0.05;
/// And so is a cell this far above those around it.
const MAX_STEP_M: f64 = 0.009;
/// The soil under leaves is that of the nearest so many bare cells, from at most so many cells away.
const MIN_CELLS: usize = 10;
const MAX_SEARCH_CELLS: i32 = 6;

pub struct Relief {
    plane: Ground,
    /// For each cell with bare soil, a point at its median height above the plane.
    cells: BTreeMap<[i32; 2], Point3<f64>>,
}

impl Relief {
    /// `points` are what the camera shows that is not green.
    pub fn of(points: &[Point3<f64>], plane: Ground) -> Relief {
        let near_plane = points.iter().filter(|point| plane.height_of(point).abs() < MAX_RELIEF_M);
        let mut binned: Vec<_> = near_plane.map(|point| (cell_of(point), point)).collect();
        binned.sort_unstable_by_key(|(cell, _)| *cell);
        let middles = binned.chunk_by(|a, b| a.0 == b.0).filter_map(|bin| {
            let centre = bin.iter().map(|(_, point)| point.coords).sum::<Vector3<f64>>() / bin.len() as f64;
            let height = median(bin.iter().map(|(_, point)| plane.height_of(point)).collect())?;
            Some((bin[0].0, Point3::new(centre.x, centre.y, height)))
        });
        let all = Relief { plane, cells: middles.collect() };
        let is_soil = |(cell, point): &(&[i32; 2], &Point3<f64>)| {
            median(all.around(**cell, 2).map(|other| other.z).collect())
                .is_some_and(|usual| point.z < usual + MAX_STEP_M)
        };
        Relief { plane, cells: all.cells.iter().filter(is_soil).map(|(cell, point)| (*cell, *point)).collect() }
    }

    pub fn points(&self) -> impl Iterator<Item = Point3<f64>> {
        self.cells.values().map(|point| self.plane.below(point) + Vector3::z() * point.z)
    }

    /// The soil straight below a point: a plane through the nearest bare cells, since leaves hide the place itself.
    pub fn below(&self, point: &Point3<f64>) -> Point3<f64> {
        let cell = cell_of(point);
        let cells = (1..MAX_SEARCH_CELLS).find(|&cells| self.around(cell, cells).count() >= MIN_CELLS);
        // The small start keeps it level where the cells lie on one side, and on the whole plane where there are none.
        let mut normal = Matrix3::from_diagonal(&Vector3::new(2e-4, 2e-4, 1e-3));
        let mut sums = Vector3::zeros();
        for bare in self.around(cell, cells.unwrap_or(MAX_SEARCH_CELLS)) {
            let row = (bare - point).xy().push(1.0);
            let weight = 1.0 / (1.0 + row.xy().norm_squared() / (2.0 * CELL_M).powi(2));
            normal += row * row.transpose() * weight;
            sums += row * bare.z * weight;
        }
        let height = normal.try_inverse().map_or(0.0, |inverse| (inverse * sums).z);
        self.plane.below(point) + Vector3::z() * height
    }

    fn around(&self, [column, row]: [i32; 2], cells: i32) -> impl Iterator<Item = &Point3<f64>> {
        let in_column =
            move |column| self.cells.range([column, row - cells]..=[column, row + cells]).map(|cell| cell.1);
        (column - cells..=column + cells).flat_map(in_column)
    }
}

fn cell_of(point: &Point3<f64>) -> [i32; 2] {
    [point.x, point.y].map(|metres| (metres / CELL_M).floor().clamp(-1e6, 1e6) as i32)
}
