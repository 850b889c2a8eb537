//! How the body followed one move.

use nalgebra::Point3;

/// A tip that stays this near its final place has settled.
const SETTLED_M: f64 = 0.002;

pub struct Response {
    /// Dead time and lag together.
    pub trailing_s: f64,
    /// From when the move was due to end.
    pub settle_s: f64,
}

impl Response {
    /// `track` is the tip at even times from the command until it is at rest. The move was to take `duration_s`.
    pub fn of(start: Point3<f64>, track: &[(f64, Point3<f64>)], duration_s: f64) -> Response {
        let (span_s, end) = track.last().copied().unwrap_or((0.0, start));
        let way = end - start;
        // Between a ramp and any follower of it lies an area that equals the follower's delay.
        let behind = |&(time, tip): &(f64, Point3<f64>)| {
            (time / duration_s).min(1.0) - (tip - start).dot(&way) / way.norm_squared().max(1e-9)
        };
        let unsettled = track.iter().rfind(|(_, tip)| (tip - end).norm() > SETTLED_M);
        Response {
            trailing_s: track.iter().map(behind).sum::<f64>() * span_s / track.len().max(1) as f64,
            settle_s: unsettled.map_or(0.0, |(time, _)| (time - duration_s).max(0.0)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_ramp_gives_its_delay() {
        let tip = |time: f64| Point3::new(0.0, 0.2 * (time - 0.12).clamp(0.0, 1.0), 0.0);
        let track: Vec<_> = (0..250).map(|step| f64::from(step) * 0.01).map(|time| (time, tip(time))).collect();
        let response = Response::of(Point3::origin(), &track, 1.0);
        assert!((response.trailing_s - 0.12).abs() < 0.002 && (response.settle_s - 0.11).abs() < 0.011);
    }
}
