//! Why a field cannot be cut into strips.

use crate::{BlockError, FieldError, Notice, OptionError, Setting, Text, limits::MAX_CURVED_KM, text};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", self.notice())]
pub enum LayoutError {
    Options(OptionError),
    Block(BlockError),
    Field(FieldError),
    TooSmall { area_m2: f64, headland_m: f64 },
    TooManyStrips,
    FarGuidance { distance_km: f64 },
    NothingToStraddle,
    TooLargeForCurves { across_km: f64 },
}

impl LayoutError {
    pub fn notice(&self) -> Notice {
        use Setting::{AbLine, Heading, Headland, Margin, RowSpacing, Straddle, StripWidth};
        let (code, text) = match self {
            Self::Options(error) => return error.notice(),
            Self::Block(error) => return error.notice(),
            Self::Field(error) => return error.notice().at("the field cannot be used"),
            Self::TooSmall { area_m2, headland_m } => (
                "field_too_small",
                text![
                    format!("the field, of {area_m2:.0} m², is too small or narrow for one strip "),
                    format!("inside a headland of {headland_m} m; if robots may walk outside it, give a "),
                    Margin,
                    " and a smaller ",
                    Headland
                ],
            ),
            Self::TooManyStrips => (
                "too_many_strips",
                text!["the field would have millions of strips; split it, or use a wider ", StripWidth],
            ),
            Self::FarGuidance { distance_km } => (
                "far_guidance_line",
                text![
                    format!("the guidance line is {distance_km:.0} km from the field"),
                    Text::command_line_only(format!("; {AbLine} takes LON,LAT,LON,LAT, longitude first"))
                ],
            ),
            Self::TooLargeForCurves { across_km } => (
                "too_large_for_curves",
                text![format!(
                    "the field and the curve that its rows follow are {across_km:.1} km across together, and \
                     {MAX_CURVED_KM} km is the limit; check where the curve lies, or split the field"
                )],
            ),
            Self::NothingToStraddle => (
                "nothing_to_straddle",
                text![
                    Straddle,
                    " needs rows to straddle; give ",
                    RowSpacing,
                    ", ",
                    AbLine,
                    ", or a file with a guidance line and no ",
                    Heading
                ],
            ),
        };
        Notice::new(code, text)
    }
}

impl From<LayoutError> for Notice {
    fn from(error: LayoutError) -> Notice {
        error.notice()
    }
}

impl From<OptionError> for LayoutError {
    fn from(error: OptionError) -> Self {
        Self::Options(error)
    }
}

impl From<BlockError> for LayoutError {
    fn from(error: BlockError) -> Self {
        Self::Block(error)
    }
}

impl From<FieldError> for LayoutError {
    fn from(error: FieldError) -> Self {
        Self::Field(error)
    }
}
