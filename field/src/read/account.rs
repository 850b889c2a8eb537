//! The account of what a file held and weedpack did not use, and of every doubt.

use serde::Serialize;

use super::{
    degrees::{position, positions},
    draft::Draft,
};
use crate::{LonLat, Notice, file_notice::Warning, printable};

const MAX_WARNINGS: usize = 100;
const MAX_IGNORED: usize = 1000;

/// A feature or a file that is part of no field. Neighbours of one name and reason share an entry.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Ignored {
    pub file: String,
    /// None for a whole file, and for a feature that has none.
    pub name: Option<String>,
    pub reason: String,
    pub count: usize,
    /// Its first point.
    pub position: Option<LonLat>,
    /// Lines, rings that end where they start, and lone points.
    #[serde(skip)]
    pub shapes: Vec<Vec<LonLat>>,
}

#[derive(Default)]
pub struct Account {
    ignored: Vec<Ignored>,
    /// The outlines of ignored areas that are ground to treat.
    pub patches: Vec<Vec<LonLat>>,
    warnings: Vec<Notice>,
    /// The first thing that could not be read.
    refusal: Option<Notice>,
}

impl Account {
    pub fn warn(&mut self, warning: Notice) {
        self.warnings.push(warning);
    }

    /// For what is plainly no part of a field.
    pub fn ignore(&mut self, draft: Draft, reason: &str) {
        let rings = draft.polygons.iter().flatten().map(|ring| positions(&[ring, &ring[..1]].concat()));
        let lines = draft.lines.iter().map(|line| positions(line));
        let corners = draft.corners.iter().flatten().map(|corner| corner.at);
        let points = draft.points.iter().copied().chain(corners).map(|point| vec![position(point)]);
        let shapes: Vec<Vec<LonLat>> = rings.chain(lines).chain(points).collect();
        self.add(Ignored {
            file: draft.labels.file.to_string(),
            name: draft.labels.caption().map(str::to_owned),
            reason: reason.to_owned(),
            count: if draft.has_only_points() { draft.points.len().max(1) } else { 1 },
            position: shapes.iter().flatten().next().copied(),
            shapes,
        });
    }

    /// For what the user may have meant to matter.
    pub fn ignore_aloud(&mut self, mut draft: Draft, reason: &str) {
        let place = draft.points_mut().next().map(|first| format!(" at {}", position(*first))).unwrap_or_default();
        self.warn(Warning::FeatureIgnored.notice(format!("{}{place} was ignored: {reason}", draft.labels.title())));
        self.ignore(draft, reason);
    }

    pub fn ignore_patch(&mut self, draft: Draft, reason: &str) {
        self.patches.extend(draft.polygons.iter().filter_map(|rings| Some(positions(rings.first()?))));
        self.ignore_aloud(draft, reason);
    }

    pub fn ignore_file(&mut self, file: &str, reason: &str) {
        let file = file.to_owned();
        let reason = reason.to_owned();
        self.add(Ignored { file, name: None, reason, count: 1, position: None, shapes: Vec::new() });
    }

    /// The cause to give if no field is found.
    pub fn refuse_unless_read(&mut self, cause: Notice) {
        self.refusal.get_or_insert(cause);
    }

    pub fn refusal(&self) -> Option<&Notice> {
        self.refusal.as_ref()
    }

    pub fn ignored(&self) -> &[Ignored] {
        &self.ignored
    }

    pub fn merge(&mut self, other: Account) {
        other.ignored.into_iter().for_each(|ignored| self.add(ignored));
        self.patches.extend(other.patches);
        self.warnings.extend(other.warnings);
        self.refusal = self.refusal.take().or(other.refusal);
    }

    /// The warnings and what was ignored, fit to print.
    pub fn close(self) -> (Vec<Notice>, Vec<Ignored>) {
        let Account { mut ignored, warnings, .. } = self;
        let unlisted = warnings.len().saturating_sub(MAX_WARNINGS);
        let listed = warnings.into_iter().take(MAX_WARNINGS).map(Notice::printable);
        let warnings = listed
            .chain((unlisted > 0).then(|| Warning::MoreWarnings.notice(format!("and {unlisted} more warnings"))))
            .collect();
        for Ignored { file, name, reason, .. } in &mut ignored {
            [file, reason].into_iter().chain(name).for_each(|text| *text = printable(text));
        }
        (warnings, ignored)
    }

    fn add(&mut self, mut new: Ignored) {
        if self.ignored.len() >= MAX_IGNORED {
            new.file = String::new();
            new.name = None;
            new.reason = "more than can be listed".to_owned();
        }
        match self.ignored.last_mut() {
            Some(last) if (&last.file, &last.name, &last.reason) == (&new.file, &new.name, &new.reason) => {
                last.count += new.count;
                last.shapes.extend(new.shapes);
            }
            _ => self.ignored.push(new),
        }
    }
}
