//! Hands each obstacle to the fields that it stands in or beside, as rings.

use std::f64::consts::TAU;

use geo::{Buffer, Coord, LineString};

use super::{farm::Farm, ground::enclosed_m2, tracks};
use crate::{
    LocalFrame, Ring,
    field::ring_from_metres,
    file_notice::Parsed,
    read::{
        account::Account,
        degrees::{distance_m, position, positions},
        draft::{Draft, Points},
        limits::Budget,
    },
    repair::{Effort, check_line},
};

/// The width of an obstacle that is only a point or a line.
const THINNEST_M: f64 = 0.5;
const WIDEST_M: f64 = 100.0;
/// An obstacle beside no field goes to the nearest within this, since a wide margin may reach it.
const FURTHEST_M: f64 = 200.0;
const CORNERS_OF_A_POINT: usize = 8;

pub fn place(mut obstacle: Draft, farm: &mut Farm, account: &mut Account) -> Parsed<()> {
    obstacle.width_m = obstacle.width_m.clamp(THINNEST_M, WIDEST_M);
    let blank = obstacle.blank();
    let areas = obstacle.polygons.into_iter().map(|rings| Draft { polygons: vec![rings], ..blank.clone() });
    let lines = obstacle.lines.into_iter().map(|line| Draft { lines: vec![line], ..blank.clone() });
    let points = obstacle.points.into_iter().map(|point| Draft { points: vec![point], ..blank.clone() });
    for mut shape in areas.chain(lines).chain(points) {
        let mut homes = farm.homes_of(&shape)?;
        let points: Points = match shape.polygons.first() {
            Some(rings) => rings[0].clone(),
            None => shape.points_mut().map(|point| *point).collect(),
        };
        if homes.is_empty() {
            let nearest = farm.near(&points, FURTHEST_M)?.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
            homes.extend(nearest.map(|(number, _)| number));
        }
        let Some(least_m2) = homes.iter().map(|&home| farm.plots[home].ground.size_m2).reduce(f64::min) else {
            account.ignore_aloud(shape, "it is an obstacle, but lies near no field");
            continue;
        };
        // A line round a pond stands for the pond, but a fence round the field does not stand for the field.
        let is_area = !shape.polygons.is_empty() || tracks::is_closed(&points) && enclosed_m2(&points) < least_m2 / 2.0;
        let rings = rings(points, is_area, shape.width_m, farm.budget)
            .map_err(|cause| cause.at(format!("{}: the obstacle {}", shape.labels.file, shape.labels.title())))?;
        for home in homes {
            farm.budget.spend_steps(20 * rings.iter().map(Vec::len).sum::<usize>())?;
            farm.plots[home].obstacles.extend(rings.iter().cloned());
        }
    }
    Ok(())
}

fn rings(mut points: Points, is_area: bool, width_m: f64, budget: &Budget) -> Parsed<Vec<Ring>> {
    points.dedup();
    if is_area && enclosed_m2(&points) > 0.01 {
        let is_closed = points.first() == points.last();
        return Ok(vec![positions(&points[..points.len() - usize::from(is_closed)])]);
    }
    // Jitter within the line's own width adds only work. The width grows by as much as is smoothed away.
    let jitter_m = width_m / 10.0;
    let count = points.len();
    points.dedup_by(|next, kept| distance_m(*next, *kept) < jitter_m);
    let radius_m = width_m / 2.0 + if points.len() < count { jitter_m } else { 0.0 };
    let frame = LocalFrame::new(position(points[0]));
    if points.len() == 1 {
        let step = TAU / CORNERS_OF_A_POINT as f64;
        let corner = |number: usize| Coord::from((step * number as f64).sin_cos()) * radius_m / (step / 2.0).cos();
        return Ok(vec![(0..CORNERS_OF_A_POINT).map(|number| frame.to_lon_lat(corner(number))).collect()]);
    }
    let effort = Effort::default();
    check_line(&positions(&points), &effort)?;
    budget.spend_steps(effort.get())?;
    let line: Points = points.iter().map(|&point| frame.to_metres(position(point))).collect();
    let widened = |line: &[Coord]| LineString::new(line.to_vec()).buffer(radius_m).0;
    let mut areas = widened(&line);
    if areas.iter().any(|area| !area.interiors().is_empty()) {
        // In two halves, because an obstacle has no holes.
        areas = [widened(&line[..=line.len() / 2]), widened(&line[line.len() / 2..])].concat();
    }
    Ok(areas.iter().map(|area| ring_from_metres(&frame, area.exterior())).collect())
}
