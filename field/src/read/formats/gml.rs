//! GML 2 and 3, in whatever application schema holds it.

use std::mem::replace;

use geo::Coord;
use roxmltree::Node;

use super::{arc, foreign};
use crate::{
    Notice,
    crs::Crs,
    file_notice::{Parsed, Refusal},
    read::{
        draft::{Draft, Points},
        labels::Labels,
        limits, number,
        reading::{Order, Reading, System},
        role::Role,
        xml::{self, Element},
    },
};

const SHAPES: [&str; 14] = [
    "MultiSurface",
    "MultiPolygon",
    "CompositeSurface",
    "MultiGeometry",
    "Surface",
    "Polygon",
    "MultiCurve",
    "MultiLineString",
    "CompositeCurve",
    "Curve",
    "LineString",
    "LinearRing",
    "MultiPoint",
    "Point",
];
const SIMPLE_SHAPES: [&str; 7] =
    ["Polygon", "PolygonPatch", "CompositeCurve", "Curve", "LineString", "LinearRing", "Point"];
const LISTS: [&str; 4] = ["posList", "pos", "coordinates", "coord"];
const ARCS_AND_LISTS: [&str; 7] = ["Arc", "ArcString", "Circle", "posList", "pos", "coordinates", "coord"];
const UNREAD_CURVES: [&str; 8] = [
    "ArcByCenterPoint",
    "CircleByCenterPoint",
    "ArcByBulge",
    "ArcStringByBulge",
    "CubicSpline",
    "BSpline",
    "Bezier",
    "OrientableCurve",
];

/// A system's name, and whether the coordinates are in GML 3's form.
type Reference<'a> = (Option<&'a str>, bool);

pub fn read(reading: &mut Reading) -> Parsed<()> {
    // GDAL names elements after the file, and XML forbids a name that starts with a digit, such as 2026_fields.
    let text = reading.text()?.replace("<ogr:", "<ogr:_").replace("</ogr:", "</ogr:_");
    xml::read(&text, |root| {
        if root.below(&LISTS).next().is_none() && !text.contains("opengis.net/gml") {
            return reading.pass_over(&foreign::other(&format!("XML with the root <{:.40}>", root.tag_name().name())));
        }
        let default = root.descendants().find_map(|node| node.attr("srsName"));
        // GAOS, a Dutch path planner, lists its parallel paths beside the field.
        let is_gaos = root.all("Path").next().is_some();
        let mut current = None;
        let mut has_path = false;
        for shape in root.below(&SHAPES) {
            let mut draft = described(shape);
            if is_gaos && ["LineString", "Curve"].iter().any(|name| shape.is(name)) {
                let is_first_path = shape.ancestors().any(|outer| outer.is("Path")) && !replace(&mut has_path, true);
                let other = Role::Ignored("it is a line of the planner's, and the first path gives the direction");
                draft = Draft { mark: Some(if is_first_path { Role::Guidance } else { other }), ..Draft::default() };
            }
            if let Some(cause) = why_unread(shape) {
                reading.skip(&draft, cause)?;
                continue;
            }
            let reference = reference(shape, default);
            if current.replace(reference) != Some(reference) {
                reading.set_system(system(reference))?;
            }
            add_shapes(&mut draft, shape)?;
            reading.push(draft)?;
        }
        Ok(())
    })
}

fn reference<'a>(shape: Node<'a, '_>, default: Option<&'a str>) -> Reference<'a> {
    let name = shape.descendants().chain(shape.ancestors()).find_map(|node| node.attr("srsName"));
    (name.or(default), shape.below(&["posList", "pos"]).next().is_some())
}

/// URNs and OGC's newer URLs promise the official order of the axes; `EPSG:N` and the older URL mean east first.
fn system((name, is_gml3): Reference) -> System {
    let Some(name) = name else { return System::Unstated(if is_gml3 { Order::Unknown } else { Order::EastFirst }) };
    let order = match name.to_ascii_lowercase() {
        name if name.starts_with("urn:") || name.contains("/def/crs") => Order::Official,
        _ if is_gml3 => Order::ProbablyEastFirst,
        _ => Order::EastFirst,
    };
    System::stated(Crs::from_name(name), order)
}

fn described(shape: Node) -> Draft {
    // A geometry stands in a property of its feature, beside the other properties.
    let feature = shape.ancestors().nth(2);
    let properties = feature.into_iter().flat_map(|feature| feature.children().take(400).filter(Node::is_element));
    let used = properties.filter(|property| property.has_children() && Labels::uses(property.tag_name().name()));
    let mut draft = Draft::described(used.filter_map(|property| Some((property.tag_name().name(), property.text()?))));
    draft.labels.layer =
        feature.filter(Node::is_element).map(|feature| crate::tidy_name(feature.tag_name().name()).into());
    draft
}

fn why_unread(shape: Node) -> Option<Notice> {
    let is_link = shape.descendants().any(|node| node.attr("href").is_some());
    let link = is_link.then(|| {
        Refusal::Unsupported.notice("a part of its GML is a link, which is not followed; export it with links resolved")
    });
    link.or(shape.below(&UNREAD_CURVES).next().map(|curve| {
        Refusal::Unsupported.notice(format!(
            "its GML has a curved edge, <{}>, that is not read; export it with straight segments",
            curve.tag_name().name()
        ))
    }))
}

fn add_shapes(draft: &mut Draft, shape: Node) -> Parsed<()> {
    let mut count = 0;
    let mut points = |node: Node| {
        let points = straightened(node)?;
        count += points.len();
        limits::check_points(count).map(|()| points)
    };
    for simple in shape.below(&SIMPLE_SHAPES) {
        if simple.is("Point") {
            draft.points.extend(points(simple)?);
        } else if simple.is("Polygon") || simple.is("PolygonPatch") {
            let sides = ["exterior", "outerBoundaryIs", "interior", "innerBoundaryIs"].map(|side| simple.all(side));
            let rings = sides.into_iter().flatten().flat_map(|side| side.children().filter(Node::is_element));
            draft.polygons.push(rings.map(&mut points).collect::<Parsed<_>>()?);
        } else {
            draft.lines.push(points(simple)?);
        }
    }
    Ok(())
}

fn straightened(line: Node) -> Parsed<Points> {
    let mut all = Vec::new();
    for piece in line.below(&ARCS_AND_LISTS) {
        let points = points(piece)?;
        match <[Coord; 3]>::try_from(points.as_slice()) {
            _ if LISTS.iter().any(|name| piece.is(name)) => all.extend(points),
            Ok(through) if piece.is("Circle") => all.extend(arc::circle(through)),
            _ => all.extend(arc::straighten(&points).map_err(|cause| piece.fault(cause))?),
        }
        limits::check_points(all.len())?;
    }
    Ok(all)
}

fn points(line: Node) -> Parsed<Points> {
    let mut points = Vec::new();
    for list in line.below(&LISTS) {
        let mut add = |numbers: &[f64]| match *numbers {
            [x, y] | [x, y, _] => {
                points.push(Coord { x, y });
                limits::check_points(points.len())
            }
            _ => Err(list.fault(
                Refusal::BadCoordinate
                    .notice("each point needs two or three numbers; check the separators and srsDimension"),
            )),
        };
        let content = list.content();
        limits::check_points(content.split([',', ' ', '\n', '\t']).filter(|piece| !piece.is_empty()).count() / 3)?;
        if list.is("coordinates") {
            let mark = |name: &str, usual| list.attribute(name).and_then(|mark| mark.chars().next()).unwrap_or(usual);
            let within = mark("cs", ',');
            let between = mark("ts", ' ');
            let joined = content.split(within).map(str::trim).filter(|piece| !piece.is_empty()).collect::<Vec<_>>();
            let joined = joined.join("|");
            let tuples = joined.split(|c: char| c == between || c.is_whitespace()).filter(|tuple| !tuple.is_empty());
            for tuple in tuples {
                add(&numbers(list, tuple.split('|').filter(|piece| !piece.is_empty()))?)?;
            }
        } else if list.is("coord") {
            add(&numbers(list, ["X", "Y"].iter().filter_map(|axis| list.all(axis).next()?.text()))?)?;
        } else {
            let all = numbers(list, content.split_whitespace())?;
            all.chunks(dimension(list, &all)).try_for_each(add)?;
        }
    }
    Ok(points)
}

fn dimension(list: Node, numbers: &[f64]) -> usize {
    let stated = list.ancestors().find_map(|node| node.attr("srsDimension").or(node.attr("dimension"))?.parse().ok());
    // Where it is not stated, a ring shows it by ending in the numbers that it starts with.
    let closes = |size: usize| numbers.len() >= 4 * size && numbers[..size] == numbers[numbers.len() - size..];
    let is_3d = numbers.len() == 3 || numbers.len().is_multiple_of(3) && closes(3) && !closes(2);
    stated.filter(|size| *size > 0).unwrap_or(if is_3d { 3 } else { 2 })
}

fn numbers<'a>(list: Node, texts: impl Iterator<Item = &'a str>) -> Parsed<Vec<f64>> {
    texts
        .map(|text| {
            number::decimal(text)
                .ok_or_else(|| list.fault(Refusal::BadCoordinate.notice(format!("\"{text:.40}\" is no number"))))
        })
        .collect()
}
