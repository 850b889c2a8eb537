//! Shares the robots' remaining time among all ground, so that the least harm stands when the crop closes.
//!
//! That is a linear programme. Time has a price in each slot. Each parcel of ground in turn takes the visits that gain
//! most beyond their price, and a slot's price rises as it fills (the exponential method of multipliers).

use crate::{
    options::{MAX_VISITS, Outlook, Visits},
    work::Survivors,
};

/// In m² of weed at the season's end, for each second. Work that gains less is not worth a robot's wear.
const LEAST_PRICE: f32 = 0.0001;
const FIRST_PRICE: f32 = 0.003;
/// A slot that is empty has its price lowered by e to this power.
const STEEPNESS: f32 = 2.0;
/// The prices decide which weeds are worth cutting, so the options are worked out anew for each round.
const ROUNDS: usize = 2;
const SWEEPS_PER_ROUND: usize = 5;
/// All kinds together keep about so many of their best options through a round, and each at least the second.
const OPTIONS_KEPT: [usize; 2] = [30_000, 24];
/// The ground that could be visited is split into about so many.
const PARCELS: f64 = 300.0;
const QUICKEST_S_PER_M2: f64 = 100.0;

/// One field's ground, in kinds.
pub struct Demand<'a> {
    pub outlook: Outlook<'a>,
    /// The survivors of each past, and the heat at its last visit.
    pub pasts: Vec<(Survivors, Option<f64>)>,
    pub kinds: Vec<Kind>,
}

/// Ground with one past and about one density.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    pub past: usize,
    pub weeds_per_m2: f64,
    pub area_m2: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Parcel {
    pub kind: usize,
    pub area_m2: f64,
    plan: Plan,
}

/// One option, for a m² of one kind. Visits that are not made take no time.
#[derive(Clone, Copy, Debug)]
struct Plan {
    slots: [u8; MAX_VISITS],
    seconds: [f32; MAX_VISITS],
    gain: f32,
    harm_removed: f32,
}

pub struct Allotment {
    /// For each field.
    pub parcels: Vec<Vec<Parcel>>,
    /// For each slot.
    pub prices: Vec<f32>,
    pub used_s: Vec<f64>,
}

/// By slot.
struct Market {
    capacity_s: Vec<f32>,
    load_s: Vec<f32>,
    /// The price of a slot that is just full.
    multipliers: Vec<f32>,
    prices: Vec<f32>,
}

impl Parcel {
    pub fn first_slot(&self) -> usize {
        self.plan.slots[0].into()
    }

    pub fn harm_removed_m2(&self) -> f64 {
        self.area_m2 * f64::from(self.plan.harm_removed)
    }
}

/// `capacity_s` is the robots' time in each slot.
pub fn allot(fields: &[Demand], capacity_s: &[f64]) -> Allotment {
    let mut market = Market::new(capacity_s);
    let kinds = || fields.iter().flat_map(|field| &field.kinds);
    let all_m2: f64 = kinds().map(|kind| kind.area_m2).sum();
    let parcel_m2 = all_m2.min(capacity_s.iter().sum::<f64>().max(1.0) / QUICKEST_S_PER_M2) / PARCELS;
    let kept = (OPTIONS_KEPT[0] / kinds().count().max(1)).max(OPTIONS_KEPT[1]);
    let mut parcels: Vec<Vec<Vec<Parcel>>> = fields.iter().map(|field| vec![Vec::new(); field.kinds.len()]).collect();
    for _ in 0..ROUNDS {
        let plans: Vec<_> = fields.iter().map(|field| market.best_plans(field, kept)).collect();
        for _ in 0..SWEEPS_PER_ROUND {
            for ((field, plans), parcels) in fields.iter().zip(&plans).zip(&mut parcels) {
                for (number, (kind, plans)) in field.kinds.iter().zip(plans).enumerate() {
                    let count = (kind.area_m2 / parcel_m2).ceil().max(1.0);
                    market.share_out(number, kind.area_m2 / count, count as usize, plans, &mut parcels[number]);
                }
            }
            market.settle();
        }
    }
    Allotment {
        parcels: parcels.into_iter().map(|kinds| kinds.concat()).collect(),
        prices: market.multipliers,
        used_s: market.load_s.into_iter().map(f64::from).collect(),
    }
}

impl Market {
    fn new(capacity_s: &[f64]) -> Market {
        let all = |value| vec![value; capacity_s.len()];
        let capacity_s = capacity_s.iter().map(|&seconds| seconds.max(1.0) as f32).collect();
        let mut market = Market { capacity_s, load_s: all(0.0), multipliers: all(FIRST_PRICE), prices: all(0.0) };
        (0..market.prices.len()).for_each(|slot| market.add_load(slot, 0.0));
        market
    }

    /// For each of a field's kinds.
    fn best_plans(&self, field: &Demand, kept: usize) -> Vec<Vec<Plan>> {
        let options = field.outlook.options(&field.pasts, &self.multipliers);
        let of_kind = |kind: &Kind| {
            let per_m2 = kind.weeds_per_m2 as f32;
            let plan = |visits: &Visits| {
                let mut seconds = [0.0; _];
                for (visit, seconds) in seconds.iter_mut().enumerate().take(visits.count) {
                    let stops_per_m2 = f64::from(per_m2 * visits.stopped_for[visit]);
                    let stepping_s = field.outlook.work.stepping_s_per_m2(stops_per_m2, visits.decoy_shares[visit]);
                    *seconds = stepping_s as f32 + per_m2 * visits.cutting_s[visit];
                }
                let (gain, harm_removed) = (per_m2 * visits.gain, per_m2 * visits.harm_removed);
                let plan = Plan { slots: visits.slots, seconds, gain, harm_removed };
                (plan.profit(&self.multipliers), plan)
            };
            let mut plans: Vec<_> = options[kind.past].iter().map(plan).collect();
            if plans.len() > kept {
                plans.select_nth_unstable_by(kept, |a, b| b.0.total_cmp(&a.0));
            }
            plans.iter().take(kept).map(|&(_, plan)| plan).collect()
        };
        field.kinds.iter().map(of_kind).collect()
    }

    /// Lets each parcel of one kind choose again, and adds more, up to `count`, for as long as that pays.
    fn share_out(&mut self, kind: usize, area_m2: f64, count: usize, plans: &[Plan], own: &mut Vec<Parcel>) {
        let choose = |market: &mut Market| {
            let profits = plans.iter().map(|plan| (plan.profit(&market.prices), plan));
            let (_, &plan) = profits.filter(|(profit, _)| *profit > 0.0).max_by(|a, b| a.0.total_cmp(&b.0))?;
            market.book(&plan, area_m2);
            Some(Parcel { kind, area_m2, plan })
        };
        own.retain_mut(|parcel| {
            self.book(&parcel.plan, -area_m2);
            choose(self).map(|chosen| *parcel = chosen).is_some()
        });
        own.extend(std::iter::from_fn(|| choose(self)).take(count.saturating_sub(own.len())));
    }

    fn book(&mut self, plan: &Plan, area_m2: f64) {
        for (slot, seconds) in plan.slots.into_iter().zip(plan.seconds).filter(|(_, seconds)| *seconds > 0.0) {
            self.add_load(slot.into(), area_m2 as f32 * seconds);
        }
    }

    fn add_load(&mut self, slot: usize, seconds: f32) {
        self.load_s[slot] += seconds;
        let excess = (self.load_s[slot] / self.capacity_s[slot] - 1.0).min(4.0);
        self.prices[slot] = (self.multipliers[slot] * (STEEPNESS * excess).exp()).clamp(LEAST_PRICE, 1e6);
    }

    /// The prices as they stand become those of a full slot.
    fn settle(&mut self) {
        self.multipliers.clone_from(&self.prices);
        (0..self.prices.len()).for_each(|slot| self.add_load(slot, 0.0));
    }
}

impl Plan {
    fn profit(&self, prices: &[f32]) -> f32 {
        self.gain - self.slots.iter().zip(self.seconds).map(|(&slot, it)| prices[usize::from(slot)] * it).sum::<f32>()
    }
}
