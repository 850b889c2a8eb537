//! The height of the soil around the workspace, fused from every look, in the stance frame.

use geo::Coord;
use nalgebra::{Isometry3, Matrix3, Point3, Vector3};
use serde::{Deserialize, Serialize};

use crate::weeding::{
    recent_mean::RecentMean,
    tuning::{soil::*, stance::MAX_DIP_M},
};

#[derive(Clone, Serialize, Deserialize)]
pub struct SoilMap {
    corner: Coord,
    /// A height and its weight, row after row.
    cells: Vec<(f32, f32)>,
    /// The deviation of the heights in one look. It lasts from stance to stance.
    roughness_m: RecentMean,
}

impl SoilMap {
    pub fn around(centre: Coord) -> Self {
        let half = CELL_M * CELLS_PER_SIDE as f64 / 2.0;
        let corner = centre - Coord { x: half, y: half };
        SoilMap { corner, cells: vec![(0.0, 0.0); CELLS_PER_SIDE * CELLS_PER_SIDE], roughness_m: RecentMean::unknown() }
    }

    pub(super) fn begin_stance(&mut self) {
        self.cells.fill((0.0, 0.0));
    }

    /// 0 on flat soil, and for eyes that do not see its shape.
    pub fn roughness_m(&self) -> f64 {
        if self.roughness_m.value > ROUGH_SD_M { self.roughness_m.value } else { 0.0 }
    }

    pub fn is_rough(&self) -> bool {
        self.roughness_m() > 0.0
    }

    /// How far above or below the feet the soil is believed to lie, at most.
    pub fn max_height_m(&self) -> f64 {
        if self.is_rough() { MAX_ROUGH_SOIL_Z_M } else { MAX_DIP_M }
    }

    /// `body` takes the points to the stance frame, and `lens` is in the body frame.
    pub(super) fn note_look(&mut self, points: &[Point3<f32>], body: &Isometry3<f64>, lens: Point3<f64>) {
        if points.len() < MIN_POINTS {
            return;
        }
        let body = body.to_matrix().cast::<f32>();
        let lens = lens.cast::<f32>();
        let mut count = 0.0;
        let mut sum = 0.0;
        let mut squares = 0.0;
        for point in points {
            let placed = body * point.to_homogeneous();
            let cell = self.index(self.cell_of(Coord { x: placed.x.into(), y: placed.y.into() }));
            if let (Some(index), true) = (cell, placed.z.abs() < MAX_POINT_Z_M) {
                let (height, known) = self.cells[index];
                let weight = 1.0 / (point - lens).norm_squared().max(MIN_RANGE_M2);
                let total = known.min(MEMORY_LOOKS * weight) + weight;
                self.cells[index] = (height + (placed.z - height) * weight / total, total);
                count += 1.0;
                sum += placed.z;
                squares += placed.z * placed.z;
            }
        }
        if count >= MIN_POINTS as f32 {
            self.roughness_m.add((squares / count - (sum / count).powi(2)).max(0.0).sqrt().into());
        }
    }

    /// The highest that the soil is likely to be here. Flat soil is at 0.
    pub fn top_at(&self, at: Coord) -> f64 {
        if !self.is_rough() {
            return 0.0;
        }
        let mean_within = |cells: i32| {
            let add = |(sum, count), (_, height): (Coord, f64)| (sum + height, count + 1.0);
            let (sum, count) = self.near(at, cells).fold((0.0, 0.0), add);
            (count > 0.0).then(|| sum / count)
        };
        let guess = || mean_within(WIDE_CELLS).unwrap_or(0.0) + UNSEEN_ROUGHNESS_SHARE * self.roughness_m();
        mean_within(CLOSE_CELLS).unwrap_or_else(guess)
    }

    /// The rise for each metre in x and in y, of the plane that fits the soil around a point.
    /// Leaves may hide its middle.
    pub fn slope_at(&self, at: Coord) -> Coord {
        // Weighted least squares. The ridge keeps the plane level where little soil was seen.
        let mut normal = Matrix3::from_diagonal(&Vector3::from(PLANE_RIDGE));
        let mut sums = Vector3::zeros();
        for (off, height) in self.near(at, WIDE_CELLS).filter(|_| self.is_rough()) {
            let row = Vector3::new(off.x, off.y, 1.0);
            let weight = 1.0 / (1.0 + (row.xy().norm_squared() / SLOPE_RADIUS_M.powi(2)).powi(2));
            normal += row * row.transpose() * weight;
            sums += row * height * weight;
        }
        let plane = normal.try_inverse().map_or(Vector3::zeros(), |inverse| inverse * sums);
        Coord { x: plane.x, y: plane.y }
    }

    /// The known cells within so many of a point, each with where it is from there, and its height.
    fn near(&self, at: Coord, cells: i32) -> impl Iterator<Item = (Coord, f64)> {
        let [column, row] = self.cell_of(at);
        let around = move |centre: i32| centre.saturating_sub(cells)..centre.saturating_add(cells + 1);
        around(row).flat_map(move |row| around(column).map(move |column| [column, row])).filter_map(move |cell| {
            let (height, weight) = self.cells[self.index(cell)?];
            let centre = self.corner + Coord::from(cell.map(|index| f64::from(index) + 0.5)) * CELL_M;
            (weight > 0.0).then_some((centre - at, height.into()))
        })
    }

    fn cell_of(&self, at: Coord) -> [i32; 2] {
        [at.x - self.corner.x, at.y - self.corner.y]
            .map(|off| (off * (1.0 / CELL_M) + 1.0) as i32)
            .map(|index| index.saturating_sub(1))
    }

    fn index(&self, cell: [i32; 2]) -> Option<usize> {
        let [column, row] = cell.map(|index| usize::try_from(index).ok().filter(|&index| index < CELLS_PER_SIDE));
        Some(row? * CELLS_PER_SIDE + column?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_slope_under_leaves_and_takes_smooth_soil_for_flat() {
        for (rise, expected) in [(0.2, 0.2), (0.01, 0.0)] {
            let grid = (0..625).map(|i| [i % 25, i / 25].map(|index| (index - 12) as f32 * 0.02));
            let bare = grid.filter(|[x, y]| x.hypot(*y) > 0.04);
            let points: Vec<_> = bare.map(|[x, y]| Point3::new(0.7 + x, y, rise * x)).collect();
            let mut map = SoilMap::around((0.7, 0.0).into());
            map.note_look(&points, &Isometry3::identity(), Point3::new(0.8, 0.0, 0.4));
            let slope = map.slope_at((0.7, 0.0).into());
            assert!((slope.x - expected).abs() < 0.02 && slope.y.abs() < 0.01, "{slope:?}");
            assert!((map.top_at((0.81, 0.1).into()) - 0.11 * expected).abs() < 0.003);
        }
    }
}
