//! What follows from the weather alone: heat, wet days and the crop's height.

use crate::{
    chance::{Chance, Purpose},
    scenario::{Scenario, SeasonRules},
};

const MAX_MEAN_C: f64 = 30.0;
const FORECAST_DAYS: usize = 7;
/// Where nobody has measured the rain, so many days have some, and this much on average. It is so in Hupsel in May.
const RAINY_SHARE: f64 = 0.45;
const MEAN_RAIN_MM: f64 = 4.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DayWeather {
    pub min_c: f64,
    pub max_c: f64,
    pub rain_mm: Option<f64>,
}

/// Heat is in degree-days since sowing.
#[derive(Clone, Debug, PartialEq)]
pub struct CropGrowth {
    pub base_c: f64,
    /// Pairs of heat and height in metres, in order. It comes up at the first, and there are at least two.
    pub heights: Vec<[f64; 2]>,
    pub closing_base_c: f64,
    pub closes_at: f64,
}

impl CropGrowth {
    pub fn named(name: &str) -> Option<CropGrowth> {
        let crop = |base_c, heights: &[[f64; 2]], closing_base_c, closes_at| {
            Some(CropGrowth { base_c, heights: heights.to_vec(), closing_base_c, closes_at })
        };
        match name {
            "maize" => crop(10.0, &[[67.0, 0.03], [159.0, 0.1], [274.0, 0.3]], 8.0, 535.0),
            "bean" => crop(9.0, &[[59.0, 0.03], [450.0, 0.3]], 9.0, 523.0),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Season {
    rules: SeasonRules,
    seed: u64,
    /// From the day before sowing, whose rain can make the first day wet.
    weather: Vec<DayWeather>,
    crop: CropGrowth,
    crop_heat: Heat,
    closing_day: f64,
}

/// The heat above one base, summed up to the start of each day.
#[derive(Clone, Debug)]
pub(super) struct Heat(Vec<f64>);

impl Season {
    /// `weather` begins on the day before sowing. `None` if the scenario has no season, or the crop never closes.
    pub fn new(scenario: &Scenario, seed: u64, mut weather: Vec<DayWeather>, crop: CropGrowth) -> Option<Season> {
        let mut chance = Chance::new(seed, Purpose::Rain, [0, 0]);
        for day in &mut weather {
            let (is_rainy, amount) = (chance.uniform() < RAINY_SHARE, -(1.0 - chance.uniform()).ln());
            day.rain_mm.get_or_insert(if is_rainy { MEAN_RAIN_MM * amount } else { 0.0 });
        }
        let sown = weather.get(1..)?;
        Some(Season {
            rules: scenario.drawn(seed).0.season?,
            seed,
            crop_heat: Heat::above(crop.base_c, sown),
            closing_day: Heat::above(crop.closing_base_c, sown).day_of(crop.closes_at)?,
            weather,
            crop,
        })
    }

    pub fn closing_day(&self) -> f64 {
        self.closing_day
    }

    /// 0 until it is up.
    pub fn crop_height_m(&self, day: f64) -> f64 {
        let heat = self.crop_heat.on(day);
        let heights = &self.crop.heights;
        let next = heights.partition_point(|point| point[0] <= heat).min(heights.len() - 1);
        let Some(before) = next.checked_sub(1) else { return 0.0 };
        let [[from, low], [to, high]] = [heights[before], heights[next]];
        low + (high - low) * (heat - from) / (to - from)
    }

    pub fn is_crop_too_tall(&self, day: f64) -> bool {
        self.crop_height_m(day) > self.rules.max_crop_height_m
    }

    pub fn is_wet(&self, day: f64) -> bool {
        let rain_mm = |index: usize| self.weather.get(index).and_then(|day| day.rain_mm).unwrap_or(0.0);
        let [today_mm, yesterday_mm] = self.rules.wet_rain_mm;
        rain_mm(day as usize + 1) >= today_mm || rain_mm(day as usize) >= yesterday_mm
    }

    /// What the fleet may know on this day: the weather from the day before sowing, and a forecast without rain.
    pub fn known_weather(&self, day: f64) -> Vec<DayWeather> {
        let known = (day as usize + 2).min(self.weather.len());
        let mut chance = Chance::new(self.seed, Purpose::Forecast, [known as i64, 0]);
        let forecast = self.weather[known..].iter().take(FORECAST_DAYS).map(|day| {
            let error_c = chance.normal(self.rules.forecast_sd_c);
            DayWeather { min_c: day.min_c + error_c, max_c: day.max_c + error_c, rain_mm: None }
        });
        self.weather[..known].iter().copied().chain(forecast).collect()
    }

    pub(super) fn rules(&self) -> &SeasonRules {
        &self.rules
    }

    pub(super) fn heat_above(&self, base_c: f64) -> Heat {
        Heat::above(base_c, &self.weather[1..])
    }
}

impl Heat {
    fn above(base_c: f64, days: &[DayWeather]) -> Heat {
        let sums = days.iter().scan(0.0, |sum, day| {
            *sum += (day.min_c.midpoint(day.max_c).min(MAX_MEAN_C) - base_c).max(0.0);
            Some(*sum)
        });
        Heat(std::iter::once(0.0).chain(sums).collect())
    }

    pub fn on(&self, day: f64) -> f64 {
        let sum = |index: usize| self.0[index.min(self.0.len() - 1)];
        let start = sum(day as usize);
        start + (sum(day as usize + 1) - start) * day.max(0.0).fract()
    }

    /// When it is reached, if ever.
    pub fn day_of(&self, heat: f64) -> Option<f64> {
        let after = self.0.partition_point(|&sum| sum <= heat).max(1);
        let (start, end) = (self.0[after - 1], *self.0.get(after)?);
        Some((after - 1) as f64 + (heat - start) / (end - start))
    }
}
