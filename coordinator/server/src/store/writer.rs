use std::{
    collections::BTreeMap,
    fs::{self, File, TryLockError},
    path::Path,
    thread,
    time::Duration,
};

use rusqlite::{Connection, ToSql, Transaction, params};

use weedpack_coordinator::{Event, Record, ReopenedRecord, StanceRecord, Store};
use weedpack_messages::{MODEL_PIECE_BYTES, ModelId};

use super::{
    FILE_NAME, MIGRATIONS, StoreError, check_format, plants,
    soundness::{self, OpenFiles},
    stored::{Document, event_kind_name},
};

const LOCK_NAME: &str = "coordinator.lock";
/// Reading all of a larger file would keep the robots waiting. `backup` reads it all.
const CHECKED_AT_START_BYTES: u64 = 64 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Durability {
    /// A commit outlasts a power cut.
    Synced,
    /// A commit outlasts the process only. For simulations.
    Unsynced,
}

/// The one writer of a state folder. It holds the folder's lock until it is dropped.
pub struct SqliteStore {
    connection: Connection,
    files: OpenFiles,
    _lock: File,
}

impl SqliteStore {
    /// Makes the folder and the tables if they are not there, and upgrades those of an earlier release.
    pub fn open(folder: &Path, durability: Durability) -> Result<SqliteStore, StoreError> {
        fs::create_dir_all(folder).map_err(|error| StoreError::unusable(folder, error))?;
        let lock = lock(folder)?;
        let connection = connect(folder, durability).map_err(|error| error.at(folder))?;
        Ok(SqliteStore { connection, files: OpenFiles::note(folder), _lock: lock })
    }

    /// Whether its files have been deleted or replaced, so that every commit fails.
    pub fn is_gone(&self) -> bool {
        self.files.check().is_err()
    }

    /// Whether a writer has the folder open.
    pub fn is_held(folder: &Path) -> bool {
        File::open(folder.join(LOCK_NAME)).is_ok_and(|file| file.try_lock_shared().is_err())
    }

    fn write(&mut self, records: &[Record]) -> Result<(), StoreError> {
        let transaction = self.connection.transaction()?;
        let mut newest_reports = BTreeMap::new();
        for record in records {
            match record {
                Record::Fleet(fleet) => replace(&transaction, "fleet", 1, fleet)?,
                Record::Field(field) => replace(&transaction, "fields", field.id.0, field.as_ref())?,
                Record::Plan(plan) => replace(&transaction, "plans", plan.id.0, plan.as_ref())?,
                Record::Job(job) => replace(&transaction, "jobs", job.id.0, job.as_ref())?,
                Record::Robot(robot) => replace(&transaction, "robots", robot.name.as_str(), robot)?,
                Record::KeepOut(keep_out) => replace(&transaction, "keep_outs", keep_out.number, keep_out)?,
                Record::KeepOutLifted(number) => {
                    transaction.execute("DELETE FROM keep_outs WHERE number = ?", [number])?;
                }
                Record::Weather(field, weather) => replace(&transaction, "weather", field.0, weather.as_ref())?,
                Record::Reopened(reopened) => add_reopened(&transaction, reopened)?,
                Record::Event(event) => add_event(&transaction, event)?,
                Record::Model(id, file) => add_model(&transaction, *id, file)?,
                Record::Stance(stance) => {
                    add_stance(&transaction, stance)?;
                    newest_reports.insert((stance.robot.as_str(), stance.outbox.0), stance.report.number);
                }
            }
        }
        for ((robot, outbox), number) in newest_reports {
            let sql = "INSERT INTO outboxes VALUES (?, ?, ?) \
                       ON CONFLICT DO UPDATE SET number = max(number, excluded.number)";
            transaction.prepare_cached(sql)?.execute(params![robot, outbox.cast_signed(), number.cast_signed()])?;
        }
        Ok(transaction.commit()?)
    }
}

impl Store for SqliteStore {
    fn commit(&mut self, records: &[Record]) -> Result<(), String> {
        // Before, because what fails is sent again, and must not be stored twice if the folder comes back.
        self.files.check()?;
        self.write(records).map_err(|error| error.to_string())
    }
}

fn lock(folder: &Path) -> Result<File, StoreError> {
    let file = File::create(folder.join(LOCK_NAME)).map_err(|error| StoreError::unusable(folder, error))?;
    // A reader that asks `is_held` has the lock for a moment.
    for _ in 0..10 {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::WouldBlock) => thread::sleep(Duration::from_millis(30)),
            Err(TryLockError::Error(error)) => return Err(StoreError::unusable(folder, error)),
        }
    }
    Err(StoreError::Held(folder.to_owned()))
}

fn connect(folder: &Path, durability: Durability) -> Result<Connection, StoreError> {
    let path = folder.join(FILE_NAME);
    soundness::check_not_emptied(folder)?;
    if !path.exists() {
        MIGRATIONS.create(&path)?;
    }
    let mut connection = Connection::open(&path)?;
    check_format(&connection, folder)?;
    if soundness::length(&path) < Some(CHECKED_AT_START_BYTES) {
        soundness::check_structure(&connection)?;
    }
    connection.pragma_update(None, "journal_mode", "WAL")?;
    connection.pragma_update(None, "synchronous", if durability == Durability::Synced { "FULL" } else { "OFF" })?;
    // Gives the space back after a long export has kept the log from being folded in.
    connection.pragma_update(None, "journal_size_limit", 16 << 20)?;
    MIGRATIONS.upgrade(&mut connection, &path)?;
    Ok(connection)
}

fn replace(transaction: &Transaction, table: &str, key: impl ToSql, record: &impl Document) -> Result<(), StoreError> {
    let json = record.to_json()?;
    let sql = format!("INSERT INTO {table} VALUES (?, ?) ON CONFLICT DO UPDATE SET record = excluded.record");
    transaction.prepare_cached(&sql)?.execute(params![key, json])?;
    Ok(())
}

fn add_stance(transaction: &Transaction, stance: &StanceRecord) -> Result<(), StoreError> {
    let report = &stance.report;
    let spared = report.spared().count() as u32;
    let sql = "INSERT INTO stances \
               VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
    transaction.prepare_cached(sql)?.execute(params![
        report.job.0,
        report.strip,
        stance.robot.as_str(),
        stance.outbox.0.cast_signed(),
        report.number.cast_signed(),
        stance.time.seconds(),
        report.pose.position.lon,
        report.pose.position.lat,
        report.pose.heading_deg,
        report.finished.map(|span| span.from),
        report.finished.map(|span| span.to),
        stance.credited.map(|span| span.from),
        stance.credited.map(|span| span.to),
        stance.rejected,
        report.cuts.len() as u32,
        report.cuts.iter().filter(|cut| cut.retry).count() as u32,
        spared,
        plants::pack(report),
        report.left.len() as u32 - spared,
        report.dry_run,
        report.model.map(|model| model.0),
        plants::pack_crop(report),
        plants::pack_cut_details(report, stance.time),
        plants::pack_left_sizes(report),
    ])?;
    Ok(())
}

fn add_model(transaction: &Transaction, id: ModelId, file: &[u8]) -> Result<(), StoreError> {
    let mut statement = transaction.prepare_cached("INSERT OR REPLACE INTO models VALUES (?, ?, ?)")?;
    for (piece, content) in (0u32..).zip(file.chunks(MODEL_PIECE_BYTES)) {
        statement.execute(params![id.0, piece, content])?;
    }
    Ok(())
}

fn add_reopened(transaction: &Transaction, reopened: &ReopenedRecord) -> Result<(), StoreError> {
    let ReopenedRecord { job, strip, span, time } = reopened;
    let sql = "INSERT INTO reopened VALUES (NULL, (SELECT ifnull(max(id), 0) FROM stances), ?, ?, ?, ?, ?)";
    transaction.prepare_cached(sql)?.execute(params![job.0, strip, span.from, span.to, time.seconds()])?;
    Ok(())
}

fn add_event(transaction: &Transaction, event: &Event) -> Result<(), StoreError> {
    transaction.prepare_cached("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)")?.execute(params![
        event.time.seconds(),
        event_kind_name(event.kind),
        event.job.map(|job| job.0),
        event.robot.as_ref().map(|robot| robot.as_str()),
        event.strip,
        event.position.map(|position| position.lon),
        event.position.map(|position| position.lat),
        event.text,
        event.code,
    ])?;
    Ok(())
}
