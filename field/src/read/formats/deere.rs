//! A John Deere Gen4 folder: `MasterData.xml` lists the fields, and names the GeoJSON files that hold their shapes.

use std::{collections::HashMap, rc::Rc};

use geo::Coord;
use roxmltree::Node;

use super::geojson;
use crate::{
    AbLine, LonLat,
    file_notice::{Parsed, Refusal},
    read::{
        draft::Draft,
        number,
        reading::Reading,
        role::Role,
        xml::{self, Element},
    },
    tidy_name,
};

pub const SHAPES_FOLDER: &str = "SpatialFiles";

pub fn read(reading: &mut Reading) -> Parsed<()> {
    xml::read(&reading.text()?, |root| {
        let mut fields: HashMap<&str, (Option<&str>, Rc<str>)> = HashMap::new();
        for field in root.below(&["Field"]) {
            fields.extend(field.attr("StringGuid").map(|id| (id, (field.attr("Name"), reading.new_group()))));
        }
        for node in root.descendants().filter(|node| node.attr("TaggedEntity").is_some() || node.is("Flag")) {
            let owner = node.attr("TaggedEntity").and_then(|id| fields.get(id));
            let mut draft = Draft::described(node.attr("Name").map(|name| ("name", name)));
            draft.group = owner.map(|(_, group)| group.clone());
            draft.mark = Some(role(node));
            if draft.mark == Some(Role::Outline) {
                draft.labels.name = owner.and_then(|(name, _)| name.map(tidy_name)).or(draft.labels.name);
            }
            draft.lines.extend(ab_line(node)?);
            add_shapes(reading, node, &mut draft)?;
            reading.push(draft)?;
        }
        Ok(())
    })
}

fn role(node: Node) -> Role {
    let name = node.tag_name().name().to_ascii_lowercase();
    match name.as_str() {
        _ if node.attr("Archived").is_some_and(|flag| flag.eq_ignore_ascii_case("true")) => {
            Role::Ignored("it is archived")
        }
        "abline" => Role::Guidance,
        // A flag marks a rock, a wet spot or the like, whether or not the terminal warns of it.
        "flag" => Role::Obstacle,
        _ if name.ends_with("boundary") => Role::Outline,
        _ if name.contains("curve") || name.contains("circle") => Role::Curve,
        _ => Role::Ignored("it is no boundary, track or flag"),
    }
}

fn ab_line(node: Node) -> Parsed<Option<Vec<Coord>>> {
    let point = |name| {
        let point =
            |node: Node| -> Parsed<Coord> { Ok(Coord { x: node.degrees("Longitude")?, y: node.degrees("Latitude")? }) };
        node.all(name).next().map(point).transpose()
    };
    let heading_deg = node.all("Heading").find_map(|heading| number::decimal(heading.attr("Value")?));
    Ok(match (point("APoint")?, point("BPoint")?, heading_deg) {
        (Some(a), Some(b), _) if b != Coord::zero() && b != a => Some(vec![a, b]),
        (Some(a), _, Some(heading_deg)) => {
            let b = AbLine::from_heading(LonLat { lon: a.x, lat: a.y }, heading_deg).b;
            Some(vec![a, Coord { x: b.lon, y: b.lat }])
        }
        (a, ..) => a.map(|a| vec![a]),
    })
}

/// Adds the node's own shapes to `draft`. Those that their file labels otherwise are handed over apart.
fn add_shapes(reading: &mut Reading, node: Node, draft: &mut Draft) -> Parsed<()> {
    if let Some(name) = node.all("Geometry").find_map(|geometry| geometry.child_text("FilenameWithExtension")) {
        reading.budget.spend_files(1)?;
        let Some(file) = reading.entry.nephew(SHAPES_FOLDER, name.trim()) else {
            let cause = Refusal::MissingPart.notice(format!(
                "{:.80} is not in {SHAPES_FOLDER}; give the whole Gen4 folder, or its zip",
                name.trim()
            ));
            return reading.skip(draft, cause);
        };
        let text = reading.text_of(&file)?;
        for mut shape in geojson::drafts(&text).map_err(|cause| cause.at(file.name()))? {
            let own = shape.labels.own_role().filter(|role| *role != Role::Outline);
            if draft.mark == Some(Role::Outline) && own.is_some() {
                shape.group = draft.group.clone();
                reading.push(shape)?;
            } else {
                draft.polygons.extend(shape.polygons);
                draft.lines.extend(shape.lines);
                draft.points.extend(shape.points);
            }
        }
    }
    Ok(())
}
