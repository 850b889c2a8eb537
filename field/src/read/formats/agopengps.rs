//! An AgOpenGPS field: a folder of text files in metres east and north of the origin in `Field.txt`.

use geo::Coord;

use super::kml;
use crate::read::{
    Parsed,
    draft::{Draft, Points, Reading, System},
    number,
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

    let mut drafts = if is_plain && !boundary.is_empty() {
        let origin = after("StartFix").and_then(numbers);
        let [lat, lon] = origin.ok_or("the line after StartFix must be the origin, as latitude,longitude")?;
        let mut draft = Draft { polygons: vec![boundary], guidance: guidance(reading)?, ..Draft::default() };
        draft.points_mut().for_each(|point| *point = to_degrees(*point, Coord { x: lon, y: lat }));
        vec![draft]
    } else if let Some(export) = beside(reading, "Field.kml")? {
        kml::drafts(&export).map_err(|cause| format!("Field.kml: {cause}"))?
    } else if is_plain {
        reading.warnings.push("this AgOpenGPS field has no boundary".to_owned());
        Vec::new()
    } else {
        return Err("its Offsets or Convergence are not zero, so where the boundary lies cannot be known; \
                    export Field.kml from AgOpenGPS into the folder"
            .to_owned());
    };
    let name = after("$FieldDir").filter(|name| !name.starts_with('$'));
    drafts.iter_mut().for_each(|draft| draft.name = name.map(str::to_owned));
    reading.add(System::LonLat, drafts);
    Ok(())
}

fn beside(reading: &mut Reading, name: &str) -> Parsed<Option<String>> {
    reading.entry.sibling(name).map(|entry| reading.text_of(&entry)).transpose()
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
        let point = |_| {
            let line = std::iter::from_fn(|| lines.take()).find(|line| !line.is_empty());
            let point = line.and_then(|line| numbers(line).map(|[x, y, _]| [x, y]).or_else(|| numbers(line)));
            point.map(Coord::from).ok_or_else(|| lines.fault("a point, as easting,northing,heading"))
        };
        rings.push((0..count).map(point).collect::<Parsed<Points>>()?);
    }
    rings.retain(|ring| !ring.is_empty());
    Ok(rings)
}

fn guidance(reading: &mut Reading) -> Parsed<Vec<[Coord; 2]>> {
    let tracks = beside(reading, "TrackLines.txt")?.map(|text| tracks(&text, &mut reading.warnings)).transpose()?;
    match tracks.filter(|tracks| !tracks.is_empty()) {
        Some(tracks) => Ok(tracks),
        None => beside(reading, "ABLines.txt")?.map_or(Ok(Vec::new()), |text| old_lines(&text)),
    }
}

fn tracks(text: &str, warnings: &mut Vec<String>) -> Parsed<Vec<[Coord; 2]>> {
    let mut lines = Lines::new("TrackLines.txt", text.trim_end());
    let mut tracks = Vec::new();
    lines.take();
    while let Some(name) = lines.take() {
        let [heading] = lines.numbers("a heading")?;
        let (a, _b) = (lines.numbers::<2>("point A")?, lines.numbers::<2>("point B")?);
        let [nudge_m] = lines.numbers("a nudge")?;
        let (mode, _visible) = (lines.take(), lines.take());
        let [count] = lines.numbers("a number of points")?;
        lines.next = lines.next.saturating_add(count as usize);
        if mode == Some(AB_TRACK) {
            if tracks.is_empty() && nudge_m != 0.0 {
                warnings.push(format!("the track {name:.80} has a nudge of {nudge_m} m, which only --nudge applies"));
            }
            tracks.push(line_from(a.into(), heading));
        }
    }
    Ok(tracks)
}

/// Each line is a name, which may hold commas, a heading in degrees, and a point.
fn old_lines(text: &str) -> Parsed<Vec<[Coord; 2]>> {
    let mut lines = Lines::new("ABLines.txt", text);
    let mut found = Vec::new();
    while let Some(line) = lines.take() {
        if line.is_empty() || line.starts_with('$') {
            continue;
        }
        let pieces: Vec<&str> = line.split(',').collect();
        let last = |count: usize| pieces[pieces.len().saturating_sub(count)..].join(",");
        let has_decimal_commas = pieces.len() > 6 && !last(6).contains('.');
        let values = numbers(&last(if has_decimal_commas { 6 } else { 3 }));
        let [heading_deg, x, y] = values.ok_or_else(|| lines.fault("name,heading,easting,northing"))?;
        found.push(line_from(Coord { x, y }, heading_deg.to_radians()));
    }
    Ok(found)
}

fn line_from(a: Coord, heading: f64) -> [Coord; 2] {
    [a, a + Coord { x: heading.sin(), y: heading.cos() } * 100.0]
}

/// Numbers between commas. Twice as many pieces mean that each number has a decimal comma.
fn numbers<const N: usize>(line: &str) -> Option<[f64; N]> {
    let pieces: Vec<&str> = line.split(',').map(str::trim).collect();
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

    fn fault(&self, expected: &str) -> String {
        format!("{}, line {}: expected {expected}; the file is damaged or cut short", self.file, self.next)
    }
}
