//! What a field's history says of its weeds now.

use std::collections::BTreeMap;

use geo::Coord;
use weedpack_field::{TimeZone, WorkingHours};

use crate::{
    Calendar, PassHistory, PlotVisit, Plots,
    density::{self, Count},
    history::{SIZE_CLASSES, class_size_m},
    learning::{DECOYS_PER_M2, Learner, Revisits, Sample},
    weeds::{Cohorts, PerCohort, USUAL_WEEDS_PER_M2, WeedModel, dot, times},
    work::{Chances, LASTING_DECOYS, Survivors, Work},
};

/// A pass that has covered less of a plot has not visited it.
const VISITED_SHARE: f64 = 0.5;
/// First visits within so many degree-days are one sample.
const SAMPLE_HEAT: f64 = 60.0;
/// More would teach little, and slow every decision.
const MAX_REVISITED_PASTS: usize = 40;
/// The usual pace counts as so much of the field's own work.
const USUAL_PACE_S: f64 = 3600.0;
const PACE_PASSES: usize = 8;
/// A robot that was held up for days says little of the days to come.
const PACES: [f64; 2] = [0.4, 2.5];
/// The other weeds that a pass counts are spared.
const CUT_SHARE: f64 = 0.87;

/// All that is known of one field's season.
#[derive(Clone, Copy)]
pub struct FieldSeason<'a> {
    pub calendar: &'a Calendar,
    pub plots: &'a Plots,
    /// Oldest first. Visits from before the sowing are left aside.
    pub passes: &'a [PassHistory],
    /// Points that robots have lately been sent to, and when. A plot that they have not got to since is left out.
    pub tried: &'a [(Coord, f64)],
    pub hours: Option<&'a WorkingHours>,
    pub zone: &'a TimeZone,
    pub priority: i32,
}

pub struct Assessment {
    pub(crate) cohorts: Cohorts,
    pub(crate) work: Work,
    /// Plots that were visited on the same days share one. The first is for those that have had no visit.
    pub(crate) pasts: Vec<Past>,
    /// Both are in the order of the plots. The density is that of the whole season.
    pub(crate) past_of_plots: Vec<usize>,
    pub(crate) weeds_per_m2: Vec<f64>,
}

#[derive(Clone)]
pub(crate) struct Past {
    pub survivors: Survivors,
    pub visits: u32,
    pub last_visit: Option<f64>,
    /// The share of each cohort that its last visit could see.
    in_sight: PerCohort,
}

/// What one visit saw on one plot, less the likely decoys. `past` ends with that visit.
struct Sighting {
    plot: usize,
    past: usize,
    weeds: f64,
    area_m2: f64,
}

impl Past {
    const NONE: Past = Past { survivors: Survivors::UNTOUCHED, visits: 0, last_visit: None, in_sight: [0.0; _] };

    fn after(&self, chances: &Chances, min_size_m: f64, moment: f64) -> Past {
        Past {
            survivors: self.survivors.after(&chances.above_size(min_size_m as f32)),
            visits: self.visits + 1,
            last_visit: Some(moment),
            in_sight: times(&self.survivors.in_all, &chances.seen),
        }
    }
}

impl FieldSeason<'_> {
    /// Each with the number of its plot, and its pass.
    fn visits(&self) -> Vec<(usize, &PlotVisit, usize)> {
        let all =
            self.passes.iter().enumerate().flat_map(|(pass, it)| it.visits.iter().map(move |visit| (visit, pass)));
        let since_sowing = all.filter(|(visit, _)| visit.unix_s >= self.calendar.sown_at());
        since_sowing.filter_map(|(visit, pass)| Some((self.plots.number_at(visit.at)?, visit, pass))).collect()
    }
}

impl Assessment {
    pub fn new(field: &FieldSeason) -> Assessment {
        let FieldSeason { calendar, plots, passes, .. } = *field;
        let visits = field.visits();
        let work = with_own_pace(Work::new(&plots.layout), passes);
        let steps = calendar.steps();
        let mut learner = Learner::from_sizes(&samples(field, &visits, work), &steps);
        // What a visit leaves follows from the weeds' growth alone, which the sizes have told.
        let cohorts = Cohorts::new(learner.model(), &steps);

        let mut pasts = vec![Past::NONE];
        let mut past_of_plots = vec![0; plots.all().len()];
        // By the past before a visit, its pass and its day.
        let mut followers = BTreeMap::new();
        let mut sightings = Vec::with_capacity(visits.len());
        for (plot, visit, pass) in visits {
            let before = past_of_plots[plot];
            let past = *followers.entry((before, pass, calendar.day_at(visit.unix_s))).or_insert_with(|| {
                let chances = chances_at(&work, &cohorts, calendar, visit.unix_s);
                pasts.push(pasts[before].after(&chances, passes[pass].min_size_m, visit.unix_s));
                pasts.len() - 1
            });
            let decoys_per_m2 = f64::from(DECOYS_PER_M2 * if before == 0 { 1.0 } else { LASTING_DECOYS });
            let weeds = visit.seen.total() - decoys_per_m2 * work.weeded_share() * visit.area_m2;
            sightings.push(Sighting { plot, past, weeds, area_m2: visit.area_m2 });
            if visit.area_m2 >= VISITED_SHARE * plots.all()[plot].area_m2 {
                past_of_plots[plot] = past;
            }
        }
        learner.add_revisits(&revisits(&sightings, &pasts, &past_of_plots));
        let cohorts = Cohorts::new(WeedModel { emergence: learner.model().emergence, ..cohorts.model }, &steps);

        let in_sight: Vec<f64> = pasts.iter().map(|past| dot(&past.in_sight, &cohorts.shares).into()).collect();
        let mut counts = vec![Count::default(); plots.all().len()];
        for Sighting { plot, past, weeds, area_m2 } in sightings {
            counts[plot].weeds += weeds;
            counts[plot].exposure_m2 += in_sight[past] * area_m2;
        }
        let weeds_per_m2 = density::estimate(plots, &counts, USUAL_WEEDS_PER_M2 * work.weeded_share());
        Assessment { cohorts, work, pasts, past_of_plots, weeds_per_m2 }
    }

    /// For each plot, the weeds on a m² that a robot would find at this moment.
    pub fn expected_per_m2(&self, calendar: &Calendar, moment: f64) -> Vec<f64> {
        let chances = chances_at(&self.work, &self.cohorts, calendar, moment);
        let shares: Vec<f64> =
            self.pasts.iter().map(|it| it.survivors.share_in_sight(&self.cohorts, &chances)).collect();
        self.past_of_plots.iter().zip(&self.weeds_per_m2).map(|(&past, per_m2)| shares[past] * per_m2).collect()
    }

    /// When a plot had its last visit.
    pub fn last_visit(&self, plot: usize) -> Option<f64> {
        self.pasts[self.past_of_plots[plot]].last_visit
    }

    /// The weed control at the season's end, if no robot came again.
    pub fn control(&self, plots: &Plots) -> f64 {
        let [standing, untouched] = self.harms_m2(plots);
        if untouched > 0.0 { 1.0 - standing / untouched } else { 0.0 }
    }

    /// The degree-days in which a seedling doubles its size.
    pub fn doubling_heat(&self) -> f64 {
        std::f64::consts::LN_2 / f64::from(self.cohorts.model.growth_rate)
    }

    /// What the weeds that stand would cover when the crop closes, and what all would have.
    pub(crate) fn harms_m2(&self, plots: &Plots) -> [f64; 2] {
        let harms: Vec<f64> = self.pasts.iter().map(|past| past.survivors.harm(&self.cohorts)).collect();
        let weeds = plots.all().iter().zip(&self.weeds_per_m2).map(|(plot, per_m2)| plot.area_m2 * per_m2);
        let add = |[a, b]: [f64; 2], (weeds, &past): (f64, &usize)| [a + weeds * harms[past], b + weeds * harms[0]];
        weeds.zip(&self.past_of_plots).fold([0.0; 2], add)
    }

    /// Of the weeds that a visit to a plot would cut: how many on a m², and their mean size.
    pub(crate) fn to_cut(&self, plot: usize, visit: &Chances) -> [f64; 2] {
        let standing = times(&self.pasts[self.past_of_plots[plot]].survivors.in_the_open, &self.cohorts.shares);
        let cut = times(&standing, &visit.removed);
        let share = cut.iter().sum::<f32>().max(f32::MIN_POSITIVE);
        [self.weeds_per_m2[plot] * f64::from(share * visit.clear_share), (dot(&cut, &visit.sizes_m) / share).into()]
    }
}

pub(crate) fn chances_at(work: &Work, cohorts: &Cohorts, calendar: &Calendar, moment: f64) -> Chances {
    work.chances(cohorts, calendar.weed_heat(moment), calendar.crop_height_m(moment))
}

fn samples(field: &FieldSeason, visits: &[(usize, &PlotVisit, usize)], work: Work) -> Vec<Sample> {
    let mut is_visited = vec![false; field.plots.all().len()];
    let mut samples = BTreeMap::<u32, Sample>::new();
    for (_, visit, _) in visits.iter().filter(|(plot, ..)| !std::mem::replace(&mut is_visited[*plot], true)) {
        let heat = field.calendar.weed_heat(visit.unix_s);
        let sample = samples.entry((heat / SAMPLE_HEAT) as u32).or_default();
        let weeded_m2 = (visit.area_m2 * work.weeded_share()) as f32;
        sample.weeded_m2 += weeded_m2;
        sample.heat += (heat as f32 - sample.heat) * weeded_m2 / sample.weeded_m2.max(f32::MIN_POSITIVE);
        sample.by_size.iter_mut().zip(visit.seen.by_size).for_each(|(sum, count)| *sum += count as f32);
    }
    samples.into_values().collect()
}

/// For the pasts of several visits that most plots have.
fn revisits(sightings: &[Sighting], pasts: &[Past], past_of_plots: &[usize]) -> Vec<Revisits> {
    let mut by_past = BTreeMap::<usize, BTreeMap<usize, [f64; 2]>>::new();
    for sighting in sightings.iter().filter(|it| pasts[past_of_plots[it.plot]].visits > 1) {
        let [weeds, area_m2] =
            by_past.entry(past_of_plots[sighting.plot]).or_default().entry(sighting.past).or_default();
        (*weeds, *area_m2) = (*weeds + sighting.weeds, *area_m2 + sighting.area_m2);
    }
    let visit = |(past, [weeds, area_m2]): (usize, [f64; 2]), usual_m2: f64| {
        (pasts[past].in_sight.map(|share| share * (area_m2 / usual_m2) as f32), weeds.max(0.0) as f32)
    };
    let mut all: Vec<(f64, Revisits)> = (by_past.into_values())
        .map(|visits| {
            let area_m2 = visits.values().map(|[_, area_m2]| *area_m2).fold(0.0, f64::max);
            (area_m2, visits.into_iter().map(|it| visit(it, area_m2)).collect())
        })
        .collect();
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    all.into_iter().take(MAX_REVISITED_PASTS).map(|(_, visits)| visits).collect()
}

/// Holds the time that the latest passes took against the usual one for the weeds that they saw.
fn with_own_pace(usual: Work, passes: &[PassHistory]) -> Work {
    let expected_s = |pass: &PassHistory| -> f64 {
        let cut_s: [f64; SIZE_CLASSES] = std::array::from_fn(|class| usual.cut_s(class_size_m(class)).into());
        let visit_s = |PlotVisit { area_m2, seen, .. }: &PlotVisit| {
            let sized = (0..SIZE_CLASSES).filter(|&class| f64::from(class_size_m(class)) >= pass.min_size_m);
            let all = sized
                .map(|class| (seen.by_size[class], cut_s[class]))
                .chain([(seen.without_size, cut_s[SIZE_CLASSES / 2])]);
            let (weeds, cutting_s) =
                all.fold((0.0, 0.0), |sum, (count, it)| (sum.0 + f64::from(count), sum.1 + f64::from(count) * it));
            // Its counts hold the decoys that it cut.
            CUT_SHARE * cutting_s + area_m2 * usual.stepping_s_per_m2(CUT_SHARE * weeds / area_m2, 0.0)
        };
        pass.visits.iter().map(visit_s).sum()
    };
    let latest = passes.iter().rev().filter(|pass| !pass.visits.is_empty() && pass.robot_s > 0.0).take(PACE_PASSES);
    let (taken_s, usual_s) =
        latest.fold((USUAL_PACE_S, USUAL_PACE_S), |sum, it| (sum.0 + it.robot_s, sum.1 + expected_s(it)));
    usual.at_pace((taken_s / usual_s).clamp(PACES[0], PACES[1]))
}
