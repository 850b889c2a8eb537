use weedpack_field::{Date, Notice, printable};

/// Why no weather can be taken from a file or a reply.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum WeatherError {
    #[error("it is no table of weather; give a CSV file with columns such as date, tmin_c, tmax_c and rain_mm")]
    NoTable,
    #[error("it is {0}; save or unpack it as a CSV file")]
    Packed(&'static str),
    #[error("it is damaged: {}", printable(.0))]
    Damaged(String),
    #[error(
        "it has no column for the day's lowest and highest temperature among {}; name them tmin_c and tmax_c",
        printable(&.0.join(", "))
    )]
    NoTemperatureColumns(Vec<String>),
    #[error("none of its {0} rows has both a lowest and a highest temperature; take a station that measures them")]
    NoTemperatures(usize),
    #[error("line {line}: {:?} is no date; write it as 2027-05-01", printable(.text))]
    BadDate { line: usize, text: String },
    #[error("its dates can be read as day/month and as month/day; write them as 2027-05-01")]
    AmbiguousDates,
    #[error("line {line}: {:?} is no number; leave the cell empty if it was not measured", printable(.text))]
    BadNumber { line: usize, text: String },
    #[error("it has two different rows for {0}; give one station's weather, with each day once")]
    Twice(Date),
    #[error(
        "{date} has a temperature of {value:.1}, which cannot be °C; name its unit in the header, as in \
         \"tmax (°F)\" or \"tmax (0.1 °C)\""
    )]
    TemperatureUnit { date: Date, value: f64 },
    #[error("its rain cannot be in mm, with {0:.0} a day; name its unit in the header, as in \"rain (0.1 mm)\"")]
    RainUnit(f64),
    #[error("the lowest temperature is above the highest on most days; the two columns are swapped")]
    Swapped,
    #[error("the server says: {}", printable(.0))]
    Refused(String),
}

impl WeatherError {
    pub fn notice(&self) -> Notice {
        let code = match self {
            Self::NoTable | Self::Packed(_) | Self::Damaged(_) => "weather_unreadable",
            Self::NoTemperatureColumns(_) | Self::NoTemperatures(_) => "weather_lacks_temperatures",
            Self::BadDate { .. } | Self::AmbiguousDates | Self::Twice(_) => "weather_bad_dates",
            Self::BadNumber { .. } | Self::Swapped => "weather_bad_values",
            Self::TemperatureUnit { .. } | Self::RainUnit(_) => "weather_wrong_units",
            Self::Refused(_) => "weather_server_refused",
        };
        Notice::new(code, self.to_string()).shortened(600)
    }
}
