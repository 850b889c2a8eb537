//! YOLO's labels: a line for each plant, with its class and a box, a box and a keypoint, or a polygon, from 0 to 1.

use std::path::Path;

use geo::{LineString, Polygon, Rect};
use weedpack_vision::Error;

use super::{
    file::read_text,
    mark::{Class, Mark, is_weed},
};

/// Their names, by number.
#[derive(Clone, Debug)]
pub struct Classes(Vec<String>);

impl Classes {
    /// From `classes.txt` or `data.yaml`, which exporters put beside the labels or a folder higher.
    pub fn find(folder: &Path) -> Result<Classes, Error> {
        let files = ["classes.txt", "labels/classes.txt", "obj.names", "data.yaml", "../data.yaml", "../classes.txt"];
        let Some(file) = files.iter().map(|file| folder.join(file)).find(|file| file.is_file()) else {
            return Ok(Classes(vec!["crop".into(), "weed".into()]));
        };
        let text = read_text(&file)?;
        let is_yaml = file.extension().is_some_and(|extension| extension == "yaml");
        Ok(Classes(if is_yaml { names_in_yaml(&text) } else { text.trim().lines().map(String::from).collect() }))
    }
}

/// `names` is a list in brackets, a list of dashes, or a map from 0 up.
fn names_in_yaml(text: &str) -> Vec<String> {
    let mut lines =
        text.lines().map(|line| line.split('#').next().unwrap_or_default()).filter(|line| !line.trim().is_empty());
    let first = lines.find_map(|line| line.strip_prefix("names:")).unwrap_or_default();
    let rest = lines.take_while(|line| line.starts_with([' ', '\t', '-']));
    let entries = [first].into_iter().chain(rest).flat_map(|line| line.split(','));
    let name = |entry: &str| {
        let name = entry.rsplit(':').next().unwrap_or_default();
        name.trim_matches(|letter: char| letter.is_whitespace() || "[]{}-'\"".contains(letter)).to_owned()
    };
    entries.map(name).filter(|name| !name.is_empty()).collect()
}

pub fn read(text: &str, classes: &Classes, size: (u32, u32)) -> Result<Vec<Mark>, String> {
    let lines = text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty());
    lines.map(|(line, number)| mark(line, classes, size).map_err(|cause| format!("line {number}: {cause}"))).collect()
}

fn mark(line: &str, Classes(names): &Classes, (width, height): (u32, u32)) -> Result<Mark, String> {
    let mut words = line.split_whitespace();
    let class = words.next().unwrap_or_default();
    let name = class.parse().ok().and_then(|number: usize| names.get(number)).ok_or_else(|| {
        format!("the class is {class:?}, and the known ones are {names:?}, from 0; list yours in classes.txt")
    })?;
    let numbers: Vec<f64> = words.map(|word| word.replace(',', ".").parse().unwrap_or(f64::NAN)).collect();
    // The odd one of a pose is whether its keypoint is visible.
    let (pairs, visibility) = numbers.as_chunks();
    if !pairs.as_flattened().iter().all(|share| (-0.5..=1.5).contains(share)) {
        return Err("positions must be shares of the photograph, from 0 to 1".into());
    }
    let points: Vec<[f64; 2]> = pairs.iter().map(|[x, y]| [x * f64::from(width), y * f64::from(height)]).collect();
    let boxed = |[x, y]: [f64; 2], [across, down]: [f64; 2]| {
        Rect::new([x - across / 2.0, y - down / 2.0], [x + across / 2.0, y + down / 2.0]).to_polygon()
    };
    let (stem, outline) = match (&points[..], visibility) {
        (&[centre, sides], []) => (None, boxed(centre, sides)),
        (&[centre, sides, stem], &[visible]) => ((visible > 0.0).then_some(stem), boxed(centre, sides)),
        ([_, _, _, ..], []) => (None, Polygon::new(LineString::from(points), Vec::new())),
        _ => return Err("it is neither a box, a box with one keypoint, nor a polygon".into()),
    };
    Ok(Mark { class: Class::of_plant(!is_weed(name)), stem, outline: Some(outline) })
}
