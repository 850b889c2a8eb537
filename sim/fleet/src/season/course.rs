//! A simulated season on the wall clock, for `sim` and for `demo`.

use weedpack_field::{Date, Layout, Notice, TimeZone};
use weedpack_messages::WallTime;
use weedpack_season::weather::{Day, Normals, SeasonWeather, Weather};
use weedpack_world::{CropGrowth, DayWeather, Recipe, Season, SharedGround};

const DAY_S: u32 = 86_400;
/// Plants grow in so many steps a day.
const GROWTH_STEPS: f64 = 24.0;

/// The true weather and crop of a season.
#[derive(Clone, Debug)]
pub struct SeasonSetup {
    sown: Date,
    /// From the day before sowing.
    weather: Vec<DayWeather>,
    crop: CropGrowth,
    /// What the fleet expects, by the years before.
    normals: Normals,
}

pub struct SeasonCourse {
    pub(crate) truth: Season,
    pub(crate) zone: TimeZone,
    sown: Date,
    normals: Normals,
    /// The present day, counted from that of sowing, and when it began and ends.
    today: usize,
    midnights: [f64; 2],
}

impl SeasonSetup {
    /// Days that `record` lacks get its normal temperatures, and rain by the seed.
    pub fn new(sown: Date, record: &Weather, latitude_deg: f64, crop: CropGrowth) -> SeasonSetup {
        let days = SeasonWeather::new(sown, record, &Normals::new(record, latitude_deg), Date::MAX).days;
        let weather = days.into_iter().map(|(Day { min_c, max_c, rain_mm }, _)| DayWeather { min_c, max_c, rain_mm });
        let earlier = record.range(..sown).map(|(&date, &day)| (date, day)).collect();
        SeasonSetup { sown, weather: weather.collect(), crop, normals: Normals::new(&earlier, latitude_deg) }
    }

    pub fn sow(
        &self,
        recipe: &Recipe,
        ground: &SharedGround,
        layout: &Layout,
        zone: TimeZone,
    ) -> Result<SeasonCourse, Notice> {
        let SeasonSetup { sown, weather, crop, normals } = self.clone();
        let text = "the crop would not close within a year of that sowing: check the date and the weather";
        let truth =
            Season::new(&recipe.scenario, recipe.seed, weather, crop).ok_or(Notice::new("crop_never_closes", text))?;
        ground.borrow_mut().sow_season(truth.clone(), &recipe.scenario, layout);
        let midnights = [0, DAY_S].map(|second| zone.moment(sown, second));
        Ok(SeasonCourse { truth, zone, sown, normals, today: 0, midnights })
    }
}

impl SeasonCourse {
    pub fn turn_days_to(&mut self, now: WallTime) {
        while now.seconds() >= self.midnights[1] {
            self.today += 1;
            self.midnights = [self.midnights[1], self.zone.moment(self.sown, (self.today as u32 + 1) * DAY_S)];
        }
    }

    pub fn today(&self) -> usize {
        self.today
    }

    pub fn start_of_day(&self) -> WallTime {
        WallTime::from_seconds(self.midnights[0])
    }

    pub fn end_of_day(&self) -> WallTime {
        WallTime::from_seconds(self.midnights[1])
    }

    /// In days since the midnight that began the day of sowing.
    pub(crate) fn day_at(&self, now: WallTime) -> f64 {
        let [begins, ends] = self.midnights;
        self.today as f64 + (now.seconds() - begins) / (ends - begins)
    }

    /// The day that the plants are to be grown to.
    pub fn growth_at(&self, now: WallTime) -> f64 {
        ((self.day_at(now) * GROWTH_STEPS).floor() / GROWTH_STEPS).min(self.truth.closing_day())
    }

    /// The share of the days from sowing until the crop closes.
    pub fn progress_at(&self, now: WallTime) -> f64 {
        self.day_at(now) / self.truth.closing_day()
    }

    /// What the fleet is told today.
    pub fn known_weather(&self) -> SeasonWeather {
        let dates = std::iter::successors(self.sown.yesterday().ok(), |date| date.tomorrow().ok());
        let known = self.truth.known_weather(self.today as f64).into_iter();
        let known =
            dates.zip(known.map(|DayWeather { min_c, max_c, rain_mm }| Day { min_c, max_c, rain_mm })).collect();
        SeasonWeather::new(self.sown, &known, &self.normals, self.zone.date_at(self.midnights[0]))
    }
}
