//! Pascal VOC's XML, one file for each photograph, with the polygons that Roboflow and CVAT's LabelMe export add.

use roxmltree::Node;

use super::xml::{children, number, numbers, on_line, text};
use crate::{
    label::{Label, Point, Region},
    reading::{Reading, Units},
};

pub fn read(root: Node, reading: &mut Reading) -> Result<(), String> {
    let photo = text(root, "filename").unwrap_or_default();
    let side = |name| number(children(root, "size").next()?, name);
    reading.sheet(photo, Units::pixels_of(side("width"), side("height")))?;
    for object in children(root, "object").filter(|&object| text(object, "deleted") != Some("1")) {
        let class = text(object, "name").unwrap_or_default();
        let added = region(object).and_then(|region| reading.add(photo, Label::over(class, region)));
        added.map_err(|cause| on_line(object, cause))?;
    }
    Ok(())
}

fn region(object: Node) -> Result<Region, String> {
    let child = |name| children(object, name).next();
    if let Some(corners) = child("polygon").map(corners).transpose()?.filter(|corners| corners.len() >= 3) {
        return Ok(Region::polygon(corners));
    }
    if let Some(turned) = child("robndbox") {
        let [x, y, width, height, radians] = numbers(turned, ["cx", "cy", "w", "h", "angle"])?;
        let upright = Region::rectangle([x - width / 2.0, y - height / 2.0], [x + width / 2.0, y + height / 2.0]);
        return Ok(upright.turned(radians.to_degrees(), [x, y]));
    }
    let bounds = child("bndbox").or_else(|| children(child("segm")?, "box").next()).ok_or("an object has no bndbox")?;
    let [left, top, right, bottom] = numbers(bounds, ["xmin", "ymin", "xmax", "ymax"])?;
    Ok(Region::rectangle([left, top], [right, bottom]))
}

/// As elements `pt`, or as `x1`, `y1`, `x2` and so on.
fn corners(polygon: Node) -> Result<Vec<Point>, String> {
    if children(polygon, "pt").next().is_some() {
        return children(polygon, "pt").map(|point| numbers(point, ["x", "y"])).collect();
    }
    let [xs, ys] = ['x', 'y'].map(|axis| {
        let own = polygon.children().filter(move |child| child.tag_name().name().starts_with(axis));
        own.map(|child| child.text()?.trim().parse().ok())
    });
    xs.zip(ys).map(|(x, y)| Some([x?, y?])).collect::<Option<_>>().ok_or("a corner of its polygon is no number".into())
}
