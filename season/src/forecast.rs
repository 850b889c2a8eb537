//! What a fleet can expect of a season that has not begun.

use weedpack_field::{Layout, TimeZone, WorkingHours};

use crate::{
    Calendar,
    allotment::{Demand, Kind, Parcel, allot},
    assessment::chances_at,
    options::Outlook,
    slots::{self, Opening},
    weeds::{Cohorts, WeedModel},
    work::{Survivors, Work},
};

/// The middles of eight equal parts of a normal distribution.
const QUANTILES: [f64; 8] = [-1.65, -0.89, -0.49, -0.16, 0.16, 0.49, 0.89, 1.65];
/// Of the density over a large field, as far as robots get to know it in time. A field of this area has half the variance.
const PATCH_LOG_SD: f64 = 0.8;
const PATCH_M2: f64 = 1600.0;
/// Fitted to simulated seasons. They stand for what a forecast leaves out: weeds that are overlooked again and again,
/// and a scheduler that must first learn its field.
const LEARNING_PACE: f64 = 1.19;
const REPEATING_PACE: f64 = 1.13;
/// A pass at a fixed interval is followed in so many parts.
const PARTS: usize = 40;

/// A field, and how it would be worked.
#[derive(Clone, Copy)]
pub struct Prospect<'a> {
    pub layout: &'a Layout,
    pub max_crop_height_m: f64,
    /// Over the whole season.
    pub weeds_per_m2: f64,
    pub hours: Option<&'a WorkingHours>,
    pub zone: &'a TimeZone,
    /// Without it, the scheduler decides.
    pub every_s: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Forecast {
    pub control: f64,
    pub robot_s: f64,
    /// When the work begins and ends, if there is any.
    pub work: Option<[f64; 2]>,
}

impl Prospect<'_> {
    /// `robots` may be a share of one, for a robot that has other work too, or waits for its charge.
    pub fn forecast(&self, calendar: &Calendar, robots: f64) -> Forecast {
        let cohorts = Cohorts::new(WeedModel::USUAL, &calendar.steps());
        let openings = slots::openings(calendar, self.hours, self.zone, calendar.sown_at());
        match self.every_s {
            Some(every_s) => self.repeated(calendar, &cohorts, &openings, robots, every_s),
            None => self.scheduled(calendar, &cohorts, openings, robots),
        }
    }

    fn scheduled(&self, calendar: &Calendar, cohorts: &Cohorts, openings: Vec<Opening>, robots: f64) -> Forecast {
        let ends = slots::slot_ends(std::slice::from_ref(&openings));
        let shifts = slots::shifts(&openings, &ends);
        let capacity_s: Vec<f64> = shifts.iter().map(|shift| robots * shift.map_or(0.0, |it| it.seconds)).collect();
        let work = Work::new(self.layout).at_pace(LEARNING_PACE);
        let (all_m2, mean_per_m2) = (self.layout.workable_m2(), self.weeds_per_m2 * work.weeded_share());
        let log_sd = PATCH_LOG_SD * (all_m2 / (all_m2 + PATCH_M2)).sqrt();
        let densities = QUANTILES.map(|quantile| (log_sd * quantile).exp());
        let scale = mean_per_m2 * densities.len() as f64 / densities.iter().sum::<f64>();
        let kinds =
            densities.map(|it| Kind { past: 0, weeds_per_m2: it * scale, area_m2: all_m2 / densities.len() as f64 });
        let outlook = Outlook::new(cohorts, work, calendar, &shifts);
        let demand = Demand { outlook, pasts: vec![(Survivors::UNTOUCHED, None)], kinds: kinds.to_vec() };
        let allotment = allot(std::slice::from_ref(&demand), &capacity_s);

        let untouched_m2 = all_m2 * mean_per_m2 * Survivors::UNTOUCHED.harm(cohorts);
        let removed_m2: f64 = allotment.parcels[0].iter().map(Parcel::harm_removed_m2).sum();
        let used = || (0..ends.len()).filter(|&slot| allotment.used_s[slot] > 1.0);
        let begins = used().next().and_then(|slot| shifts[slot]).map(|shift| shift.begins);
        let last = used().next_back().and_then(|slot| openings.iter().rfind(|opening| opening.day_ends <= ends[slot]));
        Forecast {
            control: if untouched_m2 > 0.0 { removed_m2 / untouched_m2 } else { 1.0 },
            robot_s: allotment.used_s.iter().zip(&capacity_s).map(|(used_s, most_s)| used_s.clamp(0.0, *most_s)).sum(),
            work: begins.zip(last).map(|(begins, last)| [begins, last.time.end]),
        }
    }

    fn repeated(
        &self,
        calendar: &Calendar,
        cohorts: &Cohorts,
        openings: &[Opening],
        robots: f64,
        every_s: f64,
    ) -> Forecast {
        let work = Work::new(self.layout).at_pace(REPEATING_PACE);
        let (part_m2, per_m2) = (self.layout.workable_m2() / PARTS as f64, self.weeds_per_m2 * work.weeded_share());
        let mut parts = vec![Survivors::UNTOUCHED; PARTS];
        let mut forecast = Forecast::default();
        let (mut parts_done, mut due, mut owed_s) = (0, calendar.first_pass(), 0.0);
        for opening in openings {
            let speed = robots * opening.dry_share;
            let mut now = opening.time.start;
            loop {
                let done_s = f64::min(owed_s, (opening.time.end - now) * speed);
                (owed_s, now, forecast.robot_s) = (owed_s - done_s, now + done_s / speed, forecast.robot_s + done_s);
                forecast.work.iter_mut().filter(|_| done_s > 0.0).for_each(|work| work[1] = now);
                let next_part = parts_done % PARTS;
                now = if next_part == 0 { now.max(due) } else { now };
                if owed_s > 0.0 || now >= opening.time.end {
                    break;
                }
                due = if next_part == 0 { now + every_s } else { due };
                forecast.work.get_or_insert([now; 2]);
                let (chances, part) = (chances_at(&work, cohorts, calendar, now), &mut parts[next_part]);
                let stops_per_m2 = per_m2 * f64::from(part.share_stopped_for(cohorts, &chances));
                let stepping_s = work.stepping_s_per_m2(stops_per_m2, chances.decoy_share(parts_done < PARTS));
                owed_s = part_m2 * (stepping_s + per_m2 * f64::from(part.cutting_s(cohorts, &chances)));
                *part = part.after(&chances);
                parts_done += 1;
            }
        }
        let standing = parts.iter().map(|part| part.harm(cohorts)).sum::<f64>() / PARTS as f64;
        Forecast { control: 1.0 - standing / Survivors::UNTOUCHED.harm(cohorts).max(f64::MIN_POSITIVE), ..forecast }
    }
}
