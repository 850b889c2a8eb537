//! Weed control, as field trials give it.

use geo::MultiPolygon;

use crate::ground::Ground;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SeasonTally {
    /// One minus the summed squared sizes of the weeds that stand, over that sum had no robot come.
    pub control: f64,
    pub control_by_count: f64,
    /// The share of the removed weeds that were over 5 cm tall.
    pub late_share: f64,
    pub weeds_emerged: u64,
}

impl Ground {
    /// As of the day that it has been grown to.
    pub fn season_tally(&self, area: &MultiPolygon) -> SeasonTally {
        let (mut all_m2, mut standing_m2) = (0.0, 0.0);
        let (mut emerged, mut removed, mut late) = (0_u64, 0_u64, 0_u64);
        for (weed, fate) in self.scored_in(area).filter(|(plant, _)| plant.is_weed()) {
            let size_m2 = weed.leaves.size_m.powi(2);
            all_m2 += size_m2;
            standing_m2 += if fate.hit { 0.0 } else { size_m2 };
            emerged += 1;
            removed += u64::from(fate.hit);
            late += u64::from(fate.was_cut_late);
        }
        let share = |part: u64, whole: u64| if whole == 0 { 0.0 } else { part as f64 / whole as f64 };
        SeasonTally {
            control: if all_m2 > 0.0 { 1.0 - standing_m2 / all_m2 } else { 1.0 },
            control_by_count: 1.0 - share(emerged - removed, emerged),
            late_share: share(late, removed),
            weeds_emerged: emerged,
        }
    }
}
