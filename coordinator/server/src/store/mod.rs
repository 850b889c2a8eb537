//! The state folder: one SQLite file with one writer, [`SqliteStore`], and any number of readers, [`Archive`].

mod archive;
mod plants;
mod restored;
mod soundness;
mod stored;
#[cfg(test)]
pub(crate) mod tests;
mod writer;

use std::path::{Path, PathBuf};

pub use archive::{Archive, EventFilter};
pub use restored::mark_restored;
use rusqlite::{Connection, ErrorCode};
use weedpack_files::migration::Migrations;
pub use writer::{Durability, SqliteStore};

const FILE_NAME: &str = "coordinator.sqlite";
const MIGRATIONS: Migrations =
    Migrations(&[include_str!("migrations/1.sql"), include_str!("migrations/2.sql"), include_str!("migrations/3.sql")]);
/// As the first migration sets it.
const APPLICATION_ID: i32 = 0x7765_6564;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("{}: another coordinator holds this state folder; stop it, or give another --state", .0.display())]
    Held(PathBuf),
    #[error("{}: there is no coordinator's state here; give the folder that --state named", .0.display())]
    Missing(PathBuf),
    #[error("{}: cannot use this state folder: {}", .0.display(), .1)]
    Unusable(PathBuf, String),
    #[error("{0}")]
    Sqlite(String),
    #[error("its database is damaged ({0}); make a new state folder from a sound backup, with `weedpack restore`")]
    Damaged(String),
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            // Our own statements are sound, so one that names no table, or reads the wrong type, has met damage too.
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase | ErrorCode::Unknown) | None => {
                StoreError::damaged(error)
            }
            Some(_) => StoreError::Sqlite(error.to_string()),
        }
    }
}

impl From<weedpack_files::migration::Error> for StoreError {
    fn from(error: weedpack_files::migration::Error) -> Self {
        match error {
            weedpack_files::migration::Error::Sqlite(error) => error.into(),
            other => StoreError::Sqlite(other.to_string()),
        }
    }
}

impl StoreError {
    /// Names the folder in an error that does not.
    pub fn at(self, folder: &Path) -> StoreError {
        match self {
            StoreError::Sqlite(_) | StoreError::Damaged(_) => StoreError::unusable(folder, self),
            named => named,
        }
    }

    fn unusable(folder: &Path, cause: impl ToString) -> StoreError {
        StoreError::Unusable(folder.to_owned(), cause.to_string())
    }

    fn damaged(cause: impl ToString) -> StoreError {
        StoreError::Damaged(cause.to_string())
    }
}

/// Refuses a file that is not ours, is of a newer format, or has lost its end or its tables.
fn check_format(connection: &Connection, folder: &Path) -> Result<(), StoreError> {
    let is_empty = connection.query_row("SELECT count(*) = 0 FROM sqlite_schema", [], |row| row.get(0))?;
    match connection.pragma_query_value(None, "application_id", |row| row.get(0))? {
        APPLICATION_ID | 0 if is_empty => Err(StoreError::damaged(format!("{FILE_NAME} holds no tables"))),
        APPLICATION_ID => {
            MIGRATIONS.format_of(connection).map_err(|error| StoreError::unusable(folder, error))?;
            soundness::check_whole_pages(connection, folder)
        }
        _ => Err(StoreError::unusable(folder, format!("{FILE_NAME} belongs to another program"))),
    }
}
