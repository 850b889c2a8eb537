//! How many robots a field's season needs, in one year and over many.

use jiff::ToSpan;
use serde::Serialize;
use weedpack_field::Date;

use crate::{
    Calendar, CropCalendar, Forecast, Prospect,
    weather::{Normals, SeasonWeather, Weather},
};

/// More robots than one for so much ground gain nothing.
const LEAST_M2_PER_ROBOT: f64 = 500.0;
const MOST_M2_PER_ROBOT: f64 = 200_000.0;
const BISECTIONS: usize = 11;
/// The aim is at least this far below the best control that any fleet reaches, since the last points cost most.
const BELOW_THE_BEST: f64 = 0.02;
/// A year counts if so many of its season's days were measured.
const MEASURED_SHARE: f64 = 0.9;
const MIN_YEARS: usize = 5;
const MAX_YEARS: usize = 50;
const MAX_POINTS: u32 = 8;

#[derive(Clone, Copy)]
pub struct FleetChoice<'a> {
    /// Without it, as many as are needed.
    pub robots: Option<u32>,
    pub wanted_control: f64,
    /// The share of their time that so many robots weed, against one whose battery is swapped at once.
    pub duty: &'a dyn Fn(u32) -> f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Advice {
    /// The fleet that `control` and `robot_hours` are for.
    pub robots: u32,
    /// What `robots_needed` reach. It is less than was wanted if no fleet reaches that.
    pub aimed_control: f64,
    #[serde(flatten)]
    pub this_year: YearOutlook,
    pub years: Option<Years>,
    pub control_by_robots: Vec<RobotsAndControl>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct YearOutlook {
    pub first_day: Option<Date>,
    pub last_day: Option<Date>,
    pub control: f64,
    pub robot_hours: f64,
    pub robots_needed: u32,
    pub hectares_per_robot: f64,
}

/// Of the years that the weather has, each sown on the same day. They are ranked by `hectares_per_robot`.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Years {
    pub count: usize,
    pub usual: YearOutlook,
    pub worst_in_ten: YearOutlook,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct RobotsAndControl {
    pub robots: u32,
    pub control: f64,
}

impl Prospect<'_> {
    /// `None` if the crop would not come up. Days that `record` lacks get its normal weather.
    pub fn advise(&self, sown: Date, crop: CropCalendar, record: &Weather, fleet: FleetChoice) -> Option<Advice> {
        let normals = Normals::new(record, self.layout.frame.origin().lat);
        let calendar = |sown| {
            let weather = SeasonWeather::new(sown, record, &normals, Date::MAX);
            Calendar::new(crop, self.max_crop_height_m, &weather, self.zone)
        };
        let this_year = Some(calendar(sown)).filter(Calendar::has_work)?;
        let needed = self.robots_needed(&this_year, fleet);
        let robots = fleet.robots.unwrap_or(needed.0.ceil() as u32);
        let with = |calendar: &Calendar, robots: u32| self.forecast(calendar, f64::from(robots) * (fleet.duty)(robots));
        let outlook = |calendar: &Calendar, needed: f64| {
            let Forecast { control, robot_s, work } = with(calendar, robots);
            YearOutlook {
                first_day: work.map(|[begins, _]| self.zone.date_at(begins)),
                last_day: work.map(|[_, ends]| self.zone.date_at(ends - 1.0)),
                control,
                robot_hours: robot_s / 3600.0 / (fleet.duty)(robots),
                robots_needed: needed.ceil() as u32,
                hectares_per_robot: self.layout.workable_m2() / 1e4 / needed,
            }
        };
        let is_measured = |calendar: &Calendar| {
            let measured = calendar.days().filter(|(date, _)| record.contains_key(date)).count();
            calendar.has_work() && measured as f64 >= MEASURED_SHARE * calendar.days().count() as f64
        };
        let span = record.keys().next().zip(record.keys().next_back()).map(|(first, last)| first.year()..=last.year());
        let sowings = span.into_iter().flatten().rev().map(|year| sown.saturating_add((year - sown.year()).years()));
        let years = sowings.map(calendar).filter(is_measured).take(MAX_YEARS);
        let mut years: Vec<_> = years.map(|year| outlook(&year, self.robots_needed(&year, fleet).0)).collect();
        years.sort_by(|a, b| a.hectares_per_robot.total_cmp(&b.hectares_per_robot));
        let ranked = |years: &[YearOutlook]| Years {
            count: years.len(),
            usual: years[years.len() / 2],
            worst_in_ten: years[(years.len() - 1) / 10],
        };
        let most = (2 * needed.0.ceil() as u32).max(robots).max(3);
        let counts = (1..=most.min(MAX_POINTS)).map(|point| (point * most).div_ceil(most.min(MAX_POINTS)));
        let point = |robots| RobotsAndControl { robots, control: with(&this_year, robots).control };
        Some(Advice {
            robots,
            aimed_control: needed.1,
            this_year: outlook(&this_year, needed.0),
            years: (years.len() >= MIN_YEARS).then(|| ranked(&years)),
            control_by_robots: counts.map(point).collect(),
        })
    }

    /// They may be a share of one. Also gives the control that they are to reach.
    fn robots_needed(&self, calendar: &Calendar, fleet: FleetChoice) -> (f64, f64) {
        let control = |robots: f64| self.forecast(calendar, robots * (fleet.duty)(robots.ceil() as u32)).control;
        let [mut too_few, mut enough] =
            [MOST_M2_PER_ROBOT, LEAST_M2_PER_ROBOT].map(|m2| self.layout.workable_m2() / m2);
        let aim = fleet.wanted_control.min(control(enough) - BELOW_THE_BEST).max(0.0);
        for _ in 0..BISECTIONS {
            let middle = (too_few * enough).sqrt();
            *(if control(middle) >= aim { &mut enough } else { &mut too_few }) = middle;
        }
        (enough, aim)
    }
}
