//! What the operator chooses about strips, the depot and the working day.

use std::ops::RangeInclusive;

use serde::Serialize;

use crate::{
    Block, BlockError, Field, Guidance, LonLat, Notice, Setting, Text, TimeZone, WorkingHours, block,
    limits::{MAX_GUIDANCE_KM, MAX_GUIDANCE_POINTS},
    text,
};

/// How far the tool reaches across a strip.
pub const TOOL_REACH_M: f64 = 0.8;
/// Weeded ground is at least this far from ground that a robot may not stand on.
pub const CLEARANCE_M: f64 = 2.0;
const MIN_STRIP_WIDTH_M: f64 = 0.1;
/// A narrower band would lie wholly within the margin that is kept around the crop.
const MIN_BAND_M: f64 = 0.06;
const MAX_DEPOT_DISTANCE_M: f64 = 20_000.0;

/// The command line prints these as JSON, so a member keeps its name.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct StripOptions {
    pub strip_width_m: f64,
    pub heading_deg: Option<f64>,
    /// A crop row, straight or not. It takes the place of the field's own guidance lines.
    #[serde(skip)]
    pub ab_line: Option<Guidance>,
    /// The rows within this distance of the outline were sown along it.
    pub outer_rows_m: Option<f64>,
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
    /// In which its hours and dates count. Without one, that is the coordinator's.
    pub time_zone: Option<TimeZone>,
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
    GuidanceTooLong,
    BadDepot,
    FarDepot { distance_km: f64 },
    NoBatteries,
}

impl OptionError {
    pub fn notice(&self) -> Notice {
        use Setting::{AbLine, Band, Bays, Depot, Docks, Heading, Headland, Margin, RowSpacing, StripWidth};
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
                    " needs two points or more",
                    Text::command_line_only(", as LON,LAT,LON,LAT in degrees,"),
                    " that are at least 10 cm apart"
                ],
            ),
            Self::GuidanceTooLong => (
                "guidance_too_long",
                text![format!(
                    "a curve may have {MAX_GUIDANCE_POINTS} points and be {MAX_GUIDANCE_KM} km long at most"
                )],
            ),
            Self::BadDepot => ("bad_depot", text![Depot, " must be a longitude and a latitude in degrees"]),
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
            outer_rows_m: None,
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

const MIN_ROW_SPACING_M: f64 = 0.02;

impl StripOptions {
    /// The line that the strips follow, if any.
    pub fn guidance<'a>(&'a self, field: &'a Field) -> Option<&'a Guidance> {
        self.ab_line.as_ref().or(field.usual_guidance().map(|(line, _)| line).filter(|_| self.heading_deg.is_none()))
    }

    pub fn has_curves(&self, field: &Field) -> bool {
        let own = self.guidance(field).filter(|_| self.blocks.is_empty());
        let mut lines = self.blocks.iter().filter_map(|block| block.ab_line.as_ref()).chain(own);
        self.outer_rows_m.is_some() || lines.any(|line| line.straight().is_none())
    }

    pub fn validate(&self) -> Result<(), OptionError> {
        within_reach(Setting::StripWidth, self.strip_width_m, MIN_STRIP_WIDTH_M)?;
        if let Some(spacing_m) = self.row_spacing_m {
            within_reach(Setting::RowSpacing, spacing_m, MIN_ROW_SPACING_M)?;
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
        within(Setting::OuterRows, self.outer_rows_m.unwrap_or(1.0), 0.1..=200.0)?;
        match &self.ab_line {
            _ if self.headland_m + self.margin_m < CLEARANCE_M - 1e-9 => Err(OptionError::NoRoomToTurn),
            Some(_) if self.heading_deg.is_some() => Err(OptionError::TwoDirections),
            Some(line) if !line.is_valid() => Err(OptionError::BadAbLine),
            Some(line) if !line.is_within_limits() => Err(OptionError::GuidanceTooLong),
            _ => self.validate_blocks().map_err(OptionError::Block),
        }
    }

    /// What can be checked without the field.
    fn validate_blocks(&self) -> Result<(), BlockError> {
        let own_rows = [
            (Setting::Heading, self.heading_deg.is_some()),
            (Setting::AbLine, self.ab_line.is_some()),
            (Setting::RowSpacing, self.row_spacing_m.is_some()),
            (Setting::OuterRows, self.outer_rows_m.is_some()),
        ];
        if let Some(&(setting, _)) = own_rows.iter().find(|(_, is_given)| *is_given && !self.blocks.is_empty()) {
            return Err(BlockError::Conflict(setting));
        }
        block::check_count(&self.blocks)?;
        self.blocks.iter().try_for_each(|block| {
            block.check_crop()?;
            let (spacing_m, range) = (block.row_spacing_m, MIN_ROW_SPACING_M..=self.strip_width_m);
            if !range.contains(&spacing_m) {
                return Err(BlockError::BadSpacing { block: block.name.clone(), spacing_m, range });
            }
            self.for_block(block).validate().map_err(|cause| BlockError::unusable(&block.name, cause))?;
            block.check_shape()
        })
    }

    /// These options, with a block's rows. A robot straddles a row, so that its feet stay in its own block.
    pub fn for_block(&self, block: &Block) -> StripOptions {
        let row_spacing_m = Some(block.row_spacing_m);
        StripOptions {
            row_spacing_m,
            ab_line: block.ab_line.clone(),
            straddle: true,
            blocks: Vec::new(),
            ..self.clone()
        }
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
        Ok(())
    }

    /// The mean over a week.
    pub fn hours_per_day(&self) -> f64 {
        self.hours.as_ref().map_or(24.0, WorkingHours::hours_per_day)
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
    fn strips_are_the_most_whole_rows_within_reach() {
        let pitch = |spacing_m| StripOptions { row_spacing_m: Some(spacing_m), ..Default::default() }.pitch_m();
        assert_eq!([0.1, 0.2, 0.25, 0.3, 0.45, 0.8].map(pitch), [0.8, 0.8, 0.75, 0.6, 0.45, 0.8]);
    }

    #[test]
    fn absurd_numbers_are_refused() {
        let changes: [fn(&mut StripOptions, f64); 8] = [
            |options, value| options.outer_rows_m = Some(value),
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
