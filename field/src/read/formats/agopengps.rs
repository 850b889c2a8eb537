//! An AgOpenGPS field: a folder of text files in metres east and north of the origin in `Field.txt`.

use std::rc::Rc;

use geo::Coord;

use super::kml;
use crate::{
    Notice, Setting,
    file_notice::{Parsed, Refusal, Warning},
    read::{
        draft::{Draft, Points},
        limits, number,
        reading::Reading,
        role::Role,
    },
    text,
};

const AB_TRACK: &str = "2";

/// A file's lines, which keeps count of them for messages.
struct Lines<'a> {
    file: &'static str,
    lines: Vec<&'a str>,
    next: usize,
}

pub fn read(reading: &mut Reading) -> Parsed<()> {
    let text = reading.text()?;
    let after = |heading: &str| {
        let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty());
        lines.by_ref().find(|line| line.eq_ignore_ascii_case(heading)).and(lines.next())
    };
    let is_zero = |line: &str| !line.contains(|c: char| c.is_ascii_digit() && c != '0');
    let is_plain = [after("$Offsets"), after("Convergence")].into_iter().flatten().all(is_zero);
    let boundary = beside(reading, "Boundary.txt")?.map(|text| boundary(&text)).transpose()?.unwrap_or_default();

    // The name in Field.txt is often a placeholder, or that of the field from which this one was copied.
    let group = reading.new_group();
    let stated_name = after("$FieldDir").filter(|name| !name.starts_with('$'));
    let mut outline =
        Draft::marked(Some(Role::Outline), reading.entry.folder_name().as_deref().or(stated_name), &group);
    outline.labels.alias = stated_name.map(crate::tidy_name);

    if is_plain && !boundary.is_empty() {
        let origin = after("StartFix").and_then(numbers);
        let [lat, lon] = origin.ok_or_else(|| {
            Refusal::Damaged.notice("the line after StartFix must be the origin, as latitude,longitude")
        })?;
        outline.polygons.push(boundary);
        for mut draft in [outline].into_iter().chain(guidance(reading, &group)?) {
            draft.points_mut().for_each(|point| *point = to_degrees(*point, Coord { x: lon, y: lat }));
            reading.push(draft)?;
        }
        let flags = beside(reading, "Flags.txt")?.unwrap_or_default();
        flags.lines().filter_map(|line| flag(line, &group)).try_for_each(|flag| reading.push(flag))
    } else if let Some(export) = beside(reading, "Field.kml")? {
        kml::read_text(reading, &export, &outline.labels).map_err(|cause| cause.at("Field.kml"))
    } else if is_plain {
        reading.skip(
            &outline,
            Refusal::NoOutline.notice("this AgOpenGPS field has no boundary; record one, and export the field again"),
        )
    } else {
        Err(Refusal::Unsupported.notice(
            "its Offsets or Convergence are not zero, so where the boundary lies cannot be known; \
             export Field.kml from AgOpenGPS into the folder",
        ))
    }
}

/// Latitude, longitude, five or four more numbers, and a note.
fn flag(line: &str, group: &Rc<str>) -> Option<Draft> {
    let mut pieces = line.splitn(8, ',').map(str::trim);
    let y = pieces.next()?.parse().ok()?;
    let x = pieces.next()?.parse().ok()?;
    Some(Draft { points: vec![Coord { x, y }], is_no_field: true, ..Draft::marked(None, pieces.last(), group) })
}

fn beside(reading: &mut Reading, name: &str) -> Parsed<Option<String>> {
    let text = reading.entry.sibling(name).map(|entry| reading.text_of(&entry)).transpose()?;
    limits::check_points(text.as_ref().map_or(0, |text| text.lines().count())).map(|()| text)
}

/// AgOpenGPS's own plane, which is not a map projection: it scales each easting by that point's own latitude.
fn to_degrees(metres: Coord, origin: Coord) -> Coord {
    let cos = |times: f64, lat: f64| (times * lat.to_radians()).cos();
    let at = origin.y;
    let lat = at + metres.y / (111_132.92 - 559.82 * cos(2.0, at) + 1.175 * cos(4.0, at) - 0.0023 * cos(6.0, at));
    let lon = origin.x + metres.x / (111_412.84 * cos(1.0, lat) - 93.5 * cos(3.0, lat) + 0.118 * cos(5.0, lat));
    Coord { x: lon, y: lat }
}

/// The outline and then the holes. Robots keep out even of those that a tractor may drive through.
fn boundary(text: &str) -> Parsed<Vec<Points>> {
    let mut lines = Lines::new("Boundary.txt", text);
    let mut rings = Vec::new();
    while let Some(line) = lines.take() {
        if line.is_empty() || line.starts_with('$') || ["true", "false"].contains(&line.to_lowercase().as_str()) {
            continue;
        }
        let count: usize = line.parse().map_err(|_| lines.fault("the number of points in a ring"))?;
        let next_point = |_| {
            let line = std::iter::from_fn(|| lines.take()).find(|line| !line.is_empty());
            line.and_then(point).ok_or_else(|| lines.fault("a point, as easting,northing,heading"))
        };
        rings.push((0..count).map(next_point).collect::<Parsed<Points>>()?);
    }
    rings.retain(|ring| !ring.is_empty());
    Ok(rings)
}

fn guidance(reading: &mut Reading, group: &Rc<str>) -> Parsed<Vec<Draft>> {
    let tracks = beside(reading, "TrackLines.txt")?.map(|text| tracks(&text, group, &mut reading.warnings));
    let mut lines = tracks.transpose()?.unwrap_or_default();
    if lines.is_empty() {
        lines = beside(reading, "CurveLines.txt")?.map_or(Vec::new(), |text| old_curves(&text, group));
    }
    if lines.iter().all(|line| line.mark == Some(Role::Curve)) {
        lines.extend(beside(reading, "ABLines.txt")?.map_or(Ok(Vec::new()), |text| old_lines(&text, group))?);
    }
    Ok(lines)
}

fn tracks(text: &str, group: &Rc<str>, warnings: &mut Vec<Notice>) -> Parsed<Vec<Draft>> {
    let mut lines = Lines::new("TrackLines.txt", text.trim_end());
    let mut tracks = Vec::new();
    let mut is_first = true;
    lines.take();
    while let Some(name) = lines.take() {
        let [heading] = lines.numbers("a heading")?;
        let a = lines.numbers::<2>("point A")?.into();
        let b = lines.numbers::<2>("point B")?.into();
        let [nudge_m] = lines.numbers("a nudge")?;
        let mode = lines.take();
        let _visible = lines.take();
        let [count] = lines.numbers("a number of points")?;
        let points: Points = std::iter::from_fn(|| lines.take()).take(count as usize).filter_map(point).collect();
        if mode == Some(AB_TRACK) {
            if std::mem::take(&mut is_first) && nudge_m != 0.0 {
                let fact = format!("the track {name:.80} has a nudge of {nudge_m} m");
                warnings.push(Warning::NudgeNotApplied.notice(text![
                    fact,
                    ", which only ",
                    Setting::Nudge,
                    " applies"
                ]));
            }
            tracks.push(line_from(name, a, heading, group));
        } else {
            let lines = vec![if points.is_empty() { vec![a, b] } else { points }];
            tracks.push(Draft { lines, ..Draft::marked(Some(Role::Curve), Some(name), group) });
        }
    }
    Ok(tracks)
}

/// Runs of points, with a name, a heading and a count between them.
fn old_curves(text: &str, group: &Rc<str>) -> Vec<Draft> {
    let points: Vec<Option<Coord>> = text.lines().map(|line| numbers(line).map(|[x, y, _]| Coord { x, y })).collect();
    let lines: Vec<Points> = points.split(Option::is_none).map(|run| run.iter().flatten().copied().collect()).collect();
    let mut curves = Draft { lines, ..Draft::marked(Some(Role::Curve), None, group) };
    curves.drop_empty_shapes();
    Vec::from_iter((!curves.is_empty()).then_some(curves))
}

/// Each line is a name, which may hold commas, a heading in degrees, and a point.
fn old_lines(text: &str, group: &Rc<str>) -> Parsed<Vec<Draft>> {
    let mut lines = Lines::new("ABLines.txt", text);
    let mut found = Vec::new();
    while let Some(line) = lines.take() {
        if line.is_empty() || line.starts_with('$') {
            continue;
        }
        let pieces: Vec<&str> = line.splitn(100, ',').collect();
        let last = |count: usize| pieces[pieces.len().saturating_sub(count)..].join(",");
        let has_decimal_commas = pieces.len() > 6 && !last(6).contains('.');
        let values = numbers(&last(if has_decimal_commas { 6 } else { 3 }));
        let [heading_deg, x, y] = values.ok_or_else(|| lines.fault("name,heading,easting,northing"))?;
        found.push(line_from(pieces[0], Coord { x, y }, heading_deg.to_radians(), group));
        limits::check_shapes(found.len())?;
    }
    Ok(found)
}

fn line_from(name: &str, a: Coord, heading: f64, group: &Rc<str>) -> Draft {
    let lines = vec![vec![a, a + Coord { x: heading.sin(), y: heading.cos() } * 100.0]];
    Draft { lines, ..Draft::marked(Some(Role::Guidance), Some(name), group) }
}

/// Easting, northing, and perhaps a heading.
fn point(line: &str) -> Option<Coord> {
    numbers(line).map(|[x, y, _]| [x, y]).or_else(|| numbers(line)).map(Coord::from)
}

/// Numbers between commas. Twice as many pieces mean that each number has a decimal comma.
fn numbers<const N: usize>(line: &str) -> Option<[f64; N]> {
    let pieces: Vec<&str> = line.splitn(100, ',').map(str::trim).collect();
    let size = if pieces.len() == 2 * N && !line.contains('.') { 2 } else { 1 };
    pieces.chunks(size).map(|piece| number::decimal(&piece.join("."))).collect::<Option<Vec<_>>>()?.try_into().ok()
}

impl<'a> Lines<'a> {
    fn new(file: &'static str, text: &'a str) -> Self {
        Lines { file, lines: text.lines().map(str::trim).collect(), next: 0 }
    }

    fn take(&mut self) -> Option<&'a str> {
        self.next = self.next.saturating_add(1);
        self.lines.get(self.next - 1).copied()
    }

    fn numbers<const N: usize>(&mut self, expected: &str) -> Parsed<[f64; N]> {
        self.take().and_then(numbers).ok_or_else(|| self.fault(expected))
    }

    fn fault(&self, expected: &str) -> Notice {
        let text = format!("{}, line {}: expected {expected}; the file is damaged or cut short", self.file, self.next);
        Refusal::Damaged.notice(text)
    }
}
