//! The usual temperatures of each day of the year.

use std::f64::consts::TAU;

use weedpack_field::Date;

use super::{Day, Weather};

const YEAR_DAYS: usize = 366;
/// A day's normal is the mean of the days within so many of it, if the record has enough of them.
const WINDOW_DAYS: usize = 7;
const MIN_SAMPLES: f64 = 30.0;

/// A rough climate by latitude alone, which is about right for the lowlands of western Europe.
const MEAN_AT_EQUATOR_C: f64 = 27.0;
const MEAN_FALL_C_PER_DEG2: f64 = 0.0062;
const SWING_C_PER_DEG: f64 = 0.15;
const WARMEST_DAY: f64 = 200.0;
const HALF_DAILY_RANGE_C: f64 = 5.0;

#[derive(Clone, Debug)]
pub struct Normals(Vec<Day>);

impl Normals {
    /// From the years of `record` where it has enough, and otherwise from the latitude.
    pub fn new(record: &Weather, latitude_deg: f64) -> Normals {
        let mut sums = [[0.0; 3]; YEAR_DAYS];
        for (date, day) in record {
            let [count, min_c, max_c] = &mut sums[date.day_of_year() as usize - 1];
            (*count, *min_c, *max_c) = (*count + 1.0, *min_c + day.min_c, *max_c + day.max_c);
        }
        let normal = |index: usize| {
            let window = (0..=2 * WINDOW_DAYS).map(|step| sums[(index + YEAR_DAYS + step - WINDOW_DAYS) % YEAR_DAYS]);
            let [count, min_c, max_c] = window.fold([0.0; 3], |a, b| [a[0] + b[0], a[1] + b[1], a[2] + b[2]]);
            if count >= MIN_SAMPLES {
                Day { min_c: min_c / count, max_c: max_c / count, rain_mm: None }
            } else {
                by_latitude(latitude_deg, index)
            }
        };
        Normals((0..YEAR_DAYS).map(normal).collect())
    }

    pub fn on(&self, date: Date) -> Day {
        self.0[date.day_of_year() as usize - 1]
    }
}

fn by_latitude(latitude_deg: f64, day_of_year: usize) -> Day {
    let summer = (TAU * (day_of_year as f64 - WARMEST_DAY) / YEAR_DAYS as f64).cos();
    let mean_c =
        MEAN_AT_EQUATOR_C - MEAN_FALL_C_PER_DEG2 * latitude_deg.powi(2) + SWING_C_PER_DEG * latitude_deg * summer;
    Day { min_c: mean_c - HALF_DAILY_RANGE_C, max_c: mean_c + HALF_DAILY_RANGE_C, rain_mm: None }
}
