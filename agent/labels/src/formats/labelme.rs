//! LabelMe's JSON, one file for each photograph.

use serde_json::Value;

use super::json::{as_number, as_text, each, items, points};
use crate::{
    label::{Label, Region},
    reading::{Reading, Units},
};

pub fn read(file: &Value, reading: &mut Reading) -> Result<(), String> {
    let photo = file["imagePath"].as_str().unwrap_or_default();
    reading.sheet(photo, Units::pixels_of(as_number(&file["imageWidth"]), as_number(&file["imageHeight"])))?;
    each(items(&file["shapes"]), "shape", |shape| {
        let class = as_text(&shape["label"]).unwrap_or_default();
        let points = points(&shape["points"])?;
        let region = match (shape["shape_type"].as_str().unwrap_or("polygon"), &points[..]) {
            ("point" | "points", [_, ..]) => {
                return points.iter().try_for_each(|&stem| reading.add(photo, Label::at(&class, stem)));
            }
            // A mask is given by its box, and a bitmap that the finder's leaves stand in for.
            ("rectangle" | "mask", &[corner, opposite]) => Region::rectangle(corner, opposite),
            ("circle", &[centre, rim]) => Region::ellipse(centre, [(rim[0] - centre[0]).hypot(rim[1] - centre[1]); 2]),
            ("polygon" | "rectangle" | "oriented_rectangle" | "rotation", [_, ..]) => Region::polygon(points),
            ("line" | "linestrip", [_, ..]) => Region::Line(points),
            (kind, points) => {
                let advice = "mark each plant with a point, a rectangle, a circle or a polygon";
                return Err(format!("a {kind:.40} of {} points cannot be used; {advice}", points.len()));
            }
        };
        reading.add(photo, Label::over(&class, region))
    })
}
