use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use weedpack_files::model::crop_names;

use crate::shipped;

/// The default is the shipped model for beans.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ModelSettings {
    /// An ONNX file: a YOLO export, or the work of `weedpack train`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<PathBuf>,
    /// The crops that it was trained on, where the file does not say. Without a file, the first picks a shipped model.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub crops: Vec<String>,
    /// The classes of a YOLO model that are weeds, if they are not called `weed` or `weeds`. All others are crop.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub weed_classes: Vec<String>,
    /// The lowest score at which a weed is reported.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_score: Option<f32>,
}

impl ModelSettings {
    /// The crops for which these settings allow a shipped model.
    pub fn shipped_crops(&self) -> Vec<String> {
        let named = crop_names(self.crops.iter().map(String::as_str));
        let is_allowed = |crop: &String| self.file.is_none() && (named.is_empty() || named.contains(crop));
        shipped::crops().into_iter().map(String::from).filter(is_allowed).collect()
    }
}
