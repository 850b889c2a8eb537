//! Well-known text: one geometry or several, each perhaps with PostGIS's `SRID=N;` before it.

use geo::Geometry;
use wkt::TryFromWkt;

use crate::{
    Notice,
    crs::Crs,
    file_notice::{Parsed, Refusal},
    read::{
        draft::Draft,
        limits,
        reading::{Order, Reading, System},
        text,
    },
};

const KEYWORDS: [&str; 10] = [
    "SRID=",
    "POLYGON",
    "MULTI",
    "LINESTRING",
    "POINT",
    "GEOMETRYCOLLECTION",
    "CURVEPOLYGON",
    "LINEARRING",
    "CIRCULARSTRING",
    "COMPOUNDCURVE",
];
const MAX_TITLE_LINES: usize = 30;

pub fn read(reading: &mut Reading) -> Parsed<()> {
    let text = reading.text()?;
    let mut system = None;
    let mut rest = &text[start(&text).unwrap_or(0)..];
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_whitespace() || ";,\"".contains(c));
        if rest.is_empty() {
            return Ok(());
        }
        if rest.starts_with('#') || rest.starts_with("--") {
            rest = rest.split_once('\n').map_or("", |(_, after)| after);
            continue;
        }
        let place = |cause: Notice| cause.at(format!("line {}", text::line_at(&text, text.len() - rest.len())));
        let (geometry, after) = rest.split_at(length_of_first(rest).map_err(place)?);
        push(reading, &mut system, geometry, Draft::default()).map_err(place)?;
        rest = after;
    }
}

/// Hands over `draft` with the geometry in `text`. `system` is the EPSG code that the last one stated.
pub fn push(reading: &mut Reading, system: &mut Option<u32>, text: &str, draft: Draft) -> Parsed<()> {
    let opening = text.split('(').next().unwrap_or_default().to_ascii_uppercase();
    if ["CURVE", "CIRCULAR", "SURFACE"].iter().any(|word| opening.contains(word)) {
        let text = "WKT with curves is not read; save it as a GeoPackage, or with straight segments";
        return reading.skip(&draft, Refusal::Unsupported.notice(text));
    }
    let (code, draft) = parse(text, draft)?;
    if std::mem::replace(system, code) != code {
        reading
            .set_system(code.map_or(System::LonLat, |code| System::stated(Crs::from_code(code), Order::EastFirst)))?;
    }
    reading.push(draft)
}

/// Where the first geometry starts, below any title.
pub fn start(text: &str) -> Option<usize> {
    let mut offset = 0;
    text.split_inclusive('\n').take(MAX_TITLE_LINES).find_map(|line| {
        let here = offset;
        offset += line.len();
        is_geometry(text[here..].trim_start().trim_start_matches('"')).then_some(here)
    })
}

pub fn is_geometry(text: &str) -> bool {
    let opening: String = text.chars().take(60).collect::<String>().to_ascii_uppercase();
    let Some((name, after)) = opening.split_once('(').or(opening.split_once("EMPTY")) else { return false };
    let is_tag = |word: &str| matches!(word, "Z" | "M" | "ZM") || KEYWORDS.iter().any(|key| word.starts_with(key));
    let has_numbers = after.trim_start().chars().next().is_none_or(|c| "(-+.".contains(c) || c.is_ascii_digit());
    let is_container = name.contains("COLLECTION") || name.contains("CURVE") || name.contains("SURFACE");
    !name.trim().is_empty()
        && name.split_whitespace().all(is_tag)
        && (has_numbers || is_container || !opening.contains('('))
}

fn length_of_first(text: &str) -> Parsed<usize> {
    let line = text.split(['\n', '(']).next().unwrap_or_default();
    if line.trim_end().to_ascii_uppercase().ends_with("EMPTY") {
        return Ok(line.len());
    }
    let mut depth = 0;
    for (at, bracket) in text.match_indices(['(', ')']) {
        depth = if bracket == "(" { depth + 1 } else { usize::saturating_sub(depth, 1) };
        limits::check_nesting(depth)?;
        if depth == 0 {
            return Ok(at + 1);
        }
    }
    Err(Refusal::Damaged.notice(format!(
        "\"{:.30}\" is not a whole WKT geometry: a bracket is missing, or the file is cut short",
        text
    )))
}

/// Adds one geometry to `draft`, and returns it with the EPSG code that it states.
fn parse(text: &str, mut draft: Draft) -> Parsed<(Option<u32>, Draft)> {
    limits::check_points(text.matches(',').count())?;
    let upper = text.trim().to_ascii_uppercase().replace(char::is_whitespace, " ").replace('−', "-");
    if length_of_first(&upper)? < upper.len() {
        return Err(Refusal::Damaged.notice("there is more text after the WKT geometry's last bracket"));
    }
    let (code, body) = match upper.strip_prefix("SRID=").and_then(|rest| rest.split_once(';')) {
        Some((code, body)) => (
            Some(code.trim().parse().map_err(|_| Refusal::Damaged.notice(format!("SRID={code:.20} is no number")))?),
            body,
        ),
        None => (None, upper.as_str()),
    };
    let geometry = Geometry::try_from_wkt_str(&with_dimensions(body)).map_err(|error| {
        let has_decimal_commas = !body.contains('.') && first_position(body).count() == 1;
        match () {
            () if body.contains(['°', '\'']) => {
                Refusal::BadCoordinate.notice("WKT cannot hold minutes and seconds; use decimal degrees")
            }
            () if has_decimal_commas || body.contains(';') => {
                let text = "WKT needs decimal points, a space between x and y, and a comma between points";
                Refusal::DecimalCommas.notice(text)
            }
            () => Refusal::Damaged.notice(format!(
                "the WKT cannot be read ({error}); it should look like POLYGON ((5.1 52.2, 5.2 52.2, ...))"
            )),
        }
    })?;
    draft.add(geometry);
    Ok((code.filter(|code| *code != 0), draft))
}

fn first_position(body: &str) -> impl Iterator<Item = &str> {
    let until_first_end = body.split([',', ')']).next().unwrap_or_default();
    until_first_end.rsplit('(').next().unwrap_or_default().split_whitespace()
}

/// PostGIS and others leave out the Z that announces a third number.
fn with_dimensions(body: &str) -> String {
    match (body.split_once('('), first_position(body).count()) {
        (Some((name, rest)), count @ 3..=4) if !name.trim_end().ends_with(['Z', 'M']) => {
            format!("{name} {} ({rest}", if count == 3 { "Z" } else { "ZM" })
        }
        _ => body.to_owned(),
    }
}
