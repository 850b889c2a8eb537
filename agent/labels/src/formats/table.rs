//! CSV, also as spreadsheets save it.

use csv::{ReaderBuilder, StringRecord, Trim};

use crate::limits::{MAX_ROWS, MAX_VALUES, require};

const MAX_TITLE_LINES: usize = 10;

pub struct Table<'a> {
    /// From the header on.
    text: &'a str,
    title_lines: usize,
    delimiter: u8,
}

pub struct Row<'a> {
    pub line: u64,
    header: &'a StringRecord,
    cells: StringRecord,
}

impl<'a> Table<'a> {
    /// `None` without such a column. A spreadsheet may put a `sep=` line or a title before the header.
    pub fn with_column(text: &'a str, column: &str) -> Option<Table<'a>> {
        let lines = || text.split_inclusive('\n');
        let is_header = |(_, line): &(usize, &str)| line.to_lowercase().contains(column);
        let (title_lines, header) = lines().take(MAX_TITLE_LINES + 1).enumerate().find(is_header)?;
        let start: usize = lines().take(title_lines).map(str::len).sum();
        let delimiter = [b',', b';', b'\t'].into_iter().find(|&byte| header.contains(char::from(byte))).unwrap_or(b',');
        Some(Table { text: &text[start..], title_lines, delimiter })
    }

    /// Reads each row, and says in an error which line it was.
    pub fn each_row(self, columns: &[&str], mut read: impl FnMut(&Row) -> Result<(), String>) -> Result<(), String> {
        require(self.text.lines().count().saturating_sub(1), MAX_ROWS, "rows")?;
        require(self.text.matches(char::from(self.delimiter)).count(), 2 * MAX_VALUES, "cells")?;
        let mut reader = ReaderBuilder::new()
            .delimiter(self.delimiter)
            .trim(Trim::All)
            .flexible(true)
            .from_reader(self.text.as_bytes());
        let header = reader.headers().map_err(|error| error.to_string())?.clone();
        if let Some(column) = columns.iter().find(|column| place_of(&header, column).is_none()) {
            return Err(lacks(column, columns));
        }
        for cells in reader.records() {
            let cells = cells.map_err(|error| error.to_string())?;
            // The reader is past the CR of a line's end, and not yet past its LF.
            let is_before_lf = |at: &csv::Position| self.text.as_bytes().get(at.byte() as usize) == Some(&b'\n');
            let line =
                cells.position().map_or(0, |at| at.line() + u64::from(is_before_lf(at))) + self.title_lines as u64;
            read(&Row { line, header: &header, cells }).map_err(|cause| format!("line {line}: {cause}"))?;
        }
        Ok(())
    }
}

impl Row<'_> {
    /// Empty if there is no such cell.
    pub fn get(&self, column: &str) -> &str {
        place_of(self.header, column).and_then(|place| self.cells.get(place)).unwrap_or_default()
    }
}

pub fn lacks(column: &str, columns: &[&str]) -> String {
    format!("there is no column {column}; the first line must name {}", columns.join(", "))
}

/// The first VIA starts its header with `#`.
fn place_of(header: &StringRecord, column: &str) -> Option<usize> {
    header.iter().position(|name| name.trim_start_matches('#').eq_ignore_ascii_case(column))
}
