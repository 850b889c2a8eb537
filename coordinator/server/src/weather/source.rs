//! A weather file, or an Open-Meteo server.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use ureq::http::Uri;
use weedpack_field::{LonLat, Notice, Setting, text};
use weedpack_season::weather::{self, WeatherError, WeatherFile};

use crate::web_client::{agent_for, cause_of, web_address};

const ANSWER_WITHIN: Duration = Duration::from_secs(8);
const MAX_REPLY_BYTES: u64 = 1 << 20;
const FORECAST_PATH: &str = "/v1/forecast";

/// No message names a server's address, since that may hold a key.
#[derive(Clone)]
pub enum WeatherSource {
    File(PathBuf),
    OpenMeteo { address: Uri, key: Option<String> },
}

impl WeatherSource {
    pub fn new(file_or_url: &Path, key: Option<String>) -> Result<WeatherSource, Notice> {
        let Some(url) = file_or_url.to_str().filter(|text| text.contains("://")) else {
            return Ok(WeatherSource::File(file_or_url.to_owned()));
        };
        let advice = text![Setting::Weather, " is a file, or a URL that starts with https:// or http://"];
        Ok(WeatherSource::OpenMeteo {
            address: web_address(url).ok_or(Notice::new("bad_weather_address", advice))?,
            key,
        })
    }

    pub fn is_server(&self) -> bool {
        matches!(self, WeatherSource::OpenMeteo { .. })
    }

    /// It blocks for up to some seconds. A file is for all places alike.
    pub fn read(&self, at: LonLat) -> Result<WeatherFile, Notice> {
        let (place, read) = match self {
            WeatherSource::File(path) => (path.display().to_string(), read_file(path)),
            WeatherSource::OpenMeteo { address, key } => {
                ("the weather server".to_owned(), fetch(address, key.as_deref(), at))
            }
        };
        let WeatherFile { weather, warnings } = read.map_err(|notice| notice.at(place.as_str()))?;
        Ok(WeatherFile { weather, warnings: warnings.into_iter().map(|notice| notice.at(place.as_str())).collect() })
    }
}

fn read_file(path: &Path) -> Result<WeatherFile, Notice> {
    let bytes = weedpack_files::bounded::read(path, weather::MAX_FILE_BYTES);
    let bytes = bytes.map_err(|error| Notice::new("weather_unreadable", error.to_string()))?;
    weather::read(&bytes).map_err(|error| error.notice())
}

fn fetch(address: &Uri, key: Option<&str>, at: LonLat) -> Result<WeatherFile, Notice> {
    let host = address.authority().map_or("", |authority| authority.as_str());
    let path = if address.path() == "/" { FORECAST_PATH } else { address.path() };
    let own_query = address.query().map(|query| format!("?{query}")).unwrap_or_default();
    let url = format!("{}://{host}{path}{own_query}", address.scheme_str().unwrap_or("https"));
    let request = agent_for(address, ANSWER_WITHIN).get(url).query_pairs(weather::open_meteo_query(at));
    let unanswered = |error| match error {
        ureq::Error::BodyExceedsLimit(_) => Notice::new("weather_unreadable", "its answer is too long"),
        error => Notice::new("weather_server_down", cause_of(&error)),
    };
    let mut answer = request.query_pairs(key.map(|key| ("apikey", key))).call().map_err(unanswered)?;
    let body = answer.body_mut().with_config().limit(MAX_REPLY_BYTES).lossy_utf8(true).read_to_string();
    // A server may quote the request.
    let hide_key = |body: String| key.filter(|key| !key.is_empty()).map_or(body.clone(), |key| body.replace(key, "…"));
    match weather::read_open_meteo(&body.map_err(unanswered)?) {
        Err(WeatherError::Refused(reason)) => Err(WeatherError::Refused(hide_key(reason)).notice()),
        _ if !answer.status().is_success() => {
            Err(Notice::new("weather_server_refused", format!("it answers {}", answer.status())))
        }
        read => read.map_err(|error| error.notice()),
    }
}
