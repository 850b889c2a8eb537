//! Writing a file whole, or leaving what was there.

use std::{
    fs::File,
    io::{self, Write},
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

use super::error::WriteError;

/// A file that takes its name only once it is finished. Dropped before that, it is deleted.
pub struct Draft {
    file: NamedTempFile,
    path: PathBuf,
}

impl Draft {
    pub fn new(path: &Path) -> Result<Draft, WriteError> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // Unlike tempfile's own way of creating a file, this gives it the usual permissions.
        let file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path));
        let file = file.map_err(on_disk(path))?;
        // Before anything is written, since the file that it replaces may be private.
        if let Some(replaced) = path.metadata().ok().filter(|replaced| replaced.is_file()) {
            file.as_file().set_permissions(replaced.permissions()).map_err(on_disk(path))?;
        }
        Ok(Draft { file, path: path.to_owned() })
    }

    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    pub fn append(&self, bytes: &[u8]) -> Result<(), WriteError> {
        self.file().write_all(bytes).map_err(on_disk(&self.path))
    }

    pub fn finish(self) -> Result<(), WriteError> {
        self.file().sync_all().map_err(on_disk(&self.path))?;
        self.file.persist(&self.path).map(drop).map_err(|failure| on_disk(&self.path)(failure.error))
    }
}

pub fn save(path: &Path, bytes: &[u8]) -> Result<(), WriteError> {
    let draft = Draft::new(path)?;
    draft.append(bytes)?;
    draft.finish()
}

fn on_disk(path: &Path) -> impl FnOnce(io::Error) -> WriteError {
    move |cause| WriteError::Disk { path: path.to_owned(), cause }
}

#[cfg(test)]
mod tests {
    use std::{fs, os::unix::fs::PermissionsExt};

    use super::*;

    #[test]
    fn a_private_file_stays_private() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("map.csv");
        fs::write(&path, "old").unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o600)).unwrap();
        save(&path, b"new").unwrap();
        assert_eq!(
            (fs::read(&path).unwrap(), path.metadata().unwrap().permissions().mode() & 0o777),
            (b"new".into(), 0o600)
        );
    }
}
