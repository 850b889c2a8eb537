//! Hands each guidance line to its own field. A wrong line sends robots across the rows, so none is guessed.

use geo::{Coord, Line, Vector2DOps};

use super::{farm::Farm, ground::Side};
use crate::{
    Guidance, LocalFrame, LonLat,
    file_notice::{Parsed, Warning},
    layout::MAX_GUIDANCE_DISTANCE_M,
    read::{
        account::Account,
        degrees::{distance_m, position},
        draft::{Draft, Points},
        role::Role,
    },
    roads::clearance::distance_to,
};

/// A line whose points are this near to its chord is straight.
const STRAIGHT_M: f64 = 0.1;
/// The first pass of a drill may run just outside the outline.
const BESIDE_M: f64 = 10.0;
const SAME_POINT_M: f64 = 0.5;
const NEAR_CURVE_M: f64 = 3.0;
const SAMPLES: usize = 200;

pub fn place(drafts: Vec<Draft>, farm: &mut Farm, account: &mut Account) -> Parsed<()> {
    let mut lines = Vec::new();
    for mut draft in drafts {
        // Points A and B may be saved as they were driven.
        let points = Some(std::mem::take(&mut draft.points)).filter(|points| !points.is_empty());
        let own = draft.lines.iter().cloned().chain(points);
        lines.extend(own.map(|line| Draft { lines: vec![line], ..draft.blank() }));
    }
    let bent = Vec::from_iter(lines.iter().filter(|line| is_bent(&line.lines[0])).cloned());
    for line in lines {
        let points = &line.lines[0];
        let is_curve = is_bent(points) || line.role() == Some(Role::Curve);
        let taken = if is_curve { points.clone() } else { ends(points).to_vec() };
        let guidance = Guidance { name: line.labels.name.clone(), points: taken.into_iter().map(position).collect() };
        match () {
            () if !guidance.is_valid() => account.ignore_aloud(line, "it is a guidance line without a length"),
            () if !guidance.is_within_limits() => account.ignore_aloud(line, "it is a curve that is over the limits"),
            () if is_curve && points.len() == 2 => account.ignore(line, "it is only the two ends of a curve"),
            () if !is_curve && is_copy_of_a_curve(&line, &bent, farm)? => {
                account.ignore(line, "it is the straight copy of a curve, and no crop row");
            }
            () => give(line, &guidance, farm, account)?,
        }
    }
    for plot in farm.plots.iter().filter(|plot| !plot.guidance.is_empty()) {
        if plot.guidance.iter().all(|line| line.straight().is_none()) {
            let text =
                format!("{:.80} has only curved guidance lines, so its strips follow the first curve", plot.name);
            account.warn(Warning::OnlyCurvedGuidance.notice(text));
        }
    }
    Ok(())
}

/// AgOpenGPS exports every curve twice: as itself, and as a straight line of the same name through its point A.
fn is_copy_of_a_curve(line: &Draft, curves: &[Draft], farm: &Farm) -> Parsed<bool> {
    let [a, b] = ends(&line.lines[0]);
    farm.budget.spend_steps(20 * curves.len())?;
    for curve in curves.iter().filter(|curve| curve.group == line.group) {
        let is_namesake = line.labels.name.is_some() && curve.labels.name == line.labels.name;
        farm.budget.spend_steps(if is_namesake { curve.lines[0].len() } else { 0 })?;
        let [from, to] = ends(&curve.lines[0]);
        if distance_m(a, from).max(distance_m(b, to)) < SAME_POINT_M || (is_namesake && meets([a, b], &curve.lines[0]))
        {
            return Ok(true);
        }
    }
    Ok(false)
}

fn give(line: Draft, guidance: &Guidance, farm: &mut Farm, account: &mut Account) -> Parsed<()> {
    let mut homes = homes(&line, farm)?;
    farm.budget.spend_steps(homes.len() * guidance.points.len())?;
    let is_within_reach =
        |from: LonLat| guidance.points.iter().all(|it| it.distance_m(from) < MAX_GUIDANCE_DISTANCE_M / 2.0);
    homes.retain(|&home| is_within_reach(farm.plots[home].ground.origin()));
    homes.iter().for_each(|&home| farm.plots[home].guidance.push(guidance.clone()));
    match homes[..] {
        [] if line.group.is_some() && farm.owners(&line).is_empty() => {
            account.ignore(line, "it is the guidance line of a field that is not listed");
        }
        [] => account.ignore_aloud(line, "it is a guidance line, but lies in no field"),
        [_] => {}
        [first, second, ..] => account.warn(Warning::GuidanceShared.notice(format!(
            "the guidance line {} runs through {:.80} and {:.80}, and was given to both; check that the rows do too",
            line.labels.title(),
            farm.plots[first].name,
            farm.plots[second].name
        ))),
    }
    Ok(())
}

/// The field that the format names; else those that hold most of the line; else the one that it runs beside.
fn homes(line: &Draft, farm: &Farm) -> Parsed<Vec<usize>> {
    let owners = farm.owners(line);
    let points = &line.lines[0];
    if line.group.is_some() && owners.len() < 2 {
        return Ok(owners.to_vec());
    }
    let mut near = farm.near(points, BESIDE_M)?;
    near.retain(|(number, _)| owners.is_empty() || owners.binary_search(number).is_ok());
    let samples = samples(points);
    let mut shares = Vec::new();
    for &(number, _) in &near {
        let sides = [Side::Inside, Side::InHole];
        shares.push((number, farm.plots[number].ground.share_of_points(&samples, &sides, farm.budget)?));
    }
    let most = shares.iter().map(|(_, share)| *share).fold(0.0, f64::max);
    if most > 0.0 {
        return Ok(shares.into_iter().filter(|(_, share)| *share > 0.7 * most).map(|(number, _)| number).collect());
    }
    // Its middle must be beside the field too, or it is the line of a neighbour that ends here.
    let middle = samples[samples.len() / 2];
    let beside = farm.near(&[Coord { x: middle.lon, y: middle.lat }], BESIDE_M)?.into_iter();
    Ok(beside.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(number, _)| number).into_iter().collect())
}

/// Whether the straight line through two points, however far it is drawn on, comes near the curve.
fn meets([a, b]: [Coord; 2], curve: &[Coord]) -> bool {
    let frame = LocalFrame::new(position(a));
    let along = frame.to_metres(position(b)) / distance_m(a, b);
    let beside_m = || curve.iter().map(|&point| along.wedge_product(frame.to_metres(position(point))));
    beside_m().any(|metres| metres < NEAR_CURVE_M) && beside_m().any(|metres| metres > -NEAR_CURVE_M)
}

fn samples(points: &Points) -> Vec<LonLat> {
    if is_bent(points) {
        return points.iter().step_by(points.len().div_ceil(SAMPLES)).copied().map(position).collect();
    }
    let [a, b] = ends(points);
    (0..SAMPLES).map(|step| position(a + (b - a) * ((step as f64 + 0.5) / SAMPLES as f64))).collect()
}

fn ends(line: &[Coord]) -> [Coord; 2] {
    [line[0], line[line.len() - 1]]
}

pub fn is_bent(line: &[Coord]) -> bool {
    let frame = LocalFrame::new(position(line[0]));
    let in_metres = |point: Coord| frame.to_metres(position(point));
    let [a, b] = ends(line).map(in_metres);
    line.iter().any(|&point| distance_to(Line::new(a, b), in_metres(point)) > STRAIGHT_M)
}
