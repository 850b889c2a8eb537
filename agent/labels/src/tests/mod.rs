//! Whole folders and zip files, read as a user's would be.

mod cases;
mod limits;
mod round_trip;
mod writers;

use std::{fs, io::Write, path::PathBuf};

use tempfile::TempDir;

use crate::{Class, ClassRules, Dataset, Unlabelled};

/// Of every photograph. No test opens one, so their files are empty.
const SIZE: (u32, u32) = (200, 100);

type Files = Vec<(String, Vec<u8>)>;

fn files(texts: &[(&str, &str)]) -> Files {
    texts.iter().map(|(name, text)| (name.to_string(), text.as_bytes().to_vec())).collect()
}

/// Two deep, so that nothing of another test lies in the folders above.
fn folder_with(files: &Files) -> (TempDir, PathBuf) {
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path().join("a/b");
    for (name, bytes) in files {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(&path, bytes)).unwrap();
    }
    (temporary, folder)
}

fn zip_with(files: &Files) -> (TempDir, PathBuf) {
    let temporary = tempfile::tempdir().unwrap();
    let path = temporary.path().join("export.zip");
    let mut zip = zip::ZipWriter::new(fs::File::create(&path).unwrap());
    for (name, bytes) in files {
        zip.start_file(format!("export/{name}"), zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap();
    (temporary, path)
}

fn read(paths: &[PathBuf], settled: &[(&str, Class)]) -> Result<Dataset, String> {
    let settled = settled.iter().map(|&(name, class)| (name.into(), class)).collect();
    let rules = ClassRules { crops: vec!["leek".into()], settled, ..Default::default() };
    Dataset::read(paths, &rules, Unlabelled::KeptIfFew).map_err(|error| error.to_string())
}
