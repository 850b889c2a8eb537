//! Decides which coordinate system and axis order a layer has, and moves it to WGS84. Nothing is guessed silently.

use geo::Coord;

use super::{
    Parsed,
    crs_override::Override,
    draft::Draft,
    reading::{Layer, Order, System},
};
use crate::{LonLat, crs::Crs};

pub fn locate(layer: Layer, given: Option<&Override>, warnings: &mut Vec<String>) -> Parsed<Vec<Draft>> {
    let Layer { system, mut drafts } = layer;
    let Some(first) = drafts.iter_mut().flat_map(Draft::points_mut).next().copied() else { return Ok(drafts) };
    let (crs, order) = choose_system(system, given, first, warnings)?;
    let north_first = match given.and_then(|given| given.north_first) {
        Some(north_first) => north_first,
        None => is_north_first(&crs, order, first, warnings)?,
    };
    if !crs.is_geographic() && drafts.iter_mut().flat_map(Draft::points_mut).all(|point| could_be_degrees(*point)) {
        return Err(format!("its coordinates look like degrees, which {} does not use; try --crs EPSG:4326", crs.name));
    }
    for point in drafts.iter_mut().flat_map(Draft::points_mut) {
        let position = crs.to_lon_lat(if north_first { swapped(*point) } else { *point });
        let LonLat { lon, lat } = position.ok_or_else(|| out_of_place(&crs, *point, north_first))?;
        *point = Coord { x: lon, y: lat };
    }
    warnings.extend(crs.caveat);
    Ok(drafts)
}

fn choose_system(
    system: System,
    given: Option<&Override>,
    first: Coord,
    warnings: &mut Vec<String>,
) -> Parsed<(Crs, Order)> {
    match (system, given.map(|given| given.crs.clone())) {
        (System::LonLat, Some(given)) => Ok((given, Order::EastFirst)),
        (System::Unstated(order), Some(given)) => Ok((given, order)),
        (System::Stated { crs, order }, Some(given)) => {
            let Ok(stated) = crs else { return Ok((given, order)) };
            let by_file = stated.to_lon_lat(first);
            let by_user = given.to_lon_lat(first);
            if stated.name != given.name && by_file.zip(by_user).is_none_or(|(a, b)| a.distance_m(b) > 0.1) {
                warnings.push(format!("it states {}, but was read as {} because of --crs", stated.name, given.name));
            }
            Ok((if stated.name == given.name { *stated } else { given }, order))
        }
        (System::Stated { crs, order }, None) => {
            Ok((*crs.map_err(|cause| format!("{cause}, or give the right system with --crs EPSG:N"))?, order))
        }
        (System::LonLat | System::Unstated(_), None) if !could_be_degrees(first) => Err(format!(
            "its coordinates, such as {} {}, are not degrees, and it states no coordinate system; give --crs EPSG:N, \
             or if they are metres from a local origin, export the map in longitude and latitude",
            first.x, first.y
        )),
        (System::LonLat, None) => Ok((Crs::wgs84()?, Order::EastFirst)),
        (System::Unstated(order), None) => {
            warnings.push("it states no coordinate system, and was read as WGS84; --crs gives another".to_owned());
            Ok((Crs::wgs84()?, order))
        }
    }
}

fn is_north_first(crs: &Crs, order: Order, first: Coord, warnings: &mut Vec<String>) -> Parsed<bool> {
    let name = &crs.name;
    match (order, crs.to_lon_lat(first), crs.to_lon_lat(swapped(first))) {
        (Order::EastFirst, ..) => Ok(false),
        (Order::Official, ..) => Ok(crs.north_first),
        (Order::ProbablyEastFirst, ..) if !crs.north_first => Ok(false),
        (_, None, Some(_)) => {
            warnings.push(format!("it was read with north before east, the only order that fits {name}"));
            Ok(true)
        }
        (Order::Unknown, Some(east_first), Some(north_first)) if crs.is_geographic() || crs.north_first => {
            Err(format!(
                "the order of its axes cannot be known; give --crs {name}:xy if the field is at {east_first}, \
             or --crs {name}:yx if it is at {north_first}"
            ))
        }
        (_, Some(east_first), Some(north_first)) => {
            warnings.push(format!(
                "it was read with east before north, which puts it at {east_first}; \
                 if it is at {north_first}, give --crs {name}:yx"
            ));
            Ok(false)
        }
        (_, _, None) => Ok(false),
    }
}

fn out_of_place(crs: &Crs, point: Coord, north_first: bool) -> String {
    let (other_way, suffix) = if north_first { (point, "xy") } else { (swapped(point), "yx") };
    let remedy = match crs.to_lon_lat(other_way) {
        Some(_) => format!("if the axes are the other way round, give --crs {}:{suffix}", crs.name),
        None => "correct that point, or if the numbers are metres, give their system with --crs EPSG:N".to_owned(),
    };
    format!("the point {:?} {:?} is out of range for {}; {remedy}", point.x, point.y, crs.name)
}

fn could_be_degrees(point: Coord) -> bool {
    [point, swapped(point)].iter().any(|point| LonLat { lon: point.x, lat: point.y }.is_on_earth())
}

fn swapped(point: Coord) -> Coord {
    Coord { x: point.y, y: point.x }
}
