//! Decides what each feature is, for all formats alike: by the format's own marks, then by names and properties,
//! then by where it lies. Every feature ends up in a field or in the account.

mod farm;
mod ground;
mod guidance;
mod nesting;
mod obstacles;
mod survey;
mod tracks;

use std::mem::take;

use self::farm::Farm;
use super::{account::Account, draft::Draft, labels::Alias, limits::Budget, role::Role, vocabulary::Hint};
use crate::{Field, file_notice::Parsed};

/// Features by what they have been found to be so far.
#[derive(Default)]
struct Sorted {
    areas: Vec<Draft>,
    lines: Vec<Draft>,
    points: Vec<Draft>,
    holes: Vec<Draft>,
    obstacles: Vec<Draft>,
    guidance: Vec<Draft>,
}

/// `drafts` are in WGS84.
pub fn fields(mut drafts: Vec<Draft>, budget: &Budget, account: &mut Account) -> Parsed<Vec<(Field, Alias)>> {
    distrust_misleading_names(&mut drafts);
    let mut sorted = Sorted::default();
    for draft in drafts {
        survey::resolve(draft, account)?.into_iter().for_each(|draft| sorted.add(draft, account));
    }
    sorted.lines = tracks::close_into(&mut sorted.areas, take(&mut sorted.lines), budget, account)?;
    if sorted.areas.is_empty() {
        for table in survey::gather(&mut sorted.points, account) {
            survey::resolve(table, account)?.into_iter().for_each(|draft| sorted.add(draft, account));
        }
    }
    let Sorted { areas, lines, points, mut holes, mut obstacles, guidance } = sorted;
    let mut farm = Farm::new(nesting::outlines(areas, &mut holes, &mut obstacles, budget, account)?, budget);

    for draft in lines.into_iter().chain(points) {
        let way_out = if draft.lines.is_empty() { POINT_UNKNOWN } else { LINE_UNKNOWN };
        match draft.labels.hint() {
            Some(hint) if hint.is_in_the_way() => obstacles.push(draft),
            Some(Hint::Aside) => account.ignore(draft, "its name says that it is not in the way"),
            _ if farm.touched_by(&draft)?.is_empty() => account.ignore(draft, "it lies in no field"),
            _ => account.ignore_aloud(draft, way_out),
        }
    }
    for hole in holes {
        obstacles.extend(farm.add_hole(hole)?);
    }
    obstacles.into_iter().try_for_each(|obstacle| obstacles::place(obstacle, &mut farm, account))?;
    guidance::place(guidance, &mut farm, account)?;
    farm.into_fields(account)
}

const POINT_UNKNOWN: &str = "nothing says what this point is; if robots must keep off it, name it \"obstacle\"";
const LINE_UNKNOWN: &str = "nothing says what this line is; name it \"AB line\" if it is a crop row, or \"obstacle\"";

/// For where the names leave no outline. A file named `exclusion` that labels some of its features then holds the
/// field too, and a track named "AB Farm" that goes all round is no guidance line.
fn distrust_misleading_names(drafts: &mut [Draft]) {
    if drafts.iter().any(|draft| !draft.has_only_points() && matches!(draft.role(), None | Some(Role::Outline))) {
        return;
    }
    let has_own_labels = drafts.iter().any(|draft| draft.labels.own_role().is_some());
    for draft in drafts {
        draft.labels.ignores_file_name = has_own_labels;
        let is_guidance = draft.mark.is_none() && matches!(draft.role(), Some(Role::Guidance | Role::Curve));
        if is_guidance && tracks::is_closed(&draft.lines.concat()) {
            draft.mark = Some(Role::Outline);
        }
    }
}

impl Sorted {
    fn add(&mut self, mut draft: Draft, account: &mut Account) {
        match draft.role() {
            Some(Role::Ignored(reason)) => account.ignore(draft, reason),
            Some(Role::Hole) => self.holes.push(draft),
            Some(Role::Obstacle) => self.obstacles.push(draft),
            Some(Role::Guidance | Role::Curve) => self.guidance.push(draft),
            _ if draft.has_only_points() => self.points.push(draft),
            Some(Role::Outline) | None => {
                if !draft.points.is_empty() {
                    let label = Draft { points: take(&mut draft.points), ..draft.blank() };
                    account.ignore(label, "it is the point at which a map shows the shape's name");
                }
                if !draft.lines.is_empty() {
                    self.lines.push(Draft { lines: take(&mut draft.lines), is_track: draft.is_track, ..draft.blank() });
                }
                self.areas.extend((!draft.polygons.is_empty()).then_some(draft));
            }
        }
    }
}
