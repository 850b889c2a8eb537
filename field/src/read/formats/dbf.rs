//! The names in a Shapefile's table. Cells are taken as text, so that an odd date or number cannot refuse a field.

use encoding_rs::{Encoding, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253, WINDOWS_1254, WINDOWS_1257};

use crate::read::{
    draft::{Draft, NAME_KEYS},
    text,
};

const DESCRIPTOR_BYTES: usize = 32;
const END_OF_DESCRIPTORS: u8 = 0x0d;
const DELETED: u8 = b'*';

/// A described draft for each of `count` shapes, or `None` for one that was deleted.
pub fn records(dbf: &[u8], cpg: Option<&[u8]>, count: usize, warnings: &mut Vec<String>) -> Option<Vec<Option<Draft>>> {
    let header: &[u8; 32] = dbf.first_chunk()?;
    let word = |at: usize| usize::from(u16::from_le_bytes([header[at], header[at + 1]]));
    let (stated_count, header_bytes, record_bytes) = (word(4) + (word(6) << 16), word(8), word(10));
    if stated_count != count || record_bytes == 0 {
        return None;
    }
    let encoding = cpg.and_then(named_encoding).or(marked_encoding(header[29]));
    let mut decode = |bytes: &[u8]| match (str::from_utf8(bytes), encoding) {
        (Ok(text), _) => text.to_owned(),
        (Err(_), Some(encoding)) => encoding.decode(bytes).0.into_owned(),
        (Err(_), None) => {
            if warnings.last().is_none_or(|last| last != text::GUESSED_ENCODING) {
                warnings.push(text::GUESSED_ENCODING.to_owned());
            }
            WINDOWS_1252.decode(bytes).0.into_owned()
        }
    };

    let (mut columns, mut offset) = (Vec::new(), 1);
    let descriptors = dbf.get(32..header_bytes)?.as_chunks::<DESCRIPTOR_BYTES>().0;
    for descriptor in descriptors.iter().take_while(|descriptor| descriptor[0] != END_OF_DESCRIPTORS) {
        let name = text::squash(&String::from_utf8_lossy(descriptor[..11].split(|byte| *byte == 0).next()?));
        let end = offset + usize::from(descriptor[16]);
        if name == "kind" || NAME_KEYS.contains(&name.as_str()) {
            columns.push((name, offset..end));
        }
        offset = end;
    }
    let rows = dbf.get(header_bytes..header_bytes + count * record_bytes)?.chunks(record_bytes);
    rows.map(|row| {
        let cells = columns.iter().map(|(name, range)| Some((name, decode(row.get(range.clone())?).replace('\0', ""))));
        let cells: Vec<_> = cells.collect::<Option<_>>()?;
        Some((row[0] != DELETED).then(|| Draft::described(cells)))
    })
    .collect()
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
