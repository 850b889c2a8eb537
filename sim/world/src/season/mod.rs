//! A season: weather, a crop that grows, and weeds that come up and grow. Time is in days since the midnight that began
//! the day of sowing.

mod calendar;
mod growth;
mod score;

pub use calendar::{CropGrowth, DayWeather, Season};
pub(crate) use growth::Growth;
pub use score::SeasonTally;
