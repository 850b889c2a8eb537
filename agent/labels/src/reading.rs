//! What a reader hands its labels to. It holds every format to the limits.

use std::collections::BTreeMap;

use crate::{
    label::{Label, Region},
    limits::*,
};

/// What one file says of one photograph.
#[derive(Clone, Debug, Default)]
pub struct Sheet {
    /// As the file gives it, perhaps with folders. Empty if it gives none.
    pub photo: String,
    pub units: Units,
    pub labels: Vec<Label<String>>,
    /// No person has checked any of them.
    pub is_by_model: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Units {
    #[default]
    Pixels,
    /// Of a photograph with this width and height.
    PixelsOf([f64; 2]),
    /// Of the photograph's width and height.
    Shares,
}

#[derive(Default)]
pub struct Reading {
    sheets: BTreeMap<String, Sheet>,
    /// These count over all files.
    all_sheets: usize,
    all_labels: usize,
    all_points: usize,
}

impl Units {
    /// Some tools write a size of 0 where they do not know it.
    pub fn pixels_of(width: Option<f64>, height: Option<f64>) -> Units {
        match (width, height) {
            (Some(width), Some(height)) if width > 0.0 && height > 0.0 => Units::PixelsOf([width, height]),
            _ => Units::Pixels,
        }
    }
}

impl Reading {
    /// Notes that the file speaks of a photograph, also if it then has no label for it.
    pub fn sheet(&mut self, photo: &str, units: Units) -> Result<&mut Sheet, String> {
        require(photo.len(), 20 * MAX_NAME_BYTES, "letters in the name of a photograph")?;
        self.all_sheets += usize::from(!self.sheets.contains_key(photo));
        require(self.all_sheets, MAX_LABELS, "photographs")?;
        Ok(self.sheets.entry(photo.into()).or_insert_with(|| Sheet { photo: photo.into(), units, ..Sheet::default() }))
    }

    pub fn add(&mut self, photo: &str, label: Label<String>) -> Result<(), String> {
        let points = || label.region.iter().flat_map(Region::points).chain(&label.stem);
        let count = points().count();
        if !points().flatten().all(|at| at.abs() < 1e9) {
            return Err("a position is no number of pixels; export the labels again".into());
        }
        if let Some(Region::Polygons(_)) = label.region {
            require(count, MAX_CORNERS, "corners in one outline")?;
        }
        require(label.class.len(), MAX_NAME_BYTES, "letters in the name of a class")?;
        self.all_labels += 1;
        self.all_points += count;
        require(self.all_labels, MAX_LABELS, "labels, with the files before it")?;
        require(self.all_points, MAX_POINTS, "points, with the files before it")?;
        let labels = &mut self.sheet(photo, Units::Pixels)?.labels;
        // Tools keep a mask whose paint was all erased.
        labels.extend((count > 0).then_some(label));
        require(labels.len(), MAX_LABELS_IN_PHOTO, "labels for one photograph")
    }

    pub fn finish_file(&mut self) -> impl Iterator<Item = Sheet> + use<> {
        std::mem::take(&mut self.sheets).into_values()
    }
}
