//! Pictures on disk, on a robot and on the coordinator. They have a file of their own, so no report waits for one.

mod rescue;

use std::path::{Path, PathBuf};

use prost::Message;
use rusqlite::{Connection, OpenFlags, Params, Row, params};
use weedpack_field::LonLat;
use weedpack_files::{disk::affordable_bytes, migration::Migrations};
use weedpack_messages::JobId;

pub use self::rescue::Damage;
use crate::{Correction, Picture, doubt};

const FILE_NAME: &str = "pictures.sqlite";
const MIGRATIONS: Migrations = Migrations(&["
    CREATE TABLE pictures (
        number INTEGER PRIMARY KEY,
        id INTEGER NOT NULL UNIQUE,
        job INTEGER NOT NULL,
        lon REAL NOT NULL,
        lat REAL NOT NULL,
        doubt REAL NOT NULL,
        worth REAL NOT NULL,
        correction INTEGER NOT NULL,
        -- A weedpack.v1.Picture, without its correction.
        picture BLOB NOT NULL
    ) STRICT;
    CREATE INDEX by_doubt ON pictures (job, doubt);
    CREATE INDEX by_place ON pictures (job, lat, lon);
    CREATE INDEX by_worth ON pictures (correction, worth);"]);
/// A picture's worth is the day that it was taken, and so many days more if it is wholly in doubt.
const DAYS_PER_DOUBT: f64 = 30.0;
/// Of the budget, this much is kept for SQLite's log.
const LOG_BYTES: u64 = 512 << 10;
const PICK_WITHIN_M: f64 = 0.3;
const SAME_WEED_M: f64 = 0.02;
const M_PER_DEGREE: f64 = 110_000.0;
const PAGE: u32 = 200;

#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct StoreError {
    path: PathBuf,
    cause: String,
}

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

pub struct PictureStore {
    connection: Connection,
    path: PathBuf,
}

impl PictureStore {
    /// Makes the file if there is none.
    pub fn open(folder: &Path) -> Result<PictureStore, StoreError> {
        let path = folder.join(FILE_NAME);
        let connect = || -> Fallible<Connection> {
            let mut connection = Connection::open(&path)?;
            MIGRATIONS.format_of(&connection)?;
            connection.execute_batch(
                "PRAGMA auto_vacuum = FULL; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
                 PRAGMA wal_autocheckpoint = 64; PRAGMA journal_size_limit = 262144",
            )?;
            MIGRATIONS.upgrade(&mut connection, &path)?;
            Ok(connection)
        };
        Ok(PictureStore { connection: connect().map_err(blame(&path))?, path })
    }

    /// For reading alone. `None` if no picture has ever been kept there.
    pub fn find(folder: &Path) -> Result<Option<PictureStore>, StoreError> {
        let path = folder.join(FILE_NAME);
        let connect = || -> Fallible<Connection> {
            let connection = Connection::open_with_flags(&path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
            Ok(MIGRATIONS.upgraded_copy(&connection)?.unwrap_or(connection))
        };
        let connection = path.exists().then(connect).transpose().map_err(blame(&path))?;
        Ok(connection.map(|connection| PictureStore { connection, path }))
    }

    pub fn exists_in(folder: &Path) -> bool {
        folder.join(FILE_NAME).exists()
    }

    /// One that is there already stays as it is.
    pub fn add(&self, picture: &Picture, budget_bytes: u64) -> Result<(), StoreError> {
        let at = picture.position.unwrap_or_default();
        let doubt = doubt::weight(picture);
        let worth = picture.unix_s / 86_400.0 + DAYS_PER_DOUBT * doubt;
        let row = params![picture.id.cast_signed(), picture.job, at.lon, at.lat, doubt, worth, picture.encode_to_vec()];
        self.run(|database| {
            Ok(database.execute("INSERT OR IGNORE INTO pictures VALUES (NULL, ?, ?, ?, ?, ?, ?, 0, ?)", row)?)
        })?;
        self.shrink_to(budget_bytes)
    }

    /// Deletes the least worth keeping, and never one that is corrected.
    pub fn shrink_to(&self, budget_bytes: u64) -> Result<(), StoreError> {
        const SIZE: &str = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
        const DELETE: &str = "DELETE FROM pictures WHERE number IN
            (SELECT number FROM pictures WHERE correction = 0 ORDER BY worth LIMIT ?)";
        self.run(|database| {
            loop {
                let size = database.query_row(SIZE, [], |row| row.get::<_, i64>(0))?.cast_unsigned();
                let excess = (size + LOG_BYTES).saturating_sub(affordable_bytes(&self.path, budget_bytes, size));
                // No picture is larger than 64 kB, so this deletes none too many.
                if excess == 0 || database.execute(DELETE, [(excess >> 17).clamp(1, 16).cast_signed()])? == 0 {
                    return Ok(());
                }
            }
        })
    }

    pub fn remove(&self, id: u64) -> Result<(), StoreError> {
        self.run(|database| Ok(database.execute("DELETE FROM pictures WHERE id = ?", [id.cast_signed()]).map(drop)?))
    }

    /// False if there is no such picture. A person's word outlasts a power cut.
    pub fn correct(&self, id: u64, correction: Correction) -> Result<bool, StoreError> {
        self.run(|database| {
            database.pragma_update(None, "synchronous", "FULL")?;
            let values = params![i32::from(correction), id.cast_signed()];
            let changed = database.execute("UPDATE pictures SET correction = ? WHERE id = ?", values);
            database.pragma_update(None, "synchronous", "NORMAL")?;
            Ok(changed? > 0)
        })
    }

    pub fn most_worth_keeping(&self) -> Result<Option<Picture>, StoreError> {
        Ok(self.select("correction = 0 ORDER BY worth DESC LIMIT 1", [])?.pop().map(|(_, picture)| picture))
    }

    /// Some of a job's pictures, the most doubtful first, and how many there are.
    pub fn gallery(
        &self,
        job: JobId,
        only_corrected: bool,
        skip: u32,
        limit: u32,
    ) -> Result<(Vec<Picture>, u32), StoreError> {
        let wanted = if only_corrected { "+job = ?1 AND correction > 0" } else { "job = ?1" };
        let page = self.select(&format!("{wanted} ORDER BY doubt DESC LIMIT ?2 OFFSET ?3"), [job.0, limit, skip])?;
        let count = format!("SELECT count(*) FROM pictures WHERE {wanted}");
        let total = self.run(|database| Ok(database.query_row(&count, [job.0], |row| row.get(0))?))?;
        Ok((page.into_iter().map(|(_, picture)| picture).collect(), total))
    }

    /// Those of the weed that is nearest to a place, in the order of their arrival.
    pub fn at(&self, job: JobId, place: LonLat) -> Result<Vec<Picture>, StoreError> {
        let lat = PICK_WITHIN_M / M_PER_DEGREE;
        let lon = lat / place.lat.to_radians().cos();
        let mut near = self.select(
            "job = ? AND lat BETWEEN ? AND ? AND lon BETWEEN ? AND ? LIMIT 1000",
            params![job.0, place.lat - lat, place.lat + lat, place.lon - lon, place.lon + lon],
        )?;
        near.sort_by_key(|(number, _)| *number);
        let position = |picture: &Picture| picture.position.and_then(|at| at.checked()).unwrap_or_default();
        let positions = near.iter().map(|(_, picture)| position(picture));
        let nearest = positions.min_by(|a, b| a.distance_m(place).total_cmp(&b.distance_m(place)));
        let is_it = |picture: &Picture| nearest.is_some_and(|weed| weed.distance_m(position(picture)) < SAME_WEED_M);
        Ok(near.into_iter().map(|(_, picture)| picture).filter(is_it).collect())
    }

    /// Visits the corrected pictures and then the others, while `visit` returns true. It holds no lock meanwhile.
    pub fn each(&self, job: Option<JobId>, mut visit: impl FnMut(Picture) -> bool) -> Result<(), StoreError> {
        let job = job.map(|job| job.0);
        for kind in ["+correction > 0", "+correction = 0"] {
            let condition =
                format!("number > ?1 AND {kind} AND (?2 IS NULL OR +job = ?2) ORDER BY number LIMIT {PAGE}");
            let mut after = 0;
            loop {
                let page = self.select(&condition, params![after, job])?;
                let Some(&(last, _)) = page.last() else { break };
                after = last;
                if !page.into_iter().all(|(_, picture)| visit(picture)) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn select(&self, condition: &str, values: impl Params) -> Result<Vec<(i64, Picture)>, StoreError> {
        let read = |row: &Row| -> Fallible<(i64, Picture)> {
            Ok((row.get(0)?, Picture { correction: row.get(1)?, ..Picture::decode(row.get_ref(2)?.as_blob()?)? }))
        };
        let query = format!("SELECT number, correction, picture FROM pictures WHERE {condition}");
        self.run(|database| database.prepare_cached(&query)?.query_and_then(values, read)?.collect())
    }

    fn run<T>(&self, work: impl FnOnce(&Connection) -> Fallible<T>) -> Result<T, StoreError> {
        work(&self.connection).map_err(blame(&self.path))
    }
}

fn blame(path: &Path) -> impl Fn(Box<dyn std::error::Error>) -> StoreError {
    |cause| StoreError { path: path.to_owned(), cause: cause.to_string() }
}

#[cfg(test)]
mod tests {
    use weedpack_proto::api::{Doubt, Position};

    use super::*;

    const BUDGET: u64 = 1 << 20;

    fn picture(id: u64, day: f64, doubts: &[Doubt]) -> Picture {
        Picture {
            id,
            job: 1,
            unix_s: day * 86_400.0,
            position: Some(Position { lon: 5.0, lat: 52.0 + id as f64 * 1e-6 }),
            before: vec![0; 12_000],
            doubts: doubts.iter().map(|&doubt| doubt.into()).collect(),
            ..Default::default()
        }
    }

    fn ids(store: &PictureStore) -> Vec<u64> {
        let mut ids = Vec::new();
        let note = |picture: Picture| {
            ids.push(picture.id);
            true
        };
        store.each(None, note).unwrap();
        ids
    }

    #[test]
    fn the_folder_stays_within_its_budget_and_the_least_useful_go_first() {
        let folder = tempfile::tempdir().unwrap();
        let store = PictureStore::open(folder.path()).unwrap();
        for first in [picture(1, 0.0, &[Doubt::NearCrop]), picture(2, 0.0, &[]), picture(3, 0.0, &[])] {
            store.add(&first, BUDGET).unwrap();
        }
        assert!(store.correct(3, Correction::Crop).unwrap() && !store.correct(99, Correction::Crop).unwrap());
        for id in 10..300 {
            store.add(&picture(id, id as f64 / 100.0, &[]), BUDGET).unwrap();
            let files = folder.path().read_dir().unwrap();
            assert!(files.map(|file| file.unwrap().metadata().unwrap().len()).sum::<u64>() <= BUDGET, "at {id}");
        }
        let kept = ids(&store);
        assert_eq!((&kept[..2], kept.last()), (&[3, 1][..], Some(&299)));
        assert!(kept.len() > 25 && kept[2] > 200, "{kept:?}");
        assert_eq!(store.gallery(JobId(1), false, 0, 1).unwrap().0[0].id, 1);

        // In time, even a doubtful picture gives way to new ones.
        (300..400).for_each(|id| store.add(&picture(id, 60.0, &[]), BUDGET).unwrap());
        assert!(!ids(&store).contains(&1));
        store.shrink_to(0).unwrap();
        assert_eq!(ids(&store), [3]);
    }

    #[test]
    fn a_picture_that_comes_twice_keeps_its_correction_and_is_found_by_its_place() {
        let folder = tempfile::tempdir().unwrap();
        assert!(PictureStore::find(folder.path()).unwrap().is_none());
        let store = PictureStore::open(folder.path()).unwrap();
        (1..4).for_each(|id| store.add(&picture(id, 0.0, &[]), BUDGET).unwrap());
        store.correct(2, Correction::NotAWeed).unwrap();
        store.add(&picture(2, 1.0, &[]), BUDGET).unwrap();
        let at = |lat| store.at(JobId(1), LonLat { lon: 5.0, lat }).unwrap();
        assert_eq!(at(52.0000022), [Picture { correction: Correction::NotAWeed.into(), ..picture(2, 0.0, &[]) }]);
        assert_eq!(at(52.00001), []);

        store.connection.pragma_update(None, "user_version", 2).unwrap();
        assert!(PictureStore::open(folder.path()).err().unwrap().to_string().contains("a newer weedpack"));
    }
}
