//! Results on standard output.

use std::{
    fmt::Display,
    io::{self, ErrorKind, Write},
};

use serde::Serialize;

use crate::failure::Outcome;

/// Prints `value` as JSON if that was asked for, and otherwise the text for people.
pub fn result<T: Serialize>(json: bool, value: &T, for_people: impl FnOnce(&T) -> String) -> Outcome {
    line(&if json { serde_json::to_string_pretty(value)? } else { for_people(value) })
}

/// They go to standard error, so that the result stays whole.
pub fn warnings(warnings: impl IntoIterator<Item = impl Display>) {
    warnings.into_iter().for_each(|warning| eprintln!("warning: {warning}"));
}

/// Unlike `println!`, this does not panic when the reader, such as `head`, has gone.
pub fn line(text: &str) -> Outcome {
    match writeln!(io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Aligned columns. Control characters in users' names are shown as spaces, so that they cannot steer the terminal.
pub fn table(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let clean = |cell: String| weedpack_field::printable(&cell);
    let rows: Vec<Vec<String>> = rows.into_iter().map(|row| row.into_iter().map(clean).collect()).collect();
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let pad = |row: &Vec<String>| row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
    rows.iter().map(pad).map(|line: String| format!("{}\n", line.trim_end())).collect()
}

/// An enum's value as people read it: its JSON name, with spaces.
pub fn word(value: &impl Serialize) -> String {
    weedpack_server::json_name(value).replace('_', " ")
}

pub fn count_of_robots(robots: u32) -> String {
    format!("{robots} robot{}", if robots == 1 { "" } else { "s" })
}
