//! The rows of `stems.csv`, by photograph. A folder from `weedpack pictures` may have a hundred thousand.

use std::{collections::BTreeMap, path::Path};

use weedpack_vision::stems::{self, Label, Table};

use super::mark::{Class, Mark};

#[derive(Clone, Debug, Default)]
pub struct Rows {
    labels: Vec<(Class, Label)>,
    /// Not all of them are a model's.
    pub are_a_persons: bool,
}

/// By the name that the rows give, without its folder.
pub struct RowsByImage(BTreeMap<String, (Rows, bool)>);

impl RowsByImage {
    pub fn of(Table { labels, not_weeds, images, labelled_by_model }: Table) -> RowsByImage {
        let mut all = BTreeMap::<String, (Rows, bool)>::new();
        for image in images.iter().filter(|image| !image.is_empty()) {
            let (rows, _) = all.entry(stems::without_folder(image).to_owned()).or_default();
            rows.are_a_persons |= !labelled_by_model.contains(image);
        }
        let plants = labels.into_iter().map(|label| (Class::of_plant(label.is_crop), label));
        for (class, label) in plants.chain(not_weeds.into_iter().map(|label| (Class::Soil, label))) {
            if let Some((rows, _)) = all.get_mut(stems::without_folder(&label.image)) {
                rows.labels.push((class, label));
            }
        }
        RowsByImage(all)
    }

    /// Those that name this file, with or without its extension.
    pub fn claim(&mut self, file: &Path) -> Option<Rows> {
        let mut found: Option<Rows> = None;
        for name in [file.file_stem(), file.file_name()] {
            if let Some((rows, is_claimed)) = name.and_then(|name| self.0.get_mut(&*name.to_string_lossy())) {
                *is_claimed = true;
                let all = found.get_or_insert_default();
                all.labels.extend(rows.labels.iter().cloned());
                all.are_a_persons |= rows.are_a_persons;
            }
        }
        found
    }

    pub fn unclaimed(&self) -> impl Iterator<Item = &String> {
        self.0.iter().filter(|(_, (_, is_claimed))| !is_claimed).map(|(name, _)| name)
    }
}

impl Rows {
    pub fn marks(&self, size: (u32, u32)) -> Result<Vec<Mark>, String> {
        let mark = |(class, row): &(Class, Label)| {
            row.require_inside(size).map(|()| Mark { class: *class, stem: Some(row.stem), outline: None })
        };
        self.labels.iter().map(mark).collect()
    }
}
