//! How many weeds each plot will have over the season, from its own counts and those of its neighbours.

use geo::{BoundingRect, Coord};

use crate::{Plot, Plots};

/// Counts are smoothed over cells of this size, with these weights. Patches of weeds are some 15 m across.
const CELL_M: f64 = 4.0;
const WEIGHTS: [f64; 7] = [0.06, 0.29, 0.73, 1.0, 0.73, 0.29, 0.06];
/// What is assumed of a plot counts beside its own count as so many weeds do.
const NEIGHBOURS_WEEDS: f64 = 40.0;
/// The field's mean counts among the neighbours, and the usual density in that mean, as so much [`Count::exposure_m2`].
const MEAN_M2: f64 = 0.5;
const USUAL_M2: f64 = 20.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Count {
    pub weeds: f64,
    /// The area that was looked at, times the share of the season's weeds that were then in sight.
    pub exposure_m2: f64,
}

impl Count {
    fn plus(self, other: Count, weight: f64) -> Count {
        Count { weeds: self.weeds + weight * other.weeds, exposure_m2: self.exposure_m2 + weight * other.exposure_m2 }
    }

    fn per_m2(self, assumed_per_m2: f64, assumed_m2: f64) -> f64 {
        (self.weeds.max(0.0) + assumed_per_m2 * assumed_m2) / (self.exposure_m2 + assumed_m2)
    }
}

/// `counts` and the result are in the order of the plots.
pub fn estimate(plots: &Plots, counts: &[Count], usual_per_m2: f64) -> Vec<f64> {
    let Some(bounds) = plots.layout.walkable.bounding_rect() else { return vec![usual_per_m2; counts.len()] };
    let mean_per_m2 = counts.iter().fold(Count::default(), |sum, &it| sum.plus(it, 1.0)).per_m2(usual_per_m2, USUAL_M2);
    // Parts that lie far apart would make a large raster of nothing.
    let cell_m = CELL_M.max((bounds.width() * bounds.height() / (16.0 * counts.len() as f64)).sqrt());
    let [columns, rows] = [bounds.width(), bounds.height()].map(|length_m| (length_m / cell_m) as usize + 1);
    let cell = |at: Coord| {
        let Coord { x, y } = (at - bounds.min()) / cell_m;
        (y as usize).min(rows - 1) * columns + (x as usize).min(columns - 1)
    };
    let mut raster = vec![Count::default(); columns * rows];
    for (plot, &count) in plots.all().iter().zip(counts) {
        raster[cell(plot.centre)] = raster[cell(plot.centre)].plus(count, 1.0);
    }
    let raster = smoothed_and_turned(&smoothed_and_turned(&raster, columns), rows);
    let own = |(plot, count): (&Plot, &Count)| {
        let around_per_m2 = raster[cell(plot.centre)].per_m2(mean_per_m2, MEAN_M2);
        count.per_m2(around_per_m2, NEIGHBOURS_WEEDS / around_per_m2.max(f64::MIN_POSITIVE.sqrt()))
    };
    plots.all().iter().zip(counts).map(own).collect()
}

/// Smooths along the rows, and swaps rows and columns.
fn smoothed_and_turned(raster: &[Count], columns: usize) -> Vec<Count> {
    let at = |row: &[Count], column: usize| {
        let near = WEIGHTS
            .iter()
            .enumerate()
            .filter_map(|(step, &weight)| Some((*row.get((column + step).checked_sub(WEIGHTS.len() / 2)?)?, weight)));
        near.fold(Count::default(), |sum, (count, weight)| sum.plus(count, weight))
    };
    (0..columns).flat_map(|column| raster.chunks(columns).map(move |row| at(row, column))).collect()
}
