//! The nearest that two robots truly come, with each moving evenly between the points of its track.

use geo::{Coord, Distance, Euclidean, Line, Point};

/// Times and places, in order of time.
pub type Track = Vec<(f64, Coord)>;

/// The least distance and its time, over the time that both tracks cover.
pub fn nearest_approach(a: &Track, b: &Track) -> Option<(f64, f64)> {
    let from_s = a.first()?.0.max(b.first()?.0);
    let to_s = a.last()?.0.min(b.last()?.0);
    let mut times: Vec<f64> =
        a.iter().chain(b).map(|&(time, _)| time).filter(|time| (from_s..=to_s).contains(time)).collect();
    times.sort_by(f64::total_cmp);
    let offset = |time: f64| place_at(a, time) - place_at(b, time);
    let approach = |pair: &[f64]| {
        (Euclidean.distance(&Point::new(0.0, 0.0), &Line::new(offset(pair[0]), offset(pair[1]))), pair[0])
    };
    times.windows(2).filter(|_| from_s < to_s).map(approach).min_by(|a, b| a.0.total_cmp(&b.0))
}

fn place_at(track: &Track, time: f64) -> Coord {
    let next = track.partition_point(|&(at_s, _)| at_s <= time);
    match (track[next.max(1) - 1], track.get(next)) {
        ((from_s, from), Some(&(to_s, to))) if to_s > from_s => {
            from + (to - from) * ((time - from_s) / (to_s - from_s))
        }
        ((_, last), _) => last,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_near_miss_between_the_points_of_both_tracks() {
        let track = |from: (f64, f64), to: (f64, f64)| vec![(0.0, from.into()), (10.0, to.into())];
        let (distance, _) = nearest_approach(&track((0.0, 0.0), (10.0, 0.0)), &track((10.0, 1.5), (0.0, 1.5))).unwrap();
        assert!((distance - 1.5).abs() < 1e-12);
    }
}
