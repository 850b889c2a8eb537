//! Decides which coordinate system and axis order a layer has, and moves it to WGS84. Nothing is guessed silently.

use geo::Coord;

use super::{
    crs_override::Override,
    draft::Draft,
    reading::{Layer, Order, System},
};
use crate::{
    LonLat, Notice, Setting, Text,
    crs::Crs,
    file_notice::{Parsed, Refusal, Warning},
    text,
};

pub fn locate(layer: Layer, given: Option<&Override>, warnings: &mut Vec<Notice>) -> Parsed<Vec<Draft>> {
    let Layer { system, mut drafts } = layer;
    let Some(first) = drafts.iter_mut().flat_map(Draft::points_mut).next().copied() else { return Ok(drafts) };
    let (crs, order) = choose_system(system, given, first, warnings)?;
    let north_first = match given.and_then(|given| given.north_first) {
        Some(north_first) => north_first,
        None => is_north_first(&crs, order, first, warnings)?,
    };
    if !crs.is_geographic() && drafts.iter_mut().flat_map(Draft::points_mut).all(|point| could_be_degrees(*point)) {
        let problem = format!("its coordinates look like degrees, which {} does not use; ", crs.name);
        return Err(Refusal::DegreesInProjectedSystem.notice(text![problem, "try ", Setting::Crs, " EPSG:4326"]));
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
    warnings: &mut Vec<Notice>,
) -> Parsed<(Crs, Order)> {
    match (system, given.map(|given| given.crs.clone())) {
        (System::LonLat, Some(given)) => Ok((given, Order::EastFirst)),
        (System::Unstated(order), Some(given)) => Ok((given, order)),
        (System::Stated { crs, order }, Some(given)) => {
            let Ok(stated) = crs else { return Ok((given, order)) };
            let by_file = stated.to_lon_lat(first);
            let by_user = given.to_lon_lat(first);
            if stated.name != given.name && by_file.zip(by_user).is_none_or(|(a, b)| a.distance_m(b) > 0.1) {
                let fact = format!("it states {}, but was read as {} because of ", stated.name, given.name);
                warnings.push(Warning::CoordinateSystemOverruled.notice(text![fact, Setting::Crs]));
            }
            Ok((if stated.name == given.name { *stated } else { given }, order))
        }
        (System::Stated { crs, order }, None) => {
            let advised = |Notice { code, text }| {
                Notice::new(code, text![text, ", or give the right system with ", any_system()])
            };
            Ok((*crs.map_err(advised)?, order))
        }
        (System::LonLat | System::Unstated(_), None) if !could_be_degrees(first) => Err(no_system(first)),
        (System::LonLat, None) => Ok((Crs::wgs84()?, Order::EastFirst)),
        (System::Unstated(order), None) => {
            let text = text!["it states no coordinate system, and was read as WGS84; ", Setting::Crs, " gives another"];
            warnings.push(Warning::CoordinateSystemAssumed.notice(text));
            Ok((Crs::wgs84()?, order))
        }
    }
}

fn is_north_first(crs: &Crs, order: Order, first: Coord, warnings: &mut Vec<Notice>) -> Parsed<bool> {
    let name = &crs.name;
    match (order, crs.to_lon_lat(first), crs.to_lon_lat(swapped(first))) {
        (Order::EastFirst, ..) => Ok(false),
        (Order::Official, ..) => Ok(crs.north_first),
        (Order::ProbablyEastFirst, ..) if !crs.north_first => Ok(false),
        (_, None, Some(_)) => {
            let text = format!("it was read with north before east, the only order that fits {name}");
            warnings.push(Warning::AxisOrderAssumed.notice(text));
            Ok(true)
        }
        (Order::Unknown, Some(east_first), Some(north_first)) if crs.is_geographic() || crs.north_first => {
            Err(Refusal::UnknownAxisOrder.notice(text![
                "the order of its axes cannot be known; give ",
                with_order(crs, "xy"),
                format!(" if the field is at {east_first}, or "),
                with_order(crs, "yx"),
                format!(" if it is at {north_first}")
            ]))
        }
        (_, Some(east_first), Some(north_first)) => {
            warnings.push(Warning::AxisOrderAssumed.notice(text![
                format!("it was read with east before north, which puts it at {east_first}; "),
                format!("if it is at {north_first}, give "),
                with_order(crs, "yx")
            ]));
            Ok(false)
        }
        (_, _, None) => Ok(false),
    }
}

fn no_system(example: Coord) -> Notice {
    Refusal::NoCoordinateSystem.notice(text![
        format!("its coordinates, such as {} {}, are not degrees, ", example.x, example.y),
        "and it states no coordinate system; give ",
        any_system(),
        ", or if they are metres from a local origin, export the map in longitude and latitude"
    ])
}

fn out_of_place(crs: &Crs, point: Coord, north_first: bool) -> Notice {
    let (other_way, suffix) = if north_first { (point, "xy") } else { (swapped(point), "yx") };
    let remedy = match crs.to_lon_lat(other_way) {
        Some(_) => text!["if the axes are the other way round, give ", with_order(crs, suffix)],
        None => text!["correct that point, or if the numbers are metres, give their system with ", any_system()],
    };
    let problem = format!("the point {:?} {:?} is out of range for {}; ", point.x, point.y, crs.name);
    Refusal::OutsideCoordinateSystem.notice(text![problem, remedy])
}

fn any_system() -> Text {
    text![Setting::Crs, Text::command_line_only(" EPSG:N")]
}

fn with_order(crs: &Crs, order: &str) -> Text {
    text![Setting::Crs, format!(" {}:{order}", crs.name)]
}

fn could_be_degrees(point: Coord) -> bool {
    [point, swapped(point)].iter().any(|point| LonLat { lon: point.x, lat: point.y }.is_on_earth())
}

fn swapped(point: Coord) -> Coord {
    Coord { x: point.y, y: point.x }
}
