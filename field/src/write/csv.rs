//! One row for each feature. Spreadsheets can use `lon` and `lat`; GIS programs know the `WKT` column.

use std::io::Write;

use wkt::ToWkt;

use super::{
    error::Encoded,
    feature::{Shape, Value},
    layer::Layer,
};

/// Without it, Excel reads UTF-8 as the local code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";

pub(super) fn encode(out: &mut impl Write, layers: &[Layer]) -> Encoded {
    let mut columns: Vec<&str> = Vec::new();
    for column in layers.iter().flat_map(|layer| &layer.columns) {
        if !columns.contains(&column.name) {
            columns.push(column.name);
        }
    }
    out.write_all(BYTE_ORDER_MARK.as_bytes())?;
    let mut out = csv::Writer::from_writer(out);
    out.write_record(["row", "kind", "lon", "lat"].iter().chain(&columns).chain(&["WKT"]))?;
    let mut row = 0_u64;
    for layer in layers {
        layer.each(|feature| {
            row += 1;
            let [lon, lat] = match feature.shape {
                Shape::Point(point) => [point.x.to_string(), point.y.to_string()],
                _ => Default::default(),
            };
            let mut cells = vec![row.to_string(), feature.kind.name().to_owned(), lon, lat];
            cells.extend(columns.iter().map(|name| feature.get(name).map(cell).unwrap_or_default()));
            cells.push(feature.shape.to_geometry().wkt_string());
            Ok(out.write_record(cells)?)
        })?;
    }
    Ok(out.flush()?)
}

fn cell(value: &Value) -> String {
    if let Value::Text(text) = value { spreadsheet_text(text) } else { value.to_string() }
}

/// An apostrophe keeps a spreadsheet from running text as a formula, or making a number or date of `007` or `3-4`.
pub fn spreadsheet_text(text: &str) -> String {
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula || looks_like_a_value(text) { format!("'{text}") } else { text.to_owned() }
}

/// Digits with signs and the few words that spreadsheets allow among them, as in `1e5`, `$5`, `3 May` and `10 am`.
fn looks_like_a_value(text: &str) -> bool {
    const MONTHS: &str = "january february march april may june july august september october november december";
    let lower = text.trim().to_lowercase();
    let is_month = |word: &str| word.len() >= 3 && MONTHS.split(' ').any(|month| month.starts_with(word));
    let mut words = lower.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    let has_only_marks = words.all(|word| ["e", "am", "pm"].contains(&word) || is_month(word));
    lower.contains(|c: char| c.is_ascii_digit()) && has_only_marks || ["true", "false"].contains(&lower.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_in_a_spreadsheet() {
        for text in ["1e5", "1E-5", "007", "3-4", "March1", "2 Sept", "$5", "(5)", "10 am", "TRUE", "=A1"] {
            assert_eq!(cell(&text.into()), format!("'{text}"));
        }
        for text in ["spot-1", "May", "North 2", "e", ""] {
            assert_eq!(cell(&text.into()), text);
        }
    }
}
