//! Joins the steps: from the given paths to photographs whose labels are crop or weed.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use crate::{
    Class, ClassCount, ClassRules, Error, Photo,
    class_list::{ClassList, ClassLists},
    classes::{Census, is_no_plant, is_plain_weed},
    files::{self, File},
    formats::{self, Format},
    inventory::Inventory,
    limits::MAX_LABEL_BYTES,
    mask::Mask,
    matching::{Closeness, PhotoIndex},
    photo::Labels,
    reading::{Reading, Sheet},
    some_of,
};

const FORMATS: &str = "stems.csv, COCO, Pascal VOC, CVAT, YOLO, LabelMe, Label Studio, VIA or masks";

pub struct Dataset {
    pub photos: Vec<Photo>,
    pub classes: Vec<ClassCount>,
    /// All that is left out, or taken on trust.
    pub warnings: Vec<String>,
}

/// What becomes of photographs that no label file speaks of.
#[derive(Clone, Copy, PartialEq)]
pub enum Unlabelled {
    /// A few in a folder show no crop. If they are most of it, nobody has looked at them, and they are left out.
    KeptIfFew,
    /// All that lie beside a labelled one are kept.
    Kept,
}

/// A photograph, before its classes are decided.
#[derive(Default)]
struct Entry {
    sheet: Option<(File, (Reverse<Format>, Closeness), Sheet)>,
    mask: Option<(File, Closeness)>,
    /// The class of each of the mask's values.
    mask_classes: Vec<Option<String>>,
}

/// What is not used, by the reason.
#[derive(Default)]
struct Unused {
    unknown: Vec<PathBuf>,
    without_photo: Vec<String>,
    superseded: Vec<PathBuf>,
}

impl Dataset {
    /// `paths` are folders or zip files. Labels in one may be for photographs in another.
    pub fn read(paths: &[PathBuf], rules: &ClassRules, unlabelled: Unlabelled) -> Result<Dataset, Error> {
        let mut listed = Vec::new();
        for (source, path) in paths.iter().enumerate() {
            listed.extend(files::list(path, source)?);
        }
        // One of the paths may lie in another.
        let mut seen = BTreeSet::new();
        listed.retain(|file| seen.insert(file.path.canonicalize().unwrap_or(file.path.clone())));
        let mut inventory = Inventory::of(listed);
        let first = paths.first().map_or(Path::new(""), PathBuf::as_path);
        let mut warnings = Vec::from_iter(inventory.require_photos(first)?);

        let lists = ClassLists::read(std::mem::take(&mut inventory.class_lists), paths)?;
        let mut unused = Unused::default();
        let mut entries = match_labels(&inventory, &lists, &mut unused)?;
        let mut census = Census { listed: lists.all_names(), ..Census::default() };
        count_masks(&mut entries, &lists, &mut census)?;
        for entry in &mut entries {
            entry.choose_mask_or_outlines(&mut unused);
            let labels = entry.sheet.iter().flat_map(|(.., sheet)| &sheet.labels);
            labels.for_each(|label| census.add(&label.class, 1, None));
        }
        warnings.extend(unused.warnings());
        if !entries.iter().any(Entry::is_labelled) {
            warnings.insert(0, format!("none of its photographs has a label; add labels as {FORMATS}"));
            return Err(Error::in_file(first, warnings.join(". Note that ")));
        }

        let classes = rules.decide(&census)?;
        let by_name: BTreeMap<&str, Class> =
            classes.iter().map(|class| (class.name.as_str(), class.taken_as)).collect();
        let kept = keep(inventory.photos.into_iter().zip(entries).collect(), unlabelled, &mut warnings);
        let photos = kept.into_iter().map(|(file, entry)| entry.into_photo(file, &by_name)).collect();
        Ok(Dataset { photos, classes, warnings })
    }
}

/// The photographs in a folder and its folders, whatever their labels, and a warning about those in other formats.
pub fn photographs_in(folder: &Path) -> Result<(Vec<PathBuf>, Option<String>), Error> {
    let inventory = Inventory::of(files::list(folder, 0)?);
    let warning = inventory.require_photos(folder)?;
    Ok((inventory.photos.into_iter().map(|photo| photo.path).collect(), warning))
}

/// An entry for each photograph, with the best of the labels that speak of it.
fn match_labels(inventory: &Inventory, lists: &ClassLists, unused: &mut Unused) -> Result<Vec<Entry>, Error> {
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
fn count_masks(entries: &mut [Entry], lists: &ClassLists, census: &mut Census) -> Result<(), Error> {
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

fn keep(mut all: Vec<(File, Entry)>, unlabelled: Unlabelled, warnings: &mut Vec<String>) -> Vec<(File, Entry)> {
    let mut folders = BTreeMap::<PathBuf, [usize; 2]>::new();
    for (file, entry) in &all {
        folders.entry(file.path.with_file_name("")).or_default()[usize::from(entry.is_labelled())] += 1;
    }
    let is_left_out = |(file, entry): &mut (File, Entry)| {
        let [without, with] = folders[&file.path.with_file_name("")];
        !entry.is_labelled() && (with == 0 || (unlabelled == Unlabelled::KeptIfFew && with < without))
    };
    let left_out = some_of(all.extract_if(.., is_left_out).map(|(file, _)| file.path.display().to_string()));
    warnings.extend(
        left_out.map(|names| format!("most photographs in their folder have no label, so these are left out: {names}")),
    );
    let kept = some_of(all.iter().filter(|(_, entry)| !entry.is_labelled()).map(|(file, _)| file.name()));
    warnings
        .extend(kept.map(|names| format!("these have no label, so every plant in them is taken for a weed: {names}")));
    all
}

impl Entry {
    fn is_labelled(&self) -> bool {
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
    fn choose_mask_or_outlines(&mut self, unused: &mut Unused) {
        let Some((file, _, sheet)) = self.sheet.as_mut().filter(|_| self.mask.is_some()) else { return };
        let has_outlines = sheet.labels.iter().any(|label| label.region.is_some());
        if has_outlines && self.mask_classes.iter().all(Option::is_none) {
            self.mask = None;
        } else if has_outlines {
            sheet.labels.retain(|label| label.stem.is_some());
            unused.superseded.extend(sheet.labels.is_empty().then(|| file.path.clone()));
        }
    }

    fn into_photo(self, file: File, classes: &BTreeMap<&str, Class>) -> Photo {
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

impl Unused {
    fn warnings(mut self) -> impl Iterator<Item = String> {
        self.superseded.sort();
        self.superseded.dedup();
        let [unknown, superseded] =
            [self.unknown, self.superseded].map(|paths| some_of(paths.iter().map(|path| path.display())));
        [
            unknown.map(|names| format!("these are not used, since they are not labels as {FORMATS}: {names}")),
            some_of(self.without_photo)
                .map(|names| format!("these labels are for photographs that are not there: {names}")),
            superseded
                .map(|names| format!("these labels are not used where a photograph has others or a mask: {names}")),
        ]
        .into_iter()
        .flatten()
    }
}
