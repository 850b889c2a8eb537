//! Turns the drafts of all files into named, repaired fields with their obstacles and guidance lines.

use geo::{Area, Buffer, Coord, LineString, Point};

use super::{
    FieldFile, Parsed,
    draft::{Draft, Obstacle, Points},
    limits, rings,
    search::Found,
    text,
};
use crate::{
    AbLine, Field, FieldError, LocalFrame, LonLat, Part, Ring,
    field::{ring_from_metres, ring_in_metres},
    layout::MAX_GUIDANCE_DISTANCE_M,
    repair::repair,
};

/// The width of an obstacle that is only a point or a line.
const THINNEST_OBSTACLE_M: f64 = 0.5;
const MAX_OBSTACLE_DISTANCE_M: f64 = 200.0;
/// Obstacles and guidance lines that stand alone are compared with every field.
const MAX_COMPARISONS: usize = 10_000_000;
const MAX_NAME_CHARS: usize = 200;

#[derive(PartialEq)]
enum Role {
    Outline,
    Obstacle,
    Guidance,
    /// Drawn by weedpack itself, in a map that is being read back.
    Derived,
}

pub fn assemble(Found { drafts, mut warnings }: Found) -> Parsed<FieldFile> {
    let (mut outlines, others): (Vec<Draft>, Vec<Draft>) = drafts.into_iter().partition(|d| role(d) == Role::Outline);
    if outlines.iter().all(|draft| draft.polygons.is_empty()) {
        outlines.iter_mut().try_for_each(|draft| close_lines(draft, &mut warnings))?;
    }
    if outlines.iter().flat_map(|draft| &draft.lines).any(|line| line.len() > 3 && line.first() == line.last()) {
        warnings.push("closed lines beside the polygons were ignored; make polygons of any that matter".to_owned());
    }
    outlines.retain(|draft| !draft.polygons.is_empty());
    let shared = shared_features(others);
    let comparisons = outlines.len() * (shared.obstacles.len() + shared.guidance.len());
    limits::within(comparisons <= MAX_COMPARISONS, format_args!("{MAX_COMPARISONS} for fields times obstacles"))?;

    let (count, mut fields, mut first_failure) = (outlines.len(), Vec::new(), None);
    for draft in outlines {
        let name = name(&draft, (count > 1).then_some(fields.len() + 1));
        match field(name.clone(), &draft, &shared, &mut warnings) {
            Ok(field) => fields.push(field),
            Err(cause) => {
                warnings.push(format!("{name} was left out: {cause}"));
                first_failure.get_or_insert(cause);
            }
        }
    }
    if fields.is_empty() {
        let no_outline = "it holds no field outline; it needs a polygon, or a line that goes round the field";
        return Err(first_failure.map_or(no_outline.to_owned(), |cause| cause.to_string()));
    }
    Ok(FieldFile { fields, warnings })
}

fn role(draft: &Draft) -> Role {
    let label = text::squash(draft.kind.as_ref().unwrap_or(&draft.file_stem));
    let is_guidance = |name: &str| name.starts_with("abline") || name.starts_with("guidance") || name == "ab";
    let is_named_guidance = is_guidance(&label) || is_guidance(&text::squash(draft.name.as_deref().unwrap_or("")));
    match label.as_str() {
        _ if draft.polygons.is_empty() && (is_named_guidance || draft.lines.is_empty()) => Role::Guidance,
        "obstacle" | "obstacles" => Role::Obstacle,
        "workable" | "covered" | "left" | "strip" if draft.kind.is_some() => Role::Derived,
        _ => Role::Outline,
    }
}

/// The obstacles and guidance lines that are features of their own, and so belong to every field near them.
fn shared_features(drafts: Vec<Draft>) -> Draft {
    let mut shared = Draft::default();
    for draft in drafts {
        match role(&draft) {
            Role::Obstacle => {
                shared
                    .obstacles
                    .extend(draft.polygons.into_iter().flat_map(|p| p.into_iter().next()).map(Obstacle::Area));
                shared.obstacles.extend(draft.lines.into_iter().map(|points| Obstacle::Line { points, width_m: 0.0 }));
            }
            Role::Guidance => {
                let straight = draft.lines.into_iter().filter_map(|line| <[Coord; 2]>::try_from(line).ok());
                shared.guidance.extend(draft.guidance.into_iter().chain(straight));
            }
            Role::Outline | Role::Derived => {}
        }
    }
    shared
}

/// A track or a drawn path stands for the outline that it goes round.
fn close_lines(draft: &mut Draft, warnings: &mut Vec<String>) -> Parsed<()> {
    draft.lines.retain(|line| line.len() >= 3);
    for line in &draft.lines {
        let ring = positions(line);
        let longest_step_m = ring.windows(2).map(|pair| pair[0].distance_m(pair[1])).fold(0.0, f64::max);
        let gap_m = ring[0].distance_m(ring[ring.len() - 1]);
        if gap_m > 10.0 && gap_m > 2.0 * longest_step_m {
            let name = name(draft, None);
            warnings.push(format!("{name}: the line ends {gap_m:.0} m from its start, and was closed straight across"));
        }
    }
    draft.polygons = rings::nest(std::mem::take(&mut draft.lines))?;
    Ok(())
}

fn name(draft: &Draft, number: Option<usize>) -> String {
    let own = draft.name.as_deref().map(text::printable).filter(|name| !name.trim().is_empty());
    let stem = Some(text::printable(&draft.file_stem)).filter(|stem| !stem.is_empty()).unwrap_or("Field".to_owned());
    let name = own.unwrap_or_else(|| number.map_or(stem.clone(), |number| format!("{stem} {number}")));
    name.trim().chars().take(MAX_NAME_CHARS).collect()
}

fn field(name: String, draft: &Draft, shared: &Draft, warnings: &mut Vec<String>) -> Result<Field, FieldError> {
    let parts = draft.polygons.iter().filter_map(|rings| part(rings)).collect();
    let mut field = Field { name, parts, obstacles: Vec::new(), guidance: Vec::new() };
    warnings.extend(repair(&mut field)?.map(|repair| format!("{}: {repair}", field.name)));

    let first = field.first_point();
    let outer_points = field.parts.iter().flat_map(|part| &part.outline);
    let reach_m = outer_points.map(|point| point.distance_m(first)).fold(0.0, f64::max);
    for obstacle in draft.obstacles.iter().chain(&shared.obstacles) {
        field.obstacles.extend(obstacle_rings(obstacle, first, reach_m + MAX_OBSTACLE_DISTANCE_M));
    }
    for (number, &[a, b]) in draft.guidance.iter().chain(&shared.guidance).enumerate() {
        let line = AbLine { a: position(a), b: position(b) };
        if line.is_valid() && line.a.distance_m(first).max(line.b.distance_m(first)) < MAX_GUIDANCE_DISTANCE_M / 2.0 {
            field.guidance.push(line);
        } else if number < draft.guidance.len() {
            warnings.push(format!("{}: a guidance line was left out, as it has no length or is far away", field.name));
        }
    }
    if !field.obstacles.is_empty() {
        field.validate()?;
    }
    Ok(field)
}

/// The largest ring is the outline, even where a file has put a hole first.
fn part(rings: &[Points]) -> Option<Part> {
    let mut holes: Vec<Ring> = rings.iter().map(|ring| positions(ring)).collect();
    let size = |index: &usize| rings::size(&rings[*index]);
    let largest = (0..rings.len()).rev().max_by(|a, b| size(a).total_cmp(&size(b)))?;
    Some(Part { outline: holes.remove(largest), holes })
}

/// Nothing, if the obstacle comes nowhere near `centre`.
fn obstacle_rings(obstacle: &Obstacle, centre: LonLat, within_m: f64) -> Vec<Ring> {
    let (points, width_m) = match obstacle {
        Obstacle::Area(points) => (points, 0.0),
        Obstacle::Line { points, width_m } => (points, *width_m),
    };
    let mut ring = positions(points);
    ring.dedup();
    let Some(&start) = ring.first() else { return Vec::new() };
    let length_m = ring.iter().map(|point| point.distance_m(start)).fold(0.0, f64::max);
    if start.distance_m(centre) > within_m + length_m {
        return Vec::new();
    }
    let frame = LocalFrame::new(start);
    let closed = geo::Polygon::new(ring_in_metres(&frame, &ring), Vec::new());
    if matches!(obstacle, Obstacle::Area(_)) && closed.unsigned_area() > 0.01 {
        return vec![ring_from_metres(&frame, closed.exterior())];
    }
    let radius_m = width_m.clamp(THINNEST_OBSTACLE_M, 100.0) / 2.0;
    let line: Points = ring.iter().map(|&point| frame.to_metres(point)).collect();
    // In two halves, because a fence that goes all round would otherwise fill the field.
    let halves = [&line[..=line.len() / 2], &line[line.len() / 2..]].into_iter().filter(|half| half.len() > 1);
    let areas = match length_m < 0.01 {
        true => vec![Point::new(0.0, 0.0).buffer(radius_m)],
        false => halves.map(|half| LineString::new(half.to_vec()).buffer(radius_m)).collect(),
    };
    areas.iter().flatten().map(|area| ring_from_metres(&frame, area.exterior())).collect()
}

fn position(degrees: Coord) -> LonLat {
    LonLat { lon: degrees.x, lat: degrees.y }
}

fn positions(points: &[Coord]) -> Ring {
    points.iter().copied().map(position).collect()
}
