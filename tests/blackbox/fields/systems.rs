use super::*;
use crate::support::json;

#[test]
fn national_grids_land_where_proj_puts_them() {
    let folder = tempfile::tempdir().unwrap();
    let cases = script("write_grids.py", folder.path());
    assert!(cases.as_array().unwrap().len() > 30);
    for case in cases.as_array().unwrap() {
        let code = case["code"].to_string();
        let file = |extension: &str| folder.path().join(format!("{code}.{extension}"));
        let mut by_code = command("fields", &file("wkt"));
        by_code.args(["--crs", &format!("EPSG:{code}")]);
        for mut fields in [by_code, command("fields", &file("shp")), command("fields", &file("gpkg"))] {
            let centre = position(&json(&mut fields)["fields"][0]["centroid"]);
            let error_m = centre.distance_m(position(&case["centre"]));
            assert_near(error_m, 0.0, number(&case["tolerance_m"]), &format!("{fields:?}"));
        }
    }
}
