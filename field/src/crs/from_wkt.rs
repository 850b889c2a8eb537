//! A coordinate system from its well-known text: by its EPSG code, or else from its parameters.

use super::{
    datum,
    system::Crs,
    wkt_tree::{Node, squash},
};
use crate::{
    Notice,
    file_notice::{Parsed, Refusal::UnknownCoordinateSystem, Warning},
};

const PROJECTED: [&str; 2] = ["PROJCS", "PROJCRS"];
const GEOGRAPHIC: [&str; 5] = ["GEOGCS", "GEOGCRS", "GEODCRS", "BASEGEOGCRS", "BASEGEODCRS"];
const UNIT: [&str; 3] = ["UNIT", "LENGTHUNIT", "ANGLEUNIT"];

/// The first entry whose name starts the method's name counts.
const METHODS: [(&str, &str); 22] = [
    ("transversemercatorsouth", "tmerc +axis=wsu"),
    ("transversemercator", "tmerc"),
    ("gausskruger", "tmerc"),
    ("lambertconformalconic", "lcc"),
    ("lambertconicconformal", "lcc"),
    ("lambertazimuthalequalarea", "laea"),
    ("albers", "aea"),
    ("doublestereographic", "sterea"),
    ("obliquestereographic", "sterea"),
    ("stereographic", "stere"),
    ("krovak", "krovak"),
    ("cassini", "cass"),
    ("polyconic", "poly"),
    ("americanpolyconic", "poly"),
    ("hotineobliquemercatorazimuthcenter", "omerc"),
    ("hotineobliquemercatorvariantb", "omerc"),
    ("rectifiedskeworthomorphiccenter", "omerc"),
    ("hotineobliquemercator", "omerc +no_uoff"),
    ("rectifiedskeworthomorphic", "omerc +no_uoff"),
    ("swissoblique", "somerc"),
    ("obliquemercator", "omerc"),
    ("mercator", "merc"),
];

/// PROJ's name for each parameter, by the starts of the names that the dialects have for it.
const PARAMETERS: [(&str, &[&str]); 9] = [
    ("x_0", &["falseeasting", "eastingat"]),
    ("y_0", &["falsenorthing", "northingat"]),
    ("k_0", &["scalefactor"]),
    ("lat_1", &["standardparallel1", "latitudeof1st"]),
    ("lat_2", &["standardparallel2", "latitudeof2nd"]),
    ("lat_0", &["latitudeoforigin", "latitudeofcent", "latitudeofnatural", "latitudeoffalse", "latitudeofproj"]),
    ("lon_0", &["centralmeridian", "longitudeof"]),
    ("alpha", &["azimuth"]),
    ("gamma", &["rectifiedgridangle", "anglefromrectified", "xyplanerotation"]),
];

/// In OGC's or ESRI's dialect.
pub(crate) fn from_wkt(text: &str) -> Parsed<Crs> {
    let unreadable =
        || UnknownCoordinateSystem.notice("its coordinate system is not one of the Earth's, or is not well-known text");
    let root = Node::parse(text).ok_or_else(unreadable)?;
    let system = root.find(&PROJECTED).or(root.find(&GEOGRAPHIC)).ok_or_else(unreadable)?;
    let code = system.child(&["AUTHORITY", "ID"]).filter(|id| id.name().eq_ignore_ascii_case("EPSG"));
    if let Some(crs) = code.and_then(|id| Crs::from_code(id.number(1)? as u32).ok()) {
        return Ok(crs);
    }
    let name: String = system.name().chars().take(80).collect();
    if ["webmercator", "pseudomercator", "googlemaps"].iter().any(|word| squash(&name).contains(word)) {
        return Crs::from_code(3857);
    }
    let geographic = system.find(&GEOGRAPHIC).ok_or_else(unreadable)?;
    let degrees_per_unit = unit(geographic).map_or(1.0, snap_to_degrees);
    let parameters = parameters(system, degrees_per_unit);
    let projection = projection(system, &parameters).ok_or_else(|| {
        let text = format!("weedpack does not know the projection of {name}; save the file in WGS84 or UTM");
        UnknownCoordinateSystem.notice(text)
    })?;
    let (earth, caveat) = earth(geographic, get(&parameters, "lon_0")).ok_or_else(|| datum::unknown_shift(&name))?;
    let mut crs = Crs::new(name, &format!("{projection} {earth}"), degrees_per_unit)?;
    crs.caveat = caveat.or(crs.caveat);
    Ok(crs)
}

/// Files give a degree's radians to as few as eight digits, which would move a field by metres.
fn snap_to_degrees(radians: f64) -> f64 {
    let degrees = radians.to_degrees();
    [1.0, 0.9].into_iter().find(|exact| (degrees - exact).abs() < 1e-5).unwrap_or(degrees)
}

/// The ellipsoid, prime meridian and datum shift, and a caveat if the shift is assumed.
fn earth(geographic: &Node, meridian: Option<f64>) -> Option<(String, Option<Notice>)> {
    let datum = geographic.child(&["DATUM", "ENSEMBLE"])?;
    let ellipsoid = datum.child(&["SPHEROID", "ELLIPSOID"])?;
    let radius_m = ellipsoid.number(1)? * unit(ellipsoid).unwrap_or(1.0);
    let flattening = ellipsoid.number(2).filter(|inverse| *inverse > 1.0)?;
    let prime_meridian = match geographic.child(&["PRIMEM"]) {
        // Some give it in grads and some in degrees.
        Some(meridian) if squash(meridian.name()) == "paris" => 2.337_229_17,
        meridian => meridian.and_then(|meridian| meridian.number(1)).unwrap_or(0.0),
    };
    let stated = datum.child(&["TOWGS84"]).and_then(|shift| {
        let values: Vec<f64> = (0..shift.values.len()).map(|index| shift.number(index)).collect::<Option<_>>()?;
        values.iter().any(|value| *value != 0.0).then(|| shift.values.join(","))
    });
    let known = stated.or_else(|| datum::shift_by_name(datum.name(), geographic.name(), meridian));
    let is_earth_centred = radius_m == 6_378_137.0 && (flattening - 298.257).abs() < 0.001;
    let caveat = known.is_none().then(|| {
        Warning::DatumInexact.notice(format!("the datum {:.80} is unknown, and was taken for WGS84", datum.name()))
    });
    let shift = known.or(is_earth_centred.then(|| datum::NO_SHIFT.to_owned()))?;
    Some((format!("+a={radius_m} +rf={flattening} +pm={prime_meridian} +towgs84={shift}"), caveat))
}

/// In metres and degrees.
fn parameters(system: &Node, degrees_per_unit: f64) -> Vec<(&'static str, f64)> {
    let convert = |parameter: &Node| {
        let name = squash(parameter.name());
        let (key, _) = PARAMETERS.iter().find(|(_, starts)| starts.iter().any(|start| name.starts_with(start)))?;
        let own_unit = unit(parameter);
        let scale = match *key {
            "x_0" | "y_0" => own_unit.or(unit(system)).unwrap_or(1.0),
            "k_0" => 1.0,
            _ => own_unit.map_or(degrees_per_unit, snap_to_degrees),
        };
        Some((*key, parameter.number(1)? * scale))
    };
    let holder = system.child(&["CONVERSION"]).unwrap_or(system);
    holder.children.iter().filter(|child| child.keyword == "PARAMETER").filter_map(convert).collect()
}

/// In metres or radians.
fn unit(node: &Node) -> Option<f64> {
    node.child(&UNIT).or_else(|| node.child(&["AXIS"])?.child(&UNIT))?.number(1)
}

fn get(parameters: &[(&str, f64)], key: &str) -> Option<f64> {
    parameters.iter().find(|(name, _)| *name == key).map(|(_, value)| *value)
}

fn projection(system: &Node, parameters: &[(&'static str, f64)]) -> Option<String> {
    if !PROJECTED.contains(&system.keyword.as_str()) {
        return Some("+proj=longlat".to_owned());
    }
    let name = squash(system.find(&["PROJECTION", "METHOD"])?.name());
    let is_variant =
        ["auxiliary", "michigan", "belgium", "west", "modified", "pole", "zoned"].map(|w| name.contains(w));
    let (_, method) = METHODS.iter().find(|(start, _)| name.starts_with(start) && !is_variant.contains(&true))?;
    let get = |key| get(parameters, key);
    let has_south_axis = system.child(&["AXIS"]).is_some_and(|axis| axis.values.iter().any(|v| squash(v) == "south"));
    let (method, extra) = match *method {
        "omerc" if get("alpha") == Some(90.0) => ("somerc", None),
        "omerc" | "omerc +no_uoff" => (*method, get("lon_0").map(|degrees| ("lonc", degrees))),
        "lcc" if get("lat_1").is_none() => ("lcc", get("lat_0").map(|degrees| ("lat_1", degrees))),
        "merc" => ("merc", get("lat_1").map(|degrees| ("lat_ts", degrees))),
        // ESRI turns the east-north form by 90 degrees, and the south-west form not at all.
        "krovak" if get("gamma") == Some(0.0) || has_south_axis => ("krovak +axis=swu", None),
        // ESRI's way to say that both axes point backwards.
        "tmerc" if get("k_0") == Some(-1.0) => ("tmerc +axis=wsu", None),
        method => (method, None),
    };
    let word = |&(key, value): &(&str, f64)| format!(" +{key}={}", if key == "k_0" { value.abs() } else { value });
    let is_replaced = |key: &str| key == "lon_0" && method.starts_with("omerc");
    let words: String = parameters.iter().filter(|(key, _)| !is_replaced(key)).chain(&extra).map(word).collect();
    Some(format!("+proj={method}{words} +to_meter={}", unit(system).unwrap_or(1.0)))
}
