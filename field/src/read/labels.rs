//! A feature's names and properties, and what they say that it is.

use std::rc::Rc;

use super::{
    entry,
    role::Role,
    text,
    vocabulary::{self, Hint},
};
use crate::MAX_NAME_CHARS;

/// A second name by which a field can be chosen.
pub type Alias = Option<String>;

/// A block's properties, in [`text::squash`] form. A Shapefile cuts the second to ten characters.
pub const BLOCK_KEYS: [&str; 4] = ["crop", "rowspacingm", "rowspacin", "abline"];

/// Properties that hold a field's name, best first, in [`text::squash`] form.
pub const NAME_KEYS: &str = "fieldname name schlagname feldname naam nom nome nombre navn namn nimi nazwa nazev \
    bezeichnung field paddock schlag perceel parcelle label title";
/// Properties that say what sort of thing a feature is, best first.
const TAG_KEYS: &str = "kind boundarytype tracktype role type featuretype areatype zonetype class category code layer \
    typ art natural landuse";

#[derive(Clone, Default, PartialEq)]
pub struct Labels {
    pub name: Option<String>,
    pub alias: Alias,
    tags: Vec<(&'static str, String)>,
    /// It has a rate at which something is applied.
    has_rate: bool,
    /// Those that matter if it is a block.
    block_properties: Vec<(&'static str, String)>,
    /// The table or folder that it stands in.
    pub layer: Option<Rc<str>>,
    /// The file's path.
    pub file: Rc<str>,
    /// The file's name says nothing of this feature.
    pub ignores_file_name: bool,
}

impl Labels {
    pub fn from_properties<K: AsRef<str>, V: AsRef<str>>(properties: impl IntoIterator<Item = (K, V)>) -> Labels {
        let filled = properties.into_iter().filter(|(_, value)| !value.as_ref().trim().is_empty());
        let properties: Vec<(String, V)> = filled.map(|(key, value)| (text::squash(key.as_ref()), value)).collect();
        let get = |wanted: &str| {
            let (_, value) = properties.iter().find(|(key, _)| key == wanted)?;
            Some(value.as_ref().trim().chars().take(MAX_NAME_CHARS).collect::<String>())
        };
        let mut tags: Vec<_> = TAG_KEYS.split(' ').filter_map(|key| Some((key, get(key)?))).collect();
        let is_set = |value: &V| ["true", "yes", "1", "t", "y"].contains(&text::squash(value.as_ref()).as_str());
        if properties.iter().any(|(key, value)| Labels::is_flag(key) && is_set(value)) {
            tags.insert(0, ("kind", "obstacle".to_owned()));
        }
        let block_properties = BLOCK_KEYS.into_iter().filter_map(|key| Some((key, get(key)?))).collect();
        let has_rate = properties.iter().any(|(key, _)| vocabulary::has(vocabulary::RATE_KEYS, key));
        Labels { name: NAME_KEYS.split(' ').find_map(get), tags, has_rate, block_properties, ..Labels::default() }
    }

    pub fn block_property(&self, key: &str) -> Option<&str> {
        self.block_properties.iter().find(|(own, _)| *own == key).map(|(_, value)| value.as_str())
    }

    /// Whether [`Labels::from_properties`] looks at this key, for readers to which each value is work.
    pub fn uses(key: &str) -> bool {
        let key = text::squash(key);
        vocabulary::has(NAME_KEYS, &key)
            || vocabulary::has(TAG_KEYS, &key)
            || vocabulary::has(vocabulary::RATE_KEYS, &key)
            || Labels::is_flag(&key)
            || BLOCK_KEYS.contains(&key.as_str())
    }

    /// Whether a property of this name, when it is set, makes a feature an obstacle.
    pub fn is_flag(key: &str) -> bool {
        let key = text::squash(key);
        vocabulary::has(vocabulary::OBSTACLE, key.strip_prefix("is").unwrap_or(&key))
    }

    pub fn role(&self) -> Option<Role> {
        self.own_role().or_else(|| self.containers().find_map(vocabulary::role_of_container))
    }

    /// Without regard to the layer or file that it stands in.
    pub fn own_role(&self) -> Option<Role> {
        let by_tag = || self.tags.iter().filter_map(|(key, value)| vocabulary::role_of_tag(key, value));
        let by_name = self.name.as_deref().and_then(vocabulary::role_of_name);
        // Some programs call every polygon a field, whatever the user has named it.
        by_tag().find(|role| *role != Role::Outline).or(by_name).or_else(|| by_tag().next())
    }

    pub fn hint(&self) -> Option<Hint> {
        let by_own_words = vocabulary::hint(&self.own_words());
        by_own_words.or_else(|| self.containers().find_map(vocabulary::hint_of_container))
    }

    /// Whether it seems to be a patch of weeds, or a zone of a prescription map.
    pub fn is_treatment(&self) -> bool {
        let is_said = vocabulary::speaks_of_treatment(&self.own_words())
            || self.containers().any(vocabulary::speaks_of_treatment);
        (self.has_rate || is_said) && !self.hint().is_some_and(Hint::is_in_the_way)
    }

    pub fn own_words(&self) -> String {
        self.name.iter().chain(self.tags.iter().map(|(_, value)| value)).cloned().collect::<Vec<_>>().join(" ")
    }

    pub fn code(&self) -> Option<&str> {
        self.tags.iter().find(|(key, _)| *key == "code").map(|(_, value)| value.as_str())
    }

    /// Its name, or else the nearest thing to one.
    pub fn caption(&self) -> Option<&str> {
        self.name.as_deref().or(self.tags.first().map(|(_, value)| value.as_str())).or(self.layer.as_deref())
    }

    /// How a message speaks of it.
    pub fn title(&self) -> String {
        let unnamed = || format!("a feature of {:.80}", entry::name_of(&self.file));
        self.caption().map_or_else(unnamed, |caption| format!("\"{caption:.80}\""))
    }

    fn containers(&self) -> impl Iterator<Item = &str> {
        self.layer.as_deref().into_iter().chain((!self.ignores_file_name).then(|| entry::stem_of(&self.file)))
    }
}
