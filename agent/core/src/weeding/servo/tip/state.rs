//! Whether the bit is in the soil.
//!
//! ```text
//! Clear ──plunge──► InSoil ──travel──► Lifting ──its time passes──► Clear
//!                    │  ▲
//!              mill  ▼  │  end of milling
//!                   Milling
//! ```

use geo::Coord;
use nalgebra::Vector3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TipState {
    Clear {
        since: f64,
    },
    /// From the moment that a plunge is commanded.
    InSoil(Hole),
    Milling {
        hole: Hole,
        /// How far the bit's way has been told to the scene.
        noted_to: Coord,
    },
    /// Until `clear_at`, any new way must also begin by leaving the soil.
    Lifting {
        surface_z: f64,
        clear_at: f64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hole {
    pub surface_z: f64,
    /// How far the soil holds the tip from where it would be in the air. It is zero until the plunge has come to rest.
    pub held_by: Vector3<f64>,
}

impl TipState {
    /// When the bit came clear of the soil, or will. `None` until it is told to leave.
    pub fn clear_at(self) -> Option<f64> {
        match self {
            TipState::Clear { since } => Some(since),
            TipState::Lifting { clear_at, .. } => Some(clear_at),
            TipState::InSoil(_) | TipState::Milling { .. } => None,
        }
    }

    pub fn is_clear(self, now: f64) -> bool {
        self.clear_at().is_some_and(|clear_at| now >= clear_at)
    }

    pub fn is_milling(self) -> bool {
        matches!(self, TipState::Milling { .. })
    }

    /// The height of the soil that the bit must rise out of before it goes anywhere.
    pub fn surface_to_leave(self, now: f64) -> Option<f64> {
        self.surface_z().filter(|_| !self.is_clear(now))
    }

    pub(super) fn held_by(self) -> Vector3<f64> {
        match self {
            TipState::InSoil(hole) | TipState::Milling { hole, .. } => hole.held_by,
            TipState::Clear { .. } | TipState::Lifting { .. } => Vector3::zeros(),
        }
    }

    /// `lifts_until` is when the way's lift will be over, if it begins with one.
    pub(super) fn after_travel(self, lifts_until: Option<f64>) -> Self {
        match (self.surface_z().zip(lifts_until), self) {
            (Some((surface_z, clear_at)), _) => TipState::Lifting { surface_z, clear_at },
            (None, TipState::Lifting { clear_at, .. }) => TipState::Clear { since: clear_at },
            (None, state) => state,
        }
    }

    fn surface_z(self) -> Option<f64> {
        match self {
            TipState::Clear { .. } => None,
            TipState::InSoil(hole) | TipState::Milling { hole, .. } => Some(hole.surface_z),
            TipState::Lifting { surface_z, .. } => Some(surface_z),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_begins_with_a_lift_until_the_bit_is_clear() {
        let in_soil = TipState::InSoil(Hole { surface_z: 0.01, held_by: Vector3::x() });
        let lifting = in_soil.after_travel(Some(5.0));
        let cases = [
            (in_soil, 1e9, Some(0.01)),
            (lifting, 4.9, Some(0.01)),
            (lifting, 5.0, None),
            (lifting.after_travel(Some(6.0)), 5.5, Some(0.01)),
            (lifting.after_travel(None), 5.5, None),
        ];
        for (state, now, expected) in cases {
            assert_eq!(state.surface_to_leave(now), expected, "{state:?} at {now}");
        }
        assert_eq!(lifting.after_travel(None), TipState::Clear { since: 5.0 });
        assert_eq!(lifting.held_by(), Vector3::zeros());
    }
}
