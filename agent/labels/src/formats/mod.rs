//! One reader for each format. A reader hands over every label with the name of its class, and decides nothing.

mod coco;
mod cvat;
mod json;
mod label_studio;
mod labelme;
mod runs;
mod stems_csv;
mod table;
mod via;
mod voc;
mod xml;
mod yolo;

use crate::{Error, class_list::ClassLists, files::File, limits::MAX_LABEL_BYTES, reading::Reading};

pub const FORMATS: &str = "stems.csv, COCO, Pascal VOC, CVAT, YOLO, LabelMe, Label Studio, VIA or masks";

/// Where a photograph has labels in several, the first of these counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Format {
    StemsCsv,
    LabelMe,
    Cvat,
    LabelStudio,
    Via,
    Coco,
    Yolo,
    PascalVoc,
}

impl Format {
    pub fn is_for_one_photo(self) -> bool {
        matches!(self, Format::LabelMe | Format::Yolo | Format::PascalVoc)
    }
}

/// `None` if the file holds no labels in any of the formats.
pub fn read(
    file: &File,
    is_named_as_photo: bool,
    lists: &ClassLists,
    reading: &mut Reading,
) -> Result<Option<Format>, Error> {
    let text = file.text(MAX_LABEL_BYTES)?;
    let format = match &*file.extension() {
        "json" => json::parse(&text).and_then(|json| read_json(&json, reading)),
        "xml" => xml::parse(&text).and_then(|xml| read_xml(xml.root_element(), reading)),
        "csv" => read_table(&text, file.stem() == "stems", reading),
        _ if is_named_as_photo || yolo::is_one(&text) => {
            // Lists for masks count the background too.
            let list = lists.for_file(file, |list| list.colours.is_empty())?;
            yolo::read(&text, list, reading).map(|()| Some(Format::Yolo))
        }
        _ => Ok(None),
    };
    format.map_err(|cause| file.blame(cause))
}

fn read_json(json: &serde_json::Value, reading: &mut Reading) -> Result<Option<Format>, String> {
    Ok(Some(if json["shapes"].is_array() {
        labelme::read(json, reading).map(|()| Format::LabelMe)?
    } else if json["images"].is_array() && json["categories"].is_array() {
        coco::read(json, reading).map(|()| Format::Coco)?
    } else if label_studio::is_one(json) {
        label_studio::read(json, reading).map(|()| Format::LabelStudio)?
    } else if via::is_one(json) {
        via::read(json, reading).map(|()| Format::Via)?
    } else {
        return Ok(None);
    }))
}

fn read_xml(root: roxmltree::Node, reading: &mut Reading) -> Result<Option<Format>, String> {
    match root.tag_name().name() {
        "annotation" => voc::read(root, reading).map(|()| Some(Format::PascalVoc)),
        "annotations" => cvat::read(root, reading).map(|()| Some(Format::Cvat)),
        _ => Ok(None),
    }
}

fn read_table(text: &str, is_named_stems: bool, reading: &mut Reading) -> Result<Option<Format>, String> {
    if let Some(table) = table::Table::with_column(text, via::SHAPE_COLUMN) {
        return via::read_table(table, reading).map(|()| Some(Format::Via));
    }
    match table::Table::with_column(text, stems_csv::COLUMNS[2]) {
        Some(table) => stems_csv::read(table, reading).map(|()| Some(Format::StemsCsv)),
        None if is_named_stems => Err(table::lacks(stems_csv::COLUMNS[2], &stems_csv::COLUMNS)),
        None => Ok(None),
    }
}
