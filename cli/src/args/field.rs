//! Flags that choose a field and cut its strips.

use std::path::Path;

use anyhow::Context;
use weedpack_field::{
    AbLine, DepotOptions, Field, FieldFile, LonLat, ReadOptions, StripOptions, WorkingHours, read_path,
};

use crate::failure::{OrBadInput, Outcome};

#[derive(Clone, Debug, clap::Args)]
pub struct FieldArgs {
    /// Which field of the file: its name, or its number counted from 1
    #[arg(long, value_name = "N_OR_NAME")]
    pub field: Option<String>,
    /// The coordinate system of a file that does not state its own; add :yx if north comes before east
    #[arg(long, value_name = "EPSG:N")]
    pub crs: Option<String>,
}

impl FieldArgs {
    /// The chosen field of the file, or without a file the built-in plot.
    pub fn load(&self, path: Option<&Path>) -> Outcome<Field> {
        let Some(path) = path else { return Ok(Field::built_in()) };
        self.choose(&self.read(path)?, path)
    }

    /// All fields of the file. Its warnings go to standard error.
    pub fn read(&self, path: &Path) -> Outcome<FieldFile> {
        let file = read_path(path, &ReadOptions { crs: self.crs.clone() }).or_bad_input()?;
        file.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
        Ok(file)
    }

    pub fn choose(&self, file: &FieldFile, path: &Path) -> Outcome<Field> {
        file.select(self.field.as_deref()).with_context(|| path.display().to_string()).or_bad_input()
    }
}

#[derive(Clone, Debug, clap::Args)]
pub struct StripArgs {
    /// The width of a strip, at most the tool's reach
    #[arg(long, value_name = "M", allow_negative_numbers = true, default_value_t = StripOptions::default().strip_width_m)]
    strip_width: f64,
    /// The strips' direction, clockwise from true north [default: the file's guidance line, else the fewest turns]
    #[arg(long, value_name = "DEG", allow_negative_numbers = true)]
    heading: Option<f64>,
    /// Two points on a crop row, which becomes the edge of a strip
    #[arg(long, value_name = "LON,LAT,LON,LAT", allow_hyphen_values = true, value_parser = ab_line)]
    ab_line: Option<AbLine>,
    /// Put the guidance line in the middle of a strip, not on its edge
    #[arg(long)]
    straddle: bool,
    /// Make strips the most whole rows that the tool can reach
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    row_spacing: Option<f64>,
    /// Shift all strips to the right
    #[arg(long, value_name = "M", allow_negative_numbers = true, default_value_t = StripOptions::default().nudge_m)]
    nudge: f64,
    /// Ground inside the outline that is walked but not weeded
    #[arg(long, value_name = "M", allow_negative_numbers = true, default_value_t = StripOptions::default().headland_m)]
    headland: f64,
    /// Ground outside the outline that robots may walk on; with the headland at least 2
    #[arg(long, value_name = "M", allow_negative_numbers = true, default_value_t = StripOptions::default().margin_m)]
    margin: f64,
}

impl StripArgs {
    pub fn options(&self) -> StripOptions {
        StripOptions {
            strip_width_m: self.strip_width,
            heading_deg: self.heading,
            ab_line: self.ab_line,
            straddle: self.straddle,
            row_spacing_m: self.row_spacing,
            nudge_m: self.nudge,
            headland_m: self.headland,
            margin_m: self.margin,
        }
    }
}

#[derive(Clone, Debug, clap::Args)]
pub struct DepotArgs {
    /// Where robots start, park and get fresh batteries [default: on the headland by the outline's first point]
    #[arg(long, value_name = "LON,LAT", allow_hyphen_values = true, value_parser = position)]
    depot: Option<LonLat>,
    /// Places at the depot where a person swaps batteries [default: one for every 8 robots]
    #[arg(long, value_name = "N")]
    bays: Option<u32>,
    /// Charging docks at the depot
    #[arg(long, value_name = "N", default_value_t = 0)]
    docks: u32,
    /// The working day in local time, outside which robots park [default: all day]
    #[arg(long, value_name = "06:00-21:00")]
    hours: Option<WorkingHours>,
}

impl DepotArgs {
    pub fn options(&self) -> DepotOptions {
        DepotOptions { position: self.depot, bays: self.bays, docks: self.docks, hours: self.hours }
    }
}

fn position(text: &str) -> Result<LonLat, &'static str> {
    numbers::<2>(text).map(LonLat::from).ok_or("expected LON,LAT in degrees, such as 5.5695,52.2648")
}

fn ab_line(text: &str) -> Result<AbLine, &'static str> {
    let [a_lon, a_lat, b_lon, b_lat] = numbers(text).ok_or("expected LON,LAT,LON,LAT in degrees")?;
    Ok(AbLine { a: [a_lon, a_lat].into(), b: [b_lon, b_lat].into() })
}

fn numbers<const N: usize>(text: &str) -> Option<[f64; N]> {
    text.split(',').map(|number| number.trim().parse().ok()).collect::<Option<Vec<f64>>>()?.try_into().ok()
}
