//! A file on disk, in a zip or in memory. Nothing is read before it is needed, and nothing is unpacked to disk.

use std::{
    cell::OnceCell,
    collections::HashMap,
    ffi::OsString,
    fs,
    io::{self, Cursor, Read},
    path::{self, Path, PathBuf},
    rc::Rc,
};

use zip::ZipArchive;

use super::limits::{self, Budget, MAX_FILE_BYTES};
use crate::{
    Notice,
    file_notice::{Parsed, Refusal},
};

type Archive = ZipArchive<Cursor<Rc<[u8]>>>;

#[derive(Clone)]
pub struct Entry {
    /// Its path for messages, which runs through any zips.
    pub label: String,
    place: Place,
}

#[derive(Clone)]
enum Place {
    /// With the names in its folder, which are listed when a sibling is first looked for.
    Disk(PathBuf, Rc<OnceCell<Names<OsString>>>),
    Memory(Rc<[u8]>),
    /// The zip, the labels and indices of all its members, and this one's index.
    Zip(Archive, Rc<Names<(String, usize)>>, usize),
}

/// By the name in lower case.
type Names<T> = HashMap<String, T>;

impl Entry {
    pub fn on_disk(path: &Path) -> Entry {
        Entry { label: path.display().to_string(), place: Place::Disk(path.to_owned(), Rc::default()) }
    }

    pub fn in_memory(name: &str, bytes: &[u8]) -> Entry {
        Entry { label: name.to_owned(), place: Place::Memory(bytes.into()) }
    }

    pub fn name(&self) -> &str {
        name_of(&self.label)
    }

    pub fn stem(&self) -> &str {
        stem_of(&self.label)
    }

    /// The start of the label, up to and with the last slash.
    pub fn folder(&self) -> &str {
        &self.label[..self.label.len() - self.name().len()]
    }

    /// The name of the folder that it stands in, unless that is the top of a zip.
    pub fn folder_name(&self) -> Option<String> {
        match &self.place {
            Place::Disk(path, _) => Some(path::absolute(path).ok()?.parent()?.file_name()?.to_string_lossy().into()),
            Place::Memory(_) => None,
            Place::Zip(archive, _, index) => {
                let path = archive.name_for_index(*index)?.ok()?.replace('\\', "/");
                Some(name_of(path.rsplit_once('/')?.0).to_owned())
            }
        }
    }

    pub fn is_folder(&self) -> bool {
        matches!(&self.place, Place::Disk(path, _) if path.is_dir())
    }

    /// The size that the disk or the zip states, or a refusal if that is over the limit.
    pub fn size(&self) -> Parsed<u64> {
        let size = match &self.place {
            Place::Disk(path, _) => fs::metadata(path).map_err(unreadable)?.len(),
            Place::Memory(bytes) => bytes.len() as u64,
            Place::Zip(archive, _, index) => archive.clone().by_index_raw(*index).map_err(bad_zip)?.size(),
        };
        limits::check_size(size).map(|()| size)
    }

    pub fn read(&self, budget: &Budget) -> Parsed<Vec<u8>> {
        let size = self.size()?;
        budget.spend_bytes(size)?;
        budget.note_opened(&self.label);
        let bytes = self.head(size + 1)?;
        if bytes.len() as u64 > size {
            Err(Refusal::Damaged.notice("it is longer than it claims to be; fetch it again"))
        } else {
            Ok(bytes)
        }
    }

    pub fn head(&self, length: u64) -> Parsed<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut take = |source: &mut dyn Read| source.take(length).read_to_end(&mut bytes);
        match &self.place {
            Place::Disk(path, _) => fs::File::open(path).and_then(|mut file| take(&mut file)).map_err(unreadable),
            Place::Memory(all) => take(&mut &all[..]).map_err(unreadable),
            Place::Zip(archive, _, index) => {
                take(&mut archive.clone().by_index(*index).map_err(bad_zip)?).map_err(bad_zip)
            }
        }?;
        Ok(bytes)
    }

    /// A pipe can be read only once, so it is read whole before anything looks at it.
    pub fn settled(&self) -> Parsed<Entry> {
        match &self.place {
            Place::Disk(path, _) if path.exists() && !path.is_file() && !path.is_dir() => {
                Ok(Entry::in_memory(&self.label, &self.head(MAX_FILE_BYTES + 1)?))
            }
            _ => Ok(self.clone()),
        }
    }

    /// The file of this name, in any letter case, beside this one. It is picked from the folder's list, so a name
    /// that comes from a file cannot lead anywhere else.
    pub fn sibling(&self, name: &str) -> Option<Entry> {
        self.beside(name).filter(|entry| !matches!(&entry.place, Place::Disk(path, _) if !path.is_file()))
    }

    /// As [`Entry::sibling`], but in a folder beside this file.
    pub fn nephew(&self, folder: &str, name: &str) -> Option<Entry> {
        match &self.place {
            Place::Disk(..) => {
                let Place::Disk(folder, _) = self.beside(folder)?.place else { return None };
                // The name is tried as it is first, which saves listing the folder for each file.
                let path = folder.join(Path::new(name).file_name()?);
                if path.is_file() { Some(Entry::on_disk(&path)) } else { Entry::on_disk(&path).sibling(name) }
            }
            _ => self.beside(&format!("{folder}/{name}")),
        }
    }

    fn beside(&self, name: &str) -> Option<Entry> {
        match &self.place {
            Place::Disk(path, names) => {
                let listed = names.get_or_init(|| names_beside(path)).get(&name.to_lowercase())?;
                let exact = Some(path.with_file_name(name)).filter(|exact| exact.exists());
                Some(Entry::among(&exact.unwrap_or_else(|| path.with_file_name(listed)), names))
            }
            Place::Memory(_) => None,
            Place::Zip(archive, names, _) => {
                let (label, index) = names.get(&format!("{}{name}", self.folder()).to_lowercase())?.clone();
                Some(Entry { label, place: Place::Zip(archive.clone(), names.clone(), index) })
            }
        }
    }

    fn among(path: &Path, names: &Rc<OnceCell<Names<OsString>>>) -> Entry {
        Entry { label: path.display().to_string(), place: Place::Disk(path.to_owned(), names.clone()) }
    }

    pub fn with_extension(&self, extension: &str) -> Option<Entry> {
        self.sibling(&format!("{}.{extension}", self.stem()))
    }

    /// A folder's files and folders, by name. Links to folders are not followed.
    pub fn children(&self, budget: &Budget) -> Parsed<Vec<Entry>> {
        let Place::Disk(path, _) = &self.place else { return Ok(Vec::new()) };
        let mut children = Vec::new();
        let names = Rc::default();
        for child in fs::read_dir(path).map_err(unreadable)? {
            budget.spend_files(1)?;
            let child = child.map_err(unreadable)?;
            let is_wanted = child.path().is_file() || child.file_type().is_ok_and(|kind| kind.is_dir());
            if is_wanted && !is_hidden(&child.file_name().to_string_lossy()) {
                children.push(Entry::among(&child.path(), &names));
            }
        }
        children.sort_by(|a, b| a.label.cmp(&b.label));
        Ok(children)
    }

    /// A zip's files, by name.
    pub fn members(&self, budget: &Budget) -> Parsed<Vec<Entry>> {
        let archive = ZipArchive::new(Cursor::new(Rc::from(self.read(budget)?))).map_err(bad_zip)?;
        budget.spend_files(archive.len())?;
        let name = |index| archive.name_for_index(index).and_then(Result::ok).unwrap_or_default().replace('\\', "/");
        let names: Vec<String> = (0..archive.len()).map(name).collect();
        if names.iter().any(|name| name == "[Content_Types].xml" || name == "META-INF/manifest.xml") {
            return Err(
                Refusal::NotAFieldFile.notice("it is a spreadsheet or other office document; save the sheet as CSV")
            );
        }
        let labels: Vec<String> = names.iter().map(|name| format!("{}/{name:.500}", self.label)).collect();
        let numbered = labels.iter().enumerate().rev();
        let by_name: Rc<Names<_>> =
            Rc::new(numbered.map(|(at, name)| (name.to_lowercase(), (name.clone(), at))).collect());
        let files =
            names.iter().enumerate().filter(|(_, name)| !name.ends_with('/') && !name.split('/').any(is_hidden));
        let member = |index: usize| Entry {
            label: labels[index].clone(),
            place: Place::Zip(archive.clone(), by_name.clone(), index),
        };
        let mut members: Vec<Entry> = files.map(|(index, _)| member(index)).collect();
        members.sort_by(|a, b| a.label.cmp(&b.label));
        Ok(members)
    }
}

pub fn name_of(label: &str) -> &str {
    label.rsplit('/').next().unwrap_or_default()
}

pub fn stem_of(label: &str) -> &str {
    name_of(label).rsplit_once('.').map_or(name_of(label), |(stem, _)| stem)
}

fn names_beside(path: &Path) -> Names<OsString> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut names: Vec<OsString> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|e| e.file_name()).collect();
    names.sort();
    names.into_iter().rev().map(|name| (name.to_string_lossy().to_lowercase(), name)).collect()
}

fn is_hidden(name: &str) -> bool {
    name == "__MACOSX" || name.starts_with('.') && !matches!(name, "." | "..")
}

fn unreadable(error: io::Error) -> Notice {
    match error.kind() {
        io::ErrorKind::NotFound => Refusal::Unreadable.notice("there is no such file or folder; check the path"),
        _ => Refusal::Unreadable.notice(format!("it cannot be read: {error}")),
    }
}

fn bad_zip(error: impl std::fmt::Display) -> Notice {
    Refusal::Damaged.notice(format!(
        "the zip cannot be unpacked ({error}); fetch it again, or unpack it yourself and give the folder"
    ))
}
