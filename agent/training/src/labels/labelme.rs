//! LabelMe's JSON, one file for each photograph.

use geo::{Coord, LineString, Polygon, Rect};
use serde::Deserialize;

use super::mark::{Class, Mark, is_weed};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct File {
    shapes: Vec<Shape>,
    image_width: Option<u32>,
    image_height: Option<u32>,
}

#[derive(Deserialize)]
struct Shape {
    label: String,
    points: Vec<[f64; 2]>,
    shape_type: Option<String>,
}

pub fn read(text: &str, (width, height): (u32, u32)) -> Result<Vec<Mark>, String> {
    let file: File = serde_json::from_str(text).map_err(|error| format!("it is not LabelMe's JSON ({error})"))?;
    if let Some((across, down)) = file.image_width.zip(file.image_height).filter(|&size| size != (width, height)) {
        return Err(format!("it is for {across} × {down} pixels, and its photograph has {width} × {height}"));
    }
    file.shapes
        .iter()
        .enumerate()
        .map(|(index, shape)| mark(shape).map_err(|cause| format!("shape {}: {cause}", index + 1)))
        .collect()
}

fn mark(shape: &Shape) -> Result<Mark, String> {
    let (stem, outline) = match (shape.shape_type.as_deref().unwrap_or("polygon"), &shape.points[..]) {
        ("point", &[stem]) => (Some(stem), None),
        // A mask is given by its box, and a bitmap that the finder's leaves stand in for.
        ("rectangle" | "mask", &[corner, opposite]) => (None, Some(Rect::new(corner, opposite).to_polygon())),
        ("circle", &[centre, rim]) => {
            let radius = Coord::from([(rim[0] - centre[0]).hypot(rim[1] - centre[1]); 2]);
            (None, Some(Rect::new(Coord::from(centre) - radius, Coord::from(centre) + radius).to_polygon()))
        }
        ("polygon" | "rectangle", corners @ [_, _, _, ..]) => {
            (None, Some(Polygon::new(LineString::from(corners.to_vec()), Vec::new())))
        }
        (kind, points) => {
            let advice = "mark each plant with a point, a rectangle, a circle or a polygon";
            return Err(format!("a {kind:?} of {} points cannot be used; {advice}", points.len()));
        }
    };
    Ok(Mark { class: Class::of_plant(!is_weed(&shape.label)), stem, outline })
}
