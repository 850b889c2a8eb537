//! What a YOLO export says of itself. The values are Python's text forms, not JSON.

use weedpack_agent::robot::PlantKind;

const LARGEST_SIDE: u32 = 4096;

#[derive(Debug, PartialEq)]
pub struct Export {
    pub task: Task,
    /// What each class counts as.
    pub classes: Vec<PlantKind>,
    /// The input's width and height.
    pub size: [u32; 2],
    /// Whether the output has a row for each detection, rather than a column for each candidate. Older exports do not say.
    pub is_final: Option<bool>,
    /// Whether the graph itself has kept only the best class of each box.
    pub has_nms: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Task {
    Detect,
    Segment,
    /// The first point is the stem.
    Pose {
        points: usize,
        values: usize,
    },
}

impl Export {
    pub fn read(
        metadata: impl Fn(&str) -> Option<String>,
        fixed_size: Option<[u32; 2]>,
        weed_classes: &[String],
    ) -> Result<Export, String> {
        let lacks = |key: &str| {
            format!("its metadata has no usable `{key}`; give a YOLO export to ONNX, or a model from train.py")
        };
        let pair = |key| metadata(key).and_then(|text| pair(&text));
        let task = match metadata("task").ok_or_else(|| lacks("task"))?.as_str() {
            "detect" => Task::Detect,
            "segment" => Task::Segment,
            "pose" => match pair("kpt_shape") {
                Some([points @ 1..=1000, values @ (2 | 3)]) => {
                    Task::Pose { points: points as usize, values: values as usize }
                }
                _ => return Err(lacks("kpt_shape")),
            },
            other => return Err(format!("its task is {other:?}; give a detect, segment or pose model")),
        };
        let names = metadata("names").and_then(|text| names(&text)).ok_or_else(|| lacks("names"))?;
        let size = fixed_size
            .or_else(|| pair("imgsz").map(|[height, width]| [width, height]))
            .ok_or_else(|| lacks("imgsz"))?;
        if !size.iter().all(|side| (1..=LARGEST_SIDE).contains(side)) {
            return Err(format!(
                "its input is {} × {}; export it with sides from 32 to {LARGEST_SIDE}",
                size[0], size[1]
            ));
        }
        let has_nms = metadata("args").is_some_and(|arguments| arguments.contains("'nms': True"));
        let is_final = has_nms.then_some(true).or(metadata("end2end").map(|value| value == "True"));
        Ok(Export { task, classes: classes(&names, weed_classes)?, size, is_final, has_nms })
    }
}

/// Only whole names count, so that "non-weed" is never milled.
fn classes(names: &[String], weed_classes: &[String]) -> Result<Vec<PlantKind>, String> {
    let same = |a: &str, b: &str| a.trim().to_lowercase() == b.trim().to_lowercase();
    if let Some(unknown) = weed_classes.iter().find(|weed| !names.iter().any(|name| same(name, weed))) {
        return Err(format!("it has no class {unknown:?}; its classes are {names:?}"));
    }
    let weeds: Vec<&str> = weed_classes.iter().map(String::as_str).chain(["weed", "weeds"]).collect();
    let kind =
        |name: &String| if weeds.iter().any(|weed| same(name, weed)) { PlantKind::Weed } else { PlantKind::Crop };
    let classes: Vec<_> = names.iter().map(kind).collect();
    if !classes.contains(&PlantKind::Weed) {
        return Err(format!(
            "none of its classes {names:?} is called weed; name the weeds with --weed-class or weed_classes"
        ));
    }
    Ok(classes)
}

/// Reads `[640, 480]` or `(640, 480)`.
fn pair(text: &str) -> Option<[u32; 2]> {
    let (first, second) = text.trim().trim_matches(['[', ']', '(', ')']).split_once(',')?;
    Some([first.trim().parse().ok()?, second.trim().parse().ok()?])
}

/// Reads `{0: 'crop', 1: "shepherd's purse"}`, in the order of the keys.
pub fn names(text: &str) -> Option<Vec<String>> {
    let mut rest = text.trim().strip_prefix('{')?.strip_suffix('}')?;
    let mut entries = Vec::new();
    while let Some((key, value)) = rest.split_once(':') {
        let index: usize = key.trim_matches([',', ' ', '"', '\'']).parse().ok()?;
        let mut characters = value.trim_start().chars();
        let quote = characters.next().filter(|quote| ['\'', '"'].contains(quote))?;
        let mut name = String::new();
        loop {
            match characters.next()? {
                '\\' => name.push(characters.next()?),
                character if character == quote => break,
                character => name.push(character),
            }
        }
        entries.push((index, name));
        rest = characters.as_str();
    }
    entries.sort();
    entries.into_iter().enumerate().map(|(place, (index, name))| (place == index).then_some(name)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_read_as_python_writes_them() {
        let read = names(r#"{1: "shepherd's purse", 0: 'maïs: 2, \'sweet\''}"#).unwrap();
        assert_eq!(read, ["maïs: 2, 'sweet'", "shepherd's purse"]);
        for broken in ["", "{0: 'crop}", "{0: crop}", "{0: 'crop', 2: 'weed'}", "['crop']"] {
            assert_eq!(names(broken), None, "{broken}");
        }
    }

    #[test]
    fn only_classes_known_as_weeds_are_weeds() {
        use PlantKind::{Crop, Weed};
        let names = ["non-weed", "Weeds", "thistle"].map(String::from);
        assert_eq!(classes(&names, &[]).unwrap(), [Crop, Weed, Crop]);
        assert_eq!(classes(&names, &["Thistle".into()]).unwrap(), [Crop, Weed, Weed]);
        assert!(classes(&names, &["dock".into()]).unwrap_err().contains("dock"));
    }
}
