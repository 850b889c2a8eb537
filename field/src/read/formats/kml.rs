//! KML. Links are never followed: every KML in a KMZ is read anyway, and nothing outside it may be.

use geo::Coord;
use roxmltree::Node;

use crate::{
    Notice,
    file_notice::{Parsed, Refusal},
    read::{
        draft::{Draft, Points},
        labels::Labels,
        limits, number,
        reading::Reading,
        role::Role,
        xml::{self, Element},
    },
};

/// The folders of a field that AgOpenGPS has exported.
const AGOPENGPS: [(&str, Option<Role>); 6] = [
    ("Boundaries", Some(Role::Outline)),
    ("AB_Lines", Some(Role::Guidance)),
    ("Curve_Lines", Some(Role::Curve)),
    ("Flags", None),
    ("Recorded Path", Some(Role::Ignored("it is a path that a tractor drove"))),
    ("Sections", Some(Role::Ignored("it is ground that a tractor has worked"))),
];

pub fn read(reading: &mut Reading) -> Parsed<()> {
    let text = reading.text()?;
    read_text(reading, &text, &Labels::default())
}

/// `field` names the field, if it is AgOpenGPS's export of one.
pub fn read_text(reading: &mut Reading, text: &str, field: &Labels) -> Parsed<()> {
    xml::read(text, |root| visit(reading, root, &Draft::default(), field))
}

/// `context` is what the folders around `node` say of the features in it.
fn visit(reading: &mut Reading, node: Node, context: &Draft, field: &Labels) -> Parsed<()> {
    if node.is("Placemark") {
        let mut draft = described(node, context);
        return match add_shapes(&mut draft, node) {
            Ok(()) => reading.push(draft),
            Err(fault) if node.all("Point").next().is_some() => reading.skip(&draft, fault.cause),
            Err(fault) => Err(fault.node.fault(fault.cause)),
        };
    }
    if ["NetworkLink", "GroundOverlay"].iter().any(|name| node.is(name)) {
        let mark = Some(Role::Ignored("it links to another file, and links are not followed"));
        return reading.push(Draft { mark, ..described(node, context) });
    }
    let mut context = context.blank();
    if let Some(name) = name(node).filter(|_| node.is("Folder")) {
        context.labels.layer = Some(name.into());
    }
    let folder = |wanted: &str| node.all("Folder").find(|folder| name(*folder).as_deref() == Some(wanted));
    if let (Some(boundaries), Some(_)) = (folder(AGOPENGPS[0].0), folder(AGOPENGPS[1].0)) {
        return agopengps_field(reading, node, boundaries, context, field);
    }
    node.children().filter(Node::is_element).try_for_each(|child| visit(reading, child, &context, field))
}

/// Each ring is a placemark there, the outline first.
fn agopengps_field(
    reading: &mut Reading,
    node: Node,
    boundaries: Node,
    mut context: Draft,
    field: &Labels,
) -> Parsed<()> {
    context.group = Some(reading.new_group());
    let mut outline = Draft { mark: Some(Role::Outline), labels: field.clone(), ..context.blank() };
    outline.labels.name = outline.labels.name.or(name(node).filter(|_| node.is("Folder")));
    for ring in boundaries.below(&["Placemark"]) {
        outline.labels.name = outline.labels.name.or(name(ring));
        add_shapes(&mut outline, ring).map_err(|fault| fault.node.fault(fault.cause))?;
    }
    outline.polygons = vec![outline.polygons.concat()];
    reading.push(outline)?;
    for child in node.children().filter(|child| child.is_element() && *child != boundaries) {
        let known = AGOPENGPS.iter().find(|(folder, _)| name(child).as_deref() == Some(folder));
        visit(reading, child, &Draft { mark: known.and_then(|(_, mark)| *mark), ..context.blank() }, field)?;
    }
    Ok(())
}

fn name(node: Node) -> Option<String> {
    node.child_text("name").map(|name| crate::tidy_name(&name)).filter(|name| !name.is_empty())
}

fn described(node: Node, context: &Draft) -> Draft {
    let data = node.all("ExtendedData").flat_map(|data| data.below(&["Data", "SimpleData"]));
    let data = data.filter_map(|item| Some((item.attr("name")?, item.child_text("value").unwrap_or(item.content()))));
    let mut labels = Labels::from_properties(name(node).map(|name| ("fieldname", name)).into_iter().chain(data));
    labels.layer = context.labels.layer.clone();
    Draft { labels, ..context.blank() }
}

/// Finding its line takes a pass over the file, so that waits until it is needed.
struct Fault<'a, 'input> {
    node: Node<'a, 'input>,
    cause: Notice,
}

fn add_shapes<'a, 'input>(draft: &mut Draft, placemark: Node<'a, 'input>) -> Result<(), Fault<'a, 'input>> {
    let lists = |parent: Node<'a, 'input>| {
        parent.below(&["coordinates"]).map(|node| coordinates(&node.content()).map_err(|cause| Fault { node, cause }))
    };
    for shape in placemark.below(&["Polygon", "LineString", "LinearRing", "Track", "Point"]) {
        if shape.is("Polygon") {
            let sides = shape.all("outerBoundaryIs").chain(shape.all("innerBoundaryIs"));
            draft.polygons.push(sides.flat_map(lists).collect::<Result<_, _>>()?);
        } else if shape.is("Track") {
            let spelt = |node: Node| node.content().split_whitespace().collect::<Vec<_>>().join(",");
            let points = shape.all("coord").map(|node| tuples(&spelt(node)).map_err(|cause| Fault { node, cause }));
            draft.lines.push(points.collect::<Result<Vec<_>, _>>()?.concat());
            draft.is_track = true;
        } else if shape.is("Point") {
            draft.points.extend(lists(shape).collect::<Result<Vec<_>, _>>()?.concat());
        } else {
            draft.lines.extend(lists(shape).collect::<Result<Vec<_>, _>>()?);
        }
    }
    Ok(())
}

fn coordinates(content: &str) -> Parsed<Points> {
    limits::check_points(content.matches(',').count() / 3)?;
    // People put a space after the comma, where it would split the tuple.
    let joined = content.split(',').map(str::trim).collect::<Vec<_>>().join(",");
    let mut points = Vec::new();
    joined.split_whitespace().try_for_each(|text| tuples(text).map(|more| points.extend(more)))?;
    Ok(points)
}

/// One tuple, or several that a program has joined by commas.
fn tuples(text: &str) -> Parsed<Points> {
    let numbers = text.trim_end_matches(',').split(',').map(|piece| number::coordinate(piece).map(|(value, _)| value));
    let numbers = numbers.collect::<Option<Vec<f64>>>().unwrap_or_default();
    let split = |size: usize| {
        let points: Points = numbers.chunks_exact(size).map(|tuple| Coord { x: tuple[0], y: tuple[1] }).collect();
        let first = *points.first()?;
        // A wrong tuple size mixes longitudes with latitudes or heights, which scatters the points.
        let is_together = points.iter().all(|point| (point.x - first.x).abs() < 0.5 && (point.y - first.y).abs() < 0.5);
        let is_sound = points.len() == 1 || is_together && text.contains('.');
        (numbers.len().is_multiple_of(size) && is_sound).then_some(points)
    };
    split(3).or_else(|| split(2)).ok_or_else(|| {
        Refusal::DecimalCommas.notice(format!(
            "\"{text:.50}\" is not longitude,latitude; KML needs decimal points, not decimal commas or semicolons"
        ))
    })
}
