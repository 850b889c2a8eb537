//! Takes the noise out of a logged line, and the corners out of a drawn one.

use geo::{Coord, Line, Vector2DOps};

use crate::{distance, polyline::turn, roads::clearance::distance_to};

/// A line with less noise, as a standard deviation, is taken as it is. So is one with few points, or far apart.
const CLEAN_M: f64 = 0.006;
const MIN_LOGGED_POINTS: usize = 20;
const MAX_LOGGED_SPACING_M: f64 = 5.0;
/// Noise of 2 cm is fitted over this far to either side. More noise takes more, up to the second.
const FIT_OVER_M: [f64; 2] = [5.0, 20.0];
/// A corner that turns within these stands for a bend. A smaller one does no harm, and a larger one is meant.
const DRAWN_TURNS: std::ops::Range<f64> = 0.15..0.9;
const DRAWN_STEP_M: f64 = 0.5;

/// Each function gives the new line, and the furthest that it lies from the old.
pub type Smoothed = (Vec<Coord>, f64);

/// A parabola is fitted around each point (LOESS), which unlike a mean does not shrink a bend.
pub fn without_noise(points: &[Coord]) -> Option<Smoothed> {
    let spacing_m = median(points.windows(2).map(|pair| distance(pair[0], pair[1])))?;
    let noise_m = noise_m(points).filter(|&noise_m| noise_m > CLEAN_M)?;
    if points.len() < MIN_LOGGED_POINTS || spacing_m > MAX_LOGGED_SPACING_M {
        return None;
    }
    let range_m = (FIT_OVER_M[0] * (noise_m / 0.02).powf(0.4)).clamp(4.0 * spacing_m, FIT_OVER_M[1]);
    let means = means_of_clusters(points, (range_m / 10.0).max(4.0 * noise_m));
    let mut alongs = vec![0.0];
    means.windows(2).for_each(|pair| alongs.push(alongs[alongs.len() - 1] + distance(pair[0], pair[1])));
    let fitted: Vec<Coord> = (0..means.len()).map(|index| fit(&means, &alongs, index, range_m)).collect();
    let moved_m = means.iter().zip(&fitted).map(|(&from, &to)| distance(from, to)).fold(0.0, f64::max);
    (fitted.len() > 2).then_some((fitted, moved_m))
}

/// Passes through every point, on cubic Hermite segments where a corner stands for a bend.
pub fn without_corners(points: &[Coord]) -> Smoothed {
    let bend_at = |corner: usize| {
        let [before, after] =
            [points[corner] - points[corner.checked_sub(1)?], *points.get(corner + 1)? - points[corner]];
        // As on the circle through the three.
        let way = before * after.magnitude_squared() + after * before.magnitude_squared();
        way.try_normalize().filter(|_| DRAWN_TURNS.contains(&turn(before, after).abs()))
    };
    let (mut line, mut moved_m) = (points[..1].to_vec(), 0.0);
    for (index, pair) in points.windows(2).enumerate() {
        let (chord, length_m) = (Line::new(pair[0], pair[1]), distance(pair[0], pair[1]));
        let way = chord.delta() / length_m;
        let mirrored = |tangent: Coord| way * (2.0 * way.dot_product(tangent)) - tangent;
        let tangents = match [bend_at(index), bend_at(index + 1)] {
            [None, None] => None,
            [None, Some(end)] if index == 0 => Some([mirrored(end), end]),
            [Some(start), None] if index + 2 == points.len() => Some([start, mirrored(start)]),
            tangents => Some(tangents.map(|tangent| tangent.unwrap_or(way))),
        };
        if let Some([start, end]) = tangents {
            let steps = (length_m / DRAWN_STEP_M).ceil();
            for t in (1..steps as u32).map(|step| f64::from(step) / steps) {
                let bulge = (start * (1.0 - t) - end * t) * (t * (1.0 - t) * length_m);
                let point = chord.start + chord.delta() * (t * t * (3.0 - 2.0 * t)) + bulge;
                moved_m = f64::max(moved_m, distance_to(chord, point));
                line.push(point);
            }
        }
        line.push(chord.end);
    }
    (line, moved_m)
}

/// From how far each point lies beside the cubic through its four neighbours. The median ignores true corners.
fn noise_m(points: &[Coord]) -> Option<f64> {
    let beside_m = |five: &[Coord]| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|index| distance(five[index], five[index + 1]));
        let known = [(-a - b, five[0]), (-b, five[1]), (c, five[3]), (c + d, five[4])];
        let weight =
            |at: f64| known.iter().filter(|other| other.0 != at).map(|other| other.0 / (other.0 - at)).product::<f64>();
        let off = known.iter().fold(Coord::zero(), |sum, &(at, point)| sum + (point - five[2]) * weight(at));
        Some((five[4] - five[0]).try_normalize()?.wedge_product(off).abs())
    };
    // Of normal noise, that median is 0.94 deviations.
    Some(median(points.windows(5).filter_map(beside_m))? / 0.94)
}

/// Distances along a noisy line mean something only between points that lie well apart.
fn means_of_clusters(points: &[Coord], size_m: f64) -> Vec<Coord> {
    let mut clusters: Vec<(Coord, Coord, f64)> = Vec::new();
    for &point in points {
        match clusters.last_mut() {
            Some((first, sum, count)) if distance(*first, point) < size_m => {
                (*sum, *count) = (*sum + point, *count + 1.0)
            }
            _ => clusters.push((point, point, 1.0)),
        }
    }
    clusters.into_iter().map(|(_, sum, count)| sum / count).collect()
}

fn fit(points: &[Coord], alongs: &[f64], index: usize, range_m: f64) -> Coord {
    let [first, end] = [-range_m, range_m].map(|off_m| alongs.partition_point(|&at| at < alongs[index] + off_m));
    let (mut powers, mut sums) = ([0.0; 5], [Coord::zero(); 3]);
    for other in first..end {
        let t = (alongs[other] - alongs[index]) / range_m;
        let weight = (1.0 - t.abs().powi(3)).powi(3);
        (0..).zip(&mut powers).for_each(|(power, sum)| *sum += weight * t.powi(power));
        let offset = points[other] - points[index];
        (0..).zip(&mut sums).for_each(|(power, sum)| *sum = *sum + offset * (weight * t.powi(power)));
    }
    // Cramer's rule, for the constant term alone.
    let [p0, p1, p2, p3, p4] = powers;
    let cofactors = [p2 * p4 - p3 * p3, p2 * p3 - p1 * p4, p1 * p3 - p2 * p2];
    let determinant = p0 * cofactors[0] + p1 * cofactors[1] + p2 * cofactors[2];
    let shift = sums[0] * cofactors[0] + sums[1] * cofactors[1] + sums[2] * cofactors[2];
    if determinant > 1e-9 { points[index] + shift / determinant } else { points[index] }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}
