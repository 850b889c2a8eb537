//! The VGG Image Annotator's exports, as JSON or CSV, and its project files.

use serde_json::Value;

use super::{
    json::{self, as_number, as_text, each, fields, items, numbers},
    table::Table,
};
use crate::{
    label::{Label, Region},
    reading::{Reading, Units},
};

pub const SHAPE_COLUMN: &str = "region_shape_attributes";
/// Users name the attributes themselves. Of several, the first of these is the class.
const CLASS_KEYS: [&str; 7] = ["class", "label", "category", "type", "species", "plant", "name"];

pub fn is_one(file: &Value) -> bool {
    photos(file).any(|photo| photo["filename"].is_string() && photo.get("regions").is_some())
}

pub fn read(file: &Value, reading: &mut Reading) -> Result<(), String> {
    photos(file).try_for_each(|entry| {
        let photo = entry["filename"].as_str().ok_or("an entry has no filename")?;
        reading.sheet(photo, Units::Pixels)?;
        each(members(&entry["regions"]), &format!("{photo}, region"), |region| {
            reading.add(photo, label(&region["shape_attributes"], &region["region_attributes"])?)
        })
    })
}

pub fn read_table(table: Table, reading: &mut Reading) -> Result<(), String> {
    table.each_row(&["filename", SHAPE_COLUMN, "region_attributes"], |row| {
        let photo = row.get("filename");
        if photo.is_empty() {
            return Ok(());
        }
        reading.sheet(photo, Units::Pixels)?;
        match row.get(SHAPE_COLUMN) {
            "" | "{}" => Ok(()),
            shape => reading.add(photo, label(&json::parse(shape)?, &json::parse(row.get("region_attributes"))?)?),
        }
    })
}

fn photos(file: &Value) -> impl Iterator<Item = &Value> {
    members(file.get("_via_img_metadata").unwrap_or(file))
}

/// The first version has objects where the second has lists.
fn members(value: &Value) -> impl Iterator<Item = &Value> {
    items(value).iter().chain(value.as_object().into_iter().flat_map(|object| object.values()))
}

fn label(shape: &Value, attributes: &Value) -> Result<Label<String>, String> {
    let class = class(attributes);
    let centre = || fields(shape, ["cx", "cy"]);
    let corners = || {
        let [xs, ys] = [numbers(&shape["all_points_x"])?, numbers(&shape["all_points_y"])?];
        let corners = (xs.len() == ys.len()).then(|| xs.into_iter().zip(ys).map(Into::into).collect());
        corners.ok_or("it has not as many x as y".to_owned())
    };
    let region = match shape["name"].as_str().unwrap_or_default() {
        "point" => return Ok(Label::at(&class, centre()?)),
        "rect" => {
            let [x, y, width, height] = fields(shape, ["x", "y", "width", "height"])?;
            Region::rectangle([x, y], [x + width, y + height])
        }
        "circle" => Region::ellipse(centre()?, fields(shape, ["r", "r"])?),
        "ellipse" => {
            let radians = as_number(&shape["theta"]).unwrap_or_default();
            Region::ellipse(centre()?, fields(shape, ["rx", "ry"])?).turned(radians.to_degrees(), centre()?)
        }
        "polygon" => Region::polygon(corners()?),
        "polyline" => Region::Line(corners()?),
        other => return Err(format!("the shape \"{other:.40}\" is not known")),
    };
    Ok(Label::over(&class, region))
}

/// Without a key that is known, all values together are the name, so that no part of it is lost.
fn class(attributes: &Value) -> String {
    let name = |(key, value): (&String, &Value)| {
        let ticked = value.as_object().into_iter().flatten().filter(|(_, is_ticked)| **is_ticked == true);
        let name =
            as_text(value).unwrap_or_else(|| ticked.map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(" + "));
        (!name.trim().is_empty()).then(|| (key.to_lowercase(), name))
    };
    let names: Vec<(String, String)> = attributes.as_object().into_iter().flatten().filter_map(name).collect();
    let known = CLASS_KEYS.iter().find_map(|known| names.iter().find(|(key, _)| key == known));
    known.map_or_else(
        || names.iter().map(|(_, name)| name.as_str()).collect::<Vec<_>>().join(" + "),
        |known| known.1.clone(),
    )
}
