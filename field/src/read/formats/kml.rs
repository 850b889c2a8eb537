//! KML. Links are never followed: every KML in a KMZ is read anyway, and nothing outside it may be.

use geo::Coord;
use roxmltree::Node;

use crate::read::{
    Parsed,
    draft::{Draft, Points, Reading, System},
    limits, number,
    xml::{self, Element},
};

pub fn read(reading: &mut Reading) -> Parsed<()> {
    let drafts = drafts(&reading.text()?)?;
    reading.add(System::LonLat, drafts);
    Ok(())
}

pub fn drafts(text: &str) -> Parsed<Vec<Draft>> {
    xml::read(text, |root| {
        let folder = |name: &str| root.below(&["Folder"]).find(|node| node.child_text("name").as_deref() == Some(name));
        match (folder("Boundaries"), folder("AB_Lines")) {
            (Some(boundaries), Some(lines)) => agopengps_export(boundaries, lines).map(|draft| vec![draft]),
            _ => placemarks(root),
        }
    })
}

/// Each ring is a placemark there, the outline first, and other folders hold polygons that are no fields.
fn agopengps_export(boundaries: Node, lines: Node) -> Parsed<Draft> {
    let rings = placemarks(boundaries)?;
    let lines = placemarks(lines)?.into_iter().flat_map(|draft| draft.lines);
    Ok(Draft {
        name: rings.iter().find_map(|draft| draft.name.clone()),
        polygons: vec![rings.into_iter().flat_map(|draft| draft.polygons).flatten().collect()],
        guidance: lines.filter_map(|line| line.try_into().ok()).collect(),
        ..Draft::default()
    })
}

fn placemarks(parent: Node) -> Parsed<Vec<Draft>> {
    parent.below(&["Placemark"]).map(placemark).collect()
}

fn placemark(node: Node) -> Parsed<Draft> {
    let data = node.all("ExtendedData").flat_map(|data| data.below(&["Data", "SimpleData"]));
    let data = data.filter_map(|item| Some((item.attr("name")?, item.child_text("value").unwrap_or(item.content()))));
    let mut draft = Draft::described(node.child_text("name").map(|name| ("fieldname", name)).into_iter().chain(data));
    for shape in node.below(&["Polygon", "LineString", "LinearRing", "Track"]) {
        if shape.is("Polygon") {
            let sides = shape.all("outerBoundaryIs").chain(shape.all("innerBoundaryIs"));
            let rings = sides.flat_map(|side| side.below(&["coordinates"]));
            draft.polygons.push(rings.map(coordinates).collect::<Parsed<_>>()?);
        } else if shape.is("Track") {
            let point = |node: Node| tuple(node, &node.content().split_whitespace().collect::<Vec<_>>().join(","));
            draft.lines.push(shape.all("coord").map(point).collect::<Parsed<_>>()?);
        } else if !shape.ancestors().any(|ancestor| ancestor.is("Polygon")) {
            draft.lines.extend(shape.all("coordinates").map(coordinates).collect::<Parsed<Vec<_>>>()?);
        }
    }
    Ok(draft)
}

fn coordinates(node: Node) -> Parsed<Points> {
    let content = node.content();
    limits::check_points(content.matches(',').count() / 2)?;
    // People put a space after the comma, where it would split the tuple.
    let joined = content.split(',').map(str::trim).collect::<Vec<_>>().join(",");
    joined.split_whitespace().map(|text| tuple(node, text)).collect()
}

fn tuple(node: Node, text: &str) -> Parsed<Coord> {
    let numbers = text.trim_end_matches(',').split(',').map(|piece| number::coordinate(piece).map(|(value, _)| value));
    match numbers.take(4).collect::<Option<Vec<f64>>>().as_deref() {
        Some(&[x, y] | &[x, y, _]) => Ok(Coord { x, y }),
        _ => Err(node.fault(format!(
            "\"{text:.50}\" is not longitude,latitude; KML needs decimal points, not decimal commas or semicolons"
        ))),
    }
}
