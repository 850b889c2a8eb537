//! ISO 11783-10 task data, versions 3 and 4. Its attributes are letters, and its types are numbers.

use std::collections::BTreeSet;

use geo::Coord;
use roxmltree::Node;

use crate::{
    AbLine, LonLat,
    read::{
        Parsed,
        draft::{Draft, Obstacle, Points, Reading, System},
        number, rings,
        xml::{self, Element},
    },
};

const BOUNDARY_POLYGON: u8 = 1;
/// Water, building, road, obstacle and windbreak.
const OBSTACLE_POLYGONS: [u8; 5] = [3, 4, 5, 6, 12];
const OUTER_RING: u8 = 1;
const INNER_RING: u8 = 2;
const GUIDANCE_LINE: u8 = 5;
/// Fence and obstacle.
const OBSTACLE_LINES: [u8; 2] = [7, 9];
const OBSTACLE_POINT: u8 = 5;
const POINT_A: u8 = 6;
const POINT_B: u8 = 7;
const AB_PATTERN: u8 = 1;
const A_PLUS_PATTERN: u8 = 2;

pub fn read(reading: &mut Reading) -> Parsed<()> {
    let drafts = xml::read(&reading.text()?, |root| {
        let (mut drafts, mut included) = (Vec::new(), BTreeSet::new());
        for node in root.children() {
            if node.is("PFD") {
                drafts.push(field(node, &mut reading.warnings)?);
            } else if let Some(name) = node.attr("A").filter(|name| node.is("XFR") && included.insert(*name)) {
                drafts.extend(include(reading, name)?);
            }
        }
        Ok(drafts)
    })?;
    reading.add(System::LonLat, drafts.into_iter().filter(|draft| !draft.polygons.is_empty()).collect());
    Ok(())
}

fn include(reading: &mut Reading, name: &str) -> Parsed<Vec<Draft>> {
    reading.budget.spend_files(1)?;
    // A file's name starts with the element that it holds, so tasks and devices need not be there.
    let is_standard = name.len() == 8 && name.bytes().skip(3).all(|byte| byte.is_ascii_digit());
    if is_standard && !name.to_ascii_uppercase().starts_with("PFD") {
        return Ok(Vec::new());
    }
    let file = format!("{name:.40}.XML");
    let missing = || format!("it includes {file}, which is not beside it; give the whole TASKDATA folder, or its zip");
    let text = reading.text_of(&reading.entry.sibling(&file).ok_or_else(missing)?)?;
    let fields = xml::read(&text, |root| root.all("PFD").map(|node| field(node, &mut reading.warnings)).collect());
    fields.map_err(|cause| format!("{file}: {cause}"))
}

fn field(node: Node, warnings: &mut Vec<String>) -> Parsed<Draft> {
    let mut draft = Draft { name: node.attr("C").map(str::to_owned), ..Draft::default() };
    let (mut outlines, mut holes) = (Vec::new(), Vec::new());
    for polygon in node.all("PLN") {
        for line in polygon.all("LSG") {
            match (kind(polygon, "A")?, kind(line, "A")?) {
                (BOUNDARY_POLYGON, OUTER_RING) => outlines.push(points(line)?),
                (BOUNDARY_POLYGON, INNER_RING) => holes.push(points(line)?),
                (_, INNER_RING) => {}
                (area, ring) if OBSTACLE_POLYGONS.contains(&area) || OBSTACLE_LINES[1] == ring => {
                    draft.obstacles.push(Obstacle::Area(points(line)?));
                }
                _ => {}
            }
        }
    }
    draft.polygons = rings::with_holes(outlines, holes)?;

    let mut patterns = 0;
    for child in node.children() {
        if child.is("GGP") {
            for pattern in child.all("GPN").filter(|pattern| pattern.all("LSG").next().is_some()) {
                draft.guidance.extend(straight_pattern(pattern)?);
                patterns += 1;
            }
        } else if child.is("LSG") && kind(child, "A")? == GUIDANCE_LINE {
            draft.guidance.extend(<[Coord; 2]>::try_from(points(child)?));
            patterns += 1;
        } else if child.is("LSG") && OBSTACLE_LINES.contains(&kind(child, "A")?) {
            let width_m = child.attr("C").and_then(number::decimal).unwrap_or(0.0) / 1000.0;
            draft.obstacles.push(Obstacle::Line { points: points(child)?, width_m });
        } else if child.is("PNT") && kind(child, "A")? == OBSTACLE_POINT {
            draft.obstacles.push(Obstacle::Line { points: vec![point(child)?], width_m: 0.0 });
        }
    }
    if patterns > 0 && draft.guidance.is_empty() && !draft.polygons.is_empty() {
        let name = draft.name.as_deref().unwrap_or("a field");
        warnings.push(format!("{name:.80} has only curved guidance lines, which straight strips cannot follow"));
    }
    Ok(draft)
}

fn straight_pattern(pattern: Node) -> Parsed<Option<[Coord; 2]>> {
    let nodes: Vec<Node> = pattern.all("LSG").flat_map(|line| line.all("PNT")).collect();
    let marked = |wanted: u8| nodes.iter().find(|node| node.attr("A").and_then(|a| a.parse().ok()) == Some(wanted));
    let (Some(a), Some(b)) = (marked(POINT_A).or(nodes.first()), marked(POINT_B).or(nodes.last())) else {
        return Ok(None);
    };
    let (a, b) = (point(*a)?, point(*b)?);
    Ok(match (kind(pattern, "C")?, pattern.attr("G").and_then(number::decimal)) {
        (A_PLUS_PATTERN, Some(heading_deg)) => {
            let end = AbLine::from_heading(LonLat { lon: a.x, lat: a.y }, heading_deg).b;
            Some([a, Coord { x: end.lon, y: end.lat }])
        }
        (AB_PATTERN | A_PLUS_PATTERN, _) => Some([a, b]),
        _ => None,
    })
}

fn kind(node: Node, attribute: &str) -> Parsed<u8> {
    let kind = node.attr(attribute).and_then(|text| text.parse().ok());
    kind.ok_or_else(|| node.fault(format!("its type, the attribute {attribute}, is missing or is no number")))
}

fn points(line: Node) -> Parsed<Points> {
    line.all("PNT").map(point).collect()
}

fn point(node: Node) -> Parsed<Coord> {
    if node.attr("J").is_some() {
        return Err(node.fault("its points are in a binary file; export the task data with points in the XML"));
    }
    Ok(Coord { x: node.degrees("D")?, y: node.degrees("C")? })
}
