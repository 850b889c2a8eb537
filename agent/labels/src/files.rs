//! The files in a folder or a zip file, which later steps need not tell apart.

use std::{
    cell::RefCell,
    fs,
    io::{self, BufReader, Read},
    path::{Path, PathBuf},
    rc::Rc,
};

use zip::ZipArchive;

use crate::{
    Error,
    limits::{MAX_FILES, MAX_FOLDER_DEPTH, require},
};

/// A list of classes may lie so many folders above the one that is given.
const FOLDERS_ABOVE: usize = 2;

type Archive = Rc<RefCell<ZipArchive<BufReader<fs::File>>>>;

#[derive(Clone)]
pub struct File {
    /// In a zip file, it goes on from that file's path.
    pub path: PathBuf,
    /// Which of the given paths it is in.
    pub source: usize,
    /// The folders from there to it, in lower case.
    pub folders: Vec<String>,
    member: Option<(Archive, usize)>,
}

impl File {
    pub fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// In lower case, as is the extension.
    pub fn stem(&self) -> String {
        self.path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    pub fn extension(&self) -> String {
        self.path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    pub fn blame(&self, cause: impl ToString) -> Error {
        Error::in_file(&self.path, cause)
    }

    pub fn read(&self, max_bytes: usize) -> Result<Vec<u8>, Error> {
        // A zip file's stated size may be false, so the reading is bounded too.
        let bounded = |size: u64, file: &mut dyn Read| {
            let mut bytes = Vec::new();
            if size > max_bytes as u64 || file.take(max_bytes as u64 + 1).read_to_end(&mut bytes)? > max_bytes {
                let limit = if max_bytes >> 20 > 0 { (max_bytes >> 20, "MB") } else { (max_bytes >> 10, "kB") };
                return Err(io::Error::other(format!("it is over the limit of {} {}", limit.0, limit.1)));
            }
            Ok(bytes)
        };
        let read = || match &self.member {
            Some((archive, index)) => {
                let mut archive = archive.borrow_mut();
                let mut member = archive.by_index(*index).map_err(|error| io::Error::other(unreadable_zip(error)))?;
                bounded(member.size(), &mut member)
            }
            None => fs::File::open(&self.path).and_then(|mut file| bounded(file.metadata()?.len(), &mut file)),
        };
        read().map_err(|error| self.blame(error))
    }

    pub fn text(&self, max_bytes: usize) -> Result<String, Error> {
        let text = encoding_rs::UTF_8.decode(&self.read(max_bytes)?).0.into_owned();
        // Lines that end in CR alone would pass for one.
        Ok(if text.contains('\n') { text } else { text.replace('\r', "\n") })
    }
}

/// `path` is the given one with the number `source`.
pub fn list(path: &Path, source: usize) -> Result<Vec<File>, Error> {
    let mut files = Vec::new();
    let metadata = fs::metadata(path).map_err(|error| Error::in_file(path, error))?;
    if metadata.is_dir() {
        for folder in [path.to_owned()].into_iter().chain(labels_beside(path)) {
            walk(&File { path: folder, source, folders: Vec::new(), member: None }, &mut Vec::new(), &mut files)?;
        }
    } else if metadata.is_file() && path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip")) {
        files = members(path, source).map_err(|cause| Error::in_file(path, cause))?;
    } else if metadata.is_file() {
        files.push(File { path: path.into(), source, folders: Vec::new(), member: None });
    }
    files.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(files)
}

/// The files in each of the folders above a given one, nearest first.
pub fn above(path: &Path, source: usize) -> Vec<Vec<File>> {
    let Some(path) = path.canonicalize().ok().filter(|path| path.is_dir()) else { return Vec::new() };
    let files_in = |folder: &Path| {
        let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        paths
            .filter(|path| path.is_file())
            .map(|path| File { path, source, folders: Vec::new(), member: None })
            .collect()
    };
    path.ancestors().skip(1).take(FOLDERS_ABOVE).map(files_in).collect()
}

/// For `images` or `images/val`, YOLO keeps the labels in `labels` or `labels/val`.
fn labels_beside(folder: &Path) -> Option<PathBuf> {
    let images = folder.ancestors().take(2).find(|path| path.ends_with("images"))?;
    Some(images.with_file_name("labels").join(folder.strip_prefix(images).ok()?)).filter(|labels| labels.is_dir())
}

/// `inside` are the folders that lead here, to which a link may lead back.
fn walk(folder: &File, inside: &mut Vec<PathBuf>, files: &mut Vec<File>) -> Result<(), Error> {
    let real = folder.path.canonicalize().map_err(|error| folder.blame(error))?;
    if inside.contains(&real) {
        return Ok(());
    }
    inside.push(real);
    require(inside.len(), MAX_FOLDER_DEPTH, "folders around it").map_err(|cause| folder.blame(cause))?;
    for entry in fs::read_dir(&folder.path).map_err(|error| folder.blame(error))? {
        let mut file = File { path: entry.map_err(|error| folder.blame(error))?.path(), ..folder.clone() };
        if is_hidden(&file.name()) {
            continue;
        }
        if file.path.is_dir() {
            file.folders.push(file.name().to_lowercase());
            walk(&file, inside, files)?;
        } else if file.path.is_file() || !file.path.exists() {
            // A pipe would be waited for, but a broken link is to be named when it is read.
            files.push(file);
            require(files.len(), MAX_FILES, "files").map_err(|cause| folder.blame(cause))?;
        }
    }
    inside.pop();
    Ok(())
}

fn members(path: &Path, source: usize) -> Result<Vec<File>, String> {
    let file = fs::File::open(path).map_err(|error| error.to_string())?;
    let archive = ZipArchive::new(BufReader::new(file)).map_err(unreadable_zip)?;
    require(archive.len(), MAX_FILES, "files")?;
    let name = |index| archive.name_for_index(index).and_then(Result::ok).unwrap_or_default().replace('\\', "/");
    let names: Vec<String> = (0..archive.len()).map(name).collect();
    let archive = Rc::new(RefCell::new(archive));
    let mut files = Vec::new();
    for (index, name) in names.iter().enumerate().filter(|(_, name)| !name.ends_with('/')) {
        let parts: Vec<&str> = name.split('/').filter(|part| !["", ".", ".."].contains(part)).collect();
        require(parts.len(), MAX_FOLDER_DEPTH, "folders in each other")?;
        if let Some((_, folders)) = parts.split_last().filter(|_| !parts.iter().any(|part| is_hidden(part))) {
            let folders = folders.iter().map(|folder| folder.to_lowercase()).collect();
            files.push(File {
                path: path.join(parts.join("/")),
                source,
                folders,
                member: Some((archive.clone(), index)),
            });
        }
    }
    Ok(files)
}

fn unreadable_zip(error: zip::result::ZipError) -> String {
    format!("the zip file cannot be read ({error}); download it again, or unzip it and give the folder")
}

/// With what an operating system adds, and the pictures that training draws.
fn is_hidden(name: &str) -> bool {
    name.starts_with('.') || name == "__MACOSX" || name.ends_with(".mistakes")
}
