//! Notices a database that is damaged, or gone, where SQLite would carry on.
//!
//! It looks at the files without opening them: closing one would drop the locks that SQLite holds on it.

use std::{
    fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use rusqlite::Connection;

use super::{APPLICATION_ID, FILE_NAME, MIGRATIONS, StoreError};

/// The files that a writer has open, by their device and inode.
pub struct OpenFiles(Vec<(PathBuf, Option<(u64, u64)>)>);

impl OpenFiles {
    pub fn note(folder: &Path) -> OpenFiles {
        OpenFiles([folder.join(FILE_NAME), log_path(folder)].map(|path| (path.clone(), identity(&path))).into())
    }

    /// What is written to a deleted file is lost with the process.
    pub fn check(&self) -> Result<(), String> {
        let is_gone = |(path, then): &&(PathBuf, Option<_>)| then.is_some() && identity(path) != *then;
        let is_emptied = |(path, _): &&(PathBuf, _)| length(path) == Some(0);
        match self.0.iter().find(is_gone).or(self.0.first().filter(is_emptied)) {
            Some((path, _)) => Err(format!(
                "{} has been deleted or replaced; stop the coordinator, and bring back a backup with `weedpack restore`",
                path.display()
            )),
            None => Ok(()),
        }
    }
}

/// Refuses a file that is not ours, is of a newer format, or has lost its end or its tables.
pub fn check_format(connection: &Connection, folder: &Path) -> Result<(), StoreError> {
    let is_empty = connection.query_row("SELECT count(*) = 0 FROM sqlite_schema", [], |row| row.get(0))?;
    match connection.pragma_query_value(None, "application_id", |row| row.get(0))? {
        APPLICATION_ID | 0 if is_empty => Err(StoreError::damaged(format!("{FILE_NAME} holds no tables"))),
        APPLICATION_ID => {
            MIGRATIONS.format_of(connection).map_err(|error| StoreError::unusable(folder, error))?;
            check_whole_pages(connection, folder)
        }
        _ => Err(StoreError::unusable(folder, format!("{FILE_NAME} belongs to another program"))),
    }
}

/// Call it before SQLite opens the file, which takes an empty one for a new database and deletes its log.
pub fn check_not_emptied(folder: &Path) -> Result<(), StoreError> {
    match length(&folder.join(FILE_NAME)) {
        Some(0) => Err(StoreError::damaged(format!("{FILE_NAME} is empty"))),
        None if length(&log_path(folder)).is_some_and(|length| length > 0) => {
            Err(StoreError::damaged(format!("{FILE_NAME} is missing, and only its log is left")))
        }
        _ => Ok(()),
    }
}

/// SQLite reads the missing end of a page as zeros.
fn check_whole_pages(connection: &Connection, folder: &Path) -> Result<(), StoreError> {
    let page_bytes: u32 = connection.pragma_query_value(None, "page_size", |row| row.get(0))?;
    match length(&folder.join(FILE_NAME)) {
        Some(length) if !length.is_multiple_of(page_bytes.into()) => {
            Err(StoreError::damaged(format!("{FILE_NAME} is cut short")))
        }
        _ => Ok(()),
    }
}

/// It reads every page.
pub fn check_structure(connection: &Connection) -> Result<(), StoreError> {
    match connection.query_row("PRAGMA integrity_check(1)", [], |row| row.get::<_, String>(0))? {
        verdict if verdict == "ok" => Ok(()),
        fault => Err(StoreError::damaged(fault.lines().last().unwrap_or_default())),
    }
}

pub fn length(path: &Path) -> Option<u64> {
    fs::metadata(path).ok().map(|file| file.len())
}

pub fn log_path(folder: &Path) -> PathBuf {
    folder.join(format!("{FILE_NAME}-wal"))
}

fn identity(path: &Path) -> Option<(u64, u64)> {
    fs::metadata(path).ok().map(|file| (file.dev(), file.ino()))
}
