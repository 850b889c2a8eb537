//! Brings an SQLite file from the format of any earlier release to today's.
//!
//! A file's format is its `user_version`. All the scripts that it lacks run in one transaction, so a process that is
//! killed at any point leaves either the old format or the new.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use rusqlite::{Connection, backup::Backup};

/// SQL scripts in order: the first makes format 1 of an empty file, the second makes format 2 of that, and so on.
/// A script that has been released is never changed.
pub struct Migrations(pub &'static [&'static str]);

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("a newer weedpack wrote this (format {found}, and this one reads up to {newest}); upgrade this one")]
    Newer { found: usize, newest: usize },
    #[error("cannot write {}: {}", .0.display(), .1)]
    Copy(PathBuf, String),
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
}

impl Migrations {
    /// The file's format, or 0 if it is empty. It changes nothing, and refuses a newer format.
    pub fn format_of(&self, database: &Connection) -> Result<usize, Error> {
        let found = database.pragma_query_value(None, "user_version", |row| row.get::<_, u32>(0))? as usize;
        let newest = self.0.len();
        if found > newest { Err(Error::Newer { found, newest }) } else { Ok(found) }
    }

    /// Makes the file whole or not at all, so that one without tables is a damaged one.
    pub fn create(&self, path: &Path) -> Result<(), Error> {
        let mut database = Connection::open_in_memory()?;
        self.run_from(0, &mut database)?;
        copy_database(&database, path)
    }

    /// Upgrades the database at `path` in place. What it found is first copied to `PATH.vN`.
    pub fn upgrade(&self, database: &mut Connection, path: &Path) -> Result<(), Error> {
        let found = self.format_of(database)?;
        if (1..self.0.len()).contains(&found) {
            copy_database(database, &path.with_added_extension(format!("v{found}")))?;
        }
        self.run_from(found, database)
    }

    /// For a reader, which may not change the file: an upgraded temporary copy, if the file has an older format.
    pub fn upgraded_copy(&self, database: &Connection) -> Result<Option<Connection>, Error> {
        let found = self.format_of(database)?;
        if found == self.0.len() {
            return Ok(None);
        }
        // SQLite keeps a database without a name in a file that it deletes itself.
        let mut copy = Connection::open("")?;
        copy_pages(database, &mut copy)?;
        self.run_from(found, &mut copy)?;
        Ok(Some(copy))
    }

    fn run_from(&self, found: usize, database: &mut Connection) -> Result<(), Error> {
        if found < self.0.len() {
            let transaction = database.transaction()?;
            self.0[found..].iter().try_for_each(|script| transaction.execute_batch(script))?;
            transaction.pragma_update(None, "user_version", self.0.len() as u32)?;
            transaction.commit()?;
        }
        Ok(())
    }
}

/// Writes a whole, synced copy to `path`, or leaves what was there.
pub fn copy_database(database: &Connection, path: &Path) -> Result<(), Error> {
    let partial = path.with_added_extension("partial");
    let copy = || -> Result<(), Box<dyn std::error::Error>> {
        // An earlier try may have been killed half way.
        fs::remove_file(&partial).or_else(|error| match error.kind() {
            io::ErrorKind::NotFound => Ok(()),
            _ => Err(error),
        })?;
        let mut copy = Connection::open(&partial)?;
        copy.pragma_update(None, "journal_mode", "OFF")?;
        copy_pages(database, &mut copy)?;
        copy.close().map_err(|(_, error)| error)?;
        fs::File::open(&partial)?.sync_all()?;
        fs::rename(&partial, path)?;
        Ok(fs::File::open(path.with_file_name("."))?.sync_all()?)
    };
    copy().map_err(|cause| {
        let _ = fs::remove_file(&partial);
        Error::Copy(path.to_owned(), cause.to_string())
    })
}

fn copy_pages(from: &Connection, to: &mut Connection) -> rusqlite::Result<()> {
    Backup::new(from, to)?.run_to_completion(i32::MAX, Default::default(), None)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CREATE: &str = "CREATE TABLE numbers (value INTEGER); INSERT INTO numbers VALUES (1)";
    const DOUBLE: &str = "UPDATE numbers SET value = 2 * value";

    fn upgrade(path: &Path, scripts: &'static [&'static str]) -> Result<(), Error> {
        Migrations(scripts).upgrade(&mut Connection::open(path).unwrap(), path)
    }

    fn format_and_value(database: &Connection) -> (u32, u32) {
        let sql = "SELECT user_version, value FROM pragma_user_version, numbers";
        database.query_row(sql, [], |row| Ok((row.get(0)?, row.get(1)?))).unwrap()
    }

    fn in_file(path: &Path) -> (u32, u32) {
        format_and_value(&Connection::open(path).unwrap())
    }

    fn in_format_1() -> (tempfile::TempDir, PathBuf) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("data.sqlite");
        upgrade(&path, &[CREATE]).unwrap();
        (folder, path)
    }

    #[test]
    fn each_script_runs_once_and_what_was_found_is_kept() {
        let (folder, path) = in_format_1();
        fs::write(folder.path().join("data.sqlite.v1.partial"), "left by a killed process").unwrap();
        for _ in 0..2 {
            upgrade(&path, &[CREATE, DOUBLE, DOUBLE]).unwrap();
        }
        assert_eq!([in_file(&path), in_file(&folder.path().join("data.sqlite.v1"))], [(3, 4), (1, 1)]);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    }

    #[test]
    fn a_script_that_fails_undoes_those_before_it() {
        let (_folder, path) = in_format_1();
        assert!(upgrade(&path, &[CREATE, DOUBLE, "DROP TABLE missing"]).is_err());
        assert_eq!(in_file(&path), (1, 1));
    }

    #[test]
    fn nothing_is_upgraded_unless_the_copy_is_made() {
        let (folder, path) = in_format_1();
        fs::create_dir(folder.path().join("data.sqlite.v1")).unwrap();
        assert!(matches!(upgrade(&path, &[CREATE, DOUBLE]), Err(Error::Copy(..))));
        assert_eq!(in_file(&path), (1, 1));
    }

    #[test]
    fn a_reader_sees_the_new_format_and_leaves_the_old() {
        let (_folder, path) = in_format_1();
        let copy = Migrations(&[CREATE, DOUBLE]).upgraded_copy(&Connection::open(&path).unwrap()).unwrap();
        assert_eq!([format_and_value(&copy.unwrap()), in_file(&path)], [(2, 2), (1, 1)]);
    }

    #[test]
    fn a_newer_format_is_refused() {
        let (_folder, path) = in_format_1();
        upgrade(&path, &[CREATE, DOUBLE]).unwrap();
        assert!(matches!(upgrade(&path, &[CREATE]), Err(Error::Newer { found: 2, newest: 1 })));
    }
}
