//! Sorts files by what they are, going by their names and folders.

use std::{collections::BTreeSet, path::Path};

use crate::{Error, class_list, files::File, some_of};

const PHOTOS: [&str; 3] = ["jpg", "jpeg", "png"];
const OTHER_PICTURES: [&str; 12] =
    ["heic", "heif", "avif", "webp", "tif", "tiff", "bmp", "jfif", "dng", "cr2", "nef", "arw"];
const LABELS: [&str; 4] = ["json", "xml", "csv", "txt"];
const OTHER_LABELS: [&str; 8] = ["ndjson", "jsonl", "tfrecord", "npy", "xlsx", "xls", "ods", "zip"];
const MASK_FOLDERS: [&str; 5] = ["masks", "mask", "segmentationclass", "segmentationclasspng", "masks_machine"];
/// A PNG in one of these is a mask if a photograph elsewhere has its name. CamVid's folders end in `annot`.
const LABEL_FOLDER_ENDS: [&str; 8] = ["labels", "label", "annotations", "annot", "ann", "gt", "masks", "truth"];
const MASK_NAME_ENDS: [&str; 7] = ["mask", "masks", "label", "labels", "annotation", "gt", "seg"];

#[derive(Default)]
pub struct Inventory {
    /// Those for training come before those for validation and tests.
    pub photos: Vec<File>,
    pub other_pictures: Vec<File>,
    /// Each with the name of its photograph.
    pub masks: Vec<(File, String)>,
    pub class_lists: Vec<File>,
    pub labels: Vec<File>,
    pub other_labels: Vec<File>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Split {
    Train,
    Validation,
    Test,
}

impl Inventory {
    pub fn of(mut files: Vec<File>) -> Inventory {
        // `weedpack pictures` also writes how each place looked after its cut.
        let is_index = |file: &&File| file.name() == "pictures.csv";
        let after: Vec<_> = files.iter().filter(is_index).map(|index| index.path.with_file_name("after")).collect();
        files.retain(|file| !is_by_product(file) && !after.iter().any(|after| file.path.starts_with(after)));

        let is_photo = |file: &File| PHOTOS.contains(&file.extension().as_str());
        let sure_photos = files.iter().filter(|file| is_photo(file) && !may_be_mask(file));
        let photo_stems: BTreeSet<String> = sure_photos.map(File::stem).collect();
        let mut all = Inventory::default();
        for file in files {
            let extension = file.extension();
            match photo_of_mask(&file, &photo_stems) {
                Some(photo) => all.masks.push((file, photo)),
                None if is_photo(&file) => all.photos.push(file),
                None if OTHER_PICTURES.contains(&extension.as_str()) => all.other_pictures.push(file),
                None if class_list::may_be_one(&file) => all.class_lists.push(file),
                None if LABELS.contains(&extension.as_str()) => all.labels.push(file),
                None if OTHER_LABELS.contains(&extension.as_str()) => all.other_labels.push(file),
                None => {}
            }
        }
        all.photos.sort_by_key(|photo| (photo.source, split_of(&photo.folders)));
        all
    }

    /// Returns a warning about pictures that cannot be read. `path` is what was listed.
    pub fn require_photos(&self, path: &Path) -> Result<Option<String>, Error> {
        let warning = some_of(self.other_pictures.iter().map(File::name)).map(|names| {
            format!(
                "only JPEG and PNG are read, so these are left out; convert them to JPEG, under the same names: {names}"
            )
        });
        if self.photos.is_empty() {
            let advice = warning.unwrap_or("give a folder or zip file with the photographs".into());
            return Err(Error::in_file(path, format!("it holds no JPEG or PNG file; {advice}")));
        }
        Ok(warning)
    }
}

pub fn split_of(folders: &[String]) -> Option<Split> {
    folders.iter().rev().find_map(|folder| match folder.trim_end_matches(|it: char| it.is_ascii_digit()) {
        "train" | "training" => Some(Split::Train),
        "val" | "valid" | "validation" => Some(Split::Validation),
        "test" | "testing" => Some(Split::Test),
        _ => None,
    })
}

/// What exporters write beside the labels, and says nothing more.
fn is_by_product(file: &File) -> bool {
    let is_by_product = |folder: &String| {
        folder.starts_with("segmentationobject")
            || folder.ends_with("visualization")
            || ["imagesets", "segmentationclassnpy"].contains(&folder.as_str())
    };
    file.folders.iter().any(is_by_product) || ["notes.json", "pictures.csv", "label_viz.png"].contains(&&*file.name())
}

fn may_be_mask(file: &File) -> bool {
    let holds_labels = |folder: &str| LABEL_FOLDER_ENDS.iter().any(|end| folder.ends_with(end));
    file.extension() == "png" && (is_in_mask_folder(file) || is_in(file, holds_labels))
}

fn is_in_mask_folder(file: &File) -> bool {
    is_in(file, |folder| MASK_FOLDERS.contains(&folder))
}

/// Its own folder counts, and the one above, as in `masks/train`.
fn is_in(file: &File, is_such: impl Fn(&str) -> bool) -> bool {
    file.folders.iter().rev().take(2).take_while(|folder| !folder.ends_with("images")).any(|folder| is_such(folder))
}

/// `None` if the file is no mask.
fn photo_of_mask(file: &File, photo_stems: &BTreeSet<String>) -> Option<String> {
    if file.extension() != "png" {
        return None;
    }
    let stem = file.stem();
    let without_end = |end: &&str| stem.strip_suffix(end)?.strip_suffix(['_', '-', '.', ' ']);
    let shorter = MASK_NAME_ENDS.iter().filter_map(without_end).chain(stem.strip_prefix("mask_"));
    // LabelMe exports a folder for each photograph, with img.png and label.png.
    let mut names =
        [&*stem].into_iter().filter(|_| may_be_mask(file)).chain(shorter).chain((stem == "label").then_some("img"));
    let known = names.find(|name| photo_stems.contains(*name)).map(String::from);
    known.or_else(|| (is_in_mask_folder(file) || stem.ends_with("_mask")).then(|| stem.clone()))
}
