use rusqlite::Connection;
use weedpack_coordinator::{
    Event, EventKind, Failure, FailureCode, FieldChange, FleetEvent, FleetRecord, KeepOut, LedgerEntry, PassName,
    Record, ReopenedRecord, RobotEvent, RobotRecord, StanceRecord, Store,
};
use weedpack_field::{GeoPose, LonLat, Span};
use weedpack_messages::{
    Cut, JobId, LeftReason, LeftWeed, OutboxId, Report, RobotName, RobotTrouble, TroubleCode, WallTime,
};

use super::*;

pub const HERE: LonLat = LonLat { lon: 5.57, lat: 52.26 };
const SPAN: Span = Span { from: 1.0, to: 1.4 };

pub fn stance(number: u64) -> StanceRecord {
    let cuts = vec![Cut { at: HERE, ..Default::default() }, Cut { at: HERE, retry: true, ..Default::default() }];
    let pose = GeoPose { position: HERE, heading_deg: 90.0 };
    let left = LeftReason::ALL.map(|reason| LeftWeed { at: HERE, reason, size_m: Some(0.03) }).to_vec();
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
        heard_at: None,
        job: None,
        parked: false,
        hold: None,
        swap_from: None,
        yields_to: None,
        transfer: None,
    };
    let fleet = FleetRecord {
        starts: 3,
        all_stopped: true,
        resumed: vec![name.clone()],
        pause: Some(weedpack_coordinator::Pause { parks: true, until: None }),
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
    let keep_outs: Vec<_> = [(1, 2.1), (2, 3.1)].map(|(number, lon)| KeepOut { number, outline: outline(lon) }).into();
    let expected = FleetRecord { starts: 4, all_stopped: true, last_keep_out: 2, ..Default::default() };
    let saved = Archive::open(folder.path()).unwrap().saved().unwrap();
    assert_eq!((saved.fleet, saved.keep_outs), (expected, keep_outs));
}

#[test]
fn an_upgrade_gives_every_stored_sentence_its_code() {
    let camera = Failure::Reported(RobotTrouble::new(TroubleCode::Camera, ""));
    let of_robot = [
        ("joined", "joined the fleet", RobotEvent::Joined),
        ("joined", "has restarted", RobotEvent::Restarted),
        ("joined", "has a second agent under its name, which is refused", RobotEvent::SecondAgentRefused),
        ("joined", "is on a dry run, which weeds nothing", RobotEvent::DryRunBegan),
        ("failed", "has gone silent", RobotEvent::Failed(Failure::Silent)),
        ("failed", "is connected but makes no progress", RobotEvent::Failed(Failure::Stalled)),
        ("failed", "reports a position outside its claim", RobotEvent::Failed(Failure::Misplaced)),
        ("failed", "has too little charge to reach the depot", RobotEvent::Failed(Failure::Stranded)),
        ("failed", "has a tool that reaches 1.30 m from its centre", RobotEvent::Failed(Failure::TooLarge(1.3))),
        ("failed", "cannot go on (camera: it has fallen off)", RobotEvent::Failed(camera)),
        ("failed", "met something that no map shows", RobotEvent::MetObstacle),
        ("recovered", "is back", RobotEvent::Recovered),
        ("battery", "needs a battery", RobotEvent::NeedsBattery),
        ("battery", "has a fresh battery", RobotEvent::HasFreshBattery),
        ("operator", "was stopped", RobotEvent::Stopped),
        ("operator", "was told to resume", RobotEvent::Resumed),
        ("operator", "was retired", RobotEvent::Retired),
        ("operator", "was carried off", RobotEvent::CarriedOff),
        ("operator", "got a new bit", RobotEvent::GotNewBit),
        ("operator", "had its certificate revoked", RobotEvent::Revoked),
    ];
    let field = |change| FleetEvent::Field { name: String::new(), change };
    let pass = PassName { number: 1, field: String::new() };
    let of_fleet = [
        (
            "job",
            "pass 1 over the pass is done was added",
            FleetEvent::PassAdded { pass, model: None, is_partial: false },
        ),
        ("job", "the next pass could not be added: it is done", FleetEvent::NextPassRefused { cause: String::new() }),
        ("job", "the job waits: no robot can get on with it", FleetEvent::PassWaits),
        ("job", "the job is done", FleetEvent::PassDone),
        ("job", "the pass is done", FleetEvent::PassDone),
        ("job", "working hours begin", FleetEvent::HoursBegan),
        ("job", "working hours are over, so robots park", FleetEvent::HoursEnded),
        ("operator", "the operator paused the job", FleetEvent::PassPaused),
        ("operator", "the operator resumed the pass", FleetEvent::PassResumed),
        ("operator", "the operator cancelled the pass", FleetEvent::PassCancelled),
        ("operator", "the operator finished the pass without the rest", FleetEvent::PassFinished),
        ("operator", "the operator asked for an area to be redone", FleetEvent::RedoAsked),
        ("operator", "the operator closed an area", FleetEvent::KeepOutDrawn),
        ("operator", "the operator drew keep-out 2 on the field North", FleetEvent::KeepOutDrawn),
        ("operator", "the operator opened all closed areas", FleetEvent::KeepOutsLifted),
        ("operator", "the operator lifted keep-out 2", FleetEvent::KeepOutLifted(2)),
        ("operator", "the operator added the field that had its certificate revoked", field(FieldChange::Added)),
        ("operator", "the operator changed the field North", field(FieldChange::Changed)),
        ("operator", "the operator archived the field North", field(FieldChange::Archived)),
        ("operator", "the operator brought back the field North", field(FieldChange::Unarchived)),
        ("operator", "the operator stopped all robots", FleetEvent::AllStopped),
        ("operator", "the operator resumed all robots but those that were stopped by name", FleetEvent::StopAllLifted),
        ("operator", "the operator resumed all robots", FleetEvent::AllResumed),
    ];

    let folder = tempfile::tempdir().unwrap();
    let old = Connection::open(folder.path().join(FILE_NAME)).unwrap();
    old.execute_batch(&format!("{} {} PRAGMA user_version = 2", MIGRATIONS.0[0], MIGRATIONS.0[1])).unwrap();
    let mut expected = Vec::new();
    let mut log = |kind: &str, robot: Option<&str>, text: &str, code: &str| {
        old.execute("INSERT INTO events (unix_s, kind, robot, text) VALUES (0, ?, ?, ?)", (kind, robot, text)).unwrap();
        expected.push((text.to_owned(), code.to_owned()));
    };
    of_robot.iter().for_each(|(kind, text, event)| log(kind, Some("needs"), &format!("needs {text}"), event.code()));
    of_fleet.iter().for_each(|(kind, text, event)| log(kind, None, text, event.code()));
    let robot = r#"{"name":"a","stopped":false,"retired":false,"carried_off":false,"failure":"has fallen (over)"}"#;
    old.execute("INSERT INTO robots VALUES ('a', ?)", [robot]).unwrap();
    drop(old);

    let archive = Archive::open(folder.path()).unwrap();
    let events = archive.events(&EventFilter::default()).unwrap();
    assert_eq!(events.into_iter().map(|(_, event)| (event.text, event.code)).collect::<Vec<_>>(), expected);
    assert_eq!(archive.saved().unwrap().robots[0].failure, Some(FailureCode::Reported(TroubleCode::Fallen)));
}
