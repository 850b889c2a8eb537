//! What the operator chooses about strips, the depot and the working day.

use std::{fmt, ops::RangeInclusive, str::FromStr};

use serde::Serialize;

use crate::{AbLine, Block, BlockError, Field, LonLat, Notice, Setting, Text, block, text};

/// How far the tool reaches across a strip.
pub const TOOL_REACH_M: f64 = 0.8;
/// Weeded ground is at least this far from ground that a robot may not stand on.
pub const CLEARANCE_M: f64 = 2.0;
const MIN_STRIP_WIDTH_M: f64 = 0.1;
/// A narrower band would lie wholly within the margin that is kept around the crop.
const MIN_BAND_M: f64 = 0.06;
const MAX_DEPOT_DISTANCE_M: f64 = 20_000.0;
const DAY_S: u32 = 24 * 3600;

/// The command line prints these as JSON, so a member keeps its name.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct StripOptions {
    pub strip_width_m: f64,
    pub heading_deg: Option<f64>,
    #[serde(skip)]
    pub ab_line: Option<AbLine>,
    /// The guidance line is the middle of a strip, not its edge.
    pub straddle: bool,
    pub row_spacing_m: Option<f64>,
    /// Only a band this wide, centred on each crop row, is weeded.
    pub band_m: Option<f64>,
    /// Shifts the grid to the right of its direction.
    pub nudge_m: f64,
    pub headland_m: f64,
    pub margin_m: f64,
    /// If there are any, only they are weeded, each along its own rows.
    #[serde(skip)]
    pub blocks: Vec<Block>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct DepotOptions {
    pub position: Option<LonLat>,
    pub bays: Option<u32>,
    pub docks: u32,
    pub hours: Option<WorkingHours>,
}

/// Seconds of the local day. An end before the start is on the next day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WorkingHours {
    pub start_s: u32,
    pub end_s: u32,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", self.notice())]
pub enum OptionError {
    Block(BlockError),
    OutOfRange { setting: Setting, value: f64, range: RangeInclusive<f64> },
    BeyondReach { setting: Setting, value: f64 },
    NoWholeRow { spacing_m: f64, strip_width_m: f64 },
    BandTooWide { band_m: f64, rows_apart_m: f64 },
    NoRoomToTurn,
    TwoDirections,
    BadAbLine,
    BadDepot,
    FarDepot { distance_km: f64 },
    NoBatteries,
    BadHours,
}

impl OptionError {
    pub fn notice(&self) -> Notice {
        use Setting::{AbLine, Band, Bays, Depot, Docks, Heading, Headland, Hours, Margin, RowSpacing, StripWidth};
        let (code, text) = match self {
            Self::Block(error) => return error.notice(),
            Self::OutOfRange { setting, value, range } => (
                "out_of_range",
                text![*setting, format!(" must be between {} and {}, not {value}", range.start(), range.end())],
            ),
            Self::BeyondReach { setting, value } => (
                "beyond_reach",
                text![*setting, format!(" {value} is wider than the tool's reach of {TOOL_REACH_M} m")],
            ),
            Self::NoWholeRow { spacing_m, strip_width_m } => (
                "no_whole_row",
                text![
                    RowSpacing,
                    format!(" {spacing_m} is wider than "),
                    StripWidth,
                    format!(" {strip_width_m}, so no whole row fits in a strip")
                ],
            ),
            Self::BandTooWide { band_m, rows_apart_m } => (
                "band_too_wide",
                text![
                    Band,
                    format!(" {band_m} leaves nothing between rows that are {rows_apart_m} m apart; "),
                    "make it narrower, or give ",
                    RowSpacing
                ],
            ),
            Self::NoRoomToTurn => (
                "no_room_to_turn",
                text![
                    Headland,
                    " and ",
                    Margin,
                    format!(" must together be at least {CLEARANCE_M} m, so that robots have room to turn")
                ],
            ),
            Self::TwoDirections => (
                "two_directions",
                text![Heading, " and ", AbLine, " both set the direction of the strips; give only one"],
            ),
            Self::BadAbLine => (
                "bad_ab_line",
                text![
                    AbLine,
                    " needs two points",
                    Text::command_line_only(", as LON,LAT,LON,LAT in degrees,"),
                    " that are at least 10 cm apart"
                ],
            ),
            Self::BadDepot => ("bad_depot", text![Depot, " must be LON,LAT in degrees"]),
            Self::FarDepot { distance_km } => (
                "far_depot",
                text![
                    Depot,
                    format!(" is {distance_km:.0} km from the field"),
                    Text::command_line_only("; it takes LON,LAT, longitude first")
                ],
            ),
            Self::NoBatteries => {
                ("no_batteries", text![Bays, " 0 with no ", Docks, " leaves robots nowhere to get a fresh battery"])
            }
            Self::BadHours => ("bad_hours", text![Hours, " must be two different times of day, such as 06:00-21:00"]),
        };
        Notice::new(code, text)
    }
}

impl From<OptionError> for Notice {
    fn from(error: OptionError) -> Notice {
        error.notice()
    }
}

impl Default for StripOptions {
    fn default() -> Self {
        StripOptions {
            strip_width_m: TOOL_REACH_M,
            heading_deg: None,
            ab_line: None,
            straddle: false,
            row_spacing_m: None,
            band_m: None,
            nudge_m: 0.0,
            headland_m: CLEARANCE_M,
            margin_m: 0.0,
            blocks: Vec::new(),
        }
    }
}

impl StripOptions {
    /// The line that the strips follow, if any.
    pub fn guidance(&self, field: &Field) -> Option<AbLine> {
        self.ab_line.or(field.guidance.first().copied().filter(|_| self.heading_deg.is_none()))
    }

    pub fn validate(&self) -> Result<(), OptionError> {
        within_reach(Setting::StripWidth, self.strip_width_m, MIN_STRIP_WIDTH_M)?;
        if let Some(spacing_m) = self.row_spacing_m {
            within_reach(Setting::RowSpacing, spacing_m, 0.02)?;
            if spacing_m > self.strip_width_m {
                return Err(OptionError::NoWholeRow { spacing_m, strip_width_m: self.strip_width_m });
            }
        }
        if let Some(band_m) = self.band_m {
            within(Setting::Band, band_m, MIN_BAND_M..=TOOL_REACH_M)?;
            if band_m >= self.rows_apart_m() {
                return Err(OptionError::BandTooWide { band_m, rows_apart_m: self.rows_apart_m() });
            }
        }
        within(Setting::Heading, self.heading_deg.unwrap_or(0.0), -360.0..=360.0)?;
        within(Setting::Nudge, self.nudge_m, -100.0..=100.0)?;
        within(Setting::Headland, self.headland_m, 0.0..=100.0)?;
        within(Setting::Margin, self.margin_m, 0.0..=100.0)?;
        match self.ab_line {
            _ if self.headland_m + self.margin_m < CLEARANCE_M - 1e-9 => Err(OptionError::NoRoomToTurn),
            Some(_) if self.heading_deg.is_some() => Err(OptionError::TwoDirections),
            Some(line) if !line.is_valid() => Err(OptionError::BadAbLine),
            _ => self.validate_blocks().map_err(OptionError::Block),
        }
    }

    /// What can be checked without the field.
    fn validate_blocks(&self) -> Result<(), BlockError> {
        let own_rows = [
            (Setting::Heading, self.heading_deg.is_some()),
            (Setting::AbLine, self.ab_line.is_some()),
            (Setting::RowSpacing, self.row_spacing_m.is_some()),
        ];
        if let Some(&(setting, _)) = own_rows.iter().find(|(_, is_given)| *is_given && !self.blocks.is_empty()) {
            return Err(BlockError::Conflict(setting));
        }
        block::check_count(&self.blocks)?;
        self.blocks.iter().try_for_each(|block| {
            block.check_crop()?;
            self.for_block(block).validate().map_err(|cause| BlockError::unusable(&block.name, cause))?;
            block.check_shape()
        })
    }

    /// These options, with a block's rows. A robot straddles a row, so that its feet stay in its own block.
    pub fn for_block(&self, block: &Block) -> StripOptions {
        let row_spacing_m = Some(block.row_spacing_m);
        StripOptions { row_spacing_m, ab_line: block.ab_line, straddle: true, blocks: Vec::new(), ..self.clone() }
    }

    /// Each block's options, or else its own.
    pub fn each_sowing(&self) -> Vec<StripOptions> {
        if self.blocks.is_empty() {
            vec![self.clone()]
        } else {
            self.blocks.iter().map(|block| self.for_block(block)).collect()
        }
    }

    /// Without a spacing, all that is known is a row for each strip.
    pub fn rows_apart_m(&self) -> f64 {
        self.row_spacing_m.unwrap_or(self.strip_width_m)
    }

    /// The strip width, cut down to whole rows.
    pub fn pitch_m(&self) -> f64 {
        let whole_rows = |spacing_m: f64| (self.strip_width_m / spacing_m + 1e-9).floor() * spacing_m;
        self.row_spacing_m.map_or(self.strip_width_m, |spacing_m| (whole_rows(spacing_m) * 1e9).round() / 1e9)
    }
}

impl DepotOptions {
    pub fn bays_for(&self, robots: u32) -> u32 {
        const ROBOTS_PER_BAY: u32 = 8;
        self.bays.unwrap_or(robots.div_ceil(ROBOTS_PER_BAY).max(1))
    }

    pub fn validate(&self) -> Result<(), OptionError> {
        within(Setting::Bays, self.bays.unwrap_or(0).into(), 0.0..=1000.0)?;
        within(Setting::Docks, self.docks.into(), 0.0..=1000.0)?;
        if self.position.is_some_and(|position| !position.is_on_earth()) {
            return Err(OptionError::BadDepot);
        }
        if self.bays == Some(0) && self.docks == 0 {
            return Err(OptionError::NoBatteries);
        }
        self.hours.map_or(Ok(()), WorkingHours::validate)
    }

    pub fn check_near(&self, field: &Field) -> Result<(), OptionError> {
        match self.position.map(|position| position.distance_m(field.centroid())) {
            Some(distance_m) if distance_m > MAX_DEPOT_DISTANCE_M => {
                Err(OptionError::FarDepot { distance_km: distance_m / 1000.0 })
            }
            _ => Ok(()),
        }
    }
}

impl WorkingHours {
    pub fn contains(&self, second_of_day: f64) -> bool {
        (second_of_day - f64::from(self.start_s)).rem_euclid(DAY_S.into()) < self.length_s()
    }

    /// How long `work_s` of work takes on the clock, from this time of day.
    pub fn elapsed_s(&self, second_of_day: f64, work_s: f64) -> f64 {
        let day_s = f64::from(DAY_S);
        let length_s = self.length_s();
        let since_start_s = (second_of_day - f64::from(self.start_s)).rem_euclid(day_s);
        let total_s = since_start_s.min(length_s) + work_s;
        let nights = ((total_s / length_s).ceil() - 1.0).max(0.0);
        (total_s + nights * (day_s - length_s) - since_start_s).max(0.0)
    }

    pub fn hours_per_day(&self) -> f64 {
        self.length_s() / 3600.0
    }

    fn length_s(self) -> f64 {
        let length_s = f64::from(self.end_s) - f64::from(self.start_s);
        if length_s < 0.0 { length_s + f64::from(DAY_S) } else { length_s }
    }

    fn validate(self) -> Result<(), OptionError> {
        let sound = self.start_s < DAY_S && self.end_s <= DAY_S && self.start_s != self.end_s;
        if sound { Ok(()) } else { Err(OptionError::BadHours) }
    }
}

impl FromStr for WorkingHours {
    type Err = OptionError;

    fn from_str(text: &str) -> Result<Self, OptionError> {
        let seconds = |time: &str| {
            let (hour, minute) = time.trim().split_once(':')?;
            let hour = hour.parse::<u8>().ok()?;
            let minute = minute.parse::<u8>().ok().filter(|minute| *minute < 60)?;
            Some(u32::from(hour) * 3600 + u32::from(minute) * 60)
        };
        let times = text.split_once('-').and_then(|(start, end)| seconds(start).zip(seconds(end)));
        let hours = times.map(|(start_s, end_s)| WorkingHours { start_s, end_s }).ok_or(OptionError::BadHours)?;
        hours.validate().map(|()| hours)
    }
}

impl fmt::Display for WorkingHours {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [start, end] = [self.start_s, self.end_s].map(|s| format!("{:02}:{:02}", s / 3600, s / 60 % 60));
        write!(f, "{start}-{end}")
    }
}

fn within(setting: Setting, value: f64, range: RangeInclusive<f64>) -> Result<(), OptionError> {
    if range.contains(&value) { Ok(()) } else { Err(OptionError::OutOfRange { setting, value, range }) }
}

fn within_reach(setting: Setting, value: f64, min_m: f64) -> Result<(), OptionError> {
    if value > TOOL_REACH_M {
        return Err(OptionError::BeyondReach { setting, value });
    }
    within(setting, value, min_m..=TOOL_REACH_M)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_ends_later_by_the_nights_in_it() {
        let hours: WorkingHours = "06:00-18:00".parse().unwrap();
        let elapsed_h = |from_h: f64, work_h: f64| hours.elapsed_s(from_h * 3600.0, work_h * 3600.0) / 3600.0;
        let elapsed = [elapsed_h(8.0, 10.0), elapsed_h(8.0, 11.0), elapsed_h(20.0, 1.0), elapsed_h(5.0, 25.0)];
        assert_eq!(elapsed, [10.0, 23.0, 11.0, 50.0]);
    }

    #[test]
    fn working_hours_may_wrap_midnight() {
        let night: WorkingHours = "22:30-6:00".parse().unwrap();
        assert_eq!((night.to_string().as_str(), night.hours_per_day()), ("22:30-06:00", 7.5));
        assert_eq!([22.4, 22.5, 0.0, 5.9, 6.0].map(|h| night.contains(h * 3600.0)), [false, true, true, true, false]);
        assert_eq!("00:00-24:00".parse::<WorkingHours>().unwrap().hours_per_day(), 24.0);
        for bad in ["", "6-21", "06:00-06:00", "06:60-21:00", "25:00-26:00", "06:00"] {
            assert_eq!(bad.parse::<WorkingHours>(), Err(OptionError::BadHours), "{bad}");
        }
    }

    #[test]
    fn strips_are_the_most_whole_rows_within_reach() {
        let pitch = |spacing_m| StripOptions { row_spacing_m: Some(spacing_m), ..Default::default() }.pitch_m();
        assert_eq!([0.1, 0.2, 0.25, 0.3, 0.45, 0.8].map(pitch), [0.8, 0.8, 0.75, 0.6, 0.45, 0.8]);
    }

    #[test]
    fn absurd_numbers_are_refused() {
        let changes: [fn(&mut StripOptions, f64); 7] = [
            |options, value| options.band_m = Some(value),
            |options, value| options.strip_width_m = value,
            |options, value| options.heading_deg = Some(value),
            |options, value| options.row_spacing_m = Some(value),
            |options, value| options.nudge_m = value,
            |options, value| options.headland_m = value,
            |options, value| options.margin_m = value,
        ];
        for change in changes {
            for value in [f64::NAN, f64::INFINITY, -1e9, 1e9] {
                let mut options = StripOptions::default();
                change(&mut options, value);
                assert!(options.validate().is_err(), "{options:?}");
            }
        }
    }
}
