//! CVAT's own XML, for images and for video.

use roxmltree::Node;

use super::{
    runs::Raster,
    xml::{children, number, numbers, on_line, text},
};
use crate::{
    label::{Label, Region},
    limits::{MAX_VALUES, require},
    reading::{Reading, Units},
};

pub fn read(root: Node, reading: &mut Reading) -> Result<(), String> {
    for image in children(root, "image") {
        let photo = text(image, "name").unwrap_or_default();
        // A project's export has a folder for each subset, which its names leave out.
        let photo = text(image, "subset").map_or(photo.to_owned(), |subset| format!("{subset}/{photo}"));
        reading.sheet(&photo, Units::pixels_of(number(image, "width"), number(image, "height")))?;
        for shape in image.children().filter(Node::is_element) {
            add(shape, shape.attribute("label"), &photo, reading).map_err(|cause| on_line(shape, cause))?;
        }
    }
    for track in children(root, "track") {
        for shape in track.children().filter(Node::is_element) {
            let photo = format!("frame_{:0>6}", shape.attribute("frame").unwrap_or_default());
            add(shape, track.attribute("label"), &photo, reading).map_err(|cause| on_line(shape, cause))?;
        }
    }
    Ok(())
}

fn add(shape: Node, class: Option<&str>, photo: &str, reading: &mut Reading) -> Result<(), String> {
    let class = class.unwrap_or_default();
    let is_in_view = |node: &Node| node.attribute("outside") != Some("1");
    let degrees = number(shape, "rotation").unwrap_or_default();
    let points = |node| list(node, "points").map(|numbers| numbers.as_chunks().0.to_vec());
    let region = match shape.tag_name().name() {
        _ if !is_in_view(&shape) => return Ok(()),
        // These are about the whole photograph.
        "tag" | "attribute" => return Ok(()),
        "points" => return points(shape)?.into_iter().try_for_each(|stem| reading.add(photo, Label::at(class, stem))),
        "skeleton" => {
            let first = children(shape, "points").find(is_in_view).map(points).transpose()?.unwrap_or_default();
            return first.first().map_or(Ok(()), |&stem| reading.add(photo, Label::at(class, stem)));
        }
        "box" => {
            let [left, top, right, bottom] = numbers(shape, ["xtl", "ytl", "xbr", "ybr"])?;
            Region::rectangle([left, top], [right, bottom])
                .turned(degrees, [left.midpoint(right), top.midpoint(bottom)])
        }
        "ellipse" => {
            let centre = numbers(shape, ["cx", "cy"])?;
            Region::ellipse(centre, numbers(shape, ["rx", "ry"])?).turned(degrees, centre)
        }
        "polygon" => Region::polygon(points(shape)?),
        "polyline" => Region::Line(points(shape)?),
        "mask" => {
            let [corner, size] = [numbers(shape, ["left", "top"])?, numbers(shape, ["width", "height"])?];
            Raster { corner, size, is_by_columns: false }.painted(&list(shape, "rle")?)?
        }
        other => {
            return Err(format!(
                "a {other:.40} cannot be used; mark each plant with a point, a box, a polygon or a mask"
            ));
        }
    };
    reading.add(photo, Label::over(class, region))
}

fn list(node: Node, name: &str) -> Result<Vec<f64>, String> {
    let words = node.attribute(name).unwrap_or_default().split([',', ';']);
    require(words.clone().count(), MAX_VALUES, "values")?;
    words.map(|word| word.trim().parse().ok()).collect::<Option<_>>().ok_or(format!("its {name} must be numbers"))
}
