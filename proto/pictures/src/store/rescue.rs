//! Checking the file of pictures, and copying what is sound in it.

use std::path::Path;

use prost::Message;
use rusqlite::{Connection, OpenFlags, params_from_iter, types::Value};
use weedpack_files::migration::copy_database;

use super::{FILE_NAME, Fallible, MIGRATIONS, PictureStore, StoreError, blame};
use crate::Picture;

/// Where the highest number cannot be read, the search for pictures ends after so many numbers without one.
const LONGEST_GAP: i64 = 100_000;

#[derive(Debug, thiserror::Error)]
#[error("{cause}. {rescued} of its pictures could be saved")]
pub struct Damage {
    cause: StoreError,
    rescued: u64,
}

impl PictureStore {
    /// Reads the whole file.
    pub fn verify(folder: &Path) -> Result<(), StoreError> {
        let path = folder.join(FILE_NAME);
        open_to_read(&path).and_then(|database| check(&database)).map_err(blame(&path))
    }

    /// Of a damaged file, it copies the pictures that can be read, and says so.
    pub fn copy_sound(from: &Path, to: &Path) -> Result<Option<Damage>, StoreError> {
        let (path, copy) = (from.join(FILE_NAME), to.join(FILE_NAME));
        if !path.exists() {
            return Ok(None);
        }
        let database = open_to_read(&path).map_err(blame(&path))?;
        if let Err(newer @ weedpack_files::migration::Error::Newer { .. }) = MIGRATIONS.format_of(&database) {
            return Err(blame(&path)(newer.into()));
        }
        let Err(cause) = check(&database).map_err(blame(&path)) else {
            return copy_database(&database, &copy).map(|()| None).map_err(|error| blame(&copy)(error.into()));
        };
        let rescued = PictureStore::open(to)?.run(|copy| rescue(&database, copy))?;
        Ok(Some(Damage { cause, rescued }))
    }
}

fn open_to_read(path: &Path) -> Fallible<Connection> {
    Ok(Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?)
}

fn check(database: &Connection) -> Fallible<()> {
    if MIGRATIONS.format_of(database)? == 0 {
        return Err("it is damaged: it has been emptied".into());
    }
    let verdict: String = database.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
    if verdict != "ok" {
        return Err(format!("it is damaged: {}", verdict.replace('\n', " ")).into());
    }
    let mut statement = database.prepare("SELECT picture FROM pictures")?;
    let mut pictures = statement.query_map([], |row| Ok(is_sound(&row.get(0)?)))?;
    pictures
        .try_for_each(|is_sound| if is_sound? { Ok(()) } else { Err("it is damaged: a picture is overwritten".into()) })
}

fn is_sound(picture: &Value) -> bool {
    matches!(picture, Value::Blob(bytes) if Picture::decode(bytes.as_slice()).is_ok_and(|it| it != Picture::default()))
}

/// One by one, since a query ends at the first damaged page.
fn rescue(damaged: &Connection, copy: &Connection) -> Fallible<u64> {
    // This lets SQLite read a file that was cut short.
    let _ = damaged.pragma_update(None, "writable_schema", true);
    let Ok(mut by_number) = damaged.prepare("SELECT * FROM pictures WHERE number = ?") else { return Ok(0) };
    let bound = |query| damaged.query_row(query, [], |row| row.get::<_, i64>(0)).ok();
    let highest = bound("SELECT max(number) FROM pictures");
    let mut number = bound("SELECT min(number) FROM pictures").unwrap_or(1).max(1);
    let (mut rescued, mut last_found) = (0, number);
    let columns = by_number.column_count();
    let transaction = copy.unchecked_transaction()?;
    while number <= highest.unwrap_or(last_found + LONGEST_GAP).min(last_found + 100 * LONGEST_GAP) {
        let row =
            by_number.query_row([number], |row| (0..columns).map(|at| row.get(at)).collect::<Result<Vec<Value>, _>>());
        if let Some(row) = row.ok().filter(|row| row.last().is_some_and(is_sound)) {
            let insert = "INSERT OR IGNORE INTO pictures VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)";
            rescued += transaction.execute(insert, params_from_iter(row))? as u64;
            last_found = number;
        }
        number += 1;
    }
    transaction.commit()?;
    Ok(rescued)
}
