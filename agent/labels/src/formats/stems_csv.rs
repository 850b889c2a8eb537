//! `stems.csv`, our own table: a row for each plant, with a click on it.

use std::collections::BTreeSet;

use super::table::{Row, Table};
use crate::{
    label::Label,
    reading::{Reading, Units},
};

pub const COLUMNS: [&str; 4] = ["image", "class", "stem_x", "stem_y"];
const BOX_COLUMNS: [&str; 4] = ["left", "top", "right", "bottom"];

pub fn read(table: Table, reading: &mut Reading) -> Result<(), String> {
    let mut named = BTreeSet::new();
    table.each_row(&COLUMNS, |row| {
        let label = label(row)?;
        let photo = row.get("image");
        if photo.is_empty() {
            return label.map_or(Ok(()), |_| Err("it names no image".into()));
        }
        let is_first = named.insert(photo.to_owned());
        let sheet = reading.sheet(photo, Units::Pixels)?;
        sheet.is_by_model = (is_first || sheet.is_by_model) && row.get("labelled_by").eq_ignore_ascii_case("model");
        label.map_or(Ok(()), |label| reading.add(photo, label))
    })
}

/// `None` for a row without a stem.
fn label(row: &Row) -> Result<Option<Label<String>>, String> {
    let [_, class, x, y] = COLUMNS.map(|column| row.get(column));
    if x.is_empty() && y.is_empty() {
        return Ok(None);
    }
    let number = |text: &str, what: &str| {
        let number = text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| format!("{what} is at {text:?}; write a number of pixels"))
    };
    let sides = BOX_COLUMNS.map(|column| row.get(column));
    let side = |index: usize| number(sides[index], "a side of the box");
    let bounds = if sides == [""; 4] { None } else { Some([side(0)?, side(1)?, side(2)?, side(3)?]) };
    if bounds.is_some_and(|[left, top, right, bottom]| right < left || bottom < top) {
        return Err("the box ends before it begins; write its left, top, right and bottom".into());
    }
    Ok(Some(Label {
        bounds,
        line: Some(row.line),
        ..Label::at(class, [number(x, "the stem")?, number(y, "the stem")?])
    }))
}
