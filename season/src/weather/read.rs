//! Tells the kinds of weather file apart.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::{WeatherError, WeatherFile, open_meteo, table};

/// A century of KNMI's widest layout is 10 MB.
pub const MAX_FILE_BYTES: usize = 32 << 20;

pub fn read(bytes: &[u8]) -> Result<WeatherFile, WeatherError> {
    match bytes {
        [b'P', b'K', 3, 4, ..] => read_unpacked(&largest_member(bytes)?),
        _ => read_unpacked(bytes),
    }
}

fn read_unpacked(bytes: &[u8]) -> Result<WeatherFile, WeatherError> {
    match bytes {
        [0x1f, 0x8b, ..] => Err(WeatherError::Packed("packed with gzip")),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Err(WeatherError::Packed("a spreadsheet")),
        _ => match weedpack_field::decode_text(bytes).0.trim_start() {
            json if json.starts_with(['{', '[']) => open_meteo::read_reply(json),
            _ => table::read(&weedpack_field::decode_text(bytes).0),
        },
    }
}

/// Publishers pack notes on the station beside the one table.
fn largest_member(bytes: &[u8]) -> Result<Vec<u8>, WeatherError> {
    let damaged = |error: &dyn ToString| WeatherError::Damaged(error.to_string());
    let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
    if ["[Content_Types].xml", "content.xml"].iter().any(|name| zip.index_for_name(name).is_some()) {
        return Err(WeatherError::Packed("a spreadsheet"));
    }
    let tables = (0..zip.len()).filter_map(|index| {
        let member = zip.by_index_raw(index).ok()?;
        let name = String::from_utf8_lossy(member.name_raw()).to_lowercase();
        let is_table = [".txt", ".csv", ".tsv", ".json"].iter().any(|ending| name.ends_with(ending));
        (is_table && !name.contains("metadaten") && !name.contains("__macosx")).then_some((member.size(), index))
    });
    let (_, index) = tables.max().ok_or(WeatherError::NoTable)?;
    let mut content = Vec::new();
    let member = zip.by_index(index).map_err(|error| damaged(&error))?;
    member.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut content).map_err(|error| damaged(&error))?;
    if content.len() > MAX_FILE_BYTES {
        return Err(damaged(&format!("its table is over the limit of {} MB", MAX_FILE_BYTES >> 20)));
    }
    Ok(content)
}
