//! The files that name the classes which YOLO's labels and masks only number or colour.

use std::{collections::BTreeMap, path::PathBuf};

use serde_yaml_ng::Value;

use crate::{
    Error,
    files::{self, File},
    limits::MAX_CLASS_LIST_BYTES,
};

const NAMES: [&str; 11] = [
    "classes.txt",
    "_classes.txt",
    "labels.txt",
    "class_names.txt",
    "label_names.txt",
    "predefined_classes.txt",
    "labelmap.txt",
    "label_colors.txt",
    "_classes.csv",
    "class_dict.csv",
    "_darknet.labels",
];

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ClassList {
    pub names: BTreeMap<u32, String>,
    pub colours: BTreeMap<[u8; 3], String>,
    /// How many keypoints a YOLO label has, and how many numbers each.
    pub keypoints: Option<[usize; 2]>,
}

pub struct ClassLists {
    inside: Vec<(File, ClassList)>,
    /// For each given folder, those of the nearest folder above it that has any.
    above: Vec<Vec<(File, ClassList)>>,
}

pub fn may_be_one(file: &File) -> bool {
    NAMES.contains(&&*file.name().to_lowercase()) || ["yaml", "yml", "names"].contains(&&*file.extension())
}

impl ClassLists {
    pub fn read(inside: Vec<File>, given: &[PathBuf]) -> Result<ClassLists, Error> {
        let read = |file: File| ClassList::read(&file).map(|list| list.map(|list| (file, list))).transpose();
        // What lies outside the given folder may be anything, so it is no fault if it cannot be read.
        let readable = |files: Vec<File>| files.into_iter().filter(may_be_one).filter_map(read).flatten().collect();
        let above = given.iter().enumerate().map(|(source, path)| {
            files::above(path, source)
                .into_iter()
                .map(readable)
                .find(|lists: &Vec<_>| !lists.is_empty())
                .unwrap_or_default()
        });
        Ok(ClassLists {
            above: above.collect(),
            inside: inside.into_iter().filter_map(read).collect::<Result<_, _>>()?,
        })
    }

    pub fn all_names(&self) -> Vec<String> {
        self.inside
            .iter()
            .chain(self.above.iter().flatten())
            .flat_map(|(_, list)| list.names.values().cloned())
            .collect()
    }

    /// The nearest to a file, of those that are `wanted`. Several that are equally near must agree.
    pub fn for_file(&self, file: &File, wanted: impl Fn(&ClassList) -> bool) -> Result<Option<&ClassList>, Error> {
        let nearness = |list: &File| {
            let shared = list.folders.iter().zip(&file.folders).take_while(|(a, b)| a == b).count();
            (shared, shared == list.folders.len())
        };
        let inside = self.inside.iter().filter(|(list, _)| list.source == file.source);
        let inside = inside.map(|entry| (Some(nearness(&entry.0)), entry));
        let all = inside.chain(self.above[file.source].iter().map(|entry| (None, entry)));
        let mut nearest: Vec<_> = all.filter(|(_, (_, list))| wanted(list)).collect();
        let best = nearest.iter().map(|entry| entry.0).max();
        nearest.retain(|entry| Some(entry.0) == best);
        let lists = || nearest.iter().map(|entry| entry.1);
        let Some((chosen, list)) = lists().max_by_key(|(_, list)| (list.keypoints.is_some(), list.colours.len()))
        else {
            return Ok(None);
        };
        let differs =
            |(number, name): (&u32, &String)| list.names.get(number).is_some_and(|own| !own.eq_ignore_ascii_case(name));
        match lists().find(|(_, other)| other.names.iter().any(differs)) {
            Some((other, _)) => Err(chosen.blame(format!(
                "it numbers the classes otherwise than {} does; remove the one that is wrong",
                other.path.display()
            ))),
            None => Ok(Some(list)),
        }
    }
}

impl ClassList {
    /// `None` for a YAML file that is about something else, or an empty list.
    fn read(file: &File) -> Result<Option<ClassList>, Error> {
        let text = file.text(MAX_CLASS_LIST_BYTES)?;
        match &*file.extension() {
            "yaml" | "yml" if !text.contains("names") => Ok(None),
            "yaml" | "yml" => ClassList::of_yaml(&text).map_err(|cause| file.blame(cause)),
            extension => Ok(Some(ClassList::of_lines(&text, extension == "csv")).filter(|list| !list.names.is_empty())),
        }
    }

    fn of_yaml(text: &str) -> Result<Option<ClassList>, String> {
        let yaml: Value = serde_yaml_ng::from_str(text).map_err(|error| format!("it is not sound YAML ({error})"))?;
        let word = |value: &Value| match value {
            Value::String(text) => Some(text.trim().to_owned()),
            Value::Number(number) => Some(number.to_string()),
            _ => None,
        };
        let names: Option<_> = match &yaml["names"] {
            Value::Null => return Ok(None),
            Value::Sequence(names) => (0..).zip(names).map(|(number, name)| Some((number, word(name)?))).collect(),
            Value::Mapping(names) => names.iter().map(|(key, name)| word(key)?.parse().ok().zip(word(name))).collect(),
            _ => None,
        };
        let names = names.ok_or("its `names` must be a list of classes, or give one for each number")?;
        let [points, values] = [0, 1].map(|index| yaml["kpt_shape"][index].as_u64().map(|count| count as usize));
        let keypoints = match points.zip(values) {
            Some((points @ 1..=1000, values @ (2 | 3))) => Some([points, values]),
            _ if yaml["kpt_shape"].is_null() => None,
            _ => return Err("its `kpt_shape` must be like [1, 2] or [1, 3]".into()),
        };
        Ok(Some(ClassList { names, keypoints, ..Default::default() }))
    }

    /// A line has a name, and perhaps a number or a colour before or after it.
    fn of_lines(text: &str, has_header: bool) -> ClassList {
        let mut list = ClassList::default();
        let lines = text.trim().lines().skip(usize::from(has_header)).map(str::trim);
        // LabelMe's own list starts with a class that has no number.
        for (place, line) in (0..).zip(lines.filter(|line| !line.starts_with('#') && *line != "__ignore__")) {
            let is_number = |word: &&str| word.parse::<u32>().is_ok();
            // CVAT lists a class's parts and actions after its colour.
            let end = line.match_indices(':').nth(1).map_or(line.len(), |(at, _)| at);
            let words: Vec<&str> = line[..end].split([':', ',', ' ', '\t']).filter(|word| !word.is_empty()).collect();
            let leading = words.iter().copied().take_while(is_number).count();
            let trailing = words.iter().copied().rev().take_while(is_number).count();
            let colour =
                |words: &[&str]| Some([words[0].parse().ok()?, words[1].parse().ok()?, words[2].parse().ok()?]);
            let (number, colour, name) = match words.len() {
                0 => continue,
                count if leading == 3 && count > 3 => (place, colour(&words), words[3..].join(" ")),
                count if trailing >= 3 && count > 3 => {
                    (place, colour(&words[count - 3..]), words[..count - 3].join(" "))
                }
                count if leading >= 1 && count > 1 => (words[0].parse().unwrap_or(place), None, words[1..].join(" ")),
                _ => (place, None, line.trim_end_matches(':').to_owned()),
            };
            list.colours.extend(colour.map(|colour| (colour, name.clone())));
            list.names.insert(number, name);
        }
        list
    }
}
