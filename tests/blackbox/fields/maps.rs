use std::fs;

use super::{commands::PLOT, *};
use crate::support::json;

const VECTOR_FORMATS: [&str; 5] = ["geojson", "gpkg", "kml", "zip", "csv"];
const NAME: &str = "=1+1 <b>Ö&\"'; DROP TABLE strip";

#[test]
fn gdal_finds_the_plan_and_the_name_as_text_in_every_format() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("field.csv");
    let with_hole = PLOT.replace("))", "), (-45.8099 -12.1499, -45.80988 -12.1499, -45.8099 -12.14988))");
    fs::write(&file, format!("name,WKT\n\"{}\",\"{with_hole}\"", NAME.replace('"', "\"\""))).unwrap();
    let write = |name: &str| json(command("plan", &file).arg("--out").arg(folder.path().join(name)));
    let [plan, ..] = VECTOR_FORMATS.map(|format| write(&format!("map.{format}")));

    let maps = script("open_maps.py", folder.path());
    for format in VECTOR_FORMATS {
        let map = &maps[format];
        assert_near(number(&map["boundary"]["area_m2"]), number(&plan["area_m2"]), 0.02, format);
        assert_near(number(&map["workable"]["area_m2"]), number(&plan["workable_m2"]), 0.5, format);
        assert!(number(&map["strip"]["count"]) > number(&plan["strips"]), "{format}: the hole splits strips");
        assert_eq!(map["strip"]["count"], maps["geojson"]["strip"]["count"], "{format}");
        assert_eq!(map["boundary"]["name"], if format == "csv" { format!("'{NAME}") } else { NAME.to_owned() });
    }
    write("plan.svg");
    let svg = fs::read_to_string(folder.path().join("plan.svg")).unwrap();
    assert!(svg.contains("=1+1 &lt;b&gt;Ö&amp;") && !svg.contains("<b>"));
}

#[test]
fn gdal_finds_the_same_area_and_cuts_in_every_export() {
    let folder = tempfile::tempdir().unwrap();
    let state = folder.path().join("state");
    let demo = "demo --world indoor --robots 2 --speed max --exit-when-done --api 127.0.0.1:0 --state";
    let job = json(weedpack().args(demo.split(' ')).arg(&state))["jobs"][0].take();
    for format in VECTOR_FORMATS.into_iter().chain(["tif"]) {
        json(
            weedpack()
                .args(["export", "--state"])
                .arg(&state)
                .arg("--out")
                .arg(folder.path().join(format!("map.{format}"))),
        );
    }
    let maps = script("open_maps.py", folder.path());
    let covered_m2 = number(&job["covered_m2"]);
    assert!(covered_m2 > 250.0 && number(&job["cuts"]) > 1000.0, "{job}");
    for format in VECTOR_FORMATS.into_iter().chain(["tif"]) {
        // A raster has the area only to within a part of each cell along the edge.
        let share = if format == "tif" { 0.05 } else { 0.001 };
        assert_near(number(&maps[format]["covered"]["area_m2"]), covered_m2, covered_m2 * share, format);
        assert_eq!(maps[format]["cut"]["count"], job[if format == "tif" { "weeds" } else { "cuts" }], "{format}");
    }
    assert!(position(&maps["tif"]["centre"]).distance_m(weedpack_field::Field::built_in().centroid()) < 3.0);
}
