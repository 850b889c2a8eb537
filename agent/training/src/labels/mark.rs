//! What every format of labels is read into.

use geo::Polygon;

/// One labelled plant, in pixels of its photograph. It has a stem, an outline, or both.
#[derive(Clone, Debug, PartialEq)]
pub struct Mark {
    /// `Soil` for something that only looks like a weed.
    pub class: Class,
    pub stem: Option<[f64; 2]>,
    pub outline: Option<Polygon>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Soil,
    Crop,
    Weed,
    Unsure,
}

impl Class {
    pub fn of_plant(is_crop: bool) -> Class {
        if is_crop { Class::Crop } else { Class::Weed }
    }
}

/// A class with any other name is crop, since a plant in doubt is.
pub fn is_weed(class: &str) -> bool {
    class.to_lowercase().split(|letter: char| !letter.is_alphabetic()).any(|word| ["weed", "weeds"].contains(&word))
}
