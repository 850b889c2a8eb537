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
