//! JSON of any dialect: parses it within the limits, and picks members and positions out of it.

use geo::Coord;
use serde_json::{Deserializer, Value};

use crate::{
    file_notice::{Parsed, Refusal},
    read::{
        draft::{Draft, Points},
        labels::Labels,
        limits, number,
    },
};

/// One value, or several in a row.
pub fn parse(text: &str) -> Parsed<Vec<Value>> {
    let text = standard(text)?;
    Deserializer::from_str(&text).into_iter().collect::<Result<_, _>>().map_err(|error| {
        if error.to_string().starts_with("recursion limit") {
            return limits::too_deep();
        }
        let text = format!("the JSON is damaged or cut short ({error}); correct it there, or export the file again");
        Refusal::Damaged.notice(text)
    })
}

/// With `null` for the `NaN` and `Infinity` that Python writes. It also counts what the text holds, because the
/// parsed form takes far more memory.
fn standard(text: &str) -> Parsed<String> {
    let mut standard = String::with_capacity(text.len());
    let mut rest = text;
    let mut lists = 0;
    let mut objects = 0;
    let mut values = 0;
    while let Some(next) = rest.chars().next() {
        let word =
            ["NaN", "Infinity", "-Infinity"].into_iter().find(|word| "NI-".contains(next) && rest.starts_with(word));
        let length = match next {
            '"' => string_length(rest),
            _ => word.map_or(next.len_utf8(), str::len),
        };
        match next {
            '[' => lists += 1,
            '{' => objects += 1,
            ',' | ':' => values += 1,
            _ => {}
        }
        standard.push_str(if next == '\u{1e}' { " " } else { word.map_or(&rest[..length], |_| "null") });
        rest = &rest[length..];
    }
    // A position has at most four commas.
    limits::check_points((lists + objects).max(values / 4))?;
    Ok(standard)
}

/// With both quotes, or to the end of the text.
fn string_length(text: &str) -> usize {
    let mut is_escaped = false;
    let ends = |byte: u8| {
        let ends = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        ends
    };
    text.bytes().skip(1).position(ends).map_or(text.len(), |at| at + 2)
}

/// In any letter case. One that is null is absent.
pub fn member<'a>(object: &'a Value, name: &str) -> Option<&'a Value> {
    let found = object.as_object()?.iter().find(|(key, _)| key.trim().eq_ignore_ascii_case(name));
    found.map(|(_, value)| value).filter(|value| !value.is_null())
}

pub fn items<'a>(object: &'a Value, name: &str) -> impl Iterator<Item = &'a Value> {
    member(object, name).and_then(Value::as_array).into_iter().flatten()
}

pub fn scalar(value: &Value) -> Option<String> {
    value.as_str().map(str::to_owned).or_else(|| (value.is_number() || value.is_boolean()).then(|| value.to_string()))
}

pub fn described(properties: Option<&Value>) -> Draft {
    let used = properties.and_then(Value::as_object).into_iter().flatten().filter(|(key, _)| Labels::uses(key));
    Draft::described(used.filter_map(|(key, value)| Some((key, scalar(value)?))))
}

pub fn point(position: &Value) -> Parsed<Coord> {
    let number = |value: &Value| value.as_f64().or_else(|| Some(number::coordinate(value.as_str()?)?.0));
    let numbers = position.as_array().and_then(|all| all.iter().take(2).map(number).collect::<Option<Vec<_>>>());
    match (numbers.as_deref(), position.as_array().filter(|all| all.len() > 3)) {
        (_, Some(all)) if all.iter().all(Value::is_i64) => {
            let text = format!("the position {:.60} seems to have decimal commas; use points", position.to_string());
            Err(Refusal::DecimalCommas.notice(text))
        }
        (Some(&[x, y]), _) => Ok(Coord { x, y }),
        _ => {
            let text = format!("found {:.60} where a position such as [5.57, 52.26] belongs", position.to_string());
            Err(Refusal::BadCoordinate.notice(text))
        }
    }
}

pub fn points(line: &Value) -> Parsed<Points> {
    list(line, point)
}

pub fn list<T>(value: &Value, item: impl Fn(&Value) -> Parsed<T>) -> Parsed<Vec<T>> {
    let items = value
        .as_array()
        .ok_or_else(|| Refusal::Damaged.notice(format!("found {:.60} where a list belongs", value.to_string())))?;
    items.iter().map(item).collect()
}
