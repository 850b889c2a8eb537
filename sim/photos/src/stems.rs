//! Reads `stems.csv`, the truth about a folder of photographs.

use csv::{ReaderBuilder, StringRecord, Trim};

const COLUMNS: [&str; 4] = ["image", "class", "stem_x", "stem_y"];

#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub line: u64,
    pub image: String,
    pub is_crop: bool,
    /// In pixels from the top left corner.
    pub stem: [f64; 2],
}

/// Leaves out plants without a stem, and those of unknown class.
pub fn read(bytes: &[u8]) -> Result<Vec<Label>, String> {
    let encoding = encoding_rs::Encoding::for_bom(bytes).map_or(encoding_rs::UTF_8, |(encoding, _)| encoding);
    let (text, _) = encoding.decode_with_bom_removal(bytes);
    let header = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
    let delimiter = [b',', b';', b'\t'].into_iter().find(|&byte| header.contains(char::from(byte))).unwrap_or(b',');
    let mut reader =
        ReaderBuilder::new().delimiter(delimiter).trim(Trim::All).flexible(true).from_reader(text.as_bytes());

    let header = reader.headers().map_err(|error| error.to_string())?;
    let mut places = [0; COLUMNS.len()];
    for (place, name) in places.iter_mut().zip(COLUMNS) {
        let found = header.iter().position(|column| column.eq_ignore_ascii_case(name));
        *place = found
            .ok_or_else(|| format!("there is no column {name}; the first line must name {}", COLUMNS.join(", ")))?;
    }
    let mut labels = Vec::new();
    for record in reader.records() {
        labels.extend(label(&record.map_err(|error| error.to_string())?, places)?);
    }
    Ok(labels)
}

fn label(record: &StringRecord, places: [usize; 4]) -> Result<Option<Label>, String> {
    let line = record.position().map_or(0, csv::Position::line);
    let [image, class, x, y] = places.map(|place| record.get(place).unwrap_or_default());
    if x.is_empty() && y.is_empty() {
        return Ok(None);
    }
    let is_crop = match class.to_lowercase().as_str() {
        "crop" => true,
        "weed" => false,
        "unknown" => return Ok(None),
        _ => return Err(format!("line {line}: the class is {class:?}; write crop, weed or unknown")),
    };
    let number = |text: &str| {
        let number = text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| format!("line {line}: the stem is at {text:?}; write a number of pixels"))
    };
    Ok(Some(Label { line, image: image.into(), is_crop, stem: [number(x)?, number(y)?] }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_are_read_as_spreadsheets_save_them() {
        let plain = "image,class,stem_x,stem_y\na,weed,1.5,2\na,crop,,\na,unknown,3,4\n";
        let expected = [Label { line: 2, image: "a".into(), is_crop: false, stem: [1.5, 2.0] }];
        let european = "\u{feff}Class; Image;stem_x;stem_y\nWeed;a;1,5;2\n;;;\n";
        let utf16: Vec<u8> = european.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [plain.as_bytes(), european.as_bytes(), &utf16] {
            assert_eq!(read(bytes).unwrap(), expected);
        }
    }

    #[test]
    fn a_fault_is_named_with_its_line() {
        let fault = |row: &str| read(format!("image,class,stem_x,stem_y\n{row}\n").as_bytes()).unwrap_err();
        assert!(fault("a,wed,1,2").starts_with("line 2: the class is \"wed\""));
        assert!(fault("a,weed,1,NaN").starts_with("line 2: the stem is at \"NaN\""));
        assert!(read(b"image,class,x,y\n").unwrap_err().contains("no column stem_x"));
    }
}
