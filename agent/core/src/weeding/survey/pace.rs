//! How to walk so that enough looks show the strip's whole width.

use nalgebra::{Point3, Translation3};

use crate::{
    kinematics::{Posture, Tool, View},
    robot::{LookingWalk, LookingWalkLimits},
    weeding::tuning::pace::*,
};

#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub walk: LookingWalk,
    pub look_every_s: f64,
}

impl Pace {
    /// The quickest for eyes that take `look_s`. `None` if they are too slow for any, or see too little.
    pub fn fitted(tool: &Tool, limits: &LookingWalkLimits, strip_width_m: f64, look_s: f64) -> Option<Pace> {
        let look_s = look_s * LOOK_TIME_FACTOR;
        let paces = CARRIAGE_SHARES.map(|share| {
            let carried = LookingWalk {
                speed_m_s: 0.0,
                raise_m: share * limits.max_raise_m,
                pitch: -share * limits.max_pitch_rad,
            };
            let shown_m = length_shown_whole_m(tool, carried, strip_width_m);
            let speed_m_s = (shown_m / (MIN_LOOKS_ON_THE_WAY * look_s)).min(limits.max_speed_m_s);
            let look_every_s = (shown_m / (MAX_LOOKS_ON_THE_WAY * speed_m_s)).max(look_s);
            let is_fit = shown_m >= MIN_SHOWN_LENGTH_M && speed_m_s >= limits.min_speed_m_s;
            is_fit.then_some(Pace { walk: LookingWalk { speed_m_s, ..carried }, look_every_s })
        });
        // Going into a carriage takes time, so of two that are as quick the lower wins.
        paces
            .into_iter()
            .flatten()
            .reduce(|best, pace| if pace.walk.speed_m_s > best.walk.speed_m_s { pace } else { best })
    }
}

/// The length of ground over which one frame holds both edges of the strip.
fn length_shown_whole_m(tool: &Tool, walk: LookingWalk, strip_width_m: f64) -> f64 {
    let view = View::of(tool);
    let body =
        Translation3::new(0.0, 0.0, walk.raise_m) * tool.body(Posture { pitch: walk.pitch, ..Posture::default() });
    let to_camera = (body * view.mount).inverse();
    let edge_m = strip_width_m / 2.0 + BESIDE_STRIP_M;
    let shows = |x: &f64| [-edge_m, edge_m].iter().all(|&y| view.frames(to_camera * Point3::new(*x, y, 0.0), 0.0));
    (0..VIEW_SAMPLES).map(|index| f64::from(index) * VIEW_STEP_M).filter(shows).count() as f64 * VIEW_STEP_M
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slower_eyes_walk_more_slowly_and_a_narrow_strip_needs_no_carriage() {
        let limits =
            LookingWalkLimits { min_speed_m_s: 0.1, max_speed_m_s: 0.5, max_raise_m: 0.1, max_pitch_rad: 0.15 };
        let walk = |tool: Tool, width_m, look_s| Pace::fitted(&tool, &limits, width_m, look_s).map(|pace| pace.walk);
        let usual = Tool::default();
        assert_eq!(walk(usual, 0.8, 0.1), Some(LookingWalk { speed_m_s: 0.5, raise_m: 0.1, pitch: -0.15 }));
        assert_eq!(walk(usual, 0.4, 0.1), Some(LookingWalk { speed_m_s: 0.5, raise_m: 0.0, pitch: 0.0 }));
        assert!((0.3..0.45).contains(&walk(usual, 0.8, 0.45).unwrap().speed_m_s));
        assert_eq!(walk(usual, 0.8, 2.0), None);
        assert_eq!(walk(Tool { view_across_deg: 55.0, ..usual }, 0.8, 0.1), None);
    }
}
