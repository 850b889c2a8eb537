//! GeoJSON, also with the old `crs` member, open rings, or one feature to a line.

use geo::Coord;
use serde_json::{Deserializer, Value};

use crate::{
    crs::Crs,
    read::{
        Parsed,
        draft::{Draft, Order, Points, Reading, System},
        limits, number,
    },
};

pub fn read(reading: &mut Reading) -> Parsed<()> {
    let text = reading.text()?.replace('\u{1e}', " ");
    // Counted before parsing, which takes far more memory than the text. A position has at most four commas.
    let count = |wanted: u8| text.bytes().filter(|byte| *byte == wanted).count();
    limits::check_points(count(b'[').max(count(b',') / 4))?;
    let mut features = Vec::new();
    let values: Vec<Value> = Deserializer::from_str(&text).into_iter().collect::<Result<_, _>>().map_err(damaged)?;
    values.iter().for_each(|value| collect(value, None, &mut features));

    let mut number = 0;
    for run in features.chunk_by(|(_, a), (_, b)| a == b) {
        let numbered = run.iter().map(|(feature, _)| {
            number += 1;
            draft(feature).map_err(|cause| format!("feature {number}: {cause}"))
        });
        let drafts = numbered.collect::<Parsed<_>>()?;
        reading.add(run[0].1.map_or(System::LonLat, |crs| System::stated(named_crs(crs), Order::EastFirst)), drafts);
    }
    Ok(())
}

fn damaged(error: serde_json::Error) -> String {
    if error.to_string().starts_with("recursion limit") {
        return limits::check_nesting(usize::MAX).err().unwrap_or_default();
    }
    format!("the JSON is damaged or cut short ({error}); correct it there, or export the file again")
}

/// Every feature or bare geometry, with the `crs` member that applies to it.
fn collect<'a>(value: &'a Value, crs: Option<&'a Value>, features: &mut Vec<(&'a Value, Option<&'a Value>)>) {
    let crs = member(value, "crs").or(crs);
    match member(value, "features").unwrap_or(value) {
        Value::Array(items) => items.iter().for_each(|item| collect(item, crs, features)),
        _ => features.push((value, member(value, "geometry").and_then(|geometry| member(geometry, "crs")).or(crs))),
    }
}

fn named_crs(crs: &Value) -> Parsed<Crs> {
    let properties = member(crs, "properties").unwrap_or(crs);
    let name = member(properties, "name").or(member(properties, "code")).unwrap_or(crs);
    Crs::from_name(&scalar(name).ok_or("its crs member names no coordinate system; remove it")?)
}

fn draft(feature: &Value) -> Parsed<Draft> {
    let properties = member(feature, "properties").and_then(Value::as_object).into_iter().flatten();
    let mut draft = Draft::described(properties.filter_map(|(key, value)| Some((key, scalar(value)?))));
    add_geometry(&mut draft, member(feature, "geometry").unwrap_or(feature))?;
    Ok(draft)
}

fn add_geometry(draft: &mut Draft, geometry: &Value) -> Parsed<()> {
    let kind = member(geometry, "type").and_then(Value::as_str).unwrap_or_default();
    let coordinates = member(geometry, "coordinates").unwrap_or(&Value::Null);
    let rings = |polygon: &Value| list(polygon, points);
    match kind.trim().to_lowercase().as_str() {
        "polygon" => draft.polygons.push(rings(coordinates)?),
        "multipolygon" => draft.polygons.extend(list(coordinates, rings)?),
        "linestring" => draft.lines.push(points(coordinates)?),
        "multilinestring" => draft.lines.extend(rings(coordinates)?),
        "geometrycollection" => {
            let members = member(geometry, "geometries").and_then(Value::as_array).into_iter().flatten();
            members.into_iter().try_for_each(|member| add_geometry(draft, member))?;
        }
        "point" | "multipoint" => {}
        _ if coordinates.is_null() => {}
        _ => return Err(format!("\"{kind:.40}\" is not a type of GeoJSON geometry")),
    }
    Ok(())
}

fn points(line: &Value) -> Parsed<Points> {
    let number = |value: &Value| value.as_f64().or_else(|| Some(number::coordinate(value.as_str()?)?.0));
    list(line, |position| {
        let numbers = position.as_array().and_then(|all| all.iter().take(2).map(number).collect::<Option<Vec<_>>>());
        match (numbers.as_deref(), position.as_array().filter(|all| all.len() > 3)) {
            (_, Some(all)) if all.iter().all(Value::is_i64) => {
                Err(format!("the position {:.60} seems to have decimal commas; use points", position.to_string()))
            }
            (Some(&[x, y]), _) => Ok(Coord { x, y }),
            _ => Err(format!("found {:.60} where a position such as [5.57, 52.26] belongs", position.to_string())),
        }
    })
}

fn list<T>(value: &Value, item: impl Fn(&Value) -> Parsed<T>) -> Parsed<Vec<T>> {
    let items = value.as_array().ok_or_else(|| format!("found {:.60} where a list belongs", value.to_string()))?;
    items.iter().map(item).collect()
}

fn member<'a>(object: &'a Value, name: &str) -> Option<&'a Value> {
    let found = object.as_object()?.iter().find(|(key, _)| key.trim().eq_ignore_ascii_case(name));
    found.map(|(_, value)| value).filter(|value| !value.is_null())
}

fn scalar(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned).or_else(|| value.as_number().map(ToString::to_string))
}
