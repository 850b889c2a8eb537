//! What lies inside what. A ring's direction cannot be relied on, and a pond is often saved as if it were a field.

use std::{mem::take, slice};

use super::ground::{Ground, Index, Side};
use crate::{
    file_notice::{Parsed, Warning},
    limits::MAX_AREA_HA,
    read::{
        account::Account,
        degrees::position,
        draft::{Draft, Points},
        limits::Budget,
        role::Role,
        vocabulary::{self, Hint},
    },
};

/// Two shapes that agree in this much of their size and ground are two drawings of one thing.
const SAME: f64 = 0.8;
/// Shapes that fill more of another are its parcels, and no holes in it.
const MAX_IN_HOLES: f64 = 0.5;
const MAX_FIELD_M2: f64 = MAX_AREA_HA * 1e4;
/// A data set's extent may hold holdings, which hold parcels.
const MAX_SURROUNDS: usize = 3;
/// So many nameless shapes, of at most this size, are the cells of a grid.
const FEWEST_CELLS: usize = 8;
const MAX_CELL_M2: f64 = 2500.0;

enum Verdict {
    Field,
    Copy(usize),
    Inside(usize),
    /// It is named as a hazard, and reaches into a field.
    InTheWay,
    /// It is ground to treat, and reaches into a field.
    Patch,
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
    let mut grounds: Vec<Ground> = areas.iter().map(|area| Ground::new(&area.polygons)).collect();
    warn_of_prescription_map(&areas, &grounds, account);
    let mut verdicts = judge_all(&areas, &grounds, budget)?;
    for _ in 0..MAX_SURROUNDS {
        let is_surround = find_surrounds(&areas, &grounds, &verdicts);
        if !is_surround.contains(&true) {
            break;
        }
        for ((area, ground), is_surround) in take(&mut areas).into_iter().zip(take(&mut grounds)).zip(is_surround) {
            if is_surround {
                account.ignore_aloud(area, SURROUND);
            } else {
                areas.push(area);
                grounds.push(ground);
            }
        }
        verdicts = judge_all(&areas, &grounds, budget)?;
    }
    let titles: Vec<String> = areas.iter().map(|area| area.labels.title()).collect();

    let mut outlines = Vec::new();
    for (((area, ground), verdict), title) in areas.into_iter().zip(grounds).zip(&verdicts).zip(&titles) {
        let place = position(area.polygons[0][0][0]);
        let size_m2 = ground.size_m2;
        match *verdict {
            Verdict::Field if area.is_no_field => account.ignore_patch(area, "it is no field, and lies in none"),
            Verdict::Field => outlines.push((area, ground)),
            Verdict::Copy(of) => account.ignore_aloud(area, &format!("it is a second outline of {}", titles[of])),
            Verdict::Patch => account.ignore_patch(area, PATCH),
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

const SURROUND: &str =
    "it goes round other parcels; if it is a field with holes, set its property \"kind\" to \"field\"";
const PATCH: &str = "it is a patch to weed or spray, which `field weed --patches` takes for a partial \
    pass; if robots must keep out of it, name it \"obstacle\"";

/// Its cells may reach over the field's edge, so their outline is not the field's.
fn warn_of_prescription_map(areas: &[Draft], grounds: &[Ground], account: &mut Account) {
    let is_cell = |(area, ground): (&Draft, &Ground)| {
        area.role().is_none()
            && area.labels.name.is_none()
            && area.labels.is_treatment()
            && ground.size_m2 <= MAX_CELL_M2
    };
    if areas.len() >= FEWEST_CELLS && areas.iter().zip(grounds).all(is_cell) {
        account.warn(Warning::PrescriptionMap.notice(format!(
            "it is a prescription map of {} cells, and holds no field outline; give the field's boundary file",
            areas.len()
        )));
    }
}

/// Which areas only go round parcels, as a farm's holding or a data set's extent does.
fn find_surrounds(areas: &[Draft], grounds: &[Ground], verdicts: &[Verdict]) -> Vec<bool> {
    let mut parcels = vec![(0, 0.0); areas.len()];
    for ((area, ground), verdict) in areas.iter().zip(grounds).zip(verdicts) {
        let may_be_parcel = !area.is_no_field && area.labels.hint().is_none_or(|hint| hint == Hint::Rim);
        if let (Verdict::Inside(outer), true) = (verdict, may_be_parcel) {
            parcels[*outer] = (parcels[*outer].0 + 1, parcels[*outer].1 + ground.size_m2);
        }
    }
    let is_surround = |((area, ground), (count, held_m2)): ((&Draft, &Ground), (usize, f64))| {
        let is_holding =
            held_m2 > MAX_IN_HOLES * ground.size_m2 || vocabulary::speaks_of_holding(&area.labels.own_words());
        (count >= 1 && ground.size_m2 - held_m2 > MAX_FIELD_M2) || (count >= 2 && is_holding && area.role().is_none())
    };
    areas.iter().zip(grounds).zip(parcels).map(is_surround).collect()
}

fn judge_all(areas: &[Draft], grounds: &[Ground], budget: &Budget) -> Parsed<Vec<Verdict>> {
    let index = Index::new(grounds);
    let is_treatment: Vec<bool> = areas.iter().map(|area| area.labels.is_treatment()).collect();
    let judge = |number: usize| {
        let near = index.near(grounds[number].bounds, budget)?;
        if is_treatment[number] && areas[number].role().is_none() && !areas[number].is_no_field {
            // Where the field has a rate too, or the whole file such a name, that says nothing of this shape.
            // What is too large for a field is a data set's extent, in which a parcel may have any name.
            let is_field = |&&other: &&usize| {
                !is_treatment[other] && !areas[other].is_no_field && grounds[other].size_m2 <= MAX_FIELD_M2
            };
            for field in near.iter().filter(is_field).map(|&other| &grounds[other]) {
                let is_smaller = grounds[number].size_m2 < SAME * field.size_m2;
                if is_smaller && field.share_of(&grounds[number], &[Side::Inside, Side::InHole], budget)? > 0.1 {
                    return Ok(Verdict::Patch);
                }
            }
        }
        verdict(number, areas, grounds, &near, budget)
    };
    (0..areas.len()).map(judge).collect()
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
