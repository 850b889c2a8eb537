//! Photographs as phones and cameras save them.

use std::{fs, path::Path};

use serde_json::Value;
use tempfile::TempDir;

use super::{detect, plain_picture, run_python};
use crate::support::{describe, json, refusal, shared_data};

/// Runs Python in a new folder, with `part`, a corner of a real photograph, already saved there as `part.png`.
fn folder_with(script: &str) -> Option<TempDir> {
    let photograph = shared_data("plants/acre-bean/train/images/b-2022-10-06-17-41-51.jpg")?;
    let folder = TempDir::new().unwrap();
    let start = "import os, sys\nfrom PIL import Image\nos.chdir(sys.argv[2])\n\
                 part = Image.open(sys.argv[1]).crop((500, 100, 900, 400))\npart.save('part.png')";
    run_python(&format!("{start}\n{script}"), &[&photograph, folder.path()]);
    Some(folder)
}

fn stems(folder: &Path, arguments: &[&str]) -> Vec<[f64; 2]> {
    let mut report = json(detect().current_dir(folder).args(arguments));
    let stem = |plant: &mut Value| serde_json::from_value(plant["stem"].take()).unwrap();
    report[0]["plants"].as_array_mut().unwrap().iter_mut().map(stem).collect()
}

/// The five surest plants of `part.png` must be among `found`, at the place that `moved` gives.
fn assert_found_again(folder: &Path, found: &[[f64; 2]], within: f64, moved: impl Fn([f64; 2]) -> [f64; 2]) {
    for &stem in &stems(folder, &["part.png"])[..5] {
        let [x, y] = moved(stem);
        assert!(found.iter().any(|other| (other[0] - x).hypot(other[1] - y) < within), "{x}, {y} is not in {found:?}");
    }
}

#[test]
fn rotation_alpha_cmyk_and_a_wrong_name_change_nothing() {
    let script = "exif = Image.Exif()\nexif[0x112] = 6\n\
                  part.rotate(90, expand=True).save('turned.JPG', quality=98, subsampling=0, exif=exif, progressive=True)\n\
                  part.convert('RGBA').save('alpha.jpg', 'PNG')\n\
                  part.convert('CMYK').save('cmyk.jpg', quality=98)";
    let Some(folder) = folder_with(script) else { return };
    for name in ["turned.JPG", "alpha.jpg", "cmyk.jpg"] {
        assert_found_again(folder.path(), &stems(folder.path(), &[name]), 2.0, |stem| stem);
    }
}

#[test]
fn grey_is_read_alike_in_8_and_16_bits_and_what_is_transparent_is_not_seen() {
    let script = "import numpy\npart.convert('L').save('grey.png')\npart.convert('L').save('grey.jpg')\n\
                  Image.fromarray(numpy.asarray(part.convert('L')).astype('uint16') * 257).save('deep.png')\n\
                  part.putalpha(0)\npart.save('clear.png')";
    let Some(folder) = folder_with(script) else { return };
    let report = json(detect().current_dir(&folder).args(["grey.png", "deep.png", "clear.png", "grey.jpg"]));
    assert_eq!(report[0]["plants"], report[1]["plants"]);
    assert_eq!(report[2]["plants"], serde_json::json!([]));
    assert_eq!(report[3]["image"], "grey.jpg");
}

#[test]
fn stems_are_in_the_pixels_of_a_48_megapixel_photograph() {
    let Some(folder) = folder_with("part.resize((8000, 6000)).save('large.jpg')") else { return };
    let found = stems(folder.path(), &["large.jpg", "--mm-per-pixel", "0.05"]);
    assert_found_again(folder.path(), &found, 60.0, |stem| stem.map(|at| at * 20.0));
}

#[test]
fn the_seam_between_tiles_of_a_wide_picture_loses_and_doubles_nothing() {
    let script = "for name, width in ('narrow', 896), ('wide', 1920):\n  \
                  canvas = Image.new('RGB', (width, 300), (114,) * 3)\n  \
                  canvas.paste(part, (width - 848, 0))\n  canvas.save(name + '.png')";
    let Some(folder) = folder_with(script) else { return };
    let [narrow, wide] = ["narrow.png", "wide.png"].map(|name| stems(folder.path(), &[name]));
    assert!(narrow.len().abs_diff(wide.len()) <= 1, "{narrow:?} {wide:?}");
    assert_found_again(folder.path(), &wide, 3.0, |[x, y]| [x + 1072.0, y]);
}

#[test]
fn a_corrupt_image_is_named_and_the_others_are_still_reported() {
    let folder = TempDir::new().unwrap();
    let good = plain_picture(folder.path());
    let jpeg = folder.path().join("whole.jpg");
    weedpack_vision::photo::open(&good).unwrap().save(&jpeg).unwrap();
    let [png, jpeg] = [good, jpeg].map(|path| fs::read(path).unwrap());
    let cases: [(&str, &[u8], &str); 4] = [
        ("short.jpg", &jpeg[..jpeg.len() - 100], "cut short"),
        ("short.png", &png[..png.len() / 2], "the PNG is damaged"),
        ("empty.jpg", b"", "empty"),
        ("phone.heic", b"\0\0\0\x18ftypheic", "it is HEIC"),
    ];
    cases.iter().for_each(|(name, bytes, _)| fs::write(folder.path().join(name), bytes).unwrap());

    let output =
        detect().current_dir(&folder).args(cases.map(|case| case.0)).args(["plain.png", "--json"]).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!((output.status.code(), said.lines().count()), (Some(2), 4), "{}", describe(&output));
    for (line, (name, _, cause)) in said.lines().zip(cases) {
        assert!(line.starts_with(&format!("error: {name}: ")) && line.contains(cause), "{line}");
    }
    assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap()[0]["image"], "plain.png");
}

#[test]
fn copies_are_marked_and_overwrite_neither_an_original_nor_each_other() {
    let Some(folder) = folder_with("os.mkdir('other')\npart.save('other/part.png')") else { return };
    let found = stems(folder.path(), &["part.png", "other/part.png", "--out", "marked"]);
    for name in ["marked/part.png", "marked/part-2.png"] {
        let copy = weedpack_vision::photo::open(&folder.path().join(name)).unwrap();
        let colour = copy[(found[0][0] as u32, found[0][1] as u32)].0;
        assert!([[255, 30, 30], [255, 220, 0], [0, 120, 255]].contains(&colour), "{colour:?}");
    }
    assert!(refusal(detect().current_dir(&folder).args(["part.png", "--out", "."])).contains("would overwrite"));
}

#[test]
fn impossible_numbers_are_refused() {
    for (flag, value) in
        [("--mm-per-pixel", "0"), ("--mm-per-pixel", "-1"), ("--mm-per-pixel", "NaN"), ("--min-score", "2")]
    {
        assert!(refusal(detect().args(["any.png", flag, value])).contains(" from 0.0"), "{flag} {value}");
    }
}

#[test]
fn a_folder_gives_its_photographs_and_not_its_masks() {
    let script =
        "os.makedirs('row/masks')\npart.save('row/a.jpg')\npart.save('row/masks/a.png')\npart.save('row/b.tif')";
    let Some(folder) = folder_with(script) else { return };
    let output = detect().current_dir(&folder).args([".", "--json"]).output().unwrap();
    let reports: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(Vec::from_iter(reports.iter().map(|report| &report["image"])), ["./part.png", "./row/a.jpg"]);
    assert!(String::from_utf8_lossy(&output.stderr).contains("b.tif"), "{}", describe(&output));
}
