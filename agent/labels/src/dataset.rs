//! Joins the steps: from the given paths to photographs whose labels are crop or weed.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use crate::{
    Class, ClassCount, ClassRules, Error, Photo,
    class_list::ClassLists,
    classes::Census,
    entry::{Entry, count_masks, match_labels},
    files::{self, File},
    formats::FORMATS,
    inventory::Inventory,
    some_of,
    unused::Unused,
};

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
            entry.labels().for_each(|label| census.add(&label.class, 1, None));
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
