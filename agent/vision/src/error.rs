use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Runtime(String),
    #[error("{name}: {cause}")]
    Model { name: String, cause: String },
    #[error("{}: {cause}", path.display())]
    Photo { path: PathBuf, cause: String },
    #[error("{0}")]
    Settings(String),
    #[error("{0}")]
    Picture(String),
    #[error(transparent)]
    Labels(#[from] weedpack_labels::Error),
}

impl Error {
    /// For a photograph or its folder.
    pub fn in_file(path: &Path, cause: impl ToString) -> Error {
        Error::Photo { path: path.into(), cause: cause.to_string() }
    }
}
