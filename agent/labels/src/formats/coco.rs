//! COCO's JSON: one file for many photographs, with boxes, polygons, masks and keypoints.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{
    json::{as_number, as_text, each, items, numbers},
    runs::Raster,
};
use crate::{
    label::{Label, Region},
    limits::{MAX_VALUES, require},
    reading::{Reading, Units},
};

pub fn read(file: &Value, reading: &mut Reading) -> Result<(), String> {
    let photos = names_by_id(&file["images"], "image", "file_name")?;
    let classes = names_by_id(&file["categories"], "category", "name")?;
    each(items(&file["images"]), "image", |image| {
        let units = Units::pixels_of(as_number(&image["width"]), as_number(&image["height"]));
        reading.sheet(&as_text(&image["file_name"]).unwrap_or_default(), units).map(drop)
    })?;
    each(items(&file["annotations"]), "annotation", |annotation| {
        let [photo, class] = [(&photos, "image_id"), (&classes, "category_id")].map(|(names, key)| {
            let name = as_text(&annotation[key]).and_then(|id| names.get(&id));
            name.ok_or_else(|| {
                format!("its {key} is {:.40}, which the file does not list", annotation[key].to_string())
            })
        });
        let stem = match numbers(&annotation["keypoints"]).as_deref() {
            Ok(&[x, y, visibility, ..]) if visibility > 0.0 => Some([x, y]),
            _ => None,
        };
        let region = region(annotation)?;
        if stem.is_none() && region.is_none() {
            return Err("it has no box, polygon, mask or keypoint".into());
        }
        reading.add(photo?, Label { class: class?.trim().into(), stem, region, ..Label::default() })
    })
}

fn names_by_id(list: &Value, what: &str, key: &str) -> Result<BTreeMap<String, String>, String> {
    let mut names = BTreeMap::new();
    each(items(list), what, |item| {
        let (id, name) = as_text(&item["id"]).zip(as_text(&item[key])).ok_or(format!("it has no id or no {key}"))?;
        match names.insert(id, name.clone()) {
            Some(other) if other != name => Err(format!("{name:.100} has the same id as {other:.100}")),
            _ => Ok(()),
        }
    })?;
    Ok(names)
}

fn region(annotation: &Value) -> Result<Option<Region>, String> {
    let segmentation = &annotation["segmentation"];
    if let Ok(&[height, width]) = numbers(&segmentation["size"]).as_deref() {
        let counts = &segmentation["counts"];
        let lengths = counts.as_str().map_or_else(|| numbers(counts), unpacked)?;
        return Raster { corner: [0.0; 2], size: [width, height], is_by_columns: true }.painted(&lengths).map(Some);
    }
    // VIA leaves out the list around a single polygon.
    let polygons = if segmentation[0].is_number() { std::slice::from_ref(segmentation) } else { items(segmentation) };
    let mut parts = Vec::new();
    for polygon in polygons {
        parts.extend(Some(numbers(polygon)?.as_chunks().0.to_vec()).filter(|corners| corners.len() >= 3));
    }
    if !parts.is_empty() {
        return Ok(Some(Region::Polygons(parts)));
    }
    Ok(match numbers(&annotation["bbox"]).as_deref() {
        Ok(&[x, y, width, height]) => {
            // CVAT gives a box as it was before it was turned.
            let degrees = as_number(&annotation["attributes"]["rotation"]).unwrap_or_default();
            Some(
                Region::rectangle([x, y], [x + width, y + height]).turned(degrees, [x + width / 2.0, y + height / 2.0]),
            )
        }
        _ => None,
    })
}

/// Each letter, less 48, holds five bits of a signed length and whether more follow. From the fourth on, a length is
/// given as its difference from the last but one.
fn unpacked(text: &str) -> Result<Vec<f64>, String> {
    const MORE: u8 = 0x20;
    const SIGN: u8 = 0x10;
    require(text.len(), MAX_VALUES, "letters in one mask")?;
    let mut lengths: Vec<f64> = Vec::new();
    let codes: Vec<u8> = text.bytes().map(|letter| letter.wrapping_sub(48)).collect();
    for number in codes.split_inclusive(|code| code & MORE == 0) {
        let last = number[number.len() - 1];
        if number.len() > 8 || last & MORE != 0 || number.iter().any(|&code| code >= 2 * MORE) {
            return Err("its mask is damaged; export it again".into());
        }
        let start = if last & SIGN == 0 { 0_i64 } else { -1 };
        let value = number.iter().rev().fold(start, |value, code| value << 5 | i64::from(code & (MORE - 1)));
        lengths.push(value as f64 + if lengths.len() > 2 { lengths[lengths.len() - 2] } else { 0.0 });
    }
    Ok(lengths)
}
