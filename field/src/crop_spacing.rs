//! What the places of crop plants say: where their rows run, how far apart, and where plants are missing.

use std::{collections::BTreeMap, f64::consts::TAU};

use geo::Coord;

use crate::Grid;

/// Neighbours further apart than so many usual spacings have lost a plant between them.
const GAP_SPACINGS: f64 = 1.6;
/// A plant further from its row is a stray, which neither ends a gap nor starts one.
const MAX_BESIDE_ROW_M: f64 = 0.12;
/// The ground of a gap is checked this often for having been seen.
const GAP_STEP_M: f64 = 0.25;
const MIN_PLANTS_IN_ROW: usize = 10;
const SPACINGS_CM: std::ops::RangeInclusive<u32> = 15..=150;

/// How well plants lie on evenly spaced rows, and where those are: a circular mean, since one row is as good as the next.
#[derive(Clone, Copy, Debug)]
pub struct RowFit {
    spacing_m: f64,
    sin: f64,
    cos: f64,
    pub plants: u64,
}

impl RowFit {
    /// Takes each plant's distance to the left of one row.
    pub fn of(spacing_m: f64, across_m: impl IntoIterator<Item = f64>) -> RowFit {
        let mut fit = RowFit { spacing_m, sin: 0.0, cos: 0.0, plants: 0 };
        across_m.into_iter().for_each(|across_m| fit.add(across_m));
        fit
    }

    pub fn add(&mut self, across_m: f64) {
        let (sin, cos) = (TAU * across_m / self.spacing_m).sin_cos();
        *self = RowFit { sin: self.sin + sin, cos: self.cos + cos, plants: self.plants + 1, ..*self };
    }

    /// To the left.
    pub fn offset_m(&self) -> f64 {
        self.sin.atan2(self.cos) / TAU * self.spacing_m
    }

    /// 1 if every plant is on a row, and near 0 if the rows are others.
    pub fn coherence(&self) -> f64 {
        self.sin.hypot(self.cos) / self.plants.max(1) as f64
    }
}

/// The spacing of the rows that these plants stand in, if they do.
pub fn row_spacing_m(across_m: &[f64]) -> Option<f64> {
    let spacings = (2 * SPACINGS_CM.start()..=2 * SPACINGS_CM.end()).map(|half_cm| f64::from(half_cm) / 200.0);
    let fits = spacings.map(|spacing_m| (RowFit::of(spacing_m, across_m.iter().copied()).coherence(), spacing_m));
    // Half the true spacing has a row under each plant too, but their scatter counts twice as much there.
    let (coherence, spacing_m) = fits.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let width_m = across_m.iter().copied().reduce(f64::max)? - across_m.iter().copied().reduce(f64::min)?;
    (coherence > 0.6 && width_m > 0.9 * spacing_m && has_neighbouring_rows(across_m, spacing_m)).then_some(spacing_m)
}

/// Rows that were seen far apart fit any divisor of their distance, and say nothing of the rows between them.
fn has_neighbouring_rows(across_m: &[f64], spacing_m: f64) -> bool {
    let offset_m = RowFit::of(spacing_m, across_m.iter().copied()).offset_m();
    let mut plants = BTreeMap::<i64, usize>::new();
    across_m
        .iter()
        .for_each(|across_m| *plants.entry(((across_m - offset_m) / spacing_m).round() as i64).or_default() += 1);
    plants.retain(|_, count| *count >= MIN_PLANTS_IN_ROW);
    plants.keys().any(|row| plants.contains_key(&(row + 1)))
}

#[derive(Clone, Debug, Default)]
pub struct CropSpacing {
    /// The median between neighbours in a row.
    pub plant_spacing_m: Option<f64>,
    pub gaps: Vec<Gap>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gap {
    /// The plants on either side of it.
    pub ends: [Coord; 2],
    pub missing: u32,
}

impl CropSpacing {
    /// A row lies near each edge of the strips of `rows`. Ground that was not `seen` has no gaps.
    pub fn of(rows: &Grid, plants: impl Iterator<Item = Coord> + Clone, seen: impl Fn(Coord) -> bool) -> CropSpacing {
        let offset_m = RowFit::of(rows.width_m, plants.clone().map(|plant| rows.across(plant))).offset_m();
        let rows = Grid { origin: rows.point(0.0, offset_m), ..*rows };
        // Single precision, since ten hectares hold a million.
        let on_row = |plant: Coord| {
            let row = (rows.across(plant) / rows.width_m).round() as i32;
            let beside_m = rows.beside_edge(plant);
            (beside_m.abs() <= MAX_BESIDE_ROW_M).then_some((row, rows.along(plant) as f32, beside_m as f32))
        };
        let mut placed: Vec<_> = plants.filter_map(on_row).collect();
        placed.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let neighbours = || placed.windows(2).filter(|pair| pair[0].0 == pair[1].0);

        let mut spacings: Vec<f32> = neighbours().map(|pair| pair[1].1 - pair[0].1).collect();
        if spacings.len() < 10 {
            return CropSpacing::default();
        }
        let middle = spacings.len() / 2;
        let spacing_m = f64::from(*spacings.select_nth_unstable_by(middle, f32::total_cmp).1).max(0.01);
        let gaps = neighbours().filter_map(|pair| {
            let length_m = f64::from(pair[1].1 - pair[0].1);
            let place = |(row, along_m, beside_m): (i32, f32, f32)| {
                rows.point(along_m.into(), f64::from(row) * rows.width_m + f64::from(beside_m))
            };
            let ends = [place(pair[0]), place(pair[1])];
            let steps = (length_m / GAP_STEP_M).ceil();
            let between = |step: u32| ends[0] + (ends[1] - ends[0]) * ((f64::from(step) + 0.5) / steps);
            let is_gap = length_m > GAP_SPACINGS * spacing_m && (0..steps as u32).map(between).all(&seen);
            is_gap.then(|| Gap { ends, missing: (length_m / spacing_m).round() as u32 - 1 })
        });
        CropSpacing { plant_spacing_m: Some(spacing_m), gaps: gaps.collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROWS: Grid = Grid { origin: Coord { x: 3.0, y: 1.0 }, direction: Coord { x: 0.6, y: 0.8 }, width_m: 0.75 };

    #[test]
    fn finds_the_spacing_of_scattered_rows() {
        for spacing_m in [0.25, 0.375, 0.5, 0.76] {
            let scatter = |plant: i32| f64::from(plant * 7 % 11 - 5) * 0.006;
            let across: Vec<f64> =
                (0..200).map(|plant| f64::from(plant % 4) * spacing_m + 0.1 + scatter(plant)).collect();
            assert!((row_spacing_m(&across).unwrap() - spacing_m).abs() < 0.006, "{spacing_m}");
            assert!((RowFit::of(spacing_m, across).offset_m() - 0.1).abs() < 0.003);
        }
        assert_eq!(row_spacing_m(&(0..200).map(|plant| f64::from(plant) * 0.0173).collect::<Vec<_>>()), None);
        assert_eq!(row_spacing_m(&[0.1; 200]), None);
        let far_apart: Vec<f64> =
            (0..200).map(|plant| f64::from(plant % 2) * 2.5 + f64::from(plant % 7) * 0.005).collect();
        assert_eq!(row_spacing_m(&far_apart), None);
    }

    #[test]
    fn gaps_are_only_where_the_ground_was_seen() {
        let is_there = |&(row, place): &(i32, i32)| !matches!((row, place), (0, 5) | (1, 10..=12) | (1, 30..=33));
        let places = (0..2).flat_map(|row| (0..40).map(move |place| (row, place))).filter(is_there);
        let plants = places.map(|(row, place)| ROWS.point(f64::from(place) * 0.15, f64::from(row) * 0.75 + 0.2));
        let spacing = CropSpacing::of(&ROWS, plants, |point| !(4.4..5.0).contains(&ROWS.along(point)));
        assert_eq!(spacing.gaps.iter().map(|gap| gap.missing).collect::<Vec<_>>(), [1, 3]);
        assert!((ROWS.along(spacing.gaps[1].ends[0]) - 1.35).abs() < 1e-3);
    }
}
