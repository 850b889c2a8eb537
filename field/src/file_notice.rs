//! The kinds of refusal and warning about a field file, with their codes. The reader that meets one words it.

use crate::{Notice, Text};

/// The refusal does not name its file yet.
pub type Parsed<T> = Result<T, Notice>;

/// Why a file, or a feature in it, cannot be read.
#[derive(Clone, Copy, Debug)]
pub enum Refusal {
    Unreadable,
    Empty,
    NotAFieldFile,
    /// It breaks the rules of its format, or is cut short.
    Damaged,
    /// Its format allows this, but weedpack does not read it.
    Unsupported,
    /// Another file that belongs to it is not there.
    MissingPart,
    TooLarge,
    TooManyOverlaps,
    DecimalCommas,
    BadCoordinate,
    AmbiguousColumns,
    DoubtfulCorner,
    NoCoordinateSystem,
    UnknownCoordinateSystem,
    DegreesInProjectedSystem,
    OutsideCoordinateSystem,
    UnknownAxisOrder,
    NoOutline,
    NoBlocks,
    /// Several fields fit the choice, or none was made.
    FieldNotChosen,
    FieldNotInFile,
}

impl Refusal {
    pub fn notice(self, text: impl Into<Text>) -> Notice {
        Notice::new(self.code(), text)
    }

    pub fn code(self) -> &'static str {
        match self {
            Self::Unreadable => "unreadable_file",
            Self::Empty => "empty_file",
            Self::NotAFieldFile => "not_a_field_file",
            Self::Damaged => "damaged_file",
            Self::Unsupported => "unsupported_content",
            Self::MissingPart => "missing_file",
            Self::TooLarge => "file_too_large",
            Self::TooManyOverlaps => "too_many_overlaps",
            Self::DecimalCommas => "decimal_commas",
            Self::BadCoordinate => "bad_coordinate",
            Self::AmbiguousColumns => "ambiguous_columns",
            Self::DoubtfulCorner => "doubtful_corner",
            Self::NoCoordinateSystem => "no_coordinate_system",
            Self::UnknownCoordinateSystem => "unknown_coordinate_system",
            Self::DegreesInProjectedSystem => "degrees_in_projected_system",
            Self::OutsideCoordinateSystem => "outside_coordinate_system",
            Self::UnknownAxisOrder => "unknown_axis_order",
            Self::NoOutline => "no_outline",
            Self::NoBlocks => "no_blocks",
            Self::FieldNotChosen => "field_not_chosen",
            Self::FieldNotInFile => "field_not_in_file",
        }
    }
}

/// What was assumed, repaired or left out in a file that was read.
#[derive(Clone, Copy, Debug)]
pub enum Warning {
    EncodingGuessed,
    FileSkipped,
    FileOpenElsewhere,
    PropertiesLost,
    CoordinateSystemAssumed,
    CoordinateSystemOverruled,
    AxisOrderAssumed,
    DatumInexact,
    FeatureIgnored,
    FieldLeftOut,
    OutlineRepaired,
    OutlineClosed,
    LinesJoined,
    PointsReadAsCorners,
    CornerLeftOut,
    StrayFixLeftOut,
    ReadAsHole,
    ReadAsObstacle,
    OnlyCurvedGuidance,
    GuidanceShared,
    NudgeNotApplied,
    /// It is also the refusal when no cell is chosen.
    PrescriptionMap,
    /// Stands for those that are too many to list.
    MoreWarnings,
}

impl Warning {
    pub fn notice(self, text: impl Into<Text>) -> Notice {
        Notice::new(self.code(), text)
    }

    pub fn code(self) -> &'static str {
        match self {
            Self::EncodingGuessed => "encoding_guessed",
            Self::FileSkipped => "file_skipped",
            Self::FileOpenElsewhere => "file_open_elsewhere",
            Self::PropertiesLost => "properties_lost",
            Self::CoordinateSystemAssumed => "coordinate_system_assumed",
            Self::CoordinateSystemOverruled => "coordinate_system_overruled",
            Self::AxisOrderAssumed => "axis_order_assumed",
            Self::DatumInexact => "datum_inexact",
            Self::FeatureIgnored => "feature_ignored",
            Self::FieldLeftOut => "field_left_out",
            Self::OutlineRepaired => "outline_repaired",
            Self::OutlineClosed => "outline_closed",
            Self::LinesJoined => "lines_joined",
            Self::PointsReadAsCorners => "points_read_as_corners",
            Self::CornerLeftOut => "corner_left_out",
            Self::StrayFixLeftOut => "stray_fix_left_out",
            Self::ReadAsHole => "read_as_hole",
            Self::ReadAsObstacle => "read_as_obstacle",
            Self::OnlyCurvedGuidance => "only_curved_guidance",
            Self::GuidanceShared => "guidance_shared",
            Self::PrescriptionMap => "prescription_map",
            Self::NudgeNotApplied => "nudge_not_applied",
            Self::MoreWarnings => "more_warnings",
        }
    }
}
