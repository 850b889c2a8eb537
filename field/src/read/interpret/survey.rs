//! Surveyed points. Most are corners of the outline, but a base station, a tree or a pond may stand among them.

use std::{collections::BTreeMap, mem::take};

use geo::{Coord, Intersects, Line};

use super::{
    ground::enclosed_m2,
    tracks::{self, change_in_area, drop_strays},
};
use crate::{
    file_notice::{Parsed, Refusal, Warning},
    read::{
        account::Account,
        degrees::{distance_m, position},
        draft::{Corner, Draft, Points},
        role::Role,
        text,
        vocabulary::{self, Hint},
    },
};

/// Whether points are scattered is judged from the first so many, if they are at least so many.
const SCATTER_SAMPLE: usize = 60;
const FEWEST_SCATTERED: usize = 8;
const SHORTEST_JUMP_M: f64 = 3.0;
const SAME_CORNER_M: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Outline,
    /// A corner of a hole or of an obstacle.
    Ring(Role),
    Thing,
    Aside,
}

/// Turns the corners of `draft`, if it has any, into polygons and lone points.
pub fn resolve(mut draft: Draft, account: &mut Account) -> Parsed<Vec<Draft>> {
    if draft.corners.is_empty() {
        return Ok(vec![draft]);
    }
    let is_one_list = draft.corners.len() == 1 && draft.labels.name.is_none();
    let rings = take(&mut draft.corners).into_iter().flat_map(|ring| tracks::split_at_closures(ring, |c| c.at));
    let mut others = Vec::new();
    for corners in rings {
        let is_open = corners[0].at != corners[corners.len() - 1].at || corners.len() < 4;
        let lists_things = draft.role() == Some(Role::Obstacle) || draft.labels.hint() == Some(Hint::Thing);
        if lists_things && is_one_list && is_open {
            draft.points.extend(places(&corners));
        } else {
            let outline = outline(&draft, &corners, &mut others, account)?;
            if draft.role().is_none() && is_scatter(&outline) {
                others.push(Draft { points: outline, mark: Some(Role::Ignored(SCATTER)), ..draft.blank() });
            } else {
                draft.polygons.push(vec![outline]);
            }
        }
    }
    draft.drop_empty_shapes();
    Ok((!draft.is_empty()).then_some(draft).into_iter().chain(others).collect())
}

const SCATTER: &str = "its points lie scattered, as findings or samples do, and go round no field";

/// Whether a line through them would jump to and fro, and keep crossing itself. A few corners in the wrong order, a
/// receiver's jitter and a second lap do not do both.
fn is_scatter(points: &[Coord]) -> bool {
    let points = &points[..points.len().min(SCATTER_SAMPLE)];
    let steps: Vec<Line> = points.windows(2).map(|pair| Line::new(pair[0], pair[1])).collect();
    let crossed =
        |(index, step): (usize, &Line)| steps.iter().skip(index + 2).filter(|other| other.intersects(step)).count();
    let is_tangled = || steps.iter().enumerate().map(crossed).sum::<usize>() >= points.len();
    let jumps = || {
        let reach_m = points.iter().map(|&point| distance_m(points[0], point)).fold(0.0, f64::max);
        let mean_step_m = steps.iter().map(|step| distance_m(step.start, step.end)).sum::<f64>() / steps.len() as f64;
        mean_step_m > SHORTEST_JUMP_M.max(reach_m / 4.0)
    };
    // Laps round a few corners come back to the same ones.
    let is_new =
        |index: &usize| points[..*index].iter().all(|&earlier| distance_m(earlier, points[*index]) > SAME_CORNER_M);
    jumps() && (0..points.len()).filter(is_new).count() >= FEWEST_SCATTERED.max(2 * points.len() / 3) && is_tangled()
}

/// In a file with no other outline, the points are its corners. This takes them from `points`, as a table for each file.
pub fn gather(points: &mut Vec<Draft>, account: &mut Account) -> Vec<Draft> {
    let mut tables = Vec::new();
    let all = take(points);
    for file in all.chunk_by(|a, b| (&a.labels.file, &a.labels.layer) == (&b.labels.file, &b.labels.layer)) {
        let corners = file.iter().flat_map(|draft| {
            let code = draft.labels.code().unwrap_or_default();
            let notes = draft.labels.own_words();
            draft.points.iter().map(move |&at| Corner { at, code: code.to_owned(), notes: notes.clone() })
        });
        let corners: Vec<Corner> = corners.collect();
        if file[0].is_no_field
            || corners.iter().filter(|corner| meaning(corner).is_none_or(|is| is == Meaning::Outline)).count() < 3
        {
            points.extend_from_slice(file);
            continue;
        }
        let mut table = Draft::default();
        table.labels.file = file[0].labels.file.clone();
        table.labels.layer = file[0].labels.layer.clone();
        let text = format!("{}: its points were read as corners, in the file's order", table.labels.file);
        account.warn(Warning::PointsReadAsCorners.notice(text));
        table.corners.push(corners);
        tables.push(table);
    }
    tables
}

/// The corners that belong to the outline. The rest go to `others`.
fn outline(table: &Draft, corners: &[Corner], others: &mut Vec<Draft>, account: &mut Account) -> Parsed<Points> {
    let meanings: Vec<Option<Meaning>> = corners.iter().map(meaning).collect();
    let all: Vec<(&Corner, Option<Meaning>)> = corners.iter().zip(meanings).collect();
    let is_outline = |meaning: Option<Meaning>| meaning.is_none_or(|meaning| meaning == Meaning::Outline);
    let (kept, rest): (Vec<_>, Vec<_>) = all.iter().copied().partition(|(_, meaning)| is_outline(*meaning));
    check_codes(&kept).map_err(|cause| cause.at(&*table.labels.file))?;
    let ring = places(kept.iter().map(|(corner, _)| *corner));

    let same_thing = |a: &(&Corner, _), b: &(&Corner, _)| a.1 == b.1 && a.0.code == b.0.code;
    for run in all.chunk_by(same_thing).filter(|run| !is_outline(run[0].1)) {
        let mut other = table.blank();
        let points = places(run.iter().map(|(corner, _)| *corner));
        other.labels.name = Some(caption(run[0].0).to_owned());
        match run[0].1 {
            Some(Meaning::Ring(role)) if run.len() >= 3 => {
                (other.mark, other.polygons) = (Some(role), vec![vec![points]])
            }
            Some(Meaning::Aside) => {
                other.mark = Some(Role::Ignored("its code or name says that it is no corner"));
                other.points = points;
            }
            _ => (other.mark, other.points) = (Some(Role::Obstacle), points),
        }
        others.push(other);
    }
    if let Some((first, _)) = rest.first().filter(|_| !ring.is_empty()) {
        let more = if rest.len() > 1 { format!(", and {} more,", rest.len() - 1) } else { String::new() };
        account.warn(Warning::CornerLeftOut.notice(format!(
            "the point with the code or name \"{:.40}\" at {}{more} was left out of the outline, {}",
            caption(first),
            position(first.at),
            change_in_area(&places(corners), &ring)
        )));
    }
    Ok(drop_strays(&ring, &table.labels.title(), account))
}

/// Where most corners share a code, a point with another that we do not know may be anything.
fn check_codes(corners: &[(&Corner, Option<Meaning>)]) -> Parsed<()> {
    let code = |(corner, meaning): &(&Corner, Option<Meaning>)| match meaning {
        Some(_) => String::new(),
        None => text::words(&corner.code).concat(),
    };
    let mut counts = BTreeMap::<String, usize>::new();
    corners.iter().for_each(|corner| *counts.entry(code(corner)).or_default() += 1);
    let Some((usual, _)) = counts.iter().max_by_key(|(_, count)| **count).filter(|(_, count)| **count >= 3) else {
        return Ok(());
    };
    let Some((odd, _)) = corners.iter().find(|corner| code(corner) != *usual) else { return Ok(()) };
    let all_m2 = enclosed_m2(&places(corners.iter().map(|(corner, _)| *corner)));
    let usual_m2 = enclosed_m2(&places(corners.iter().filter(|c| code(c) == *usual).map(|(corner, _)| *corner)));
    if (all_m2 - usual_m2).abs() <= 0.005 * all_m2 {
        return Ok(());
    }
    Err(Refusal::DoubtfulCorner.notice(format!(
        "the point at {} has the code \"{:.40}\", unlike most, and may be no corner: the outline has {all_m2:.0} m² \
         with all points, and {usual_m2:.0} m² with the usual code alone; give every corner the code EDGE, and \
         every obstacle the code OBSTACLE, and remove the other points",
        position(odd.at),
        odd.code
    )))
}

fn meaning(corner: &Corner) -> Option<Meaning> {
    let of = |words: &str| match (vocabulary::role_of_tag("code", words), vocabulary::hint(words)) {
        (Some(role @ (Role::Hole | Role::Obstacle)), hint) if hint != Some(Hint::Thing) => Some(Meaning::Ring(role)),
        (Some(Role::Outline), _) | (_, Some(Hint::Rim | Hint::Barrier)) => Some(Meaning::Outline),
        (_, Some(Hint::Area)) => Some(Meaning::Ring(Role::Hole)),
        (_, Some(Hint::Thing)) => Some(Meaning::Thing),
        (Some(Role::Ignored(_)), _) | (_, Some(Hint::Aside)) => Some(Meaning::Aside),
        _ => None,
    };
    [&corner.code, &corner.notes]
        .into_iter()
        .filter(|text| text.contains(char::is_alphabetic))
        .find_map(|text| of(text))
}

fn caption(corner: &Corner) -> &str {
    if corner.code.is_empty() { &corner.notes } else { &corner.code }
}

fn places<'a>(corners: impl IntoIterator<Item = &'a Corner>) -> Points {
    corners.into_iter().map(|corner| corner.at).collect()
}
