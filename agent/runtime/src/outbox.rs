//! Reports on the robot's disk, until the coordinator has them on its own.

use std::{
    error::Error,
    fs::{self, File, TryLockError},
    path::Path,
};

use rusqlite::{Connection, params};
use weedpack_agent::mission::{Boot, Outbox};
use weedpack_files::migration::Migrations;
use weedpack_messages::{BootId, OutboxId, Report, RobotName};

use crate::{StartError, stored_report};

pub const FILE_NAME: &str = "outbox.sqlite";
const LOCK_NAME: &str = "agent.lock";
const MIGRATIONS: Migrations = Migrations(&[
    "CREATE TABLE outbox (robot TEXT NOT NULL, id INTEGER NOT NULL, last_report INTEGER NOT NULL) STRICT;
     CREATE TABLE reports (number INTEGER PRIMARY KEY, report TEXT NOT NULL) STRICT;",
    "UPDATE reports SET report = json_set(
         json_remove(report, '$.spared'),
         '$.dry_run', json('false'),
         '$.left', json((
             SELECT json_group_array(json_object('at', json(value), 'reason', 'near_crop'))
             FROM json_each(report, '$.spared')
         ))
     );",
    "-- A report may now hold the reason `not_a_weed`, which an earlier release cannot read.",
]);

type Fallible<T> = Result<T, Box<dyn Error>>;

pub struct StoredOutbox {
    connection: Connection,
    /// Reports up to this one are acknowledged. They are deleted with the next append, which saves a sync each.
    forgotten: u64,
    _lock: File,
}

/// Whether an agent runs on this state folder. It changes nothing there.
pub fn is_in_use(folder: &Path) -> bool {
    File::open(folder.join(LOCK_NAME)).is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

impl StoredOutbox {
    /// Opens or makes the outbox, and returns what a new boot starts from.
    pub fn open(folder: &Path, robot: &RobotName) -> Result<(StoredOutbox, Boot), StartError> {
        Self::load(folder, robot).map_err(|cause| StartError::State(folder.to_owned(), cause.to_string()))
    }

    /// Its reports then outlast the process, but not a power cut.
    pub fn stop_syncing(&self) {
        let _ = self.connection.pragma_update(None, "synchronous", "OFF");
    }

    fn load(folder: &Path, robot: &RobotName) -> Fallible<(StoredOutbox, Boot)> {
        fs::create_dir_all(folder)?;
        let lock = File::create(folder.join(LOCK_NAME))?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => "another agent holds this state folder; give each robot its own".to_owned(),
            TryLockError::Error(error) => error.to_string(),
        })?;
        let connection = connect(&folder.join(FILE_NAME), robot)?;
        let read = |row: &rusqlite::Row| Ok((row.get(0)?, row.get(1)?, row.get(2)?));
        let (owner, id, last_report): (String, i64, i64) = connection.query_row("SELECT * FROM outbox", [], read)?;
        if owner != robot.as_str() {
            return Err(format!("this is the state of {owner}, not {robot}; give each robot its own folder").into());
        }
        let parse = |row: &rusqlite::Row| -> Fallible<Report> { Ok(stored_report::read(row.get_ref(0)?.as_str()?)?) };
        let unacknowledged = connection
            .prepare("SELECT report FROM reports ORDER BY number")?
            .query_and_then([], parse)?
            .collect::<Fallible<_>>()?;
        let boot = Boot {
            id: BootId(rand::random()),
            outbox: OutboxId(id.cast_unsigned()),
            last_report: last_report.cast_unsigned(),
            unacknowledged,
        };
        Ok((StoredOutbox { connection, forgotten: 0, _lock: lock }, boot))
    }

    fn write(&mut self, reports: &[Report]) -> Fallible<()> {
        let transaction = self.connection.transaction()?;
        transaction.prepare_cached("DELETE FROM reports WHERE number <= ?")?.execute([self.forgotten.cast_signed()])?;
        for report in reports {
            let number = report.number.cast_signed();
            let json = stored_report::write(report)?;
            transaction
                .prepare_cached("INSERT OR REPLACE INTO reports VALUES (?, ?)")?
                .execute(params![number, json])?;
            transaction.prepare_cached("UPDATE outbox SET last_report = ?")?.execute([number])?;
        }
        Ok(transaction.commit()?)
    }
}

fn connect(path: &Path, robot: &RobotName) -> Fallible<Connection> {
    let mut connection = Connection::open(path)?;
    // A newer outbox is refused before anything is written to it.
    MIGRATIONS.format_of(&connection)?;
    connection
        .execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 100")?;
    MIGRATIONS.upgrade(&mut connection, path)?;
    let name_it = "INSERT INTO outbox SELECT ?, ?, 0 WHERE NOT EXISTS (SELECT * FROM outbox)";
    connection.execute(name_it, params![robot.as_str(), rand::random::<i64>()])?;
    Ok(connection)
}

impl Outbox for StoredOutbox {
    fn append(&mut self, reports: &[Report]) -> Result<(), String> {
        self.write(reports).map_err(|error| error.to_string())
    }

    fn forget_through(&mut self, number: u64) -> Result<(), String> {
        self.forgotten = number;
        Ok(())
    }
}

impl Drop for StoredOutbox {
    /// If this fails, some reports are merely sent once more.
    fn drop(&mut self) {
        let _ = self.write(&[]);
    }
}

#[cfg(test)]
mod tests {
    use weedpack_messages::{JobId, LeftReason, LeftWeed};

    use super::*;

    fn report(number: u64) -> Report {
        let left =
            LeftReason::ALL.map(|reason| LeftWeed { at: [5.57, 52.26].into(), reason, size_m: Some(0.03) }).to_vec();
        Report { number, job: JobId(1), left, dry_run: true, ..Default::default() }
    }

    fn open(folder: &Path, robot: usize) -> Result<(StoredOutbox, Boot), String> {
        StoredOutbox::open(folder, &RobotName::simulated(robot)).map_err(|error| error.to_string())
    }

    #[test]
    fn a_new_boot_has_the_same_outbox_and_numbers_on() {
        let folder = tempfile::tempdir().unwrap();
        let (mut outbox, first) = open(folder.path(), 1).unwrap();
        outbox.append(&[report(1), report(2), report(3)]).unwrap();
        outbox.forget_through(2).unwrap();
        drop(outbox);
        let (mut outbox, second) = open(folder.path(), 1).unwrap();
        assert!(second.id != first.id && second.outbox == first.outbox);
        assert_eq!(second.unacknowledged, [report(3)]);
        outbox.forget_through(3).unwrap();
        drop(outbox);
        let (_, third) = open(folder.path(), 1).unwrap();
        assert_eq!((third.last_report, third.unacknowledged.len()), (3, 0));
    }

    #[test]
    fn the_reports_of_format_1_are_kept_with_their_spared_weeds() {
        let folder = tempfile::tempdir().unwrap();
        let old = Connection::open(folder.path().join("outbox.sqlite")).unwrap();
        old.execute_batch(MIGRATIONS.0[0]).unwrap();
        old.execute_batch(
            r#"PRAGMA user_version = 1;
            INSERT INTO outbox VALUES ('spot-1', 77, 4);
            INSERT INTO reports VALUES (4, '{"number":4,"job":1,"strip":2,"pose":{"position":[9.1,50.6],"heading_deg":1.0},
                "finished":null,"cuts":[{"at":[9.1,50.6],"retry":true}],"spared":[[9.100135161711231,50.6]]}')"#,
        )
        .unwrap();
        drop(old);
        let (_, boot) = open(folder.path(), 1).unwrap();
        let [report] = &boot.unacknowledged[..] else { panic!("{boot:?}") };
        assert_eq!((boot.outbox, report.number, report.cuts.len(), report.dry_run), (OutboxId(77), 4, 1, false));
        assert_eq!(
            report.left,
            [LeftWeed { at: [9.100135161711231, 50.6].into(), reason: LeftReason::NearCrop, size_m: None }]
        );
        assert!(folder.path().join("outbox.sqlite.v1").exists());
    }

    #[test]
    fn refuses_a_folder_that_is_held_or_another_robots_or_newer() {
        let folder = tempfile::tempdir().unwrap();
        let held = open(folder.path(), 1).unwrap();
        assert!(open(folder.path(), 1).is_err());
        drop(held);
        assert!(open(folder.path(), 2).err().unwrap().contains("spot-1"));
        assert!(open(folder.path(), 1).is_ok());
        Connection::open(folder.path().join("outbox.sqlite"))
            .unwrap()
            .execute_batch("PRAGMA user_version = 4")
            .unwrap();
        assert!(open(folder.path(), 1).is_err());
    }
}
