use std::path::{Path, PathBuf};

/// So many names are listed in one message.
const NAMED: usize = 12;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{}: {cause}", path.display())]
    File { path: PathBuf, cause: String },
    #[error("{0}")]
    Classes(String),
}

impl Error {
    pub(crate) fn in_file(path: &Path, cause: impl ToString) -> Error {
        Error::File { path: path.into(), cause: cause.to_string() }
    }
}

/// The first few, or `None` if there is none.
pub fn some_of(names: impl IntoIterator<Item = impl ToString>) -> Option<String> {
    let mut names = names.into_iter();
    let first: Vec<_> =
        names.by_ref().take(NAMED).map(|name| name.to_string().replace(char::is_control, " ")).collect();
    let more = match names.count() {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    (!first.is_empty()).then(|| first.join(", ") + &more)
}
