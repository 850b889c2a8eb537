//! ISO 11783-10 task data, versions 3 and 4. Its attributes are letters, and its types are numbers.

use std::{collections::BTreeSet, rc::Rc};

use geo::Coord;
use roxmltree::Node;

use crate::{
    AbLine, LonLat,
    file_notice::{Parsed, Refusal},
    read::{
        degrees,
        draft::{Draft, Points},
        limits, number,
        reading::Reading,
        role::Role,
        xml::{self, Element},
    },
};

const BOUNDARY_POLYGON: u8 = 1;
/// Water, building, road, obstacle and windbreak.
/// A flagged area is not among them, because terminals also flag a whole field. Its place decides.
const OBSTACLE_POLYGONS: [u8; 5] = [3, 4, 5, 6, 12];
/// Treatment zone, main field, headland and buffer zone.
const ZONE_POLYGONS: [u8; 4] = [2, 9, 10, 11];
const OUTER_RING: u8 = 1;
const INNER_RING: u8 = 2;
const GUIDANCE_LINE: u8 = 5;
/// Fence and obstacle.
const OBSTACLE_LINES: [u8; 2] = [7, 9];
/// Tramline, sampling route and drainage.
const HARMLESS_LINES: [u8; 3] = [3, 4, 6];
const OBSTACLE_POINT: u8 = 5;
/// Field access, the points of guidance lines, and references.
const HARMLESS_POINTS: [u8; 7] = [3, 6, 7, 8, 9, 10, 11];
const POINT_A: u8 = 6;
const POINT_B: u8 = 7;
const AB_PATTERN: u8 = 1;
const A_PLUS_PATTERN: u8 = 2;
const PIVOT_PATTERN: u8 = 4;
const CENTRE_POINT: u8 = 8;
const HARMLESS: Role = Role::Ignored("its ISOXML type says that it is no outline, obstacle or guidance line");

pub fn read(reading: &mut Reading) -> Parsed<()> {
    xml::read(&reading.text()?, |root| {
        let mut included = BTreeSet::new();
        for node in root.children() {
            match node.attr("A").filter(|_| node.is("XFR")) {
                Some(name) if included.insert(name) => include(reading, name)?,
                _ => element(reading, node)?,
            }
        }
        Ok(())
    })
}

fn element(reading: &mut Reading, node: Node) -> Parsed<()> {
    if node.is("PFD") {
        return field(reading, node);
    }
    let mark = Some(Role::Ignored("it is a treatment zone or another shape of a task"));
    let of_task = |_| Draft { mark, ..Draft::described(node.attr("B").map(|name| ("name", name))) };
    node.below(&["PLN"]).map(of_task).try_for_each(|draft| reading.push(draft))
}

fn include(reading: &mut Reading, name: &str) -> Parsed<()> {
    reading.budget.spend_files(1)?;
    // A file's name starts with the element that it holds, so tasks and devices need not be there.
    let is_standard = name.len() == 8 && name.bytes().skip(3).all(|byte| byte.is_ascii_digit());
    if is_standard && !name.to_ascii_uppercase().starts_with("PFD") {
        return Ok(());
    }
    let file = format!("{name:.40}.XML");
    let missing = || {
        let text = format!("it includes {file}, which is not beside it; give the whole TASKDATA folder, or its zip");
        Refusal::MissingPart.notice(text)
    };
    let text = reading.text_of(&reading.entry.sibling(&file).ok_or_else(missing)?)?;
    let read = xml::read(&text, |root| root.children().try_for_each(|node| element(reading, node)));
    read.map_err(|cause| cause.at(file))
}

fn field(reading: &mut Reading, node: Node) -> Parsed<()> {
    let group = reading.new_group();
    let mut outline = Draft::marked(Some(Role::Outline), node.attr("C"), &group);
    let mut others = Vec::new();
    for child in node.children() {
        let marked = |mark| Draft::marked(mark, child.attr("B"), &group);
        if child.is("PLN") {
            polygon(child, &group, &mut outline, &mut others)?;
        } else if child.is("GGP") {
            for pattern in child.all("GPN") {
                let straight = straight_pattern(pattern)?;
                let mark = Some(if straight.is_some() { Role::Guidance } else { Role::Curve });
                let curves =
                    || pattern.all("LSG").map(|line| line.all("PNT").filter_map(plain_point).collect()).collect();
                let lines =
                    straight.map(Vec::from).or_else(|| pivot_pattern(pattern)).map_or_else(curves, |line| vec![line]);
                others.push(Draft { lines, ..Draft::marked(mark, pattern.attr("B").or(child.attr("B")), &group) });
            }
        } else if child.is("LSG") {
            let mark = match kind(child, "A")? {
                GUIDANCE_LINE => Some(Role::Guidance),
                kind if OBSTACLE_LINES.contains(&kind) => Some(Role::Obstacle),
                kind => HARMLESS_LINES.contains(&kind).then_some(HARMLESS),
            };
            let width_m = child.attr("C").and_then(number::decimal).unwrap_or(0.0) / 1000.0;
            others.push(Draft { lines: vec![points_for(child, mark)?], width_m, is_no_field: true, ..marked(mark) });
        } else if child.is("PNT") {
            let kind = kind(child, "A")?;
            let mark = (kind == OBSTACLE_POINT)
                .then_some(Role::Obstacle)
                .or(HARMLESS_POINTS.contains(&kind).then_some(HARMLESS));
            others.push(Draft { points: points_for(child, mark)?, is_no_field: true, ..marked(mark) });
        }
        limits::check_shapes(others.len())?;
    }
    [outline].into_iter().chain(others).try_for_each(|draft| reading.push(draft))
}

fn polygon(node: Node, group: &Rc<str>, outline: &mut Draft, others: &mut Vec<Draft>) -> Parsed<()> {
    let has_outer_ring =
        node.all("LSG").any(|line| line.attr("A").and_then(|kind| kind.parse().ok()) != Some(INNER_RING));
    for line in node.all("LSG") {
        let mark = match (kind(node, "A")?, kind(line, "A")?) {
            (BOUNDARY_POLYGON, OUTER_RING) => {
                outline.polygons.push(vec![points(line)?]);
                continue;
            }
            (BOUNDARY_POLYGON, INNER_RING) => Role::Hole,
            (_, INNER_RING) if has_outer_ring => Role::Ignored("it is an island in a zone or an obstacle"),
            (_, ring) if ring == OBSTACLE_LINES[1] => Role::Obstacle,
            (area, _) if ZONE_POLYGONS.contains(&area) => HARMLESS,
            (area, _) if !OBSTACLE_POLYGONS.contains(&area) => {
                let polygons = vec![vec![points_for(line, None)?]];
                others.push(Draft { polygons, is_no_field: true, ..Draft::marked(None, node.attr("B"), group) });
                continue;
            }
            _ => Role::Obstacle,
        };
        let polygons = vec![vec![points_for(line, Some(mark))?]];
        others.push(Draft { polygons, ..Draft::marked(Some(mark), node.attr("B"), group) });
        limits::check_shapes(others.len())?;
    }
    Ok(())
}

/// A fault in something that robots need not heed does not refuse the file.
fn points_for(node: Node, mark: Option<Role>) -> Parsed<Points> {
    match mark {
        Some(Role::Ignored(_)) | None => Ok(node.below(&["PNT"]).filter_map(plain_point).collect()),
        Some(_) => node.below(&["PNT"]).map(point).collect(),
    }
}

fn plain_point(node: Node) -> Option<Coord> {
    Some(Coord { x: number::decimal(node.attr("D")?)?, y: number::decimal(node.attr("C")?)? })
}

fn straight_pattern(pattern: Node) -> Parsed<Option<[Coord; 2]>> {
    let nodes: Vec<Node> = pattern.all("LSG").flat_map(|line| line.all("PNT")).collect();
    let marked = |wanted: u8| nodes.iter().find(|node| node.attr("A").and_then(|a| a.parse().ok()) == Some(wanted));
    let (Some(a), Some(b)) = (marked(POINT_A).or(nodes.first()), marked(POINT_B).or(nodes.last())) else {
        return Ok(None);
    };
    let a = point(*a)?;
    let b = point(*b)?;
    Ok(match (kind(pattern, "C")?, pattern.attr("G").and_then(number::decimal)) {
        (A_PLUS_PATTERN, Some(heading_deg)) => {
            let end = AbLine::from_heading(LonLat { lon: a.x, lat: a.y }, heading_deg).b;
            Some([a, Coord { x: end.lon, y: end.lat }])
        }
        (AB_PATTERN | A_PLUS_PATTERN, _) => Some([a, b]),
        _ => None,
    })
}

/// Its radius is in millimetres. Without one, point A lies on it.
fn pivot_pattern(pattern: Node) -> Option<Points> {
    let marked =
        |wanted: u8| pattern.below(&["PNT"]).find(|node| kind(*node, "A").ok() == Some(wanted)).and_then(plain_point);
    let is_pivot = kind(pattern, "C").ok() == Some(PIVOT_PATTERN);
    let centre = marked(CENTRE_POINT).or_else(|| pattern.below(&["PNT"]).find_map(plain_point)).filter(|_| is_pivot)?;
    let radius_m = pattern.attr("H").and_then(number::decimal).map(|mm| mm / 1000.0).filter(|&radius_m| radius_m > 0.0);
    Some(degrees::circle(centre, radius_m.or_else(|| Some(degrees::distance_m(centre, marked(POINT_A)?)))?))
}

fn kind(node: Node, attribute: &str) -> Parsed<u8> {
    let kind = node.attr(attribute).and_then(|text| text.parse().ok());
    kind.ok_or_else(|| {
        node.fault(Refusal::Damaged.notice(format!("its type, the attribute {attribute}, is missing or is no number")))
    })
}

fn points(line: Node) -> Parsed<Points> {
    line.all("PNT").map(point).collect()
}

fn point(node: Node) -> Parsed<Coord> {
    if node.attr("J").is_some() {
        return Err(node.fault(
            Refusal::Unsupported.notice("its points are in a binary file; export the task data with points in the XML"),
        ));
    }
    Ok(Coord { x: node.degrees("D")?, y: node.degrees("C")? })
}
