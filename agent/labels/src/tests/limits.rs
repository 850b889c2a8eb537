//! Labels past a limit are refused, by the file and the limit.

use super::{files, folder_with, read, zip_with};
use crate::limits::*;

#[test]
fn labels_past_a_limit_are_refused() {
    let table = |row: &str, count| format!("image,class,stem_x,stem_y\n{}", row.repeat(count));
    let cases = [
        ("stems.csv", table("a,,,\n", MAX_ROWS + 1), MAX_ROWS),
        ("stems.csv", table("a,weed,1,1\n", MAX_LABELS_IN_PHOTO + 1), MAX_LABELS_IN_PHOTO),
        ("a.json", format!("[{}0]", "0,".repeat(MAX_VALUES)), MAX_VALUES),
        ("a.xml", "<a>".repeat(100_000), 50),
        ("a.txt", format!("0{}", " .5".repeat(2 * MAX_CORNERS + 2)), MAX_CORNERS),
        ("data.yaml", "names: []\n".repeat(10_000), MAX_CLASS_LIST_BYTES >> 10),
    ];
    for (name, text, limit) in cases {
        let (_temporary, folder) = folder_with(&files(&[("a.jpg", ""), (name, &text)]));
        let said = read(&[folder], &[]).err().unwrap();
        assert!(said.contains(name) && said.contains(&format!(" {limit} ")), "{said}");
    }
}

#[test]
fn a_damaged_zip_is_refused_by_name() {
    let (_temporary, zip) = zip_with(&files(&[("a.jpg", ""), ("a.txt", "0 .5 .5 .1 .1")]));
    let whole = std::fs::read(&zip).unwrap();
    std::fs::write(&zip, &whole[..whole.len() / 2]).unwrap();
    assert!(read(&[zip], &[]).err().unwrap().contains("export.zip: the zip file cannot be read"));
}
