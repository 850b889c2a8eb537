//! Lines that stand for what they go round: a walked track, a drawn path, or a fence in several pieces.

use std::mem::take;

use geo::Coord;
use rstar::{RTree, primitives::GeomWithData};

use super::{
    ground::{Ground, Index, Side, enclosed_m2},
    guidance::is_bent,
};
use crate::{
    file_notice::{Parsed, Warning},
    read::{
        account::Account,
        degrees::{distance_m, position},
        draft::{Draft, Points},
        limits::Budget,
    },
};

/// Ends this near to each other meet.
const MEET_M: f64 = 5.0;
/// A line whose gap is at most this share of its length goes round something.
const ROUND: f64 = 0.25;
const NEARLY_STRAIGHT: f64 = 0.9;
/// A line round polygons that fill more of it than this is a fence round fields, and not a field round ponds.
const MAX_IN_HOLES: f64 = 0.15;
/// Fewer points than this are corners that someone chose, among which a long step is no surprise.
const FEWEST_FIXES: usize = 12;
const LONGEST_STRAY_RUN: usize = 5;

/// Adds to `areas` the lines that go round something, and returns the others.
pub fn close_into(
    areas: &mut Vec<Draft>,
    mut drafts: Vec<Draft>,
    budget: &Budget,
    account: &mut Account,
) -> Parsed<Vec<Draft>> {
    for track in drafts.iter_mut().filter(|draft| draft.is_track) {
        let laps = join_segments(take(&mut track.lines)).into_iter();
        track.lines = laps.flat_map(|lap| split_at_closures(lap, |point| *point)).collect();
    }
    join_ends(&mut drafts, budget, account)?;
    let grounds: Vec<Ground> = areas.iter().map(|area| Ground::new(&area.polygons)).collect();
    let index = Index::new(&grounds);
    let may_be_ring = |line: &Points| line.len() >= 3 && is_bent(line);
    let is_ring = |line: &Points| {
        let ring = without_strays(line).0;
        let gap_m = gap_m(&ring);
        let is_round = gap_m <= ROUND * length_m(&ring);
        match grounds.is_empty() {
            true => is_round || gap_m <= usual_gap_m(&ring).min(NEARLY_STRAIGHT * length_m(&ring)),
            false => is_round && gap_m <= usual_gap_m(&ring),
        }
    };
    let lines = || drafts.iter().flat_map(|draft| &draft.lines);
    let takes_any = grounds.is_empty() && !lines().any(|line| may_be_ring(line) && is_ring(line));

    for draft in &mut drafts {
        let mut area = draft.blank();
        for line in take(&mut draft.lines) {
            if may_be_ring(&line) && (takes_any || is_ring(&line)) && !is_fence(&line, &grounds, &index, budget)? {
                area.polygons.push(vec![close(&line, &draft.labels.title(), account)]);
            } else {
                draft.lines.push(line);
            }
        }
        areas.extend((!area.is_empty()).then_some(area));
    }
    drafts.retain(|draft| !draft.is_empty());
    Ok(drafts)
}

fn is_fence(line: &Points, polygons: &[Ground], index: &Index, budget: &Budget) -> Parsed<bool> {
    let ring = Ground::new(&[vec![line.clone()]]);
    let mut held_m2 = 0.0;
    for polygon in index.near(ring.bounds, budget)?.into_iter().map(|number| &polygons[number]) {
        if polygon.size_m2 < 1.25 * ring.size_m2 {
            held_m2 += polygon.size_m2 * ring.share_of(polygon, &[Side::Inside], budget)?;
        }
    }
    Ok(held_m2 > MAX_IN_HOLES * ring.size_m2)
}

fn close(line: &[Coord], title: &str, account: &mut Account) -> Points {
    let ring = drop_strays(line, title, account);
    if gap_m(&ring) > usual_gap_m(&ring) {
        let gap_m = gap_m(&ring);
        let end = position(ring[ring.len() - 1]);
        let text = format!("{title} ends at {end}, {gap_m:.0} m from its start, and was closed straight across");
        account.warn(Warning::OutlineClosed.notice(text));
    }
    ring
}

/// A ring without the fixes that jump away from it and come straight back, and a warning of them.
pub fn drop_strays(line: &[Coord], title: &str, account: &mut Account) -> Points {
    let (ring, strays) = without_strays(line);
    if let Some(&first) = strays.first() {
        let more = if strays.len() > 1 { format!(", and {} more", strays.len() - 1) } else { String::new() };
        let change = change_in_area(line, &ring);
        let text = format!("{title}: a stray GPS fix at {}{more} was left out, {change}", position(first));
        account.warn(Warning::StrayFixLeftOut.notice(text));
    }
    ring
}

pub fn change_in_area(before: &[Coord], after: &[Coord]) -> String {
    let before_m2 = enclosed_m2(before);
    let after_m2 = enclosed_m2(after);
    format!("which changed the area by {:+.1} m² to {after_m2:.1} m²", after_m2 - before_m2)
}

fn without_strays(line: &[Coord]) -> (Points, Points) {
    let count = line.len();
    let mut steps: Vec<f64> = steps_m(line).filter(|step_m| *step_m > 0.0).collect();
    if steps.len() < FEWEST_FIXES {
        return (line.to_vec(), Vec::new());
    }
    steps.sort_by(f64::total_cmp);
    let usual_m = steps[steps.len() / 2];
    let jump_m = (5.0 * usual_m).max(10.0);
    // Round the ring, so that a stale first fix is a jump between the last point and the second.
    let apart_m = |a: usize, b: usize| distance_m(line[a % count], line[b % count]);
    let mut is_stray = vec![false; count];
    for before in (0..count).filter(|&before| apart_m(before, before + 1) > jump_m) {
        let comes_back = |run: &usize| {
            let after = before + run + 1;
            let at_an_end = before + run + 1 >= count;
            let away_m = apart_m(before, before + 1).min(apart_m(after - 1, after));
            let across_m = apart_m(before, after);
            // A walk need not end just where it began.
            let usual_across_m =
                if at_an_end { ROUND * usual_m * count as f64 } else { 3.0 * usual_m * (run + 1) as f64 };
            away_m > jump_m && across_m < away_m / 2.0 && across_m < usual_across_m
        };
        let run = (1..=LONGEST_STRAY_RUN.min(count / 4)).find(comes_back).filter(|_| !is_stray[before]);
        (1..=run.unwrap_or(0)).for_each(|step| is_stray[(before + step) % count] = true);
    }
    let of_kind =
        |stray: bool| line.iter().zip(&is_stray).filter(move |(_, is)| **is == stray).map(|(point, _)| *point);
    if of_kind(true).count() > count / 4 {
        return (line.to_vec(), Vec::new());
    }
    (of_kind(false).collect(), of_kind(true).collect())
}

/// A pause in a recording starts a new segment. It starts a new ring only where one of the two sides is a whole lap.
fn join_segments(segments: Vec<Points>) -> Vec<Points> {
    let mut laps: Vec<Points> = Vec::new();
    let mut open: Points = Vec::new();
    let mut open_m: f64 = 0.0;
    for segment in segments {
        let pause_m = open.last().map_or(0.0, |&end| distance_m(end, segment[0]));
        let own_m = length_m(&segment);
        let is_lap = |line: &[Coord], length_m: f64| {
            length_m > 2.0 * MEET_M && gap_m(line) <= ROUND * length_m && gap_m(line) < pause_m
        };
        if is_lap(&open, open_m) {
            laps.push(take(&mut open));
            open_m = 0.0;
        } else if is_lap(&segment, own_m) {
            laps.push(segment);
            continue;
        }
        open_m += own_m;
        open.extend(segment);
    }
    laps.extend((!open.is_empty()).then_some(open));
    laps
}

/// Cuts a list of points into rings wherever it comes back to where the ring began, unless another lap follows.
pub fn split_at_closures<T>(mut points: Vec<T>, at: impl Fn(&T) -> Coord) -> Vec<Vec<T>> {
    points.dedup_by_key(|point| at(point));
    let mut starts = vec![0];
    for end in 0..points.len() {
        let start = starts[starts.len() - 1];
        let is_closed = end >= start + 3 && at(&points[end]) == at(&points[start]);
        if is_closed && points.len() - end > 3 && at(&points[end + 1]) != at(&points[start + 1]) {
            starts.push(end + 1);
        }
    }
    let mut rings: Vec<Vec<T>> = starts.into_iter().rev().map(|start| points.drain(start..).collect()).collect();
    rings.reverse();
    rings
}

/// Replaces lines that meet end to end, and so make a ring, by that ring.
fn join_ends(drafts: &mut [Draft], budget: &Budget, account: &mut Account) -> Parsed<()> {
    let numbered = drafts.iter().enumerate().flat_map(|(d, draft)| (0..draft.lines.len()).map(move |line| (d, line)));
    let pieces: Vec<(usize, usize)> = numbered.filter(|&(d, line)| !is_closed(&drafts[d].lines[line])).collect();
    let ends = pieces.iter().enumerate().flat_map(|(piece, &(d, line))| {
        let line = &drafts[d].lines[line];
        let end = move |at: Coord, is_last| GeomWithData::new(position(at).earth_centred(), (piece, is_last));
        [end(line[0], false), end(line[line.len() - 1], true)]
    });
    let ends = RTree::bulk_load(ends.collect());
    let mut is_used = vec![false; pieces.len()];
    for (first, &(d, line)) in pieces.iter().enumerate() {
        if std::mem::replace(&mut is_used[first], true) {
            continue;
        }
        let mut ring = drafts[d].lines[line].clone();
        let mut joined = vec![(d, line)];
        loop {
            let tip = position(ring[ring.len() - 1]).earth_centred();
            let within_m = if joined.len() > 1 { gap_m(&ring).min(MEET_M) } else { MEET_M };
            let near: Vec<_> = ends.locate_within_distance(tip, within_m * within_m).collect();
            budget.spend_steps(4 * near.len())?;
            let apart = |end: &[f64; 3]| (0..3).map(|axis| (end[axis] - tip[axis]).powi(2)).sum::<f64>();
            let free = near.into_iter().filter(|end| !is_used[end.data.0] && within_m > 0.0);
            let nearest = free.min_by(|a, b| apart(a.geom()).total_cmp(&apart(b.geom())).then(a.data.cmp(&b.data)));
            let Some((piece, is_last)) = nearest.map(|end| end.data) else { break };
            is_used[piece] = true;
            joined.push(pieces[piece]);
            let start = ring.len();
            let (d, line) = pieces[piece];
            ring.extend(&drafts[d].lines[line]);
            if is_last {
                ring[start..].reverse();
            }
        }
        if joined.len() > 1 && is_closed(&ring) && enclosed_m2(&ring) > 1.0 {
            let count = joined.len();
            let place = position(ring[0]);
            let area_m2 = enclosed_m2(&ring);
            account.warn(Warning::LinesJoined.notice(format!(
                "{count} lines that meet end to end were joined, from {place}, round {area_m2:.0} m²"
            )));
            if joined.iter().any(|&(other, _)| drafts[other].labels.name != drafts[d].labels.name) {
                drafts[d].labels.name = None;
            }
            joined.into_iter().for_each(|(d, line)| drafts[d].lines[line].clear());
            drafts[d].lines[line] = ring;
        }
    }
    drafts.iter_mut().for_each(Draft::drop_empty_shapes);
    Ok(())
}

pub fn is_closed(line: &[Coord]) -> bool {
    line.len() > 3 && gap_m(line) <= MEET_M.min(ROUND * length_m(line))
}

/// The gap that a ring may have without being unfinished.
fn usual_gap_m(line: &[Coord]) -> f64 {
    steps_m(line).fold(MEET_M, f64::max) * 2.0
}

fn gap_m(line: &[Coord]) -> f64 {
    line.first().zip(line.last()).map_or(0.0, |(&first, &last)| distance_m(first, last))
}

fn length_m(line: &[Coord]) -> f64 {
    steps_m(line).sum()
}

fn steps_m(line: &[Coord]) -> impl Iterator<Item = f64> {
    line.windows(2).map(|pair| distance_m(pair[0], pair[1]))
}
