//! Flags that choose a field, cut its strips and place its depot.

use std::path::{Path, PathBuf};

use anyhow::Context;
use weedpack_coordinator::JobSpec;
use weedpack_field::{
    DepotOptions, Field, FieldFile, Guidance, LonLat, ReadOptions, StripOptions, TimeZone, WorkingHours, read_blocks,
    read_path,
};

use crate::{
    failure::{OrBadInput, Outcome},
    print,
};

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Field file")]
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
        print::warnings(&file.warnings);
        Ok(file)
    }

    pub fn choose(&self, file: &FieldFile, path: &Path) -> Outcome<Field> {
        file.select(self.field.as_deref()).with_context(|| path.display().to_string()).or_bad_input()
    }
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Rows and strips")]
pub struct StripArgs {
    /// The width of a strip, at most the tool's reach [default: 0.8]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    strip_width: Option<f64>,
    /// The strips' direction, clockwise from true north [default: the file's guidance line, else the fewest turns]
    #[arg(long, value_name = "DEG", allow_negative_numbers = true)]
    heading: Option<f64>,
    /// Two points on a crop row, or more on a curved one. It becomes the edge of a strip
    #[arg(long, value_name = "LON,LAT,LON,LAT", allow_hyphen_values = true)]
    ab_line: Option<Guidance>,
    /// Which of the file's guidance lines the rows follow, as `weedpack fields` lists them [default: the first straight one]
    #[arg(long, value_name = "N_OR_NAME", conflicts_with_all = ["heading", "ab_line", "blocks"])]
    guidance: Option<String>,
    /// The rows within this distance of the outline were sown along it
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    outer_rows: Option<f64>,
    /// Put the guidance line in the middle of a strip, not on its edge
    #[arg(long)]
    straddle: bool,
    /// Make strips the most whole rows that the tool can reach
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    row_spacing: Option<f64>,
    /// Weed only a band this wide, centred on each crop row, and leave the rest to a hoe
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    band: Option<f64>,
    /// Polygons inside the field, each with the properties crop and row_spacing_m, and perhaps name and ab_line
    #[arg(long, value_name = "FILE")]
    blocks: Option<PathBuf>,
    /// Shift all strips to the right [default: 0]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    nudge: Option<f64>,
    /// Ground inside the outline that is walked but not weeded [default: 2]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    headland: Option<f64>,
    /// Ground outside the outline that robots may walk on; with the headland at least 2 [default: 0]
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    margin: Option<f64>,
}

impl StripArgs {
    /// `source` says how to read the file of blocks.
    pub fn options(&self, field: &Field, source: &FieldArgs) -> Outcome<StripOptions> {
        self.over(StripOptions::default(), field, source)
    }

    /// `saved`, but for what these flags give. A new direction replaces the old, however that was given.
    pub fn over(&self, saved: StripOptions, field: &Field, source: &FieldArgs) -> Outcome<StripOptions> {
        let StripArgs {
            strip_width,
            heading,
            ref ab_line,
            ref guidance,
            outer_rows,
            straddle,
            row_spacing,
            band,
            ref blocks,
            nudge,
            headland,
            margin,
        } = *self;
        let read = |path: &PathBuf| read_blocks(path, &ReadOptions { crs: source.crs.clone() }).or_bad_input();
        let (blocks, warnings) = blocks.as_ref().map(read).transpose()?.unwrap_or((saved.blocks, Vec::new()));
        print::warnings(&warnings);
        let chosen = guidance.as_ref().map(|wanted| field.guidance_named(wanted)).transpose().or_bad_input()?;
        let ab_line = ab_line.as_ref().or(chosen).cloned();
        let has_direction = heading.is_some() || ab_line.is_some();
        Ok(StripOptions {
            blocks,
            strip_width_m: strip_width.unwrap_or(saved.strip_width_m),
            heading_deg: if has_direction { heading } else { saved.heading_deg },
            ab_line: if has_direction { ab_line } else { saved.ab_line },
            outer_rows_m: outer_rows.or(saved.outer_rows_m),
            straddle: straddle || saved.straddle,
            row_spacing_m: row_spacing.or(saved.row_spacing_m),
            band_m: band.or(saved.band_m),
            nudge_m: nudge.unwrap_or(saved.nudge_m),
            headland_m: headland.unwrap_or(saved.headland_m),
            margin_m: margin.unwrap_or(saved.margin_m),
        })
    }
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Depot and hours")]
pub struct DepotArgs {
    /// Where robots start, park and get fresh batteries [default: on the headland by the outline's first point]
    #[arg(long, value_name = "LON,LAT", allow_hyphen_values = true, value_parser = position)]
    depot: Option<LonLat>,
    /// Places at the depot where a person swaps batteries [default: one for every 8 robots]
    #[arg(long, value_name = "N")]
    bays: Option<u32>,
    /// Charging docks at the depot [default: 0]
    #[arg(long, value_name = "N")]
    docks: Option<u32>,
    /// Outside these, robots park. It may be "Mon-Fri 06:00-12:00, 13:00-21:00; Sat 08:00-12:00" [default: always]
    #[arg(long, value_name = "06:00-21:00")]
    hours: Option<WorkingHours>,
    /// The zone in which hours and dates count, such as Europe/Amsterdam [default: the coordinator's]
    #[arg(long, value_name = "NAME")]
    time_zone: Option<TimeZone>,
}

impl DepotArgs {
    pub fn options(&self) -> DepotOptions {
        self.over(DepotOptions::default())
    }

    pub fn over(&self, saved: DepotOptions) -> DepotOptions {
        let DepotArgs { depot, bays, docks, hours, time_zone } = self.clone();
        DepotOptions {
            position: depot.or(saved.position),
            bays: bays.or(saved.bays),
            docks: docks.unwrap_or(saved.docks),
            hours: hours.or(saved.hours),
            time_zone: time_zone.or(saved.time_zone),
        }
    }
}

/// The flags that `field edit --unset` takes.
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Unset {
    Crop,
    Robot,
    Every,
    Until,
    Sown,
    Priority,
    Simulated,
    Obstacle,
    Heading,
    #[value(alias = "guidance")]
    AbLine,
    OuterRows,
    Straddle,
    RowSpacing,
    Band,
    Blocks,
    Depot,
    Bays,
    Hours,
    TimeZone,
}

impl Unset {
    pub fn unset(self, spec: &mut JobSpec) {
        match self {
            Unset::Crop => spec.crop = None,
            Unset::Robot => spec.robots.clear(),
            Unset::Every => (spec.every_s, spec.repeat_until) = (None, None),
            Unset::Until => spec.repeat_until = None,
            Unset::Sown => spec.season = None,
            Unset::Priority => spec.priority = 0,
            Unset::Simulated => spec.simulated = false,
            Unset::Obstacle => spec.field.obstacles.clear(),
            Unset::Heading => spec.strips.heading_deg = None,
            Unset::AbLine => spec.strips.ab_line = None,
            Unset::OuterRows => spec.strips.outer_rows_m = None,
            Unset::Straddle => spec.strips.straddle = false,
            Unset::RowSpacing => spec.strips.row_spacing_m = None,
            Unset::Band => spec.strips.band_m = None,
            Unset::Blocks => spec.strips.blocks.clear(),
            Unset::Depot => spec.depot.position = None,
            Unset::Bays => spec.depot.bays = None,
            Unset::Hours => spec.depot.hours = None,
            Unset::TimeZone => spec.depot.time_zone = None,
        }
    }
}

/// The corners of an area.
#[derive(Clone, Debug)]
pub struct Outline(pub Vec<LonLat>);

pub fn outline(text: &str) -> Result<Outline, &'static str> {
    let corners = LonLat::parse_list(text).filter(|corners| corners.len() >= 3);
    corners.map(Outline).ok_or("expected three corners or more, as LON,LAT,LON,LAT,LON,LAT in degrees")
}

fn position(text: &str) -> Result<LonLat, &'static str> {
    match LonLat::parse_list(text).as_deref() {
        Some(&[only]) => Ok(only),
        _ => Err("expected LON,LAT in degrees, such as 5.5695,52.2648"),
    }
}
