//! Finds the photograph that a label file speaks of. Exports repeat names in several folders, and keep stale paths.

use std::collections::BTreeMap;

use crate::{Error, files::File, inventory::split_of};

pub struct PhotoIndex<'a> {
    photos: &'a [File],
    /// By name in lower case, with and without the extension.
    by_name: BTreeMap<String, Vec<usize>>,
}

/// How surely a photograph is the one that is meant. The fields count in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Closeness {
    is_first_name: bool,
    is_same_source: bool,
    /// With the path that the labels give, from its end.
    stated_folders: usize,
    /// With the label file's own path.
    shared_folders: usize,
    is_in_images: bool,
    fewer_folders: isize,
}

impl<'a> PhotoIndex<'a> {
    pub fn of(photos: &'a [File]) -> Self {
        let mut by_name = BTreeMap::<_, Vec<_>>::new();
        for (index, photo) in photos.iter().enumerate() {
            for name in [photo.stem(), photo.name().to_lowercase()] {
                by_name.entry(name).or_default().push(index);
            }
        }
        PhotoIndex { photos, by_name }
    }

    pub fn has(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    /// The photographs that `file` means by the first of `names` that fits any. Several differ only in their extension.
    pub fn find(&self, file: &File, names: &[&str]) -> Result<Vec<(usize, Closeness)>, Error> {
        for (rank, name) in names.iter().enumerate() {
            let mut stated: Vec<String> = name.split(['/', '\\']).map(str::to_lowercase).collect();
            let name = stated.pop().unwrap_or_default();
            let Some(candidates) = spellings(&name).find_map(|name| self.by_name.get(name)) else { continue };
            let split = split_of(&file.folders);
            let is_in_split =
                |&&index: &&usize| split.zip(split_of(&self.photos[index].folders)).is_none_or(|(a, b)| a == b);
            let weigh = |&index: &usize| (index, closeness(file, &stated, &self.photos[index], rank));
            let mut found: Vec<_> = candidates.iter().filter(is_in_split).map(weigh).collect();
            let Some(best) = found.iter().map(|found| found.1).max() else { continue };
            found.retain(|found| found.1 == best);
            let mut paths = found.iter().map(|found| &self.photos[found.0].path);
            if let Some(first) = paths.next()
                && let Some(other) = paths.find(|other| other.parent() != first.parent())
            {
                let (first, other) = (first.display(), other.display());
                return Err(file.blame(format!("its labels may be for {first} or for {other}; remove or rename one")));
            }
            return Ok(found);
        }
        Ok(Vec::new())
    }
}

/// As it is; without its extension, for a photograph that was converted; and without what Label Studio puts before it.
fn spellings(name: &str) -> impl Iterator<Item = &str> {
    let is_upload_id = |(id, _): &(&str, &str)| id.bytes().all(|byte| byte.is_ascii_hexdigit());
    let uploaded = name.split_at_checked(8).filter(is_upload_id);
    let original = uploaded.and_then(|(_, rest)| rest.strip_prefix('-').or(rest.strip_prefix("__")));
    [name].into_iter().chain(original).flat_map(|name| {
        let is_extension = |(_, end): &(&str, &str)| end.len() <= 4 && end.starts_with(char::is_alphabetic);
        [name].into_iter().chain(name.rsplit_once('.').filter(is_extension).map(|(stem, _)| stem))
    })
}

fn closeness(file: &File, stated: &[String], photo: &File, rank: usize) -> Closeness {
    let from_the_end = stated.iter().rev().zip(photo.folders.iter().rev());
    // COCO's instances_val.json is for images/val.
    let is_shared = |folder: &&String| file.folders.contains(folder) || file.stem().ends_with(&format!("_{folder}"));
    Closeness {
        is_first_name: rank == 0,
        is_same_source: file.source == photo.source,
        stated_folders: from_the_end.take_while(|(a, b)| a == b).count(),
        shared_folders: photo.folders.iter().filter(is_shared).count(),
        is_in_images: photo.folders.last().is_some_and(|folder| folder.ends_with("images")),
        fewer_folders: -(photo.folders.len() as isize),
    }
}
