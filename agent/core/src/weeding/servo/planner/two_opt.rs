//! Shortens an open travelling-salesman path by local search: 2-opt, and Or-opt moves of single stops.

use nalgebra::Point3;

use crate::weeding::{geometry::EPSILON_M, tuning::order::MAX_TWO_OPT_PASSES};

/// Shortens the way from `start` through the stops, in their given order, to `end`. Each part of it is tried
/// reversed, with its first stop moved to its end, and with its last stop moved to its start.
pub fn shorten<T: Copy>(start: Point3<f64>, stops: &mut [(T, Point3<f64>)], end: Point3<f64>) {
    let count = stops.len();
    for _ in 0..MAX_TWO_OPT_PASSES {
        let mut is_shorter = false;
        for first in 0..count {
            for last in first + 1..count {
                let before = first.checked_sub(1).map_or(start, |i| stops[i].1);
                let after = stops.get(last + 1).map_or(end, |stop| stop.1);
                let [a, second, last_but_one, b] = [first, first + 1, last - 1, last].map(|i| stops[i].1);
                let gap = |from: Point3<f64>, to: Point3<f64>| (to - from).norm();
                let ends = gap(before, a) + gap(b, after) - EPSILON_M;
                let part = &mut stops[first..=last];
                if gap(before, b) + gap(a, after) < ends {
                    part.reverse();
                } else if gap(before, second) + gap(b, a) + gap(a, after) < ends + gap(a, second) {
                    part.rotate_left(1);
                } else if gap(before, b) + gap(b, a) + gap(last_but_one, after) < ends + gap(last_but_one, b) {
                    part.rotate_right(1);
                } else {
                    continue;
                }
                is_shorter = true;
            }
        }
        if !is_shorter {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn untangles_stops_on_a_line() {
        let on_line = |y: i32| Point3::new(0.0, f64::from(y), 0.0);
        let mut stops = [5, 2, 6, 1, 4, 3].map(|y| (y, on_line(y)));
        shorten(on_line(0), &mut stops, on_line(7));
        assert_eq!(stops.map(|stop| stop.0), [1, 2, 3, 4, 5, 6]);
    }
}
