//! What is past these is refused before it takes much memory. `docs/labels.md` states them.

pub const MAX_FILES: usize = 200_000;
pub const MAX_FOLDER_DEPTH: usize = 10;
/// A LabelMe file may hold its whole photograph.
pub const MAX_LABEL_BYTES: usize = 100 << 20;
pub const MAX_CLASS_LIST_BYTES: usize = 64 << 10;
/// In one file: numbers and texts of JSON or YOLO, or elements and attributes of XML.
pub const MAX_VALUES: usize = 5_000_000;
/// In one table.
pub const MAX_ROWS: usize = 500_000;
/// In all files together.
pub const MAX_LABELS: usize = 1_000_000;
pub const MAX_POINTS: usize = 10_000_000;
pub const MAX_LABELS_IN_PHOTO: usize = 10_000;
pub const MAX_CORNERS: usize = 20_000;
pub const MAX_NAME_BYTES: usize = 200;
pub const MAX_MASK_PIXELS: u64 = 100_000_000;
pub const MAX_MASK_CLASSES: usize = 100;

pub fn require(count: usize, most: usize, what: &str) -> Result<(), String> {
    if count <= most { Ok(()) } else { Err(format!("it has more than {most} {what}; give fewer at a time")) }
}
