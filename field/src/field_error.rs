//! Why an outline cannot be a field.

use crate::{
    LonLat, Notice, Setting, Text,
    limits::{MAX_AREA_HA, MAX_EDGE_KM, MAX_FIELD_POINTS, MAX_FIELD_REACH_M, MAX_RINGS, MAX_STRIP_ENDS},
    text,
};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", self.notice())]
pub enum FieldError {
    NoArea,
    OffTheEarth(LonLat),
    TooManyPoints,
    TooManyRings,
    TooMuchArea { area_ha: f64 },
    TooMuchEdge { length_km: f64 },
    TooManyEnds,
    Crowded(LonLat),
    FarPoint { point: LonLat, first: LonLat },
    Tangled,
    BadGuidance,
}

impl FieldError {
    pub fn notice(&self) -> Notice {
        match self {
            Self::NoArea => Notice::new(
                "no_area",
                "the outline encloses no area; it needs at least three points that are not in one line",
            ),
            Self::OffTheEarth(LonLat { lon, lat }) => {
                Notice::new("off_the_earth", format!("{lon}, {lat} is not a longitude and latitude"))
            }
            Self::TooManyPoints => Notice::new(
                "too_many_points",
                format!("it is over the limit of {MAX_FIELD_POINTS} points; simplify the outline"),
            ),
            Self::TooManyRings => Notice::new(
                "too_many_rings",
                format!(
                    "it is over the limit of {MAX_RINGS} holes, obstacles and further parts; split the field, or \
                     merge them"
                ),
            ),
            Self::TooMuchArea { area_ha } => Notice::new(
                "too_much_area",
                format!(
                    "it has {area_ha:.0} ha, which is over the limit of {MAX_AREA_HA} ha; check its points, or split \
                     the field"
                ),
            ),
            Self::TooMuchEdge { length_km } => Notice::new(
                "too_much_edge",
                format!(
                    "its edges are {length_km:.0} km long in all, which is over the limit of {MAX_EDGE_KM} km; \
                     simplify or split it"
                ),
            ),
            Self::TooManyEnds => Notice::new(
                "too_many_strip_ends",
                format!(
                    "its edges are over the limit of {MAX_STRIP_ENDS} strip widths in all; split it, or use wider \
                     strips"
                ),
            ),
            Self::Crowded(at) => Notice::new(
                "too_intricate",
                format!(
                    "its edges are too intricate, most of all at {at}; simplify them to about one point for every \
                     10 cm"
                ),
            ),
            Self::FarPoint { point, first } => {
                let km = MAX_FIELD_REACH_M / 1000.0;
                let text = text![
                    format!("its point at {point} is more than {km} km from its first, at {first}; check that point. "),
                    "If the numbers are metres, give their system with ",
                    Setting::Crs,
                    Text::command_line_only(" EPSG:N"),
                    "; metres from a local origin, such as a mower's base, cannot be placed, so export the map in \
                     longitude and latitude",
                ];
                Notice::new("far_point", text)
            }
            Self::Tangled => Notice::new(
                "tangled_outline",
                "the outline is a tangle that crosses itself too often to repair; put its points in order round the \
                 field",
            ),
            Self::BadGuidance => Notice::new(
                "bad_guidance_line",
                "a guidance line needs two points on Earth that are at least 10 cm apart, and may not be over the limits",
            ),
        }
    }
}

impl From<FieldError> for Notice {
    fn from(error: FieldError) -> Notice {
        error.notice()
    }
}
