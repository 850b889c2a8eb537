//! The whole chain, from rendered frames of real photographs through the real model to the cut.

use std::{fs, path::Path, process::Command};

use serde_json::{Value, json};
use tempfile::TempDir;
use weedpack_vision::{RgbImage, photo, pixels::is_green};

use super::{onnx_runtime, plain_picture};
use crate::support::{self, number, refusal, shared_data, weedpack};

fn sim(photos: &Path) -> Command {
    let mut command = weedpack();
    command.env("ORT_DYLIB_PATH", onnx_runtime()).args(["sim", "--robots", "1", "--photos"]).arg(photos);
    command
}

/// The score on a plot whose workable part, inside the 2 m headland, has this size in metres.
fn weed(world: &str, length: f64, width: f64) -> Option<Value> {
    Some(weed_on(&shared_data("plants/acre-bean/val")?, &format!("--world {world}"), [length, width]))
}

fn weed_on(photos: &Path, flags: &str, [length, width]: [f64; 2]) -> Value {
    let east = (length + 4.0) / 111_319.5;
    let north = (width + 4.0) / 110_574.3;
    let outline =
        [[0.0, 0.0], [east, 0.0], [east, north], [0.0, north], [0.0, 0.0]].map(|[x, y]| [10.0 + x, 0.001 + y]);
    let folder = TempDir::new().unwrap();
    let plot = folder.path().join("plot.geojson");
    fs::write(&plot, json!({"type": "Polygon", "coordinates": [outline]}).to_string()).unwrap();
    support::json(sim(photos).arg(plot).args(flags.split(' ')))
}

/// The photograph's barest square, mirrored over all of it.
fn bare_soil_of(photo: &RgbImage) -> RgbImage {
    const SIDE: u32 = 48;
    let squares = |[columns, rows]: [u32; 2]| (0..rows).flat_map(move |y| (0..columns).map(move |x| [x, y]));
    let greenness = |&[column, row]: &[u32; 2]| {
        squares([SIDE; 2]).filter(|[x, y]| is_green(photo[(column * SIDE + x, row * SIDE + y)].0)).count()
    };
    let [column, row] = squares([photo.width() / SIDE, photo.height() / SIDE]).min_by_key(greenness).unwrap();
    let mirrored = |at: u32| (at % (2 * SIDE)).min(2 * SIDE - 1 - at % (2 * SIDE));
    RgbImage::from_fn(photo.width(), photo.height(), |x, y| {
        photo[(column * SIDE + mirrored(x), row * SIDE + mirrored(y))]
    })
}

#[test]
#[ignore = "slow"]
fn photographs_with_bare_soil_between_them_are_weeded_as_well_on_a_walk_as_by_steps() {
    let Some(source) = shared_data("plants/acre-bean/val") else { return };
    let folder = TempDir::new().unwrap();
    let images = folder.path().join("images");
    fs::create_dir(&images).unwrap();
    fs::copy(source.join("stems.csv"), folder.path().join("stems.csv")).unwrap();
    for path in photo::list(&source.join("images")).unwrap().iter().take(6) {
        let name = path.file_name().unwrap().to_str().unwrap();
        fs::copy(path, images.join(name)).unwrap();
        // These names come right after the photograph's.
        let soil = bare_soil_of(&photo::open(path).unwrap());
        (1..=2).for_each(|copy| soil.save(images.join(format!("{name}-soil-{copy}.png"))).unwrap());
    }
    let [walking, stepping] = [true, false].map(|looks| {
        weed_on(folder.path(), &format!("--world outdoor --set looking.while_walking={looks}"), [8.0, 0.79])
    });
    let percent = |score: &Value| 100.0 * number(&score["weeds_removed"]) / number(&score["weeds_sown"]);
    println!("walking: {walking}\nstepping: {stepping}");
    assert!(number(&walking["weeds_sown"]) >= 100.0 && percent(&walking) >= percent(&stepping) - 5.0);
    assert!(number(&walking["reached_m2"]) < 0.8 * number(&stepping["reached_m2"]), "it has walked past the soil");
}

#[test]
#[ignore = "slow"]
fn a_small_plot_is_weeded() {
    let Some(score) = weed("outdoor", 0.5, 0.6) else { return };
    assert!(number(&score["weeds_sown"]) >= 15.0, "{score:#}");
    // Half of them go. As many cuts at random places would remove one in twenty-five.
    assert!(number(&score["weeds_removed"]) >= 0.4 * number(&score["weeds_sown"]), "{score:#}");
    assert_eq!(score["crops_damaged"], 0, "{score:#}");
}

#[test]
#[ignore = "slow"]
fn six_square_metres_of_flat_photographs_are_weeded() {
    let Some(score) = weed("indoor", 3.0, 2.0) else { return };
    assert!(number(&score["weeds_removed"]) >= 0.7 * number(&score["weeds_sown"]), "{score:#}");
    assert!(number(&score["crops_damaged"]) <= 2.0, "{score:#}");
}

#[test]
#[ignore = "slow"]
fn six_square_metres_of_standing_plants_are_weeded() {
    let Some(score) = weed("outdoor", 3.0, 2.0) else { return };
    let removed = number(&score["weeds_removed"]);
    assert!(removed >= 0.75 * number(&score["weeds_sown"]), "{score:#}");
    // It holds the figures in docs/results.md. The aim is at most one damaged plant.
    assert!(number(&score["cuts"]) <= 1.6 * removed && number(&score["crops_damaged"]) <= 2.0, "{score:#}");
}

#[test]
fn a_folder_that_cannot_be_the_ground_is_refused() {
    let folder = TempDir::new().unwrap();
    let said = || refusal(&mut sim(folder.path()));
    assert!(said().contains("it holds no JPEG or PNG file"));
    let images = folder.path().join("images");
    fs::create_dir(&images).unwrap();
    plain_picture(&images);
    assert!(said().contains("none of its photographs has a label"));
    for (row, cause) in
        [("plain,weed,300,5", "line 2: the stem is outside"), ("other,weed,3,5", "not there: other in stems.csv")]
    {
        fs::write(folder.path().join("stems.csv"), format!("image,class,stem_x,stem_y\n{row}\n")).unwrap();
        assert!(said().contains(cause), "{row}");
    }
}
