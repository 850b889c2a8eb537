//! CSV and its like: a row for each corner, or a row for each field with its outline as WKT.

use geo::Coord;

use super::{
    columns::{self, Columns, Naming},
    wkt,
};
use crate::{
    Notice,
    file_notice::{Parsed, Refusal},
    read::{
        draft::{Corner, Draft},
        labels::{Labels, NAME_KEYS},
        limits,
        number::{self, Axis},
        reading::{Order, Reading, System},
        text,
    },
};

/// Commas come late because they are also decimal marks.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
/// The header and the first point are among this many rows.
const OPENING_ROWS: usize = 100;
const FIELD_KEYS: &str = "fieldid fieldno parcel polygonid fid id";
const RING_KEYS: &str = "ring ringid part partid hole polygon vertexpart vertexpartring";
const CODE_KEYS: &str = "code pointcode featurecode";
/// These may say what a point is, but as often they say something else, such as how good its fix was.
const NOTE_KEYS: &str = "kind type role description desc note comment pointname point name label";
const NO_TABLE: &str = "it is not a field file, or is a table without a header that names two columns lon and lat (or \
                        easting and northing) and a row below it for each corner";
const MAX_COLUMNS: usize = 1000;

struct Row {
    line: u64,
    cells: Vec<String>,
}

struct Plan {
    delimiter: u8,
    header: Vec<String>,
    columns: Columns,
    first_row: usize,
}

pub fn read(reading: &mut Reading) -> Parsed<()> {
    let text = reading.text()?;
    limits::check_points(text.lines().count().max(text.matches([',', ';', '\t', '|']).count() / 5))?;
    let prefers_projected = reading.crs.is_some_and(|given| !given.crs.is_geographic());
    let openings =
        DELIMITERS.map(|delimiter| (delimiter, rows(&text, delimiter).take(OPENING_ROWS).collect::<Vec<_>>()));

    if let Some((delimiter, _)) = openings.iter().find(|(_, rows)| rows.iter().any(|row| outline_cell(row).is_some())) {
        return outlines(reading, rows(&text, *delimiter));
    }
    let named = |projected| openings.iter().find_map(|(mark, rows)| below_header(*mark, rows, projected).transpose());
    let mut plan = named(prefers_projected).transpose()?;
    // A survey program writes the columns of both kinds, and may fill only one.
    if plan
        .as_ref()
        .is_some_and(|plan| plan.body(rows(&text, plan.delimiter).skip(plan.first_row).take(OPENING_ROWS)).is_empty())
    {
        plan = named(!prefers_projected).transpose()?;
    }
    let unnamed = || openings.iter().find_map(|(delimiter, rows)| without_header(*delimiter, rows));
    let Some(plan) = plan.or_else(unnamed) else { return pass_over(reading, &text) };
    let body = plan.body(rows(&text, plan.delimiter).skip(plan.first_row));
    let drafts = plan.drafts(&body)?;
    let system = match plan.columns.naming {
        Naming::LonLat => System::LonLat,
        Naming::EastNorth => System::Unstated(Order::EastFirst),
        Naming::Xy if prefers_projected => System::Unstated(Order::ProbablyEastFirst),
        Naming::Xy => System::Unstated(Order::EastFirst),
        Naming::Unnamed => System::Unstated(Order::Unknown),
    };
    reading.set_system(system)?;
    drafts.into_iter().try_for_each(|draft| reading.push(draft))
}

fn pass_over(reading: &mut Reading, text: &str) -> Parsed<()> {
    match text.lines().take(OPENING_ROWS).position(|line| line.trim_start().starts_with(['<', '{'])) {
        Some(index) => {
            let text = format!("line {}: XML or JSON must start the file; remove the text above it", index + 1);
            Err(Refusal::Damaged.notice(text))
        }
        None => reading.pass_over(&super::foreign::by_path(&reading.entry.label).unwrap_or(NO_TABLE.to_owned())),
    }
}

/// The rows that are not empty, without empty cells at their ends.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    reader.into_records().flatten().filter_map(move |record| {
        let cells = record.iter().map(str::trim).filter(|cell| delimiter != b' ' || !cell.is_empty());
        let mut cells: Vec<String> = cells.take(MAX_COLUMNS).map(unquoted).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        // The reader counts from before the empty lines that it skipped.
        let position = record.position()?;
        let skipped = text.bytes().skip(position.byte() as usize).take_while(|byte| *byte == b'\n').count();
        Some(Row { line: position.line() + skipped as u64, cells })
    })
}

/// Quotes survive the CSV reader after a space, and in Excel's `="..."`.
fn unquoted(cell: &str) -> String {
    let inner = cell.trim_start_matches('=').strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    inner.unwrap_or(cell).to_owned()
}

fn outline_cell(row: &Row) -> Option<&String> {
    row.cells.iter().find(|cell| cell.ends_with(')') && wkt::is_geometry(cell) && cell.contains([',', ' ']))
}

fn outlines(reading: &mut Reading, rows: impl Iterator<Item = Row>) -> Parsed<()> {
    let mut header = Vec::new();
    let mut system = None;
    let mut has_begun = false;
    for row in rows {
        let cells = row.cells.iter().map(|cell| cell.trim_start_matches('\''));
        let properties =
            header.iter().zip(cells).filter_map(|(key, cell): (&Option<String>, _)| Some((key.as_ref()?, cell)));
        let draft = Draft::described(properties);
        let named = |cause: Notice| cause.at(format!("line {}", row.line));
        match row.cells.iter().find(|cell| wkt::is_geometry(cell)) {
            Some(cell) => wkt::push(reading, &mut system, cell, draft).map_err(named)?,
            None if has_begun && draft.labels.name.is_some() => {
                reading.skip(&draft, named(Refusal::Damaged.notice("it holds no WKT")))?
            }
            None if has_begun => reading.push(draft)?,
            None => {
                header = row.cells.into_iter().map(|key| Labels::uses(&key).then_some(key)).collect();
                continue;
            }
        }
        has_begun = true;
    }
    Ok(())
}

/// A title may mention the coordinates too, so the header is the last row to name them before the numbers start.
fn below_header(delimiter: u8, rows: &[Row], prefers_projected: bool) -> Parsed<Option<Plan>> {
    let mut plan: Option<Plan> = None;
    for (index, row) in rows.iter().enumerate() {
        if plan.as_ref().is_some_and(|plan| plan.point(row).is_ok()) {
            break;
        }
        let has_numbers = row.cells.iter().any(|cell| number::coordinate(cell).is_some());
        let found = if has_numbers { Ok(None) } else { columns::find(&row.cells, prefers_projected) };
        if let Some(columns) = found.map_err(|cause| cause.at(format!("line {}", row.line)))? {
            plan = Some(Plan { delimiter, header: row.cells.clone(), columns, first_row: index + 1 });
        }
    }
    Ok(plan.filter(|plan| rows[plan.first_row..].iter().any(|row| row.cells.len() > 1)))
}

/// The coordinates are then the first two cells with a fraction or a compass letter, and a third is the height.
fn without_header(delimiter: u8, rows: &[Row]) -> Option<Plan> {
    rows.iter().enumerate().find_map(|(first_row, row)| {
        let numbers = row.cells.iter().enumerate().filter_map(|(index, cell)| Some((index, number::coordinate(cell)?)));
        let is_coordinate = |(index, (value, _)): &(usize, (f64, _))| {
            value.abs() > 10_000.0 || row.cells[*index].contains(|c: char| !c.is_ascii_digit() && c != '-')
        };
        let columns = match numbers.filter(is_coordinate).collect::<Vec<_>>()[..] {
            [(north, (_, Some(Axis::North))), (east, (_, Some(Axis::East))), ..]
            | [(east, (_, Some(Axis::East))), (north, (_, Some(Axis::North))), ..] => {
                Columns { east, north, naming: Naming::LonLat }
            }
            [(east, _), (north, _)] | [(east, _), (north, _), _] => Columns { east, north, naming: Naming::Unnamed },
            _ => return None,
        };
        let plan = Plan { delimiter, header: Vec::new(), columns, first_row };
        let is_table = rows[first_row..].iter().take(3).filter(|row| plan.point(row).is_ok()).count() == 3;
        // Numbers above it would be a first corner that failed to parse, and must not pass for a title.
        let is_title = |row: &Row| row.cells.iter().filter(|cell| number::coordinate(cell).is_some()).count() < 2;
        (is_table && rows[..first_row].iter().all(is_title)).then_some(plan)
    })
}

impl Plan {
    /// The rows from the first corner to the last. Units may stand above them and notes below, but a row between
    /// them that is no corner is an error, since it may have been one.
    fn body(&self, rows: impl Iterator<Item = Row>) -> Vec<Row> {
        let is_comment = |row: &Row| row.cells[0].starts_with("# ") && self.point(row).is_err();
        let mut body: Vec<Row> = rows.filter(|row| !is_comment(row) && row.cells != self.header).collect();
        let is_corner = |row: &Row| {
            // A spreadsheet shows a broken cell as #REF! or the like.
            let has_value = |column| row.cell(column).contains(|c: char| c.is_ascii_digit() || c == '#');
            let is_note = row.cells.len() == 1 && row.cells[0].starts_with(|c: char| c.is_alphabetic() || c == '#');
            !is_note && (has_value(self.columns.east) || has_value(self.columns.north))
        };
        body.truncate(body.iter().rposition(is_corner).map_or(0, |last| last + 1));
        body.split_off(body.iter().position(is_corner).unwrap_or(0))
    }

    fn point(&self, row: &Row) -> Parsed<Coord> {
        let surplus = row.cells.get(self.header.len()..).filter(|_| !self.header.is_empty()).unwrap_or_default();
        let is_whole = |column: usize| !row.cell(column).contains('.');
        if !surplus.is_empty() && (self.delimiter == b' ' || is_whole(self.columns.east.min(self.columns.north))) {
            return Err(Refusal::DecimalCommas.notice(
                "the row has more cells than the header, as when decimal commas meet commas between cells; \
                 save the table with semicolons between cells, or with decimal points",
            ));
        }
        let x = self.coordinate(row, self.columns.east, Axis::East)?;
        Ok(Coord { x, y: self.coordinate(row, self.columns.north, Axis::North)? })
    }

    fn coordinate(&self, row: &Row, column: usize, axis: Axis) -> Parsed<f64> {
        let cell = row.cell(column);
        let heading = self.header.get(column).map_or("", String::as_str);
        let (value, letter) = number::coordinate(cell).ok_or_else(|| {
            Refusal::BadCoordinate.notice(format!(
                "\"{cell:.40}\" in column {} is no coordinate; write it as 52.2648 or 52°15'53.3\"N",
                column + 1
            ))
        })?;
        if letter.is_some_and(|letter| letter != axis) {
            let text = format!("the compass letter of \"{cell:.40}\" does not fit the column {heading:.40}");
            return Err(Refusal::BadCoordinate.notice(text));
        }
        // GPS loggers give the hemisphere a column of its own.
        let has_letter_beside = row.cell(column + 1) == if axis == Axis::East { "W" } else { "S" };
        let is_backwards = letter.is_none() && (has_letter_beside || columns::counts_backwards(heading, axis));
        Ok(if is_backwards { -value.abs() } else { value })
    }

    fn drafts(&self, rows: &[Row]) -> Parsed<Vec<Draft>> {
        let name_column = self.grouping(rows, NAME_KEYS).into_iter().next();
        let field_columns = [Vec::from_iter(name_column), self.grouping(rows, FIELD_KEYS)].concat();
        let ring_columns = self.grouping(rows, RING_KEYS);
        let code_column = self.columns_named(CODE_KEYS).next();
        let note_columns: Vec<usize> = self.columns_named(NOTE_KEYS).filter(|c| Some(*c) != name_column).collect();
        let corner = |row: &Row| {
            let at = self.point(row).map_err(|cause| cause.at(format!("line {}", row.line)))?;
            let notes = note_columns.iter().map(|&column| row.cell(column));
            let notes: Vec<&str> = notes.filter(|note| note.contains(char::is_alphabetic)).collect();
            Ok(Corner {
                at,
                code: code_column.map_or("", |column| row.cell(column)).to_owned(),
                notes: notes.join(" "),
            })
        };
        let draft = |field: std::ops::Range<usize>| {
            let rows = &rows[field];
            let rings = runs(rows, &ring_columns).into_iter().map(|ring| rows[ring].iter().map(corner).collect());
            let name = name_column.map(|column| ("name", rows[0].cell(column)));
            Ok(Draft { corners: rings.collect::<Parsed<_>>()?, ..Draft::described(name) })
        };
        let fields = runs(rows, &field_columns);
        limits::check_shapes(fields.len())?;
        fields.into_iter().map(draft).collect()
    }

    /// The columns with one of these names that group the rows. One that numbers or names each corner does not.
    fn grouping(&self, rows: &[Row], keys: &str) -> Vec<usize> {
        self.columns_named(keys).filter(|&column| runs(rows, &[column]).iter().all(|run| run.len() >= 3)).collect()
    }

    fn columns_named(&self, keys: &str) -> impl Iterator<Item = usize> {
        keys.split(' ').filter_map(|key| self.header.iter().position(|name| text::squash(name) == key))
    }
}

/// The stretches of rows that agree in `columns`. An empty cell means the same as the one above.
fn runs(rows: &[Row], columns: &[usize]) -> Vec<std::ops::Range<usize>> {
    let mut runs: Vec<std::ops::Range<usize>> = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        let agrees = |first: &Row| columns.iter().all(|&c| row.cell(c).is_empty() || row.cell(c) == first.cell(c));
        match runs.last_mut() {
            Some(run) if agrees(&rows[run.start]) => run.end += 1,
            _ => runs.push(index..index + 1),
        }
    }
    runs
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}
