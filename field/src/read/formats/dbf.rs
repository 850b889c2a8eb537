//! The names and properties in a Shapefile's table. Cells are taken as text, so that an odd date or number cannot refuse a field.

use std::ops::Range;

use encoding_rs::{Encoding, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253, WINDOWS_1254, WINDOWS_1257};

use crate::read::{draft::Draft, labels::Labels, text};

const DESCRIPTOR_BYTES: usize = 32;
const END_OF_DESCRIPTORS: u8 = 0x0d;
const DELETED: u8 = b'*';

pub struct Table<'a> {
    rows: &'a [u8],
    row_bytes: usize,
    /// Those that may label a feature.
    columns: Vec<(String, Range<usize>)>,
    encoding: Option<&'static Encoding>,
    pub has_guessed: bool,
}

impl<'a> Table<'a> {
    /// `None` unless it is whole and has `count` rows.
    pub fn new(dbf: &'a [u8], cpg: Option<&[u8]>, count: usize) -> Option<Table<'a>> {
        let header: &[u8; 32] = dbf.first_chunk()?;
        let word = |at: usize| usize::from(u16::from_le_bytes([header[at], header[at + 1]]));
        let stated_count = word(4) + (word(6) << 16);
        let header_bytes = word(8);
        let row_bytes = word(10);
        let mut columns = Vec::<(String, Range<usize>)>::new();
        let mut offset = 1;
        let descriptors = dbf.get(32..header_bytes)?.as_chunks::<DESCRIPTOR_BYTES>().0;
        for descriptor in descriptors.iter().take_while(|descriptor| descriptor[0] != END_OF_DESCRIPTORS) {
            let name = text::squash(&String::from_utf8_lossy(descriptor[..11].split(|byte| *byte == 0).next()?));
            let end = offset + usize::from(descriptor[16]);
            if Labels::uses(&name) && columns.iter().all(|(known, _)| *known != name) {
                columns.push((name, offset..end));
            }
            offset = end;
        }
        let fits = stated_count == count && row_bytes > 0 && columns.iter().all(|(_, cell)| cell.end <= row_bytes);
        let rows = dbf.get(header_bytes..header_bytes + count * row_bytes).filter(|_| fits)?;
        let encoding = cpg.and_then(named_encoding).or(marked_encoding(header[29]));
        Some(Table { rows, row_bytes, columns, encoding, has_guessed: false })
    }

    /// `None` for one that was deleted.
    pub fn record(&mut self, number: usize) -> Option<Draft> {
        let row = self.rows.chunks(self.row_bytes).nth(number).filter(|row| row[0] != DELETED)?;
        let mut decode = |bytes: &[u8]| match str::from_utf8(bytes) {
            Ok(text) => text.to_owned(),
            Err(_) => {
                self.has_guessed |= self.encoding.is_none();
                self.encoding.unwrap_or(WINDOWS_1252).decode(bytes).0.into_owned()
            }
        };
        Some(Draft::described(
            self.columns.iter().map(|(name, cell)| (name, decode(&row[cell.clone()]).replace('\0', ""))),
        ))
    }
}

/// A `.cpg` holds a name such as `UTF-8`, `1250`, `ANSI 1250` or `88592`.
fn named_encoding(cpg: &[u8]) -> Option<&'static Encoding> {
    let label = text::decode(cpg).0.trim().trim_start_matches("ANSI ").to_owned();
    let labels = [format!("windows-{label}"), format!("iso{label}"), format!("cp{label}"), label];
    labels.iter().find_map(|label| Encoding::for_label(label.as_bytes()))
}

fn marked_encoding(language_driver: u8) -> Option<&'static Encoding> {
    match language_driver {
        0x03 | 0x57..=0x59 => Some(WINDOWS_1252),
        0xc8 => Some(WINDOWS_1250),
        0xc9 => Some(WINDOWS_1251),
        0xca => Some(WINDOWS_1254),
        0xcb => Some(WINDOWS_1253),
        0xcc => Some(WINDOWS_1257),
        _ => None,
    }
}
