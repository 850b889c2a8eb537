//! Decides what each class is, for every format. It goes by names alone, and what it is not sure of is an error.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::{Error, some_of};

/// A name may have these words beside `weed`, `crop` or the crop's own name. Any other could turn its sense.
const HARMLESS_WORDS: [&str; 18] = [
    "other",
    "grass",
    "grassy",
    "broadleaf",
    "broad",
    "leaf",
    "leaved",
    "narrow",
    "monocot",
    "dicot",
    "small",
    "large",
    "young",
    "plant",
    "plants",
    "seedling",
    "stem",
    "class",
];
const NO_PLANTS: [&str; 11] = [
    "not a weed",
    "background",
    "soil",
    "ground",
    "stone",
    "stones",
    "unknown",
    "ignore",
    "void",
    "unlabeled",
    "unlabelled",
];
const SAME_CROPS: [&[&str]; 4] =
    [&["maize", "corn"], &["soy", "soya", "soybean"], &["peanut", "groundnut"], &["beet", "sugar beet", "sugarbeet"]];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Class {
    Crop,
    Weed,
    /// Such as a stone. It is learnt as neither.
    NotAWeed,
}

/// What the user has said.
#[derive(Clone, Debug, Default)]
pub struct ClassRules {
    /// The crop's own names.
    pub crops: Vec<String>,
    pub settled: Vec<(String, Class)>,
    /// Names among those that may be missing from the labels, since a model has them.
    pub of_model: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ClassCount {
    pub name: String,
    pub taken_as: Class,
    pub count: usize,
}

/// The classes that the labels have.
#[derive(Default)]
pub struct Census {
    /// How many labels each has, and what it is by the rules of its format.
    pub used: BTreeMap<String, (usize, Option<Class>)>,
    /// Those that a list names, with or without labels.
    pub listed: Vec<String>,
}

impl Census {
    pub fn add(&mut self, name: &str, count: usize, by_format: Option<Class>) {
        let known = self.used.entry(name.into()).or_insert((0, by_format));
        *known = (known.0 + count, known.1.filter(|&class| Some(class) == by_format));
    }
}

impl ClassRules {
    pub(crate) fn decide(&self, census: &Census) -> Result<Vec<ClassCount>, Error> {
        let quoted = |name: &String| format!("{name:?}");
        for (name, class) in &self.settled {
            if self.settled.iter().any(|(other, its_class)| is_same(name, other) && class != its_class) {
                return Err(Error::Classes(format!("the class {name:?} is given as two different things")));
            }
            if !census.used.keys().chain(&census.listed).chain(&self.of_model).any(|known| is_same(name, known)) {
                let known = some_of(census.used.keys().map(quoted)).unwrap_or("none".into());
                return Err(Error::Classes(format!("the labels have no class {name:?}; they have {known}")));
            }
        }
        let mut classes = Vec::new();
        let mut in_doubt = Vec::new();
        for (name, &(count, by_format)) in &census.used {
            let settled = self.settled.iter().find(|(settled, _)| is_same(name, settled)).map(|settled| settled.1);
            match settled.or_else(|| self.by_name(name)).or(by_format) {
                Some(taken_as) => classes.push(ClassCount { name: name.clone(), taken_as, count }),
                None => in_doubt.push((name, count)),
            }
        }
        let Some(names) = some_of(in_doubt.iter().map(|(name, count)| format!("{name:?} ({count})"))) else {
            return Ok(classes);
        };
        let mut message = format!(
            "it is not clear whether these classes are crop or weed: {names}. \
             Settle each with --crop-class NAME, --weed-class NAME or --ignore-class NAME"
        );
        if in_doubt.iter().any(|(name, _)| name.starts_with('#') || name.parse::<u32>().is_ok()) {
            message += ", or add the classes.txt, data.yaml or labelmap.txt that names them";
        }
        let crop = classes.iter().filter(|class| class.taken_as == Class::Crop).map(|class| quoted(&class.name));
        message.extend(some_of(crop).map(|names| format!(". Taken for crop so far: {names}")));
        Err(Error::Classes(message))
    }

    fn by_name(&self, name: &str) -> Option<Class> {
        let is = |meaning: &str| {
            let own = words(meaning);
            let mut rest = words(name);
            rest.retain(|word| own.contains(word) || !HARMLESS_WORDS.contains(&word.as_str()));
            let [own, rest] = [own, rest].map(|words| words.join(" "));
            !own.is_empty()
                && ["", "s", "es"].iter().any(|plural| rest == own.clone() + plural || own == rest.clone() + plural)
        };
        let is_named = |names: &&[&str]| self.crops.iter().any(|crop| names.iter().any(|name| is_same(crop, name)));
        let other_names = SAME_CROPS.into_iter().filter(is_named).flatten().copied();
        if self.crops.iter().map(String::as_str).chain(other_names).chain(["crop"]).any(is) {
            Some(Class::Crop)
        } else if is("weed") {
            Some(Class::Weed)
        } else {
            is_no_plant(name).then_some(Class::NotAWeed)
        }
    }
}

pub fn is_no_plant(name: &str) -> bool {
    NO_PLANTS.contains(&words(name).join(" ").as_str())
}

pub fn is_plain_weed(name: &str) -> bool {
    ClassRules::default().by_name(name) == Some(Class::Weed)
}

fn is_same(a: &str, b: &str) -> bool {
    a.trim().to_lowercase() == b.trim().to_lowercase()
}

/// Signs such as `!` and `?` stay, since they may deny or doubt a word.
fn words(name: &str) -> Vec<String> {
    let parts = name.split(|letter: char| letter.is_whitespace() || letter.is_ascii_digit() || "_-".contains(letter));
    parts.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_name_that_can_mean_nothing_else_is_decided() {
        let rules = ClassRules { crops: vec!["maize".into()], ..Default::default() };
        let table: [(Option<Class>, &[&str]); 4] = [
            (Some(Class::Crop), &["crop", "Crops", "MAIZE", "corn", "maize_plant"]),
            (Some(Class::Weed), &["weed", "Weeds", "other weed", "grass_weed", "weed-2"]),
            (Some(Class::NotAWeed), &["not_a_weed", "_background_", "soil"]),
            (
                None,
                &[
                    "non-weed",
                    "no_weed",
                    "weed free",
                    "weed?",
                    "pigweed",
                    "crop or weed",
                    "non-crop",
                    "volunteer maize",
                ],
            ),
        ];
        for (class, names) in table.into_iter().chain([(None, &["0", "1", "", "plant", "bean", "s"][..])]) {
            names.iter().for_each(|name| assert_eq!(rules.by_name(name), class, "{name}"));
        }
    }
}
