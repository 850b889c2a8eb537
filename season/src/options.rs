//! The ways in which one kind of ground could still be visited, each with its gain and its time.

use crate::{
    Calendar,
    assessment::chances_at,
    slots::{MAX_SLOTS, Shift},
    weeds::Cohorts,
    work::{Chances, Survivors, Work},
};

/// No two are in neighbouring slots, which keeps the options to a few hundred.
pub const MAX_VISITS: usize = MAX_SLOTS.div_ceil(2);
/// What one visit has overlooked, the next overlooks too, unless it has grown for about so many degree-days.
const MIN_HEAT_BETWEEN: f64 = 30.0;
/// What is put off may not get done, since the season may end early or wet. So it is worth this much less for each day.
const LOSS_PER_DAY: f64 = 0.015;

/// Gain and time are for each weed of the season.
#[derive(Clone, Copy, Debug)]
pub struct Visits {
    pub count: usize,
    pub slots: [u8; MAX_VISITS],
    pub harm_removed: f32,
    /// The same, less the risk of putting it off.
    pub gain: f32,
    pub cutting_s: [f32; MAX_VISITS],
    pub stopped_for: [f32; MAX_VISITS],
    pub decoy_shares: [f32; MAX_VISITS],
}

/// What a visit to one field would meet in each slot.
pub struct Outlook<'a> {
    pub cohorts: &'a Cohorts,
    pub work: Work,
    slots: Vec<Option<Slot>>,
}

struct Slot {
    heat: f64,
    worth: f32,
    chances: Chances,
}

impl Visits {
    pub const NONE: Visits = Visits {
        count: 0,
        slots: [0; _],
        harm_removed: 0.0,
        gain: 0.0,
        cutting_s: [0.0; _],
        stopped_for: [0.0; _],
        decoy_shares: [0.0; _],
    };
}

impl<'a> Outlook<'a> {
    pub fn new(cohorts: &'a Cohorts, work: Work, calendar: &Calendar, shifts: &[Option<Shift>]) -> Outlook<'a> {
        let first = shifts.iter().flatten().next().map_or(0.0, |shift| shift.middle);
        let slot = |Shift { middle, .. }: Shift| Slot {
            heat: calendar.weed_heat(middle),
            worth: (1.0 - LOSS_PER_DAY).powf((middle - first) / 86_400.0) as f32,
            chances: chances_at(&work, cohorts, calendar, middle),
        };
        Outlook { cohorts, work, slots: shifts.iter().map(|shift| shift.map(slot)).collect() }
    }

    /// The least size that is worth cutting in a slot at this price, and what a visit does then.
    pub fn visit(&self, slot: usize, price: f32) -> Option<(f32, Chances)> {
        let chances = &self.slots.get(slot)?.as_ref()?.chances;
        let min_size_m = chances.least_size_worth_m(self.cohorts, price);
        Some((min_size_m, chances.above_size(min_size_m)))
    }

    /// For each of these pasts, given by its survivors and the heat at its last visit.
    pub fn options(&self, pasts: &[(Survivors, Option<f64>)], prices: &[f32]) -> Vec<Vec<Visits>> {
        let chances: Vec<_> = (0..self.slots.len()).map(|slot| Some(self.visit(slot, prices[slot])?.1)).collect();
        let of_past = |(survivors, last_heat): &(Survivors, Option<f64>)| {
            let mut all = Vec::new();
            self.extend(&chances, Visits::NONE, survivors, *last_heat, &mut all);
            all
        };
        pasts.iter().map(of_past).collect()
    }

    /// Adds to `all` each way of going on from `so_far`.
    fn extend(
        &self,
        by_slot: &[Option<Chances>],
        so_far: Visits,
        survivors: &Survivors,
        last_heat: Option<f64>,
        all: &mut Vec<Visits>,
    ) {
        let harm = survivors.harm(self.cohorts);
        let made = so_far.count;
        let first = made.checked_sub(1).map_or(0, |last| usize::from(so_far.slots[last]) + 2);
        for (number, (slot, chances)) in self.slots.iter().zip(by_slot).enumerate().skip(first) {
            let (Some(slot), Some(chances)) = (slot, chances) else { continue };
            if last_heat.is_some_and(|last_heat| slot.heat < last_heat + MIN_HEAT_BETWEEN) {
                continue;
            }
            let after = survivors.after(chances);
            let removed = (harm - after.harm(self.cohorts)) as f32;
            let mut visits = Visits { count: made + 1, ..so_far };
            visits.slots[made] = number as u8;
            visits.cutting_s[made] = survivors.cutting_s(self.cohorts, chances);
            visits.stopped_for[made] = survivors.share_stopped_for(self.cohorts, chances);
            visits.decoy_shares[made] = chances.decoy_share(last_heat.is_none());
            visits.harm_removed += removed;
            visits.gain += slot.worth * removed;
            all.push(visits);
            self.extend(by_slot, visits, &after, Some(slot.heat), all);
        }
    }
}
