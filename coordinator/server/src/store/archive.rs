use std::path::Path;

use rusqlite::{Connection, OpenFlags, OptionalExtension, Row, named_params, params};
use serde_json::json;
use weedpack_coordinator::{
    CommandError, Coordinator, Event, EventKind, FieldId, JobRecord, LedgerEntry, LoadedJob, PassReport, PlanRecord,
    ReopenedRecord, Saved, StanceRecord,
};
use weedpack_field::{GeoPose, LonLat, Span};
use weedpack_messages::{JobId, ModelId, ModelRequest, OutboxId, Report, RobotName, WallTime};
use weedpack_season::weather::SeasonWeather;

use super::{
    FILE_NAME, MIGRATIONS, StoreError, check_format, plants, soundness,
    stored::{Document, event_kind_name, read_event_kind},
};

const STANCE_COLUMNS: &str = "id, job, strip, robot, outbox, number, unix_s, lon, lat, heading_deg, \
    finished_from_m, finished_to_m, credited_from_m, credited_to_m, rejected, plants, dry_run, model, crop, cut_details, \
    left_sizes";
const EVENT_COLUMNS: &str = "id, unix_s, kind, job, robot, strip, lon, lat, text, code";

/// A state folder as it was when it was opened, read-only. It never holds up the writer.
pub struct Archive {
    connection: Connection,
}

/// Every condition that is set must hold.
#[derive(Clone, Debug)]
pub struct EventFilter {
    pub job: Option<JobId>,
    pub robot: Option<RobotName>,
    pub strip: Option<i32>,
    /// Empty means every kind.
    pub kinds: Vec<EventKind>,
    /// When set, the oldest events after this one. Otherwise the newest.
    pub after_id: Option<u64>,
    pub limit: u32,
}

impl Default for EventFilter {
    fn default() -> Self {
        EventFilter { job: None, robot: None, strip: None, kinds: Vec::new(), after_id: None, limit: 100 }
    }
}

impl Archive {
    pub fn open(folder: &Path) -> Result<Archive, StoreError> {
        let path = folder.join(FILE_NAME);
        soundness::check_not_emptied(folder).map_err(|error| error.at(folder))?;
        if !path.is_file() {
            return Err(StoreError::Missing(folder.to_owned()));
        }
        let opened = match Self::connect(&path, folder) {
            // SQLite makes files beside the database even to read it, which a read-only folder forbids.
            Err(StoreError::Sqlite(_)) if !soundness::log_path(folder).exists() => {
                let escaped: String = path.as_os_str().as_encoded_bytes().iter().map(|b| format!("%{b:02x}")).collect();
                Self::connect(Path::new(&format!("file:{escaped}?immutable=1")), folder)
            }
            opened => opened,
        };
        opened.map_err(|error| error.at(folder))
    }

    fn connect(path: &Path, folder: &Path) -> Result<Archive, StoreError> {
        let connection =
            Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI)?;
        connection.execute_batch("BEGIN")?;
        check_format(&connection, folder)?;
        Ok(Archive { connection: MIGRATIONS.upgraded_copy(&connection)?.unwrap_or(connection) })
    }

    /// The coordinator that `start` makes of the saved state, with the ledger replayed into it.
    pub fn coordinator(
        &self,
        start: impl FnOnce(Saved) -> Result<Coordinator, CommandError>,
    ) -> Result<Coordinator, StoreError> {
        let saved = self.saved()?;
        let jobs: Vec<JobId> = saved.jobs.iter().map(|(plan, _)| plan.id).collect();
        let mut coordinator = start(saved).map_err(StoreError::damaged)?;
        jobs.into_iter().try_for_each(|job| self.ledger(job, |entry| coordinator.replay(entry)))?;
        Ok(coordinator)
    }

    pub fn load_job(&self, id: JobId) -> Result<LoadedJob, StoreError> {
        let record = self.documents(&format!("SELECT record FROM jobs WHERE id = {id}"))?.pop().unwrap_or_default();
        let mut job = LoadedJob::new(self.plan(id)?, record).map_err(StoreError::damaged)?;
        self.ledger(id, |entry| job.replay(entry))?;
        Ok(job)
    }

    pub fn saved(&self) -> Result<Saved, StoreError> {
        let mut statement = self.connection.prepare("SELECT robot, outbox, number FROM outboxes ORDER BY rowid")?;
        let outbox = |row: &Row| Ok((robot(row, 0)?, OutboxId(unsigned(row, 1)?), unsigned(row, 2)?));
        let outboxes = statement.query_and_then([], outbox)?.collect::<Result<_, StoreError>>()?;
        let jobs: Vec<JobRecord> =
            self.documents("SELECT ifnull(jobs.record, '') FROM plans LEFT JOIN jobs USING (id) ORDER BY id")?;
        let (unloaded_jobs, loaded): (Vec<_>, Vec<_>) = jobs.into_iter().partition(|job| job.summary.is_some());
        let with_plan = |job: JobRecord| Ok((self.plan(job.id)?, job));
        Ok(Saved {
            fleet: self.documents("SELECT record FROM fleet")?.pop().unwrap_or_default(),
            fields: self.documents("SELECT record FROM fields ORDER BY id")?,
            keep_outs: self.documents("SELECT record FROM keep_outs ORDER BY number")?,
            jobs: loaded.into_iter().map(with_plan).collect::<Result<_, StoreError>>()?,
            unloaded_jobs,
            robots: self.documents("SELECT record FROM robots ORDER BY name")?,
            weather: self.weather()?,
            outboxes,
        })
    }

    fn weather(&self) -> Result<Vec<(FieldId, SeasonWeather)>, StoreError> {
        let mut statement = self.connection.prepare("SELECT field, record FROM weather")?;
        statement
            .query_and_then([], |row| Ok((FieldId(row.get(0)?), SeasonWeather::from_json(text(row, 1)?)?)))?
            .collect()
    }

    pub fn plan(&self, job: JobId) -> Result<PlanRecord, StoreError> {
        let plan = self.documents(&format!("SELECT record FROM plans WHERE id = {job}"))?.pop();
        plan.ok_or_else(|| StoreError::damaged(format!("job {job} has no plan")))
    }

    /// Empty beyond the model's end.
    pub fn model_piece(&self, ModelRequest { id, piece }: ModelRequest) -> Result<Vec<u8>, StoreError> {
        let sql = "SELECT content FROM models WHERE id = ? AND piece = ?";
        Ok(self.connection.query_row(sql, params![id.0, piece], |row| row.get(0)).optional()?.unwrap_or_default())
    }

    /// A job's stances and reopened ground, in the order in which they were stored.
    pub fn ledger(&self, job: JobId, mut visit: impl FnMut(LedgerEntry)) -> Result<(), StoreError> {
        let mut reopened = self.reopenings(job)?.into_iter().peekable();
        let entry = |ReopenedRecord { job, strip, span, .. }| LedgerEntry::Reopened { job, strip, span };
        let mut statement = self.connection.prepare(
            "SELECT id, job, strip, robot, credited_from_m, credited_to_m, plants, lon, lat, crop, unix_s, \
             cut_details, left_sizes FROM stances WHERE job = ? AND NOT rejected ORDER BY id",
        )?;
        let mut rows = statement.query([job.0])?;
        while let Some(row) = rows.next()? {
            let id: i64 = row.get(0)?;
            while let Some((_, record)) = reopened.next_if(|(after_stance, _)| *after_stance < id) {
                visit(entry(record));
            }
            let (mut cuts, mut left) = plants::unpack(blob(row, 6)?)?;
            let time = WallTime::from_seconds(row.get(10)?);
            plants::unpack_cut_details(blob(row, 11)?, time, &mut cuts);
            plants::unpack_left_sizes(blob(row, 12)?, &mut left);
            let crop = plants::unpack_crop(blob(row, 9)?, LonLat { lon: row.get(7)?, lat: row.get(8)? })?;
            visit(LedgerEntry::Stance {
                job: JobId(row.get(1)?),
                strip: row.get(2)?,
                robot: text(row, 3)?,
                time,
                credited: span(row, 4)?,
                cuts: &cuts,
                left: &left,
                crop: &crop,
            });
        }
        reopened.for_each(|(_, record)| visit(entry(record)));
        Ok(())
    }

    pub fn reopened(&self, job: JobId) -> Result<Vec<ReopenedRecord>, StoreError> {
        Ok(self.reopenings(job)?.into_iter().map(|(_, record)| record).collect())
    }

    pub fn stance(&self, id: i64) -> Result<StanceRecord, StoreError> {
        let sql = format!("SELECT {STANCE_COLUMNS} FROM stances WHERE id = ?");
        self.connection.query_row_and_then(&sql, [id], stance)
    }

    /// A job's stances with their ids, in order of arrival and without the rejected ones. Ids count from 1.
    pub fn each_stance_after<E: From<StoreError>>(
        &self,
        job: JobId,
        after_id: i64,
        mut visit: impl FnMut(i64, StanceRecord) -> Result<(), E>,
    ) -> Result<(), E> {
        let sql = format!("SELECT {STANCE_COLUMNS} FROM stances WHERE job = ? AND id > ? AND NOT rejected ORDER BY id");
        let mut statement = self.connection.prepare(&sql).map_err(StoreError::from)?;
        let read = |row: &Row| Ok::<_, StoreError>((row.get(0)?, stance(row)?));
        for row in statement.query_and_then(params![job.0, after_id], read).map_err(StoreError::from)? {
            let (id, stance) = row?;
            visit(id, stance)?;
        }
        Ok(())
    }

    /// Events with their ids, oldest first.
    pub fn events(&self, filter: &EventFilter) -> Result<Vec<(u64, Event)>, StoreError> {
        // Written so that the index on the job is used when there is one.
        let of_job = if filter.job.is_some() { "job = :job" } else { ":job IS NULL" };
        let direction = if filter.after_id.is_some() { "ASC" } else { "DESC" };
        let mut statement = self.connection.prepare(&format!(
            "SELECT {EVENT_COLUMNS} FROM events \
             WHERE {of_job} AND id > :after AND (:robot IS NULL OR robot = :robot) \
               AND (:strip IS NULL OR strip = :strip) AND (:kinds = '[]' OR kind IN (SELECT value FROM json_each(:kinds))) \
             ORDER BY id {direction} LIMIT :limit"
        ))?;
        let kinds: Vec<&str> = filter.kinds.iter().copied().map(event_kind_name).collect();
        let parameters = named_params! {
            ":job": filter.job.map(|job| job.0),
            ":after": i64::try_from(filter.after_id.unwrap_or(0)).unwrap_or(i64::MAX),
            ":robot": filter.robot.as_ref().map(RobotName::as_str),
            ":strip": filter.strip,
            ":kinds": json!(kinds).to_string(),
            ":limit": filter.limit,
        };
        let mut events = statement.query_and_then(parameters, event)?.collect::<Result<Vec<_>, _>>()?;
        events.sort_by_key(|(id, _)| *id);
        Ok(events)
    }

    /// Those that a [`PassReport`] is made from, oldest first.
    pub fn events_for_report(&self, job: JobId) -> Result<Vec<Event>, StoreError> {
        let mut statement = self.connection.prepare(&format!(
            "SELECT {EVENT_COLUMNS} FROM events \
             WHERE (job = ? OR job IS NULL) AND kind IN (SELECT value FROM json_each(?)) ORDER BY id"
        ))?;
        let kinds = json!(PassReport::EVENT_KINDS.map(event_kind_name)).to_string();
        statement.query_and_then(params![job.0, kinds], |row| event(row).map(|(_, event)| event))?.collect()
    }

    /// Reads every page and every record.
    pub fn verify(&self) -> Result<(), StoreError> {
        soundness::check_structure(&self.connection)?;
        let saved = self.saved()?;
        saved.unloaded_jobs.iter().try_for_each(|job| self.plan(job.id).map(drop))?;
        for job in saved.jobs.iter().map(|(_, job)| job).chain(&saved.unloaded_jobs) {
            self.reopenings(job.id)?;
            self.each_stance_after(job.id, 0, |id, StanceRecord { report, .. }| {
                // Bytes that were overwritten seldom make a place near the robot.
                let mut places = report.cuts.iter().map(|cut| cut.at).chain(report.left.iter().map(|weed| weed.at));
                let is_near = |at: LonLat| (at.lat - report.pose.position.lat).abs() < 1.0 && at != LonLat::default();
                places
                    .all(is_near)
                    .then_some(())
                    .ok_or_else(|| StoreError::damaged(format!("the plants of stance {id}")))
            })?;
        }
        let mut events = self.connection.prepare(&format!("SELECT {EVENT_COLUMNS} FROM events"))?;
        events.query_and_then([], event)?.try_for_each(|event| event.map(drop))
    }

    /// Copies this state into a new state folder.
    pub fn copy_to(&self, folder: &Path) -> Result<(), StoreError> {
        let copied = weedpack_files::migration::copy_database(&self.connection, &folder.join(FILE_NAME));
        copied.map_err(|error| StoreError::unusable(folder, error))
    }

    fn documents<T: Document>(&self, sql: &str) -> Result<Vec<T>, StoreError> {
        let parse = |row: &Row| T::from_json(text(row, 0)?);
        self.connection.prepare(sql)?.query_and_then([], parse)?.collect()
    }

    fn reopenings(&self, job: JobId) -> Result<Vec<(i64, ReopenedRecord)>, StoreError> {
        let sql = "SELECT after_stance, job, strip, from_m, to_m, unix_s FROM reopened WHERE job = ? ORDER BY id";
        let read = |row: &Row| {
            let span = Span { from: row.get(3)?, to: row.get(4)? };
            Ok((
                row.get(0)?,
                ReopenedRecord {
                    job: JobId(row.get(1)?),
                    strip: row.get(2)?,
                    span,
                    time: WallTime::from_seconds(row.get(5)?),
                },
            ))
        };
        self.connection.prepare(sql)?.query_and_then([job.0], read)?.collect()
    }
}

fn stance(row: &Row) -> Result<StanceRecord, StoreError> {
    let (mut cuts, mut left) = plants::unpack(blob(row, 15)?)?;
    plants::unpack_left_sizes(blob(row, 20)?, &mut left);
    let time = WallTime::from_seconds(row.get(6)?);
    plants::unpack_cut_details(blob(row, 19)?, time, &mut cuts);
    let pose = GeoPose { position: LonLat { lon: row.get(7)?, lat: row.get(8)? }, heading_deg: row.get(9)? };
    let job = JobId(row.get(1)?);
    let strip = row.get(2)?;
    Ok(StanceRecord {
        robot: robot(row, 3)?,
        outbox: OutboxId(unsigned(row, 4)?),
        time,
        report: Report {
            number: unsigned(row, 5)?,
            job,
            strip,
            pose,
            finished: span(row, 10)?,
            cuts,
            left,
            crop: plants::unpack_crop(blob(row, 18)?, pose.position)?,
            dry_run: row.get(16)?,
            model: row.get::<_, Option<[u8; 32]>>(17)?.map(ModelId),
        },
        credited: span(row, 12)?,
        rejected: row.get(14)?,
    })
}

fn event(row: &Row) -> Result<(u64, Event), StoreError> {
    let event = Event {
        time: WallTime::from_seconds(row.get(1)?),
        kind: read_event_kind(text(row, 2)?)?,
        job: row.get::<_, Option<u32>>(3)?.map(JobId),
        robot: row.get::<_, Option<String>>(4)?.map(RobotName::try_from).transpose().map_err(StoreError::damaged)?,
        strip: row.get(5)?,
        position: pair(row, 6)?.map(|(lon, lat)| LonLat { lon, lat }),
        text: row.get(8)?,
        code: row.get(9)?,
    };
    Ok((unsigned(row, 0)?, event))
}

fn text<'row>(row: &'row Row, column: usize) -> Result<&'row str, StoreError> {
    row.get_ref(column)?.as_str().map_err(StoreError::damaged)
}

fn blob<'row>(row: &'row Row, column: usize) -> Result<&'row [u8], StoreError> {
    row.get_ref(column)?.as_blob().map_err(StoreError::damaged)
}

fn robot(row: &Row, column: usize) -> Result<RobotName, StoreError> {
    text(row, column)?.parse().map_err(StoreError::damaged)
}

fn unsigned(row: &Row, column: usize) -> Result<u64, StoreError> {
    Ok(row.get::<_, i64>(column)?.cast_unsigned())
}

fn pair(row: &Row, first: usize) -> Result<Option<(f64, f64)>, StoreError> {
    Ok(row.get::<_, Option<f64>>(first)?.zip(row.get(first + 1)?))
}

fn span(row: &Row, first: usize) -> Result<Option<Span>, StoreError> {
    Ok(pair(row, first)?.map(|(from, to)| Span { from, to }))
}
