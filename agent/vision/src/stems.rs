//! Reads `stems.csv`, which marks the plants in a folder of photographs.

use std::{collections::BTreeSet, path::Path};

use csv::{ReaderBuilder, StringRecord, Trim};

const COLUMNS: [&str; 4] = ["image", "class", "stem_x", "stem_y"];
const MAX_ROWS: usize = 500_000;
const MAX_TITLE_LINES: usize = 10;
const NOT_A_WEED: &str = "not_a_weed";
const BOX_COLUMNS: [&str; 4] = ["left", "top", "right", "bottom"];

#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub line: u64,
    pub image: String,
    pub is_crop: bool,
    /// In pixels from the top left corner.
    pub stem: [f64; 2],
    /// The left, top, right and bottom of its leaves, where the table has them.
    pub bounds: Option<[f64; 4]>,
}

#[derive(Debug, Default)]
pub struct Table {
    /// Without the plants that have no stem, and those of unknown class.
    pub labels: Vec<Label>,
    /// Things that a model took for weeds, such as stones.
    pub not_weeds: Vec<Label>,
    /// All that any row names.
    pub images: BTreeSet<String>,
    /// Those of which every row says that a model labelled it.
    pub labelled_by_model: BTreeSet<String>,
}

impl Label {
    pub fn require_inside(&self, (width, height): (u32, u32)) -> Result<(), String> {
        let inside = |at: f64, size: u32| (0.0..=f64::from(size)).contains(&at);
        if inside(self.stem[0], width) && inside(self.stem[1], height) {
            return Ok(());
        }
        Err(format!("line {}: the stem is outside its image of {width} × {height} pixels", self.line))
    }
}

/// Whether a row's `image` is this file, with or without its extension and its folder.
pub fn names(image: &str, file: &Path) -> bool {
    [file.file_stem(), file.file_name()].contains(&Some(without_folder(image).as_ref()))
}

pub fn without_folder(image: &str) -> &str {
    image.rsplit(['/', '\\']).next().unwrap_or(image)
}

pub fn read(bytes: &[u8]) -> Result<Table, String> {
    let encoding = encoding_rs::Encoding::for_bom(bytes).map_or(encoding_rs::UTF_8, |(encoding, _)| encoding);
    let (text, _) = encoding.decode_with_bom_removal(bytes);
    // A spreadsheet may put a `sep=` line or a title first.
    let is_header = |line: &str| line.to_lowercase().contains(COLUMNS[2]);
    let skipped = text.lines().take(MAX_TITLE_LINES + 1).position(is_header).unwrap_or(0);
    let title_bytes: usize = text.split_inclusive('\n').take(skipped).map(str::len).sum();
    let text = &text[title_bytes..];
    let header = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
    let delimiter = [b',', b';', b'\t'].into_iter().find(|&byte| header.contains(char::from(byte))).unwrap_or(b',');
    let mut reader =
        ReaderBuilder::new().delimiter(delimiter).trim(Trim::All).flexible(true).from_reader(text.as_bytes());

    let header = reader.headers().map_err(|error| error.to_string())?;
    let place_of = |name: &str| header.iter().position(|column| column.eq_ignore_ascii_case(name));
    let mut places = [0; COLUMNS.len()];
    let box_places = BOX_COLUMNS.map(place_of);
    for (place, name) in places.iter_mut().zip(COLUMNS) {
        *place = place_of(name)
            .ok_or_else(|| format!("there is no column {name}; the first line must name {}", COLUMNS.join(", ")))?;
    }
    let mut table = Table::default();
    let author_place = place_of("labelled_by");
    for (row, record) in reader.records().enumerate() {
        let record = record.map_err(|error| error.to_string())?;
        if row >= MAX_ROWS {
            return Err(format!("it has more than {MAX_ROWS} rows; split the photographs into several folders"));
        }
        let line = record.position().map_or(0, csv::Position::line) + skipped as u64;
        let is = |place: Option<usize>, word| {
            place.and_then(|at| record.get(at)).is_some_and(|it| it.eq_ignore_ascii_case(word))
        };
        let labels = if is(Some(places[1]), NOT_A_WEED) { &mut table.not_weeds } else { &mut table.labels };
        labels.extend(label(&record, line, places, box_places)?);
        let Some(image) = record.get(places[0]) else { continue };
        let is_new = table.images.insert(image.to_owned());
        if !is(author_place, "model") {
            table.labelled_by_model.remove(image);
        } else if is_new {
            table.labelled_by_model.insert(image.to_owned());
        }
    }
    Ok(table)
}

fn label(
    record: &StringRecord,
    line: u64,
    places: [usize; 4],
    box_places: [Option<usize>; 4],
) -> Result<Option<Label>, String> {
    let [image, class, x, y] = places.map(|place| record.get(place).unwrap_or_default());
    if x.is_empty() && y.is_empty() {
        return Ok(None);
    }
    let is_crop = match class.to_lowercase().as_str() {
        "crop" => true,
        "weed" | NOT_A_WEED => false,
        "unknown" => return Ok(None),
        _ => return Err(format!("line {line}: the class is {class:?}; write crop, weed, not_a_weed or unknown")),
    };
    let number = |text: &str, what: &str| {
        let number = text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| format!("line {line}: {what} is at {text:?}; write a number of pixels"))
    };
    let sides = box_places.map(|place| place.and_then(|place| record.get(place)).unwrap_or_default());
    let side = |index: usize| number(sides[index], "a side of the box");
    let bounds = if sides == [""; 4] { None } else { Some([side(0)?, side(1)?, side(2)?, side(3)?]) };
    if bounds.is_some_and(|[left, top, right, bottom]| right < left || bottom < top) {
        return Err(format!("line {line}: the box ends before it begins; write its left, top, right and bottom"));
    }
    Ok(Some(Label {
        line,
        image: image.into(),
        is_crop,
        stem: [number(x, "the stem")?, number(y, "the stem")?],
        bounds,
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_are_read_as_spreadsheets_save_them() {
        let plain = "image,class,stem_x,stem_y\na,weed,1.5,2\na,crop,,\na,unknown,3,4\n";
        let expected = [Label { line: 2, image: "a".into(), is_crop: false, stem: [1.5, 2.0], bounds: None }];
        let european = "\u{feff}Class; Image;stem_x;stem_y\nWeed;a;1,5;2\n;;;\n";
        let utf16: Vec<u8> = european.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [plain.as_bytes(), european.as_bytes(), &utf16] {
            assert_eq!(read(bytes).unwrap().labels, expected);
        }
    }

    #[test]
    fn a_title_is_passed_over_and_too_many_rows_are_refused() {
        let titled = read(b"sep=;\r\nPlot 4, June\r\nimage;class;stem_x;stem_y\na;weed;1,5;2\n").unwrap();
        assert_eq!(
            titled.labels,
            [Label { line: 4, image: "a".into(), is_crop: false, stem: [1.5, 2.0], bounds: None }]
        );
        let rows = |count| read(format!("image,class,stem_x,stem_y\n{}", "a,crop,,\n".repeat(count)).as_bytes());
        assert!(rows(MAX_ROWS).is_ok() && rows(MAX_ROWS + 1).unwrap_err().contains("500000"));
    }

    #[test]
    fn a_fault_is_named_with_its_line() {
        let fault = |row: &str| read(format!("image,class,stem_x,stem_y\n{row}\n").as_bytes()).unwrap_err();
        for (row, culprit) in [("a,wed,1,5", "wed"), ("a,weed,1,NaN", "NaN")] {
            assert!(fault(row).contains('2') && fault(row).contains(culprit), "{}", fault(row));
        }
        let boxed = |row: &str| read(format!("image,class,stem_x,stem_y,left,top,right,bottom\n{row}\n").as_bytes());
        assert_eq!(boxed("a,weed,2,3,1,2,4,5").unwrap().labels[0].bounds, Some([1.0, 2.0, 4.0, 5.0]));
        assert!(boxed("a,weed,2,3,1,2,,5").is_err());
        assert!(boxed("a,weed,2,3,4,2,1,5").is_err());
        assert!(read(b"image,class,x,y\n").unwrap_err().contains("stem_x"));
    }
}
