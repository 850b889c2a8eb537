//! Text as Windows, spreadsheets and terminals save it.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Notice, file_notice::Warning};

pub fn guessed_encoding() -> Notice {
    let text = "its text is not UTF-8 and was read as Windows-1252; if a name looks wrong, save the file as UTF-8";
    Warning::EncodingGuessed.notice(text)
}

/// The text with plain line ends, and whether its encoding had to be guessed.
pub fn decode(bytes: &[u8]) -> (String, bool) {
    let (text, is_guess) = match bytes {
        [0xff, 0xfe, 0, 0, ..] => (utf32(bytes, u32::from_le_bytes), false),
        [0, 0, 0xfe, 0xff, ..] => (utf32(bytes, u32::from_be_bytes), false),
        _ => match (wide_encoding(bytes), str::from_utf8(bytes)) {
            (Some(encoding), _) => (encoding.decode(bytes).0.into_owned(), false),
            (None, Ok(text)) => (text.to_owned(), false),
            (None, Err(_)) => {
                let declared = declared_encoding(bytes);
                (declared.unwrap_or(WINDOWS_1252).decode(bytes).0.into_owned(), declared.is_none())
            }
        },
    };
    // DOS programs end a file with Ctrl-Z, and memory cards pad it with zeros.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
    (text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"), is_guess)
}

fn utf32(bytes: &[u8], number: fn([u8; 4]) -> u32) -> String {
    let character = |unit: &[u8; 4]| char::from_u32(number(*unit)).unwrap_or(char::REPLACEMENT_CHARACTER);
    bytes.as_chunks().0.iter().map(character).collect()
}

/// UTF-16 without a byte order mark shows in the zero beside each ASCII character.
fn wide_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = bytes[..bytes.len().min(512)].as_chunks::<2>().0;
    let mostly = |fits: fn(&&[u8; 2]) -> bool| 2 * units.iter().filter(fits).count() > units.len();
    match bytes {
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if mostly(|[low, high]| *low != 0 && *high == 0) => Some(UTF_16LE),
        _ if mostly(|[high, low]| *low != 0 && *high == 0) => Some(UTF_16BE),
        _ => None,
    }
}

/// The encoding in an XML declaration, if it has one byte to an ASCII character and is not the UTF-8 that failed.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let label = start.split_once("<?xml")?.1.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|found| found.is_ascii_compatible() && *found != encoding_rs::UTF_8)
}

/// Lower-case letters and digits alone, so that `Field Name` and `FIELD_NAME` are one name.
pub fn squash(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// In lower case; split at all but letters, and where a capital follows a small letter.
pub fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    for (before, c) in std::iter::once(' ').chain(text.chars()).zip(text.chars()).take(100) {
        spaced.extend((before.is_lowercase() && c.is_uppercase()).then_some(' '));
        spaced.push(if c.is_alphabetic() { c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

pub fn line_at(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1
}
