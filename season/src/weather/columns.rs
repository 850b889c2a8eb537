//! What a column holds and in which unit, by its name.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    MinTemperature,
    MaxTemperature,
    /// Of one moment, or a day's mean.
    Temperature,
    Rain,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measure {
    pub quantity: Quantity,
    /// Of two columns for one quantity, the one with the lower rank is taken.
    pub rank: usize,
    scale: f64,
    offset: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Column {
    Date,
    Year,
    Month,
    Day,
    DayOfYear,
    /// In a table with one row for each day and quantity.
    Element,
    Value,
    Measure(Measure),
}

const DATES: [&str; 9] = ["date", "datum", "time", "datetime", "timestamp", "yyyymmdd", "fecha", "data", "dato"];
/// Rain in all its forms comes first.
const RAIN: [&str; 12] = [
    "precip",
    "précip",
    "prcp",
    "prectot",
    "neerslag",
    "niederschlag",
    "rsk",
    "rain",
    "regen",
    "pluie",
    "lluvia",
    "pioggia",
];
const SHORT_RAIN: [&str; 4] = ["rr", "prec", "pr", "ppt"];
/// Something else is measured, although the name has a word for temperature or rain.
const OTHER: [&str; 24] = [
    "apparent",
    "feels",
    "feelslike",
    "soil",
    "ground",
    "grass",
    "dew",
    "wind",
    "gust",
    "humidity",
    "rh",
    "pressure",
    "h",
    "hours",
    "duration",
    "probability",
    "prob",
    "attributes",
    "flag",
    "rate",
    "type",
    "cover",
    "wet",
    "sea",
];

impl Measure {
    /// In °C or mm.
    pub fn convert(self, value: f64) -> f64 {
        value * self.scale + self.offset
    }

    pub fn in_tenths(quantity: Quantity) -> Measure {
        Measure { quantity, rank: 0, scale: 0.1, offset: 0.0 }
    }
}

/// KNMI's names, which mean other things in other files.
pub fn knmi_column(name: &str) -> Option<Column> {
    let quantity = match name.trim() {
        "YYYYMMDD" => return Some(Column::Date),
        "TN" => Quantity::MinTemperature,
        "TX" => Quantity::MaxTemperature,
        "RH" => Quantity::Rain,
        _ => return None,
    };
    Some(Column::Measure(Measure::in_tenths(quantity)))
}

/// GHCN-Daily's elements.
pub fn element(name: &str) -> Option<Measure> {
    let quantity = match name.trim() {
        "TMIN" => Quantity::MinTemperature,
        "TMAX" => Quantity::MaxTemperature,
        "PRCP" => Quantity::Rain,
        _ => return None,
    };
    Some(Measure::in_tenths(quantity))
}

pub fn column(name: &str) -> Option<Column> {
    let name = name.to_lowercase();
    let words: Vec<&str> = name.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).collect();
    Some(match words[..] {
        ["year" | "jaar" | "jahr" | "yyyy"] => Column::Year,
        ["month" | "maand" | "monat" | "mo"] => Column::Month,
        ["day" | "dag" | "tag" | "dy"] => Column::Day,
        ["doy"] => Column::DayOfYear,
        ["element" | "attr" | "datatype"] => Column::Element,
        ["value"] | ["data", "value"] => Column::Value,
        _ if words.iter().any(|word| OTHER.contains(word)) => return None,
        _ => match quantity(&words) {
            Some((quantity, rank)) => Column::Measure(measure(quantity, rank, &name, &words)),
            None => words.iter().any(|word| DATES.contains(word)).then_some(Column::Date)?,
        },
    })
}

fn quantity(words: &[&str]) -> Option<(Quantity, usize)> {
    let has = |start: &str| words.iter().any(|word| word.starts_with(start));
    let is_any = |names: &[&str]| words.iter().any(|word| names.contains(word));
    if let Some(rank) = RAIN.iter().position(|start| has(start)).or(is_any(&SHORT_RAIN).then_some(RAIN.len())) {
        // DWD's RSKF is the form of the rain, and comes after RSK.
        return Some((Quantity::Rain, rank));
    }
    let is_temperature = has("temp") || is_any(&["t", "c", "f", "air"]);
    // A bare "min" or "high" is a temperature only for want of a better column.
    let rank = usize::from(!is_temperature);
    let is_bare = is_temperature || words.len() == 1;
    if has("tmin") || has("mintemp") || has("tempmin") || is_any(&["tn", "tnk", "mint"]) {
        Some((Quantity::MinTemperature, 0))
    } else if has("tmax") || has("maxtemp") || has("tempmax") || is_any(&["tx", "txk", "maxt"]) {
        Some((Quantity::MaxTemperature, 0))
    } else if is_bare && is_any(&["min", "minimum", "low", "lowest"]) {
        Some((Quantity::MinTemperature, rank))
    } else if is_bare && is_any(&["max", "maximum", "high", "highest"]) {
        Some((Quantity::MaxTemperature, rank))
    } else {
        has("temp").then_some((Quantity::Temperature, 0))
    }
}

fn measure(quantity: Quantity, rank: usize, name: &str, words: &[&str]) -> Measure {
    let is_in = |units: &[&str]| words.last().is_some_and(|word| units.contains(word));
    let (scale, offset) = match quantity {
        Quantity::Rain if is_in(&["in", "inch", "inches"]) => (25.4, 0.0),
        Quantity::Rain if is_in(&["cm"]) => (10.0, 0.0),
        Quantity::Rain => (1.0, 0.0),
        _ if is_in(&["f", "degf", "fahrenheit", "ºf"]) => (1.0 / 1.8, -32.0 / 1.8),
        _ if is_in(&["k", "kelvin"]) => (1.0, -273.15),
        _ => (1.0, 0.0),
    };
    let is_in_tenths = ["0.1", "0,1", "tenth"].iter().any(|mark| name.contains(mark));
    Measure { quantity, rank, scale: if is_in_tenths { scale / 10.0 } else { scale }, offset }
}
