//! GML 2 and 3, in whatever application schema holds it.

use geo::Coord;
use roxmltree::Node;

use crate::{
    crs::Crs,
    read::{
        Parsed,
        draft::{Draft, Order, Points, Reading, System},
        limits, number,
        xml::{self, Element},
    },
};

const AREAS: [&str; 6] = ["MultiSurface", "MultiPolygon", "CompositeSurface", "MultiGeometry", "Surface", "Polygon"];
const CURVES: [&str; 7] =
    ["Arc", "ArcString", "Circle", "ArcByCenterPoint", "CircleByCenterPoint", "CubicSpline", "OrientableCurve"];

/// A system's name, and whether the coordinates are in GML 3's form.
type Reference<'a> = (Option<&'a str>, bool);

pub fn read(reading: &mut Reading) -> Parsed<()> {
    // GDAL names elements after the file, and XML forbids a name that starts with a digit, such as 2026_fields.
    let text = reading.text()?.replace("<ogr:", "<ogr:_").replace("</ogr:", "</ogr:_");
    xml::read(&text, |root| {
        let default = root.descendants().find_map(|node| node.attr("srsName"));
        let is_outermost = |node: &Node| !node.ancestors().skip(1).any(|outer| AREAS.iter().any(|name| outer.is(name)));
        let mut shapes = Vec::new();
        for area in root.below(&AREAS).filter(is_outermost) {
            shapes.push((reference(area, default), field(area)?));
        }
        // GAOS, a Dutch path planner, lists its parallel paths beside the field.
        if let Some(path) = root.all("Path").flat_map(|path| path.below(&["LineString"])).next() {
            shapes.push((reference(path, default), Draft { guidance: straight(points(path)?), ..Draft::default() }));
        }
        for run in shapes.chunk_by(|(a, _), (b, _)| a == b) {
            reading.add(system(run[0].0), run.iter().map(|(_, draft)| draft.clone()).collect());
        }
        Ok(())
    })
}

fn straight(points: Points) -> Vec<[Coord; 2]> {
    points.try_into().into_iter().collect()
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

fn field(area: Node) -> Parsed<Draft> {
    // A geometry stands in a property of its feature, beside the other properties.
    let feature = area.ancestors().nth(2).into_iter();
    let properties = feature.flat_map(|feature| feature.children().filter(Node::is_element).take(200));
    let mut draft = Draft::described(properties.map(|property| (property.tag_name().name(), property.content())));
    if let Some(curve) = area.below(&CURVES).next() {
        return Err(curve.fault("curved edges are not supported; export the field with straight segments"));
    }
    if let Some(link) = area.descendants().find(|node| node.attr("href").is_some()) {
        return Err(link.fault("a part of the outline is a link, which is not followed; export it with links resolved"));
    }
    for polygon in area.below(&["Polygon", "PolygonPatch"]) {
        let sides = ["exterior", "outerBoundaryIs", "interior", "innerBoundaryIs"].map(|side| polygon.all(side));
        let rings = sides.into_iter().flatten().flat_map(|side| side.children().filter(Node::is_element));
        draft.polygons.push(rings.map(points).collect::<Parsed<_>>()?);
    }
    Ok(draft)
}

fn points(line: Node) -> Parsed<Points> {
    let mut points = Vec::new();
    for list in line.below(&["posList", "pos", "coordinates", "coord"]) {
        let mut add = |numbers: &[f64]| match *numbers {
            [x, y] | [x, y, _] => {
                points.push(Coord { x, y });
                limits::check_points(points.len())
            }
            _ => Err(list.fault("each point needs two or three numbers; check the separators and srsDimension")),
        };
        let content = list.content();
        if list.is("coordinates") {
            let mark = |name: &str, usual| list.attribute(name).and_then(|mark| mark.chars().next()).unwrap_or(usual);
            let (within, between) = (mark("cs", ','), mark("ts", ' '));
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
    texts.map(|text| number::decimal(text).ok_or_else(|| list.fault(format!("\"{text:.40}\" is no number")))).collect()
}
