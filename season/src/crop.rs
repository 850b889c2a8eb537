//! When a crop comes up, outgrows the robot and closes, by the heat since sowing.

use serde::Deserialize;
use weedpack_field::{Notice, Setting, StripOptions, text};

const VERSION: u32 = 1;
const SEEDLING_M: f64 = 0.03;
/// Spot walks around what is taller.
const TOO_TALL_M: f64 = 0.3;
/// The bit is carried 0.22 m above the ground, and some plants are a third taller than most.
const TOO_TALL_UNDER_TOOL_M: f64 = 0.18;
const MAX_HEAT: f64 = 3000.0;

/// The crop's height at which the work ends. It is lower where rows run inside the strips, and so under the tool.
pub fn max_crop_height_m(strips: &StripOptions) -> f64 {
    let has_inner_rows = |it: &StripOptions| it.straddle || it.pitch_m() > 1.5 * it.rows_apart_m();
    if strips.each_sowing().iter().any(has_inner_rows) { TOO_TALL_UNDER_TOOL_M } else { TOO_TALL_M }
}

/// Heat is in degree-days above `base_c`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CropCalendar {
    pub base_c: f64,
    pub comes_up_at: f64,
    /// When it is 10 cm tall. Without this it grows evenly.
    pub ten_cm_at: Option<f64>,
    pub too_tall_at: f64,
    /// When it covers 80% of the ground, in degree-days above `closing_base_c`.
    pub closes_at: f64,
    pub closing_base_c: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CropFile {
    #[serde(rename = "version")]
    _version: Option<u32>,
    base_c: f64,
    comes_up_at: f64,
    ten_cm_at: Option<f64>,
    too_tall_at: f64,
    closes_at: f64,
    closing_base_c: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", self.notice())]
pub enum CropError {
    NotNamed,
    NotBuiltIn(String),
    Syntax(String),
    Version,
    Base,
    Order,
}

impl CropError {
    pub fn notice(&self) -> Notice {
        let (code, text) = match self {
            Self::NotNamed => {
                ("crop_not_named", text![Setting::Sown, " needs ", Setting::Crop, ", such as maize or bean"])
            }
            Self::NotBuiltIn(name) => (
                "no_crop_calendar",
                text![
                    format!("how {name:?} grows is unknown: maize and bean are built in, and another crop needs "),
                    Setting::CropFile
                ],
            ),
            Self::Syntax(cause) => (
                "bad_crop_file",
                text![format!("{cause}; a crop file is TOML with base_c, comes_up_at, too_tall_at and closes_at")],
            ),
            Self::Version => {
                ("newer_crop_file", text![format!("this weedpack reads only `version = {VERSION}`: use a newer one")])
            }
            Self::Base => ("bad_crop_file", text!["a crop's base temperatures must be from -5 to 20 °C"]),
            Self::Order => (
                "bad_crop_file",
                text![format!(
                    "comes_up_at, ten_cm_at and too_tall_at must rise in this order, and closes_at must come after \
                     comes_up_at; all are degree-days from 0 to {MAX_HEAT}"
                )],
            ),
        };
        Notice::new(code, text)
    }
}

impl CropCalendar {
    /// From extension services' figures and AquaCrop's defaults.
    pub fn built_in(name: Option<&str>) -> Result<CropCalendar, CropError> {
        let name = name.ok_or(CropError::NotNamed)?;
        let (base_c, comes_up_at, ten_cm_at, too_tall_at, closes_at, closing_base_c) =
            match name.trim().to_lowercase().as_str() {
                "maize" => (10.0, 67.0, Some(159.0), 274.0, 535.0, 8.0),
                "bean" => (9.0, 59.0, None, 450.0, 523.0, 9.0),
                _ => return Err(CropError::NotBuiltIn(name.to_owned())),
            };
        Ok(CropCalendar { base_c, comes_up_at, ten_cm_at, too_tall_at, closes_at, closing_base_c })
    }

    pub fn read(bytes: &[u8]) -> Result<CropCalendar, CropError> {
        let syntax = |error: toml::de::Error| CropError::Syntax(weedpack_field::printable(error.message()));
        let table: toml::Table = weedpack_field::decode_text(bytes).0.parse().map_err(syntax)?;
        if table.get("version").is_some_and(|version| version.as_integer() != Some(VERSION.into())) {
            return Err(CropError::Version);
        }
        let CropFile { base_c, comes_up_at, ten_cm_at, too_tall_at, closes_at, closing_base_c, .. } =
            table.try_into().map_err(syntax)?;
        let closing_base_c = closing_base_c.unwrap_or(base_c);
        let crop = CropCalendar { base_c, comes_up_at, ten_cm_at, too_tall_at, closes_at, closing_base_c };
        crop.validate().map(|()| crop)
    }

    pub fn validate(&self) -> Result<(), CropError> {
        if ![self.base_c, self.closing_base_c].iter().all(|base_c| (-5.0..=20.0).contains(base_c)) {
            return Err(CropError::Base);
        }
        let rises = self.heights().map(|[heat, _]| heat).is_sorted_by(|a, b| a < b);
        let is_in_range = self.comes_up_at >= 0.0 && self.too_tall_at <= MAX_HEAT && self.closes_at <= MAX_HEAT;
        if rises && is_in_range && self.closes_at > self.comes_up_at { Ok(()) } else { Err(CropError::Order) }
    }

    /// Pairs of heat and height in metres, from its coming up until it is too tall.
    pub fn heights(&self) -> impl Iterator<Item = [f64; 2]> {
        let ten_cm = self.ten_cm_at.map(|heat| [heat, 0.1]);
        [Some([self.comes_up_at, SEEDLING_M]), ten_cm, Some([self.too_tall_at, TOO_TALL_M])].into_iter().flatten()
    }

    /// When it is this tall, or else too tall.
    pub fn heat_at_height(&self, height_m: f64) -> f64 {
        let leg = self.heights().zip(self.heights().skip(1)).find(|(_, [_, high])| height_m < *high);
        leg.map_or(self.too_tall_at, |([from, low], [to, high])| from + (to - from) * (height_m - low) / (high - low))
    }

    /// 0 until it is up. Once it is too tall, this only carries the line on.
    pub fn height_m(&self, heat: f64) -> f64 {
        let legs = self.heights().zip(self.heights().skip(1)).filter(|([from, _], _)| *from <= heat);
        legs.last().map_or(0.0, |([from, low], [to, high])| low + (high - low) * (heat - from) / (to - from))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BEET: &str = "base_c = 3\ncomes_up_at = 120\ntoo_tall_at = 700\ncloses_at = 800\n";

    #[test]
    fn a_crop_file_takes_four_numbers() {
        let beet = CropCalendar::read(BEET.as_bytes()).unwrap();
        assert_eq!([119.0, 120.0, 700.0].map(|heat| (beet.height_m(heat) * 1e3).round()), [0.0, 30.0, 300.0]);
        assert_eq!(beet.closing_base_c, 3.0);
    }

    #[test]
    fn a_wrong_crop_file_is_refused_with_its_cause() {
        let read = |from, to| CropCalendar::read(BEET.replace(from, to).as_bytes()).unwrap_err();
        assert_eq!(read("700", "100"), CropError::Order);
        assert_eq!(read("700", "nan"), CropError::Order);
        assert_eq!(read("= 3\n", "= 50\n"), CropError::Base);
        assert_eq!(read("base_c", "version = 2\nheat"), CropError::Version);
        assert!(matches!(read("closes_at", "close_at"), CropError::Syntax(cause) if cause.contains("close_at")));
    }
}
