//! How much one coordinator takes. docs/api.md lists these. They bind new work only, so that what is stored opens.

pub const MAX_FIELDS: usize = 10_000;
pub const MAX_KEEP_OUTS: usize = 10_000;
/// Of a keep-out, or of an area to weed or redo.
pub const MAX_AREA_CORNERS: usize = 200;
/// Of one partial pass.
pub const MAX_AREAS: usize = 20_000;
pub const MAX_NAMED_ROBOTS: usize = 4096;
