//! What lies inside what. A ring's direction cannot be relied on, and a pond is often saved as if it were a field.

use std::{mem::take, slice};

use super::ground::{Ground, Index, Side};
use crate::{
    file_notice::{Parsed, Warning},
    read::{
        account::Account,
        degrees::position,
        draft::{Draft, Points},
        limits::Budget,
        role::Role,
        vocabulary::Hint,
    },
};

/// Two shapes that agree in this much of their size and ground are two drawings of one thing.
const SAME: f64 = 0.8;

enum Verdict {
    Field,
    Copy(usize),
    Inside(usize),
    /// It is named as a hazard, and reaches into a field.
    InTheWay,
}

/// The areas that are fields. The others become holes or obstacles, or are ignored.
pub fn outlines(
    mut areas: Vec<Draft>,
    holes: &mut Vec<Draft>,
    obstacles: &mut Vec<Draft>,
    budget: &Budget,
    account: &mut Account,
) -> Parsed<Vec<(Draft, Ground)>> {
    for area in &mut areas {
        area.polygons = nest_parts(take(&mut area.polygons), budget)?;
    }
    let grounds: Vec<Ground> = areas.iter().map(|area| Ground::new(&area.polygons)).collect();
    let index = Index::new(&grounds);
    let judge = |number| verdict(number, &areas, &grounds, &index.near(grounds[number].bounds, budget)?, budget);
    let verdicts = (0..areas.len()).map(judge).collect::<Parsed<Vec<Verdict>>>()?;
    let titles: Vec<String> = areas.iter().map(|area| area.labels.title()).collect();

    let mut outlines = Vec::new();
    for (((area, ground), verdict), title) in areas.into_iter().zip(grounds).zip(&verdicts).zip(&titles) {
        let place = position(area.polygons[0][0][0]);
        let size_m2 = ground.size_m2;
        match *verdict {
            Verdict::Field if area.is_no_field => account.ignore_aloud(area, "it is no field, and lies in none"),
            Verdict::Field => outlines.push((area, ground)),
            Verdict::Copy(of) => account.ignore_aloud(area, &format!("it is a second outline of {}", titles[of])),
            Verdict::Inside(_) if area.labels.hint() == Some(Hint::Aside) => {
                account.ignore_aloud(area, "it lies in a field, and its name says that it is not in the way");
            }
            Verdict::Inside(outer) if !area.is_no_field => {
                account.warn(Warning::ReadAsHole.notice(format!(
                    "{title} at {place} lies inside {}, so robots keep out of its {size_m2:.0} m²; \
                     if it is a field of its own, set its property \"kind\" to \"field\", or save it alone",
                    titles[outer]
                )));
                holes.push(area);
            }
            Verdict::Inside(_) | Verdict::InTheWay => {
                let text = format!("{title} at {place} is in a field, and was read as an obstacle");
                account.warn(Warning::ReadAsObstacle.notice(text));
                obstacles.push(area);
            }
        }
    }
    Ok(outlines)
}

fn verdict(number: usize, areas: &[Draft], grounds: &[Ground], near: &[usize], budget: &Budget) -> Parsed<Verdict> {
    let area = &areas[number];
    let ground = &grounds[number];
    let is_declared = area.role() == Some(Role::Outline);
    let is_hazard = area.is_no_field || near.len() > 1 && area.labels.hint().is_some_and(Hint::is_in_the_way);
    let mut verdict = Verdict::Field;
    for &other in near.iter().filter(|&&other| other != number && !areas[other].is_no_field) {
        let ratio = ground.size_m2 / grounds[other].size_m2;
        let share = |sides: &[Side]| grounds[other].share_of(ground, sides, budget);
        let labels = &area.labels;
        let others = &areas[other].labels;
        if (SAME..1.0 / SAME).contains(&ratio) {
            // Near-equal outlines in one file are separate fields, such as the crops of two years.
            let may_be_copy = other < number && labels.file != others.file;
            let are_named_apart = labels.name.as_ref().zip(others.name.as_ref()).is_some_and(|(a, b)| a != b);
            if (area.is_no_field || may_be_copy && !are_named_apart) && share(&[Side::Inside])? > SAME {
                return Ok(Verdict::Copy(other));
            }
        }
        if is_declared || ratio >= SAME {
            continue;
        }
        if share(&[Side::Inside])? > SAME {
            return Ok(Verdict::Inside(other));
        }
        if is_hazard && share(&[Side::Inside, Side::InHole])? > 0.1 {
            verdict = Verdict::InTheWay;
        }
    }
    Ok(verdict)
}

/// The polygons of one feature, of which a part inside another is a hole, and a part inside such a hole an island.
fn nest_parts(mut polygons: Vec<Vec<Points>>, budget: &Budget) -> Parsed<Vec<Vec<Points>>> {
    polygons.iter_mut().for_each(|rings| put_largest_first(rings));
    if polygons.len() == 1 {
        return Ok(polygons);
    }
    let grounds: Vec<Ground> = polygons.iter().map(|rings| Ground::new(slice::from_ref(rings))).collect();
    let index = Index::new(&grounds);
    let mut by_size: Vec<usize> = (0..polygons.len()).collect();
    by_size.sort_by(|&a, &b| grounds[b].size_m2.total_cmp(&grounds[a].size_m2));
    let mut hole_in: Vec<Option<usize>> = vec![None; polygons.len()];
    for number in by_size {
        let around = smallest_around(&grounds[number], &grounds, &index, budget)?;
        hole_in[number] = around.filter(|&outer| hole_in[outer].is_none());
    }
    for (number, outer) in hole_in.into_iter().enumerate().filter_map(|(number, outer)| Some((number, outer?))) {
        let mut rings = take(&mut polygons[number]).into_iter();
        polygons[outer].extend(rings.next());
        polygons.extend(rings.map(|island| vec![island]));
    }
    polygons.retain(|rings| !rings.is_empty());
    Ok(polygons)
}

/// A hole may reach over its outline, but a second lap round a field, which is as large as the first, is no hole.
pub fn smallest_around(inner: &Ground, grounds: &[Ground], index: &Index, budget: &Budget) -> Parsed<Option<usize>> {
    let mut near = index.near(inner.bounds, budget)?;
    near.retain(|&outer| inner.size_m2 < 0.9999 * grounds[outer].size_m2);
    near.sort_by(|&a, &b| grounds[a].size_m2.total_cmp(&grounds[b].size_m2));
    for outer in near {
        let holds = match inner.size_m2 < SAME * grounds[outer].size_m2 {
            true => grounds[outer].share_of(inner, &[Side::Inside], budget)? >= 0.5,
            false => grounds[outer].share_of_points(&inner.rim(), &[Side::Inside], budget)? == 1.0,
        };
        if holds {
            return Ok(Some(outer));
        }
    }
    Ok(None)
}

/// The largest ring is the outline, even where a file has put a hole first.
/// Size goes by the bounding box, which unlike a ring's own area does not shrink when it crosses itself.
fn put_largest_first(rings: &mut [Points]) {
    let size = |ring: &Points| {
        let extent = |axis: fn(&geo::Coord) -> f64| {
            ring.iter().map(axis).fold(f64::MIN, f64::max) - ring.iter().map(axis).fold(f64::MAX, f64::min)
        };
        extent(|point| point.x) * extent(|point| point.y)
    };
    let sizes = rings.iter().map(size).enumerate().rev();
    if let Some((largest, _)) = sizes.max_by(|a, b| a.1.total_cmp(&b.1)) {
        rings[..=largest].rotate_right(1);
    }
}
