//! Field files, a local metric frame, strips and routes.

mod ab_line;
mod block;
mod calendar;
pub mod crop_spacing;
mod crs;
mod estimate;
mod feet;
mod field;
mod field_error;
mod file_notice;
mod frame;
mod grid;
mod guidance;
mod guidance_choice;
mod layout;
mod limit_checks;
mod limits;
mod name;
mod notice;
mod offset;
mod options;
mod pace;
mod polyline;
mod read;
mod repair;
pub mod roads;
mod strip_frame;
pub mod write;

pub use ab_line::AbLine;
pub use block::{Block, BlockError};
pub use calendar::{CalendarError, Date, TimeZone, WorkWindow, WorkingHours};
pub use estimate::Estimate;
pub use feet::{USUAL_FOOT_TRACK_M, foot_clearance_m, foot_warning, unplanned_foot_clearance_m};
pub use field::{Field, Part, Ring};
pub use field_error::FieldError;
pub use frame::{GeoPose, LocalFrame, LonLat, Pose, distance, wrap_angle};
pub use grid::{Grid, Span};
pub use guidance::{Guidance, GuidanceKind};
pub use guidance_choice::guidance_warning;
pub use layout::{BlockLayout, Guide, LEAST_RADIUS_M, Layout, LayoutError, Strip, StripFrames};
pub use name::{MAX_NAME_CHARS, printable, tidy_name};
pub use notice::{Notice, Setting, Text, TextPart};
pub use options::{CLEARANCE_M, DepotOptions, OptionError, StripOptions, TOOL_REACH_M};
pub use pace::{ExpectedWeeds, WeedKind, simulated_robot_hours_per_ha, stepping_s_per_m};
pub use polyline::{Polyline, turn};
pub use read::{
    FieldFile, Ignored, ReadOptions, read_blocks, read_bytes, read_patches, read_path, text::decode as decode_text,
};
pub use strip_frame::{StripFrame, TOOL_AHEAD_M};
