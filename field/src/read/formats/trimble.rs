//! A Trimble AgGPS folder: Shapefiles with fixed names, in a folder that is named after the field.

use crate::read::{draft::Draft, entry::Entry};

const BOUNDARY: &str = "Boundary";
/// The vocabulary knows what each of these holds.
const OTHERS: [&str; 4] = ["Swaths", "AreaFeature", "LineFeature", "PointFeature"];

/// The other Shapefiles of the field, if this is its boundary.
pub fn companions(shp: &Entry) -> Vec<Entry> {
    let others = OTHERS.iter().filter(|_| shp.stem().eq_ignore_ascii_case(BOUNDARY));
    others.filter_map(|name| shp.sibling(&format!("{name}.shp"))).collect()
}

/// What its place in such a folder says of every feature of a Shapefile.
pub fn context(shp: &Entry) -> Draft {
    let is_one_of_them = OTHERS.iter().chain([&BOUNDARY]).any(|name| shp.stem().eq_ignore_ascii_case(name));
    let boundary = is_one_of_them.then(|| shp.sibling(&format!("{BOUNDARY}.shp"))).flatten();
    let is_trimble =
        |boundary: &Entry| boundary.label.to_lowercase().contains("aggps/") || !companions(boundary).is_empty();
    match boundary.filter(is_trimble) {
        Some(boundary) => {
            let name = shp.folder_name().filter(|_| boundary.label == shp.label);
            Draft::marked(None, name.as_deref(), &shp.folder().into())
        }
        None => Draft::default(),
    }
}
