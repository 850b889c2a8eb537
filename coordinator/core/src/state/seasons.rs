//! The fields that have a season: their weather, and what the scheduler last said of each.

use std::{collections::BTreeMap, sync::Arc};

use geo::Coord;
use weedpack_field::{Date, Notice, TimeZone};
use weedpack_messages::{CoordinatorTime, JobId, WallTime};
use weedpack_season::{
    Calendar, Plots, WaitReason, max_crop_height_m,
    weather::{Normals, SeasonWeather, Weather},
};

use super::passes::Passes;
use crate::{FieldId, FieldRecord, SeasonSpec};

#[derive(Default)]
pub struct Seasons {
    by_field: BTreeMap<FieldId, Season>,
    /// As it was stored, until its field is seen.
    restored: BTreeMap<FieldId, SeasonWeather>,
    /// The count of changes to fields that it has followed.
    followed: Option<u32>,
    /// The scheduler is not asked before this.
    pub rests_until: Option<CoordinatorTime>,
}

pub struct Season {
    pub spec: SeasonSpec,
    pub calendar: Calendar,
    weather: Arc<SeasonWeather>,
    zone: TimeZone,
    max_crop_height_m: f64,
    /// Of the field.
    revision: u32,
    /// Why the source of its weather fails.
    pub weather_trouble: Option<Notice>,
    /// The shell has tried that source since the start.
    pub is_weather_told: bool,
    /// Laying a field out takes a while, so this waits until it is needed.
    pub plots: Option<Arc<Plots>>,
    /// Why it has no visit, and when the next is likely.
    pub wait: Option<(WaitReason, Option<WallTime>)>,
    pub logged_wait: Option<WaitReason>,
    pub expected_control: Option<f64>,
    /// The scheduler has nothing new to say before this.
    pub decide_at: WallTime,
    /// The plots that recent visits were sent to, and when.
    pub tried: Vec<(Coord, f64)>,
    /// The passes that were paused for the weather, and until when. Each is only once, so that a resume overrules it.
    pub held: Vec<(JobId, WallTime)>,
    /// Since when its visit has waited for a way.
    pub shut_off_since: Option<WallTime>,
}

impl Seasons {
    pub fn with_weather(stored: Vec<(FieldId, SeasonWeather)>) -> Seasons {
        Seasons { restored: stored.into_iter().collect(), ..Seasons::default() }
    }

    /// Takes up what has changed in the saved fields.
    pub fn follow_fields(&mut self, passes: &Passes) {
        if self.followed.replace(passes.field_changes()) == Some(passes.field_changes()) {
            return;
        }
        let mut before = std::mem::take(&mut self.by_field);
        for (field, spec) in passes.fields().filter_map(|field| Some((field, field.spec.season?))) {
            let season = match before.remove(&field.id) {
                Some(same) if same.revision == field.revision => same,
                Some(Season { weather, weather_trouble, is_weather_told, held, .. }) => Season {
                    weather_trouble,
                    is_weather_told: is_weather_told && weather.is_for(spec.sown),
                    held,
                    ..Season::new(field, spec, passes.zone_of(&field.spec), Some(weather))
                },
                None => {
                    Season::new(field, spec, passes.zone_of(&field.spec), self.restored.remove(&field.id).map(Arc::new))
                }
            };
            self.by_field.insert(field.id, season);
        }
    }

    pub fn get(&self, field: FieldId) -> Option<&Season> {
        self.by_field.get(&field)
    }

    pub fn get_mut(&mut self, field: FieldId) -> Option<&mut Season> {
        self.by_field.get_mut(&field)
    }

    pub fn iter(&self) -> impl Iterator<Item = (FieldId, &Season)> {
        self.by_field.iter().map(|(&field, season)| (field, season))
    }
}

impl Season {
    fn new(field: &FieldRecord, spec: SeasonSpec, zone: &TimeZone, weather: Option<Arc<SeasonWeather>>) -> Season {
        let weather = weather.filter(|weather| weather.is_for(spec.sown)).unwrap_or_else(|| {
            let normals = Normals::new(&Weather::new(), field.spec.field.centroid().lat);
            Arc::new(SeasonWeather::new(spec.sown, &Weather::new(), &normals, spec.sown))
        });
        let max_crop_height_m = max_crop_height_m(&field.spec.strips);
        Season {
            spec,
            calendar: Calendar::new(spec.crop, max_crop_height_m, &weather, zone),
            max_crop_height_m,
            weather,
            zone: zone.clone(),
            revision: field.revision,
            weather_trouble: None,
            is_weather_told: false,
            plots: None,
            wait: None,
            logged_wait: None,
            expected_control: None,
            decide_at: WallTime::START,
            tried: Vec::new(),
            held: Vec::new(),
            shut_off_since: None,
        }
    }

    pub fn weather(&self) -> &Arc<SeasonWeather> {
        &self.weather
    }

    /// From sowing until the crop is too tall.
    pub fn is_under_way(&self, time: WallTime) -> bool {
        (self.calendar.sown_at()..self.calendar.work_ends).contains(&time.seconds())
    }

    pub fn date_at(&self, time: WallTime) -> Date {
        self.zone.date_at(time.seconds())
    }

    /// Returns whether it tells anything new.
    pub fn take_weather(&mut self, weather: SeasonWeather) -> bool {
        let weather = weather.over(&self.weather);
        let is_news = weather.is_for(self.spec.sown) && weather != *self.weather;
        if is_news {
            self.calendar = Calendar::new(self.spec.crop, self.max_crop_height_m, &weather, &self.zone);
            (self.weather, self.decide_at) = (Arc::new(weather), WallTime::START);
        }
        is_news
    }

    pub fn next_visit(&self) -> Option<WallTime> {
        self.wait?.1
    }
}
