//! One season on the clock: its heat, its wet days, and when robots may work. A moment is in seconds of Unix time.

use std::ops::Range;

use jiff::ToSpan;
use weedpack_field::{Date, TimeZone};

use crate::{
    CropCalendar,
    weather::{Day, SeasonWeather, Source},
    weeds::Steps,
};

/// Plants gain nothing from a warmer day.
const MAX_MEAN_C: f64 = 30.0;
/// The weeds of a spring crop grow above about this. The cool sort comes up above the next, and the warm above the last.
const WEED_BASE_C: f64 = 3.0;
const EMERGENCE_BASES_C: [f64; 2] = [5.0, 9.5];
/// The first weeds can then usually be found, and enough of them for a pass over a whole field.
const WEEDS_SHOW_AT: f64 = 85.0;
const FIRST_PASS_AT: f64 = 140.0;
/// The soil smears with so much rain on the day, or on the day before.
const WET_TODAY_MM: f64 = 5.0;
const WET_YESTERDAY_MM: f64 = 10.0;
/// Of the days whose rain nobody knows yet.
const USUAL_DRY_SHARE: f64 = 0.85;
/// Robots need this long to finish and leave, also if some are slow to hear of it.
const LEAVING_S: f64 = 3600.0;

#[derive(Clone, Debug)]
pub struct Calendar {
    crop: CropCalendar,
    sown: Date,
    /// Each has one entry for each day since sowing. All but the last have one more, for the end of the last day.
    midnights: Vec<f64>,
    crop_heat: Vec<f64>,
    weed_heat: Vec<f64>,
    emergence_heat: [Vec<f64>; 2],
    dry_shares: Vec<f64>,
    pub comes_up: f64,
    /// The crop will soon be too tall, or has closed.
    pub work_ends: f64,
    pub closes: f64,
}

impl Calendar {
    /// Work ends before the crop has grown to `max_height_m`.
    pub fn new(crop: CropCalendar, max_height_m: f64, weather: &SeasonWeather, zone: &TimeZone) -> Calendar {
        let sown = weather.first.saturating_add(1.day());
        let days = weather.days.get(1..).unwrap_or_default();
        let heat = |base_c: f64| {
            let mut sums = vec![0.0];
            for (day, _) in days {
                sums.push(sums[sums.len() - 1] + (day.min_c.midpoint(day.max_c).min(MAX_MEAN_C) - base_c).max(0.0));
            }
            sums
        };
        let closing_heat = heat(crop.closing_base_c);
        let closing_days = closing_heat.partition_point(|&sum| sum < crop.closes_at).min(days.len());
        let dry_share = |[(before, _), (today, _)]: &[(Day, Source); 2]| match today.rain_mm {
            _ if before.rain_mm >= Some(WET_YESTERDAY_MM) || today.rain_mm >= Some(WET_TODAY_MM) => 0.0,
            None => USUAL_DRY_SHARE,
            Some(_) => 1.0,
        };
        let mut calendar = Calendar {
            crop,
            sown,
            midnights: sown.series(1.day()).take(closing_days + 1).map(|date| zone.moment(date, 0)).collect(),
            crop_heat: heat(crop.base_c),
            weed_heat: heat(WEED_BASE_C),
            emergence_heat: EMERGENCE_BASES_C.map(heat),
            dry_shares: weather.days.array_windows().map(dry_share).collect(),
            comes_up: 0.0,
            work_ends: 0.0,
            closes: 0.0,
        };
        calendar.comes_up = calendar.moment_of(&calendar.crop_heat, crop.comes_up_at);
        calendar.closes = calendar.moment_of(&closing_heat, crop.closes_at);
        let too_tall = calendar.moment_of(&calendar.crop_heat, crop.heat_at_height(max_height_m).min(crop.too_tall_at));
        calendar.work_ends = (too_tall - LEAVING_S).min(calendar.closes);
        calendar
    }

    pub fn sown_at(&self) -> f64 {
        self.midnights[0]
    }

    pub fn weeds_show(&self) -> f64 {
        self.moment_of(&self.weed_heat, WEEDS_SHOW_AT)
    }

    /// When passes at a fixed interval begin.
    pub fn first_pass(&self) -> f64 {
        self.moment_of(&self.weed_heat, FIRST_PASS_AT)
    }

    /// False if a year has too little heat for the crop to close.
    pub fn has_work(&self) -> bool {
        self.comes_up < self.work_ends && self.midnights.len() <= self.dry_shares.len()
    }

    /// From sowing until the crop closes, each with its date.
    pub fn days(&self) -> impl Iterator<Item = (Date, Range<f64>)> {
        self.sown.series(1.day()).zip(self.midnights.windows(2).map(|day| day[0]..day[1]))
    }

    pub fn crop_height_m(&self, moment: f64) -> f64 {
        self.crop.height_m(self.sum_at(&self.crop_heat, moment))
    }

    /// The degree-days by which weeds come up and grow.
    pub fn weed_heat(&self, moment: f64) -> f64 {
        self.sum_at(&self.weed_heat, moment)
    }

    pub(crate) fn steps(&self) -> Steps {
        let closing_heat = self.weed_heat(self.closes);
        let emergence_heat = std::array::from_fn(|step| {
            let moment = self.moment_of(&self.weed_heat, closing_heat * f64::from(Steps::share_at(step as f32)));
            self.emergence_heat.each_ref().map(|sums| self.sum_at(sums, moment) as f32)
        });
        Steps { closing_heat: closing_heat as f32, emergence_heat }
    }

    pub fn is_wet(&self, moment: f64) -> bool {
        self.dry_share(moment) == 0.0
    }

    /// The probability that the day of this moment is dry.
    pub fn dry_share(&self, moment: f64) -> f64 {
        self.day_at(moment).map_or(1.0, |day| self.dry_shares[day])
    }

    /// The midnight after this moment, while the season lasts.
    pub fn end_of_day(&self, moment: f64) -> Option<f64> {
        self.day_at(moment).map(|day| self.midnights[day + 1])
    }

    pub(crate) fn day_at(&self, moment: f64) -> Option<usize> {
        let next = self.midnights.partition_point(|&midnight| midnight <= moment);
        next.checked_sub(1).filter(|_| next < self.midnights.len())
    }

    /// Heat comes evenly through each day.
    fn sum_at(&self, sums: &[f64], moment: f64) -> f64 {
        let Some(day) = self.day_at(moment) else {
            return if moment < self.sown_at() { 0.0 } else { sums[self.midnights.len() - 1] };
        };
        let share = (moment - self.midnights[day]) / (self.midnights[day + 1] - self.midnights[day]);
        sums[day] + share * (sums[day + 1] - sums[day])
    }

    /// The season's end, if it is not reached before.
    fn moment_of(&self, sums: &[f64], heat: f64) -> f64 {
        match sums.partition_point(|&sum| sum < heat) {
            0 => self.sown_at(),
            next if next >= self.midnights.len() => self.midnights[self.midnights.len() - 1],
            next => {
                let share = (heat - sums[next - 1]) / (sums[next] - sums[next - 1]);
                self.midnights[next - 1] + share * (self.midnights[next] - self.midnights[next - 1])
            }
        }
    }
}
