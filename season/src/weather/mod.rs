//! Daily weather: reading it, and what is usual where it is unknown.

mod columns;
mod dates;
mod day;
mod error;
mod normals;
mod open_meteo;
mod read;
mod readings;
mod record;
mod table;
#[cfg(test)]
mod tests;

pub use day::{Day, Weather};
pub use error::WeatherError;
pub use normals::Normals;
pub use open_meteo::{query as open_meteo_query, read_reply as read_open_meteo};
pub use read::{MAX_FILE_BYTES, read};
pub use record::{SeasonWeather, Source, WeatherFile};
