use std::{fmt::Display, str::FromStr};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use weedpack_field::{CalendarError, WorkWindow, WorkingHours};

/// A date or a time zone, as its usual text.
pub(super) struct Parsed<T>(pub T);

impl<T: Display> Serialize for Parsed<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map(Parsed).map_err(D::Error::custom)
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "Vec<StoredWindow>", try_from = "Vec<StoredWindow>")]
pub(super) struct StoredHours(pub WorkingHours);

#[derive(Serialize, Deserialize)]
struct StoredWindow {
    start_s: u32,
    end_s: u32,
    /// The lowest bit is Monday.
    weekdays: u8,
}

impl From<StoredHours> for Vec<StoredWindow> {
    fn from(StoredHours(hours): StoredHours) -> Self {
        let window = |&WorkWindow { weekdays, start_s, end_s }: &WorkWindow| StoredWindow { start_s, end_s, weekdays };
        hours.windows().iter().map(window).collect()
    }
}

impl TryFrom<Vec<StoredWindow>> for StoredHours {
    type Error = CalendarError;

    fn try_from(windows: Vec<StoredWindow>) -> Result<Self, CalendarError> {
        let window = |StoredWindow { start_s, end_s, weekdays }| WorkWindow { weekdays, start_s, end_s };
        WorkingHours::new(windows.into_iter().map(window).collect()).map(StoredHours)
    }
}
