//! What the readers of JSON share.

use serde_json::Value;

use crate::{
    label::Point,
    limits::{MAX_VALUES, require},
};

/// An object takes the memory of so many numbers.
const OBJECT_WEIGHT: usize = 4;

pub fn parse(text: &str) -> Result<Value, String> {
    let weight = |byte| match byte {
        b'{' => OBJECT_WEIGHT,
        b',' | b'[' => 1,
        _ => 0,
    };
    require(text.bytes().map(weight).sum(), MAX_VALUES, "values")?;
    serde_json::from_str(text).map_err(|error| format!("the JSON is damaged or cut short ({error}); export it again"))
}

/// Nothing, if it is no list.
pub fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// Some tools write numbers as text.
pub fn as_number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok())
}

/// And some write names as numbers.
pub fn as_text(value: &Value) -> Option<String> {
    value.as_str().map(String::from).or_else(|| value.as_number().map(ToString::to_string))
}

pub fn fields<const N: usize>(object: &Value, keys: [&str; N]) -> Result<[f64; N], String> {
    let mut numbers = [0.0; N];
    for (number, key) in numbers.iter_mut().zip(keys) {
        *number = as_number(&object[key]).ok_or_else(|| format!("its {key:?} is missing, or no number"))?;
    }
    Ok(numbers)
}

pub fn numbers(list: &Value) -> Result<Vec<f64>, String> {
    let numbers = list.as_array().and_then(|list| list.iter().map(as_number).collect());
    numbers.ok_or_else(|| "a list of numbers is missing, or holds something else".into())
}

/// From a list of pairs.
pub fn points(list: &Value) -> Result<Vec<Point>, String> {
    let point = |pair| numbers(pair)?.try_into().map_err(|_| "a point must be two numbers".to_owned());
    list.as_array().ok_or("its points are missing")?.iter().map(point).collect()
}

/// Reads each item, and says in an error which it was.
pub fn each<'a>(
    items: impl IntoIterator<Item = &'a Value>,
    what: &str,
    mut read: impl FnMut(&'a Value) -> Result<(), String>,
) -> Result<(), String> {
    (1..).zip(items).try_for_each(|(number, item)| read(item).map_err(|cause| format!("{what} {number}: {cause}")))
}
