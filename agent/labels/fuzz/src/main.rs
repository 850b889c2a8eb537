//! Gives each input to the parser that `PARSER` names, as a file beside a photograph.

#![no_main]

use std::{env, fs, path::PathBuf, sync::LazyLock};

use libfuzzer_sys::fuzz_target;
use weedpack_labels::{ClassRules, Dataset, Unlabelled};

const SIZE: (u32, u32) = (20, 10);

/// The file to write. The rest of its folder is sound.
static FILE: LazyLock<PathBuf> = LazyLock::new(|| {
    let (name, others): (_, &[_]) = match &*env::var("PARSER").expect("PARSER names a file in seeds/") {
        "json" => ("a.json", &[]),
        "xml" => ("a.xml", &[]),
        "table" => ("a.csv", &[]),
        "yolo" => ("a.txt", &[("classes.txt", "crop\nweed")]),
        "list" => ("classes.txt", &[("a.txt", "1 .5 .5 .1 .1")]),
        "yaml" => ("data.yaml", &[("a.txt", "1 .5 .5 .1 .1 .5 .5")]),
        "mask" => ("a_mask.png", &[]),
        other => panic!("there is no parser {other}"),
    };
    let folder = env::temp_dir().join("weedpack-labels-fuzz").join(name).join("photos");
    fs::create_dir_all(&folder).expect("the temporary folder can be written");
    for (name, text) in others.iter().chain(&[("a.jpg", "")]) {
        fs::write(folder.join(name), text).expect("the temporary folder can be written");
    }
    folder.join(name)
});

fuzz_target!(|input: &[u8]| {
    fs::write(&*FILE, input).expect("the temporary folder can be written");
    let Ok(dataset) = Dataset::read(&[FILE.with_file_name("")], &ClassRules::default(), Unlabelled::Kept) else {
        return;
    };
    for label in dataset.photos.iter().flat_map(|photo| photo.labels(SIZE)).flatten() {
        let points = label.region.iter().flat_map(|region| region.points()).chain(&label.stem);
        assert!(points.flatten().all(|at| at.is_finite()));
    }
    for mask in dataset.photos.iter().flat_map(|photo| photo.mask(SIZE)).flatten() {
        assert_eq!(mask.len(), (SIZE.0 * SIZE.1) as usize);
    }
});
