use std::path::{Path, PathBuf};

use rusqlite::ErrorCode;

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

    pub(super) fn unusable(folder: &Path, cause: impl ToString) -> StoreError {
        StoreError::Unusable(folder.to_owned(), cause.to_string())
    }

    pub(super) fn damaged(cause: impl ToString) -> StoreError {
        StoreError::Damaged(cause.to_string())
    }
}
