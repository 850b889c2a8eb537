use weedpack_coordinator::{
    Event, EventKind, FailureCode, FleetRecord, KeepOut, LedgerEntry, Record, ReopenedRecord, RobotRecord,
    StanceRecord, Store,
};
use weedpack_field::{GeoPose, LonLat, Span};
use weedpack_messages::{Cut, JobId, LeftReason, LeftWeed, OutboxId, Report, RobotName, WallTime};

use super::*;

pub const HERE: LonLat = LonLat { lon: 5.57, lat: 52.26 };
const SPAN: Span = Span { from: 1.0, to: 1.4 };

pub fn stance(number: u64) -> StanceRecord {
    let cuts = vec![Cut { at: HERE, retry: false }, Cut { at: HERE, retry: true }];
    let pose = GeoPose { position: HERE, heading_deg: 90.0 };
    let left = LeftReason::ALL.map(|reason| LeftWeed { at: HERE, reason }).to_vec();
    let report = Report {
        number,
        job: JobId(1),
        strip: -2,
        pose,
        finished: Some(SPAN),
        cuts,
        left,
        crop: vec![HERE],
        dry_run: false,
        model: Some(weedpack_messages::ModelId([7; 32])),
    };
    let robot = RobotName::simulated(1);
    StanceRecord {
        robot,
        outbox: OutboxId(u64::MAX),
        time: WallTime::from_seconds(1e9),
        report,
        credited: Some(SPAN),
        rejected: false,
    }
}

fn event(kind: EventKind, robot: usize, strip: i32) -> Event {
    let robot = Some(RobotName::simulated(robot));
    Event {
        time: WallTime::from_seconds(1e9),
        kind,
        code: "any".to_owned(),
        job: Some(JobId(1)),
        robot,
        strip: Some(strip),
        position: Some(HERE),
        text: "it's".to_owned(),
    }
}

fn folder_with(records: &[Record]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    SqliteStore::open(folder.path(), Durability::Unsynced).unwrap().commit(records).unwrap();
    folder
}

#[test]
fn records_come_back_as_they_were_stored() {
    let name = RobotName::simulated(1);
    let robot = |stopped| RobotRecord {
        bit: Default::default(),
        failure: Some(FailureCode::Silent),
        name: name.clone(),
        stopped,
        retired: false,
        carried_off: false,
        claim: None,
        work: None,
    };
    let fleet = FleetRecord {
        starts: 3,
        all_stopped: true,
        resumed: vec![name.clone()],
        keep_outs: vec![KeepOut { number: 2, outline: vec![HERE; 3] }],
        last_keep_out: 2,
        knows_real_robot: true,
    };
    let folder = folder_with(&[
        Record::Fleet(fleet.clone()),
        Record::Robot(robot(false)),
        Record::Robot(robot(true)),
        Record::Stance(stance(1)),
        Record::Stance(StanceRecord { rejected: true, ..stance(2) }),
    ]);
    let archive = Archive::open(folder.path()).unwrap();
    let saved = archive.saved().unwrap();
    assert_eq!((saved.fleet, saved.robots), (fleet, vec![robot(true)]));
    assert_eq!(saved.outboxes, [(name.clone(), OutboxId(u64::MAX), 2)], "a rejected report is acknowledged too");
    let mut stances = Vec::new();
    let collect = |_, stance| {
        stances.push(stance);
        Ok::<_, StoreError>(())
    };
    archive.each_stance_after(JobId(1), 0, collect).unwrap();
    assert_eq!(stances, [stance(1)]);
}

#[test]
fn the_ledger_keeps_reopened_ground_in_its_place() {
    let reopened =
        || Record::Reopened(ReopenedRecord { job: JobId(1), strip: -2, span: SPAN, time: WallTime::from_seconds(1e9) });
    let folder = folder_with(&[Record::Stance(stance(1)), reopened(), Record::Stance(stance(2)), reopened()]);
    let mut entries = Vec::new();
    let describe = |entry: LedgerEntry| format!("{entry:?}");
    Archive::open(folder.path()).unwrap().ledger(JobId(1), |entry| entries.push(describe(entry))).unwrap();
    let pair = [
        stance(1).ledger_entry().map(describe).unwrap(),
        describe(LedgerEntry::Reopened { job: JobId(1), strip: -2, span: SPAN }),
    ];
    assert_eq!(entries, [pair.clone(), pair].concat());
}

#[test]
fn a_commit_that_fails_stores_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut store = SqliteStore::open(folder.path(), Durability::Synced).unwrap();
    let unstorable = StanceRecord { time: WallTime::from_seconds(f64::NAN), ..stance(2) };
    assert!(store.commit(&[Record::Stance(stance(1)), Record::Stance(unstorable)]).is_err());
    assert_eq!(Archive::open(folder.path()).unwrap().saved().unwrap().outboxes, []);
    assert!(Archive::open(folder.path()).unwrap().stance(1).is_err());
    store.commit(&[Record::Stance(stance(1))]).unwrap();
}

#[test]
fn events_are_filtered_and_paged() {
    let events = [event(EventKind::Assigned, 1, 4), event(EventKind::Failed, 1, 4), event(EventKind::Reassigned, 2, 5)];
    let folder = folder_with(&events.clone().map(Record::Event));
    let archive = Archive::open(folder.path()).unwrap();
    let all = EventFilter::default;
    let ids = |filter| archive.events(&filter).unwrap().iter().map(|(id, _)| *id).collect::<Vec<_>>();
    assert_eq!(archive.events(&all()).unwrap()[2].1, events[2]);
    assert_eq!(ids(EventFilter { limit: 2, ..all() }), [2, 3]);
    assert_eq!(ids(EventFilter { limit: 2, after_id: Some(0), ..all() }), [1, 2]);
    assert_eq!(ids(EventFilter { robot: Some(RobotName::simulated(2)), ..all() }), [3]);
    assert_eq!(ids(EventFilter { strip: Some(4), job: Some(JobId(1)), ..all() }), [1, 2]);
    assert_eq!(ids(EventFilter { kinds: vec![EventKind::Assigned, EventKind::Reassigned], ..all() }), [1, 3]);
    assert_eq!(ids(EventFilter { job: Some(JobId(2)), ..all() }), [0; 0]);
}

#[test]
fn a_folder_has_one_writer() {
    let folder = tempfile::tempdir().unwrap();
    let store = SqliteStore::open(folder.path(), Durability::Unsynced).unwrap();
    assert!(SqliteStore::is_held(folder.path()));
    assert!(matches!(SqliteStore::open(folder.path(), Durability::Unsynced), Err(StoreError::Held(_))));
    drop(store);
    assert!(!SqliteStore::is_held(folder.path()));
}

#[test]
fn a_newer_or_foreign_file_is_refused_untouched() {
    for change in [format!("PRAGMA user_version = {}", MIGRATIONS.0.len() + 1), "PRAGMA application_id = 7".to_owned()]
    {
        let folder = folder_with(&[]);
        let file = folder.path().join(FILE_NAME);
        Connection::open(&file).unwrap().execute_batch(&change).unwrap();
        let before = std::fs::read(&file).unwrap();
        let errors = [SqliteStore::open(folder.path(), Durability::Synced).err(), Archive::open(folder.path()).err()];
        assert!(errors.iter().all(|error| matches!(error, Some(StoreError::Unusable(..)))), "{errors:?}");
        assert_eq!(std::fs::read(&file).unwrap(), before);
    }
}

#[test]
fn an_upgrade_keeps_each_keep_out_that_was_not_lifted_once() {
    let folder = tempfile::tempdir().unwrap();
    let old = Connection::open(folder.path().join(FILE_NAME)).unwrap();
    old.execute_batch(MIGRATIONS.0[0]).unwrap();
    old.execute_batch(r#"PRAGMA user_version = 1; INSERT INTO fleet VALUES (1, '{"starts":4,"all_stopped":true}')"#)
        .unwrap();
    let outline = |lon| vec![LonLat { lon, lat: 52.260_000_000_000_01 }; 3];
    // A pass whose successor has lifted its keep-out, a cancelled job, and two open ones.
    for (cancelled, repeated, lon) in [(false, true, 1.1), (true, true, 2.1), (false, false, 3.1), (false, false, 3.1)]
    {
        let job = serde_json::json!({"cancelled": cancelled, "repeated": repeated, "keep_outs": [outline(lon)]});
        old.execute("INSERT INTO jobs VALUES (NULL, ?)", [job.to_string()]).unwrap();
    }
    drop(old);
    let keep_outs = [(1, 2.1), (2, 3.1)].map(|(number, lon)| KeepOut { number, outline: outline(lon) }).into();
    let expected = FleetRecord { starts: 4, all_stopped: true, keep_outs, last_keep_out: 2, ..Default::default() };
    assert_eq!(Archive::open(folder.path()).unwrap().saved().unwrap().fleet, expected);
}
