//! The state folder: one SQLite file with one writer, [`SqliteStore`], and any number of readers, [`Archive`].

mod archive;
mod plants;
mod restored;
#[cfg(test)]
pub(crate) mod tests;
mod writer;

use std::path::{Path, PathBuf};

pub use archive::{Archive, EventFilter};
pub use restored::mark_restored;
use rusqlite::Connection;
pub use writer::{Durability, SqliteStore};

const FILE_NAME: &str = "coordinator.sqlite";
const SCHEMA_VERSION: i32 = 1;
/// "weed", which tells our file from any other SQLite file.
const APPLICATION_ID: i32 = 0x7765_6564;

#[derive(Debug, thiserror::Error)]
pub enum StoreError {
    #[error("{}: another coordinator holds this state folder; stop it, or give another --state", .0.display())]
    Held(PathBuf),
    #[error("{}: there is no coordinator's state here; give the folder that --state named", .0.display())]
    Missing(PathBuf),
    #[error("{}: a newer weedpack wrote this state (format {}, not {SCHEMA_VERSION}); upgrade this one", .0.display(), .1)]
    Newer(PathBuf, i32),
    #[error("{}: cannot use this state folder: {}", .0.display(), .1)]
    Unusable(PathBuf, String),
    #[error("{0}")]
    Sqlite(String),
    #[error("a stored record is damaged ({0}); restore a backup")]
    Damaged(String),
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        StoreError::Sqlite(error.to_string())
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

/// Whether the file holds our tables. It refuses a file that is neither ours nor empty.
fn has_schema(connection: &Connection, folder: &Path) -> Result<bool, StoreError> {
    let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
    match (pragma("application_id")?, pragma("user_version")?) {
        (APPLICATION_ID, SCHEMA_VERSION) => Ok(true),
        (APPLICATION_ID, newer) if newer > SCHEMA_VERSION => Err(StoreError::Newer(folder.to_owned(), newer)),
        (0, 0) if connection.query_row("SELECT count(*) = 0 FROM sqlite_schema", [], |row| row.get(0))? => Ok(false),
        _ => Err(StoreError::unusable(folder, format!("{FILE_NAME} belongs to another program"))),
    }
}
