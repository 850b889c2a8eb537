//! Bounds on what a file can make us do. All lie well above what a farm brings, and docs/fields.md lists them.

use std::{
    cell::{Cell, RefCell},
    collections::HashSet,
};

use crate::{
    Notice,
    file_notice::{Parsed, Refusal},
};

pub const MAX_FILE_BYTES: u64 = 100_000_000;
pub const MAX_TOTAL_BYTES: u64 = 500_000_000;
pub const MAX_FILES: usize = 20_000;
pub const MAX_ZIP_DEPTH: usize = 3;
pub const MAX_FOLDER_DEPTH: usize = 12;
/// Of elements, brackets or geometries.
pub const MAX_NESTING: usize = 64;
pub const MAX_POINTS: usize = 1_000_000;
pub const MAX_SHAPES: usize = 100_000;
const MAX_LAYERS: usize = 20_000;
/// Of comparing shapes with each other. A step is about one look at one edge.
const MAX_STEPS: usize = 100_000_000;

/// What one reading has used so far, over all its files.
#[derive(Default)]
pub struct Budget {
    bytes: Cell<u64>,
    files: Cell<usize>,
    points: Cell<usize>,
    shapes: Cell<usize>,
    layers: Cell<usize>,
    steps: Cell<usize>,
    /// The labels of the files that were read.
    opened: RefCell<HashSet<String>>,
}

impl Budget {
    pub fn spend_bytes(&self, bytes: u64) -> Parsed<()> {
        self.bytes.update(|spent| spent + bytes);
        let megabytes = MAX_TOTAL_BYTES / 1_000_000;
        within(self.bytes.get() <= MAX_TOTAL_BYTES, format_args!("{megabytes} MB for all unpacked files together"))
    }

    pub fn spend_files(&self, files: usize) -> Parsed<()> {
        self.files.update(|spent| spent + files);
        within(self.files.get() <= MAX_FILES, format_args!("{MAX_FILES} files"))
    }

    pub fn spend_points(&self, points: usize) -> Parsed<()> {
        self.points.update(|spent| spent + points);
        check_points(self.points.get())
    }

    pub fn spend_shapes(&self, shapes: usize) -> Parsed<()> {
        self.shapes.update(|spent| spent + shapes);
        check_shapes(self.shapes.get())
    }

    pub fn spend_layer(&self) -> Parsed<()> {
        self.layers.update(|spent| spent + 1);
        within(self.layers.get() <= MAX_LAYERS, format_args!("{MAX_LAYERS} layers"))
    }

    pub fn spend_steps(&self, steps: usize) -> Parsed<()> {
        self.steps.update(|spent| spent + steps);
        let cause = "so many of its shapes overlap that they cannot be sorted out; save only the fields that you need";
        if self.steps.get() <= MAX_STEPS { Ok(()) } else { Err(Refusal::TooManyOverlaps.notice(cause)) }
    }

    pub fn note_opened(&self, label: &str) {
        self.opened.borrow_mut().insert(label.to_owned());
    }

    pub fn has_opened(&self, label: &str) -> bool {
        self.opened.borrow().contains(label)
    }
}

pub fn check_size(bytes: u64) -> Parsed<()> {
    within(bytes <= MAX_FILE_BYTES, format_args!("{} MB for one file, unpacked", MAX_FILE_BYTES / 1_000_000))
}

pub fn check_points(points: usize) -> Parsed<()> {
    if points <= MAX_POINTS { Ok(()) } else { Err(too_many_points()) }
}

pub fn too_many_points() -> Notice {
    too_large(format_args!("{MAX_POINTS} points"))
}

pub fn check_shapes(shapes: usize) -> Parsed<()> {
    within(shapes <= MAX_SHAPES, format_args!("{MAX_SHAPES} rings, lines and named points"))
}

pub fn check_nesting(depth: usize) -> Parsed<()> {
    if depth <= MAX_NESTING { Ok(()) } else { Err(too_deep()) }
}

pub fn too_deep() -> Notice {
    too_large(format_args!("{MAX_NESTING} levels of nesting"))
}

pub fn within(is_within: bool, limit: std::fmt::Arguments) -> Parsed<()> {
    if is_within { Ok(()) } else { Err(too_large(limit)) }
}

fn too_large(limit: std::fmt::Arguments) -> Notice {
    Refusal::TooLarge.notice(format!("it is too large: the limit is {limit}; save only the fields that you need"))
}
