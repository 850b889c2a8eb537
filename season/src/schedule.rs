//! The scheduler: which ground to visit now, or how long to wait.

use std::collections::{BTreeMap, BTreeSet};

use weedpack_field::Span;

use crate::{
    Assessment, FieldSeason, VisitReason, WaitReason,
    allotment::{Demand, Kind, Parcel, allot},
    options::Outlook,
    slots::{self, Shift},
    work::Survivors,
};

/// Plots are of one kind if their densities lie within this factor, and their last visits within so many degree-days.
const DENSITY_STEP: f64 = 1.5;
const LAST_VISIT_STEP_HEAT: f64 = 30.0;
/// The eyes find no smaller weed, so a lower limit is none.
const SMALLEST_LIMIT_M: f64 = 0.012;

#[derive(Clone, Debug, PartialEq)]
pub struct Decision {
    pub next: Next,
    /// At the season's end, if all goes as planned.
    pub expected_control: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Next {
    Visit(Visit),
    /// `until` is the next visit's likely start, if there is to be one.
    Wait {
        until: Option<f64>,
        reason: WaitReason,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Visit {
    pub pieces: Vec<(i32, Span)>,
    pub reason: VisitReason,
}

/// A field's plots, sorted into kinds.
struct Sorting {
    pasts: Vec<(Survivors, Option<f64>)>,
    kinds: Vec<Kind>,
    plots_of_kinds: Vec<Vec<usize>>,
}

/// Decides for fields that share these robots, in their order. Those of a higher priority get their time first.
pub fn schedule(fields: &[FieldSeason], robots: usize, now: f64) -> Vec<Decision> {
    let openings: Vec<_> = fields.iter().map(|it| slots::openings(it.calendar, it.hours, it.zone, now)).collect();
    let ends = slots::slot_ends(&openings);
    let shifts: Vec<_> = openings.iter().map(|openings| slots::shifts(openings, &ends)).collect();
    let longest_s = |slot: usize| shifts.iter().filter_map(|own| own[slot]).map(|it| it.seconds).fold(0.0, f64::max);
    let mut capacity_s: Vec<f64> = (0..ends.len()).map(|slot| robots as f64 * longest_s(slot)).collect();

    let mut decisions = BTreeMap::new();
    let mut is_first_slot_taken = false;
    for priority in BTreeSet::from_iter(fields.iter().map(|field| field.priority)).into_iter().rev() {
        let tier: Vec<usize> = (0..fields.len()).filter(|&field| fields[field].priority == priority).collect();
        let assessments: Vec<_> = tier.iter().map(|&field| Assessment::new(&fields[field])).collect();
        let (demands, plots_of_kinds): (Vec<_>, Vec<_>) = (tier.iter().zip(&assessments))
            .map(|(&field, assessment)| {
                let Sorting { pasts, kinds, plots_of_kinds } = sort_plots(&fields[field], assessment);
                let outlook =
                    Outlook::new(&assessment.cohorts, assessment.work, fields[field].calendar, &shifts[field]);
                (Demand { outlook, pasts, kinds }, plots_of_kinds)
            })
            .unzip();
        let allotment = allot(&demands, &capacity_s);
        is_first_slot_taken |= allotment.parcels.iter().flatten().any(|parcel| parcel.first_slot() == 0);
        for (place, &field) in tier.iter().enumerate() {
            let share = Share {
                field: &fields[field],
                assessment: &assessments[place],
                demand: &demands[place],
                plots_of_kinds: &plots_of_kinds[place],
                parcels: &allotment.parcels[place],
                shifts: &shifts[field],
            };
            let visit = allotment.prices.first().and_then(|&price| share.visit(price, now));
            let next = visit.map_or_else(|| share.wait(is_first_slot_taken, now), Next::Visit);
            decisions.insert(field, Decision { next, expected_control: share.expected_control() });
        }
        capacity_s.iter_mut().zip(allotment.used_s).for_each(|(left_s, used_s)| *left_s -= used_s);
    }
    decisions.into_values().collect()
}

fn sort_plots(field: &FieldSeason, assessment: &Assessment) -> Sorting {
    let last_heats: Vec<_> =
        assessment.pasts.iter().map(|past| past.last_visit.map(|moment| field.calendar.weed_heat(moment))).collect();
    let tried = field.tried.iter().filter_map(|&(point, moment)| Some((field.plots.number_at(point)?, moment)));
    let in_vain = tried.filter(|&(plot, moment)| assessment.last_visit(plot) < Some(moment));
    let barred = BTreeSet::from_iter(in_vain.map(|(plot, _)| plot));
    let mut sorted = BTreeMap::<_, BTreeMap<i32, Vec<usize>>>::new();
    for (plot, &past) in assessment.past_of_plots.iter().enumerate().filter(|(plot, _)| !barred.contains(plot)) {
        let alike =
            (assessment.pasts[past].visits.min(2), last_heats[past].map(|heat| (heat / LAST_VISIT_STEP_HEAT) as u32));
        let density = assessment.weeds_per_m2[plot].max(1.0).log(DENSITY_STEP) as i32;
        sorted.entry(alike).or_default().entry(density).or_default().push(plot);
    }
    let area_m2 = |plot: &usize| field.plots.all()[*plot].area_m2;
    let mut sorting = Sorting { pasts: Vec::new(), kinds: Vec::new(), plots_of_kinds: Vec::new() };
    for by_density in sorted.into_values() {
        // The past of the middle plot stands for all.
        let mut pasts: Vec<usize> = by_density.values().flatten().map(|&plot| assessment.past_of_plots[plot]).collect();
        let middle = pasts.len() / 2;
        let usual = *pasts.select_nth_unstable(middle).1;
        for plots in by_density.into_values() {
            let kind_m2: f64 = plots.iter().map(area_m2).sum();
            let weeds: f64 = plots.iter().map(|plot| area_m2(plot) * assessment.weeds_per_m2[*plot]).sum();
            let weeds_per_m2 = weeds / kind_m2.max(f64::MIN_POSITIVE);
            sorting.kinds.push(Kind { past: sorting.pasts.len(), weeds_per_m2, area_m2: kind_m2 });
            sorting.plots_of_kinds.push(plots);
        }
        sorting.pasts.push((assessment.pasts[usual].survivors.clone(), last_heats[usual]));
    }
    sorting
}

/// What one field has been allotted.
struct Share<'a> {
    field: &'a FieldSeason<'a>,
    assessment: &'a Assessment,
    demand: &'a Demand<'a>,
    plots_of_kinds: &'a [Vec<usize>],
    parcels: &'a [Parcel],
    shifts: &'a [Option<Shift>],
}

impl Share<'_> {
    fn visit(&self, price: f32, now: f64) -> Option<Visit> {
        self.shifts[0].filter(|shift| shift.begins <= now)?;
        let (min_size_m, chances) = self.demand.outlook.visit(0, price)?;
        let all = self.field.plots.all();
        let chosen: Vec<usize> = (0..self.plots_of_kinds.len()).flat_map(|kind| self.choose(kind)).collect();
        let sum = |of: &dyn Fn(usize) -> f64| chosen.iter().map(|&plot| all[plot].area_m2 * of(plot)).sum::<f64>();
        let last_visit = |plot: usize| self.assessment.last_visit(plot);
        let area_m2 = Some(sum(&|_| 1.0)).filter(|&area_m2| area_m2 > 0.0)?;
        let visited_m2 = sum(&|plot| f64::from(last_visit(plot).is_some()));
        let weeds = sum(&|plot| self.assessment.to_cut(plot, &chances)[0]);
        let reason = VisitReason {
            area_m2,
            unvisited_share: 1.0 - visited_m2 / area_m2,
            days_since: sum(&|plot| last_visit(plot).map_or(0.0, |then| now - then)) / visited_m2.max(1e-9) / 86_400.0,
            weeds_per_m2: weeds / area_m2,
            size_m: sum(&|plot| self.assessment.to_cut(plot, &chances).iter().product()) / weeds.max(1e-9),
            min_size_m: Some(min_size_m.into()).filter(|&size_m| size_m >= SMALLEST_LIMIT_M).unwrap_or(0.0),
        };
        Some(Visit { pieces: chosen.iter().flat_map(|&plot| all[plot].pieces.iter().copied()).collect(), reason })
    }

    /// The plots of one kind for the next visit. They come in lines that are spread over the field, since each line
    /// also tells of the ground beside it.
    fn choose(&self, kind: usize) -> Vec<usize> {
        let all = self.field.plots.all();
        let first = self.parcels.iter().filter(|parcel| parcel.kind == kind && parcel.first_slot() == 0);
        let mut wanted_m2: f64 = first.map(|parcel| parcel.area_m2).sum();
        if wanted_m2 == 0.0 {
            return Vec::new();
        }
        let mut plots = self.plots_of_kinds[kind].clone();
        plots.sort_by_key(|&plot| all[plot].key.across().cast_unsigned().reverse_bits());
        let fits = |&plot: &usize| {
            wanted_m2 -= all[plot].area_m2;
            wanted_m2 > -0.75 * all[plot].area_m2
        };
        plots.into_iter().take_while(fits).collect()
    }

    fn wait(&self, is_first_slot_taken: bool, now: f64) -> Next {
        let starts = self.parcels.iter().filter_map(|parcel| self.shifts[parcel.first_slot()]);
        let until = starts.map(|shift| shift.begins).filter(|&begins| begins > now).reduce(f64::min);
        let opens = self.shifts.iter().flatten().next().map(|shift| shift.begins);
        let has_own_part = self.parcels.iter().any(|parcel| parcel.first_slot() == 0);
        let reason = match opens {
            Some(opens) if opens > now && until == Some(opens) => WaitReason::OutsideHours,
            _ if is_first_slot_taken && !has_own_part => WaitReason::OtherFieldsFirst,
            _ if until.is_some() => WaitReason::WeedsTooSmall,
            _ => WaitReason::NothingWorthAVisit,
        };
        Next::Wait { until, reason: WaitReason::of_calendar(self.field.calendar, now).unwrap_or(reason) }
    }

    fn expected_control(&self) -> f64 {
        let [standing, untouched] = self.assessment.harms_m2(self.field.plots);
        let removed: f64 = self.parcels.iter().map(Parcel::harm_removed_m2).sum();
        if untouched > 0.0 { (1.0 - (standing - removed) / untouched).clamp(0.0, 1.0) } else { 0.0 }
    }
}
