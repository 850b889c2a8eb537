//! YOLO's text: a line for each plant, with its class's number and a box, keypoints or a polygon, from 0 to 1.

use crate::{
    class_list::ClassList,
    label::{Label, Point, Region},
    limits::{MAX_VALUES, require},
    reading::{Reading, Units},
    some_of,
};

/// So many lines of six numbers, and no other, are hardly all triangles.
const SUSPECT_TRIANGLES: usize = 3;

/// Whether a text that no photograph shares a name with starts as labels do.
pub fn is_one(text: &str) -> bool {
    text.split_whitespace().take(5).filter(|word| word.parse::<f64>().is_ok()).count() == 5
}

pub fn read(text: &str, list: Option<&ClassList>, reading: &mut Reading) -> Result<(), String> {
    require(text.split_whitespace().count(), MAX_VALUES, "values")?;
    reading.sheet("", Units::Shares)?;
    let lines = || text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('#'));
    let keypoints = list.and_then(|list| list.keypoints);
    let has_six = |(line, _): (&str, u64)| line.split_whitespace().count() == 7;
    if keypoints.is_none() && lines().count() >= SUSPECT_TRIANGLES && lines().all(has_six) {
        return Err("every line has six numbers, which may be a triangle or a box with a stem; \
                    for stems, put `kpt_shape: [1, 2]` beside `names` in data.yaml"
            .into());
    }
    lines().try_for_each(|(line, number)| {
        let added = label(line, list, keypoints).and_then(|label| reading.add("", label));
        added.map_err(|cause| format!("line {number}: {cause}"))
    })
}

fn label(line: &str, list: Option<&ClassList>, keypoints: Option<[usize; 2]>) -> Result<Label<String>, String> {
    let mut words = line.split_whitespace();
    let class = class(words.next().unwrap_or_default(), list)?;
    let numbers: Vec<f64> = words.map(|word| word.replace(',', ".").parse().unwrap_or(f64::NAN)).collect();
    let is_visibility = |triple: &[f64]| matches!(triple, [_, _, 0.0 | 1.0 | 2.0]);
    let (boxed, rest) =
        numbers.split_at_checked(4).ok_or("it is neither a box, a box with keypoints, nor a polygon")?;
    // A model's own labels end in its confidence, which is the odd number in each case.
    let stem = match keypoints {
        _ if rest.len() <= 1 => None,
        Some([points, values]) if (0..=1).contains(&rest.len().wrapping_sub(points * values)) => Some(&rest[..values]),
        Some([points, values]) => {
            return Err(format!("it is no box with {points} keypoints of {values} numbers, as kpt_shape says"));
        }
        None if rest.chunks(3).all(is_visibility) && (rest.len() == 3 || rest.contains(&2.0)) => Some(&rest[..3]),
        None => return Ok(Label::over(&class, Region::polygon(shares(&numbers)?))),
    };
    let stem = stem.filter(|stem| stem.get(2).map_or(*stem != [0.0; 2], |&visibility| visibility > 0.0));
    let stem = shares(stem.unwrap_or_default())?.pop();
    let &[[x, y], [width, height]] = &shares(boxed)?[..] else { return Err("its box is not four numbers".into()) };
    let region = Region::rectangle([x - width / 2.0, y - height / 2.0], [x + width / 2.0, y + height / 2.0]);
    Ok(Label { stem, ..Label::over(&class, region) })
}

/// Without a list, a class's number is its name.
fn class(word: &str, list: Option<&ClassList>) -> Result<String, String> {
    let number = word.parse::<f64>().ok().filter(|number| number.fract() == 0.0 && (0.0..1e6).contains(number));
    let number =
        number.ok_or_else(|| format!("it starts with \"{word:.40}\", and must start with a class's number"))? as u32;
    let Some(ClassList { names, .. }) = list else { return Ok(number.to_string()) };
    names.get(&number).cloned().ok_or_else(|| {
        let known = some_of(names.iter().map(|(number, name)| format!("{number} {name}"))).unwrap_or_default();
        format!("the class is \"{number}\", and the list of classes has: {known}")
    })
}

fn shares(numbers: &[f64]) -> Result<Vec<Point>, String> {
    let points = numbers.as_chunks().0;
    if points.as_flattened().iter().all(|share| (-0.5..=1.5).contains(share)) {
        Ok(points.to_vec())
    } else {
        Err("positions must be shares of the photograph, from 0 to 1".into())
    }
}
