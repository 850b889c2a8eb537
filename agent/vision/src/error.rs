use std::path::PathBuf;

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
}
