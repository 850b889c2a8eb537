//! Gathers what the label files and masks say of each photograph, and chooses where they say it twice.

use std::{cmp::Reverse, collections::BTreeMap};

use crate::{
    Class, Error, Label, Photo,
    class_list::{ClassList, ClassLists},
    classes::{Census, is_no_plant, is_plain_weed},
    files::File,
    formats::{self, Format},
    inventory::Inventory,
    limits::MAX_LABEL_BYTES,
    mask::Mask,
    matching::{Closeness, PhotoIndex},
    photo::Labels,
    reading::{Reading, Sheet},
    unused::Unused,
};

/// A photograph, before its classes are decided.
#[derive(Default)]
pub struct Entry {
    sheet: Option<(File, (Reverse<Format>, Closeness), Sheet)>,
    mask: Option<(File, Closeness)>,
    /// The class of each of the mask's values.
    mask_classes: Vec<Option<String>>,
}

/// An entry for each photograph, with the best of the labels that speak of it.
pub fn match_labels(inventory: &Inventory, lists: &ClassLists, unused: &mut Unused) -> Result<Vec<Entry>, Error> {
    let index = PhotoIndex::of(&inventory.photos);
    let mut entries: Vec<Entry> = inventory.photos.iter().map(|_| Entry::default()).collect();
    let mut reading = Reading::default();
    unused.unknown.extend(inventory.other_labels.iter().map(|file| file.path.clone()));
    for file in &inventory.labels {
        let stem = file.stem();
        let Some(format) = formats::read(file, index.has(&stem), lists, &mut reading)? else {
            unused.unknown.extend((file.extension() != "txt").then(|| file.path.clone()));
            continue;
        };
        for sheet in reading.finish_file() {
            // A file for one photograph is renamed with it, and the name in it is not.
            let names = if format.is_for_one_photo() { vec![&*stem, &*sheet.photo] } else { vec![&*sheet.photo] };
            let found = index.find(file, &names)?;
            if found.is_empty() {
                let whose = if format.is_for_one_photo() { String::new() } else { format!("{} in ", sheet.photo) };
                unused.without_photo.push(whose + &file.name());
            }
            for (photo, closeness) in found {
                entries[photo].offer(file, (Reverse(format), closeness), sheet.clone(), unused);
            }
        }
    }
    for (file, name) in &inventory.masks {
        let found = index.find(file, &[name])?;
        unused.without_photo.extend(found.is_empty().then(|| file.name()));
        for (photo, closeness) in found {
            let mut offered = Some((file.clone(), closeness));
            if entries[photo].mask.as_ref().is_none_or(|mask| mask.1 < closeness) {
                std::mem::swap(&mut entries[photo].mask, &mut offered);
            }
            unused.superseded.extend(offered.map(|mask| mask.0.path));
        }
    }
    Ok(entries)
}

/// Names the values of every mask, and counts their patches.
pub fn count_masks(entries: &mut [Entry], lists: &ClassLists, census: &mut Census) -> Result<(), Error> {
    // A list that does not start with the background may count from 0 or from 1.
    let is_for_masks =
        |list: &ClassList| !list.colours.is_empty() || list.names.get(&0).is_none_or(|name| is_no_plant(name));
    let mut counts = BTreeMap::<String, usize>::new();
    let mut may_be_our_format = true;
    for entry in entries {
        let Some((file, _)) = &entry.mask else { continue };
        let mask = Mask::decode(&file.read(MAX_LABEL_BYTES)?).map_err(|cause| file.blame(cause))?;
        let list = lists.for_file(file, is_for_masks)?;
        entry.mask_classes = mask.values.iter().map(|value| value.name(list)).collect();
        for (place, name) in entry.mask_classes.iter().enumerate() {
            name.iter().for_each(|name| *counts.entry(name.clone()).or_default() += mask.count_patches(place));
        }
        let has_weed_second = |list: &ClassList| list.names.values().map(|name| is_plain_weed(name)).eq([false, true]);
        may_be_our_format &= list.is_none() && lists.for_file(file, |_| true)?.is_none_or(has_weed_second);
    }
    // In weedpack's own masks, 1 is crop and 2 is weed. Any other value shows that these are another's.
    let own_class =
        |name: &str| [("1", Class::Crop), ("2", Class::Weed)].into_iter().find(|own| own.0 == name).map(|own| own.1);
    let is_our_format = may_be_our_format && counts.keys().all(|name| own_class(name).is_some());
    counts.iter().for_each(|(name, &count)| census.add(name, count, own_class(name).filter(|_| is_our_format)));
    Ok(())
}

impl Entry {
    pub fn labels(&self) -> impl Iterator<Item = &Label<String>> {
        self.sheet.iter().flat_map(|(.., sheet)| &sheet.labels)
    }

    pub fn is_labelled(&self) -> bool {
        self.sheet.is_some() || self.mask.is_some()
    }

    fn offer(&mut self, file: &File, rank: (Reverse<Format>, Closeness), sheet: Sheet, unused: &mut Unused) {
        match &mut self.sheet {
            // A table may spell one photograph's name in several ways.
            Some((own, _, known)) if own.path == file.path && rank.0.0 == Format::StemsCsv => {
                known.is_by_model &= sheet.is_by_model;
                known.labels.extend(sheet.labels);
            }
            // CVAT writes a COCO file for each kind of label, also where it has none.
            Some((_, own_rank, known)) if (!known.labels.is_empty(), *own_rank) >= (!sheet.labels.is_empty(), rank) => {
                unused.superseded.extend((!sheet.labels.is_empty()).then(|| file.path.clone()));
            }
            known => {
                let replaced = known.replace((file.clone(), rank, sheet)).filter(|known| !known.2.labels.is_empty());
                unused.superseded.extend(replaced.map(|known| known.0.path));
            }
        }
    }

    /// A mask says more than outlines, and leaves only the stems to them. But for boxes, CVAT writes blank masks.
    pub fn choose_mask_or_outlines(&mut self, unused: &mut Unused) {
        let Some((file, _, sheet)) = self.sheet.as_mut().filter(|_| self.mask.is_some()) else { return };
        let has_outlines = sheet.labels.iter().any(|label| label.region.is_some());
        if has_outlines && self.mask_classes.iter().all(Option::is_none) {
            self.mask = None;
        } else if has_outlines {
            sheet.labels.retain(|label| label.stem.is_some());
            unused.superseded.extend(sheet.labels.is_empty().then(|| file.path.clone()));
        }
    }

    pub fn into_photo(self, file: File, classes: &BTreeMap<&str, Class>) -> Photo {
        let labels = self.sheet.map(|(file, _, Sheet { units, labels, is_by_model, .. })| {
            let all = labels.into_iter().map(|label| (classes[label.class.as_str()], label));
            let all = all.map(|(class, label)| label.of_class(class)).collect();
            Labels { path: file.path, units, all, are_by_model: is_by_model }
        });
        let class_of = |name: &Option<String>| name.as_deref().map_or(Class::NotAWeed, |name| classes[name]);
        let mask = self.mask.map(|(file, _)| (file, self.mask_classes.iter().map(class_of).collect()));
        Photo { file, labels, mask }
    }
}
