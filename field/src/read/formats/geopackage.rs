//! A GeoPackage, opened from a copy in memory so that SQLite touches no file.

use rusqlite::{Connection, MAIN_DB, config::DbConfig, limits::Limit, types::ValueRef};

use super::wkb;
use crate::{
    Notice,
    crs::{Crs, from_wkt},
    file_notice::{Parsed, Refusal, Warning},
    read::{
        draft::Draft,
        labels::Labels,
        limits::{MAX_FILE_BYTES, MAX_SHAPES},
        reading::{Order, Reading, System},
        role::Role,
    },
};

struct Table {
    name: String,
    geometry_column: String,
    organisation: Option<String>,
    code: Option<i64>,
    definition: Option<String>,
    has_points: bool,
}

pub fn read(reading: &mut Reading) -> Parsed<()> {
    let log = reading.entry.sibling(&format!("{}-wal", reading.entry.name()));
    if log.is_some_and(|log| log.head(1).is_ok_and(|bytes| !bytes.is_empty())) {
        reading
            .warnings
            .push(Warning::FileOpenElsewhere.notice("another program has it open, so its newest edits may be missing"));
    }
    let database = open(reading.entry.read(reading.budget)?).map_err(damaged)?;
    for table in tables(&database).map_err(damaged)? {
        reading.set_system(table.system())?;
        read_table(&database, &table, reading).map_err(|cause| cause.at(format!("table {:.80}", table.name)))?;
    }
    Ok(())
}

fn damaged(error: rusqlite::Error) -> Notice {
    let text = format!("it is damaged, or is a database but no GeoPackage of features ({error}); export it again");
    Refusal::Damaged.notice(text)
}

fn open(mut bytes: Vec<u8>) -> rusqlite::Result<Connection> {
    // These two bytes ask for a write-ahead log, which a database in memory cannot have.
    bytes.get_mut(18..20).unwrap_or_default().fill(1);
    let mut database = Connection::open_in_memory()?;
    // An SQL view runs the file's own query, which could run for ever.
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    database.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
    database.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_FILE_BYTES as i32)?;
    database.deserialize_read_exact(MAIN_DB, bytes.as_slice(), bytes.len(), true)?;
    Ok(database)
}

fn tables(database: &Connection) -> rusqlite::Result<Vec<Table>> {
    let mut query = database.prepare(
        "SELECT table_name, column_name, organization, organization_coordsys_id, definition,
                geometry_type_name LIKE '%POINT' IS TRUE
         FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)
         WHERE lower(table_name) IN (SELECT lower(name) FROM sqlite_master WHERE type = 'table' AND rootpage > 0)
         LIMIT 30000",
    )?;
    let table = |row: &rusqlite::Row| {
        let (name, geometry_column, organisation, code, definition, has_points) = row.try_into()?;
        Ok(Table { name, geometry_column, organisation, code, definition, has_points })
    };
    query.query_map([], table)?.collect()
}

fn read_table(database: &Connection, table: &Table, reading: &mut Reading) -> Parsed<()> {
    let source = format!(r#"FROM "{}""#, table.name.replace('"', "\"\""));
    let mut blank = Draft::default();
    blank.labels.layer = Some(crate::tidy_name(&table.name).into());
    let count = || database.query_row(&format!("SELECT count(*) {source}"), [], |row| row.get::<_, u32>(0));
    if table.has_points && blank.role().is_none() && count().map_err(damaged)? as usize > MAX_SHAPES / 2 {
        return reading.push(Draft { mark: Some(Role::Ignored("it is a table of a great many points")), ..blank });
    }
    let mut query = database.prepare(&format!("SELECT * {source}")).map_err(damaged)?;
    let columns = query.column_names().map(str::to_owned).enumerate().filter(|(_, name)| Labels::uses(name));
    let columns: Vec<(usize, String)> = columns.take(50).collect();
    let geometry = query.column_index(&table.geometry_column).map_err(damaged)?;
    let mut rows = query.query([]).map_err(damaged)?;
    let mut number = 0;
    while let Some(row) = rows.next().map_err(damaged)? {
        number += 1;
        let text = |index: usize, name: &str| match row.get_ref(index) {
            Ok(ValueRef::Text(text)) => String::from_utf8_lossy(&text[..text.len().min(1000)]).into_owned(),
            // A number is no name, but it may be a flag that is set.
            Ok(ValueRef::Integer(1)) if Labels::is_flag(name) => "1".to_owned(),
            _ => String::new(),
        };
        let mut draft = Draft::described(columns.iter().map(|(index, name)| (name, text(*index, name))));
        draft.labels.layer = blank.labels.layer.clone();
        if let ValueRef::Blob(blob) = row.get_ref(geometry).map_err(damaged)? {
            reading.budget.spend_bytes(blob.len() as u64)?;
            if let Err(cause) = wkb::read(without_header(blob), &mut draft) {
                reading.skip(&draft, cause.at(format!("row {number}")))?;
                continue;
            }
        }
        reading.push(draft)?;
    }
    Ok(())
}

/// Past `GP`, a version, flags, the system's id and an envelope whose size the flags give.
fn without_header(blob: &[u8]) -> &[u8] {
    let [b'G', b'P', _, flags, ..] = blob else { return blob };
    let envelope_bytes = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7));
    envelope_bytes.and_then(|bytes| blob.get(8 + bytes..)).unwrap_or_default()
}

impl Table {
    fn system(&self) -> System {
        let is_epsg = self.organisation.as_deref().is_some_and(|name| name.eq_ignore_ascii_case("EPSG"));
        let by_code = self.code.filter(|_| is_epsg).and_then(|code| u32::try_from(code).ok()).map(Crs::from_code);
        let definition = self.definition.as_deref().filter(|text| text.contains('[') && !text.contains("Undefined"));
        match (by_code, definition) {
            (Some(Ok(crs)), _) => System::stated(Ok(crs), Order::EastFirst),
            (_, Some(definition)) => System::stated(from_wkt(definition), Order::EastFirst),
            (Some(unknown), None) => System::stated(unknown, Order::EastFirst),
            (None, None) => System::Unstated(Order::EastFirst),
        }
    }
}
