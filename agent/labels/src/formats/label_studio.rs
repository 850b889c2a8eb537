//! Label Studio's JSON and JSON-MIN: a task for each photograph, with positions in percent.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::{
    json::{as_number, as_text, each, fields, items, numbers, points},
    runs::Raster,
};
use crate::{
    label::{Label, Region},
    reading::{Reading, Units},
};

pub fn is_one(file: &Value) -> bool {
    let is_full = |task: &Value| task["data"].is_object() && annotations(task).is_array();
    tasks(file)
        .iter()
        .any(|task| is_full(task) || task.get("annotation_id").is_some() || short_regions(task).next().is_some())
}

pub fn read(file: &Value, reading: &mut Reading) -> Result<(), String> {
    each(tasks(file), "task", |task| {
        let photo = photo(task.get("data").unwrap_or(task)).ok_or("it names no photograph")?;
        if !task["data"].is_object() {
            reading.sheet(&photo, Units::Shares)?;
            return each(short_regions(task), "region", |region| add(region, region, class(region), &photo, reading));
        }
        // Of several people's, the last counts. A task that was skipped has not been looked at.
        let Some(annotation) = items(annotations(task)).iter().rfind(|it| it["was_cancelled"] != true) else {
            return Ok(());
        };
        reading.sheet(&photo, Units::Shares)?;
        // A region's shape and its class may be two results with one id.
        let results = items(&annotation["result"]);
        let id = |result: &Value| as_text(&result["id"]);
        let mut classes: BTreeMap<_, _> = BTreeMap::new();
        for result in results {
            if let Some((id, class)) = id(result).zip(class(&result["value"])) {
                classes.entry(id).or_insert(Some(class));
            }
        }
        each(results.iter().filter(|result| is_shape(&result["value"])), "region", |result| {
            let class = match id(result).and_then(|id| classes.get_mut(&id)) {
                Some(None) => return Ok(()),
                Some(shared) => shared.take(),
                None => class(&result["value"]).or(as_text(&result["from_name"])),
            };
            add(&result["value"], result, class, &photo, reading)
        })
    })
}

fn tasks(file: &Value) -> &[Value] {
    file.as_array().map_or(std::slice::from_ref(file), Vec::as_slice)
}

fn annotations(task: &Value) -> &Value {
    task.get("annotations").unwrap_or(&task["completions"])
}

/// JSON-MIN lists them under the name of the tool that drew them.
fn short_regions(task: &Value) -> impl Iterator<Item = &Value> {
    let lists = task.as_object().into_iter().flat_map(|task| task.values());
    lists.flat_map(items).filter(|region| region.get("original_width").is_some() && is_shape(region))
}

fn is_shape(value: &Value) -> bool {
    ["x", "points", "rle"].iter().any(|key| value.get(key).is_some())
}

/// From an upload's path, a link, or `/data/local-files/?d=PATH`.
fn photo(data: &Value) -> Option<String> {
    let texts = || data.as_object().into_iter().flatten().filter_map(|(_, value)| value.as_str());
    let is_picture = |text: &&str| [".jpg", ".jpeg", ".png"].iter().any(|end| text.to_lowercase().contains(end));
    let link = data["image"].as_str().or_else(|| texts().find(is_picture))?;
    let path = link.split_once("?d=").map_or(link.split('?').next()?, |(_, path)| path);
    Some(percent_decode_str(path).decode_utf8_lossy().into_owned())
}

fn class(value: &Value) -> Option<String> {
    let lists = value.as_object()?.iter().filter(|(key, _)| key.ends_with("labels") || *key == "choices");
    let names: Vec<String> = lists.flat_map(|(_, names)| items(names)).filter_map(as_text).collect();
    (!names.is_empty()).then(|| names.join(" + "))
}

fn add(value: &Value, result: &Value, class: Option<String>, photo: &str, reading: &mut Reading) -> Result<(), String> {
    let class = class.unwrap_or_default();
    // A shape is turned in pixels, which percent would skew.
    let size = fields(result, ["original_width", "original_height"]).unwrap_or([100.0; 2]);
    let in_pixels = |[x, y]: [f64; 2]| [x * size[0] / 100.0, y * size[1] / 100.0];
    let pair = |keys| fields(value, keys).map(in_pixels);
    let degrees = as_number(&value["rotation"]).unwrap_or_default();
    let label = if let Some(packed) = value.get("rle") {
        let raster = Raster { corner: [0.0; 2], size, is_by_columns: false };
        Label::over(
            &class,
            raster.painted(&brush_runs(&numbers(packed)?).ok_or("its brush is damaged; export it again")?)?,
        )
    } else if let Some(corners) = value.get("points") {
        Label::over(&class, Region::polygon(points(corners)?.into_iter().map(in_pixels).collect()))
    } else {
        let at = pair(["x", "y"])?;
        match (pair(["radiusX", "radiusY"]), pair(["width", "height"])) {
            (Ok(radii), _) => Label::over(&class, Region::ellipse(at, radii).turned(degrees, at)),
            (_, Ok([width, height])) => {
                Label::over(&class, Region::rectangle(at, [at[0] + width, at[1] + height]).turned(degrees, at))
            }
            _ => Label::at(&class, at),
        }
    };
    reading.add(photo, label.scaled(size.map(f64::recip)))
}

/// A brush is RGBA, packed as bits: the count of values, their width, four widths for lengths, and then blocks. A
/// block repeats one value or lists several. A pixel is painted where its alpha is over a half.
fn brush_runs(bytes: &[f64]) -> Option<Vec<f64>> {
    let mut bits = bytes.iter().flat_map(|&byte| (0..8).rev().map(move |bit| u64::from(byte as u8 >> bit & 1)));
    let mut read = |width: u64| (0..width).try_fold(0, |value, _| Some(value << 1 | bits.next()?));
    let count = read(32)?;
    let value_width = read(5)? + 1;
    let length_widths = [read(4)? + 1, read(4)? + 1, read(4)? + 1, read(4)? + 1];
    let mut lengths = vec![0.0];
    let mut done = 0;
    while done < count {
        let repeats = read(1)? == 1;
        let length_width = length_widths[read(2)? as usize];
        let end = (done + read(length_width)? + 1).min(count);
        while done < end {
            let next = if repeats { end } else { done + 1 };
            let is_painted = read(value_width)? > 127;
            // Every fourth value is an alpha.
            let pixels = next / 4 - done / 4;
            if pixels > 0 && is_painted == (lengths.len() % 2 == 1) {
                lengths.push(0.0);
            }
            *lengths.last_mut()? += pixels as f64;
            done = next;
        }
    }
    Some(lengths)
}
