//! One file being read: where a format's reader gets its bytes, and where it hands its features over.

use std::rc::Rc;

use super::{account::Account, crs_override::Override, draft::Draft, entry::Entry, limits::Budget, role::Role, text};
use crate::{Notice, crs::Crs, file_notice::Parsed};

pub struct Reading<'a> {
    pub entry: &'a Entry,
    pub budget: &'a Budget,
    pub crs: Option<&'a Override>,
    pub layers: Vec<Layer>,
    pub warnings: Vec<Notice>,
    pub account: Account,
    pub is_passed_over: bool,
    file: Rc<str>,
    groups: usize,
}

pub struct Layer {
    pub system: System,
    pub drafts: Vec<Draft>,
}

/// What a file says of its coordinates.
pub enum System {
    /// Longitude and latitude, by the rules or habits of the format.
    LonLat,
    /// A system that the file names, or why it cannot be used.
    Stated {
        crs: Parsed<Box<Crs>>,
        order: Order,
    },
    Unstated(Order),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    EastFirst,
    /// As the system's definition has it.
    Official,
    /// Most programs mean east first by this form, but some follow the system's definition.
    ProbablyEastFirst,
    Unknown,
}

impl<'a> Reading<'a> {
    pub fn new(entry: &'a Entry, budget: &'a Budget, crs: Option<&'a Override>) -> Self {
        let layers = vec![Layer { system: System::LonLat, drafts: Vec::new() }];
        let file = entry.label.as_str().into();
        Reading {
            entry,
            budget,
            crs,
            layers,
            warnings: Vec::new(),
            account: Account::default(),
            is_passed_over: false,
            file,
            groups: 0,
        }
    }

    /// For the features that follow. Until then, they are in longitude and latitude.
    pub fn set_system(&mut self, system: System) -> Parsed<()> {
        self.layers.push(Layer { system, drafts: Vec::new() });
        self.budget.spend_layer()
    }

    pub fn push(&mut self, mut draft: Draft) -> Parsed<()> {
        draft.labels.file = self.file.clone();
        draft.drop_empty_shapes();
        self.budget.spend_points(draft.points_mut().count().max(1))?;
        if draft.is_empty() {
            let reason = if let Some(Role::Ignored(reason)) = draft.role() { reason } else { "it has no shape" };
            self.account.ignore(draft, reason);
            return Ok(());
        }
        let Some(Layer { drafts, .. }) = self.layers.last_mut() else { return Ok(()) };
        match drafts.last_mut() {
            // A map of cuts or of yield has a great many points that differ in nothing that matters here.
            Some(last) if are_like_points(last, &draft) => last.points.extend(draft.points),
            _ => {
                self.budget.spend_shapes((draft.polygons.iter().flatten().count() + draft.lines.len()).max(1))?;
                drafts.push(draft);
            }
        }
        Ok(())
    }

    /// One feature that cannot be read need not cost the others, unless robots were to keep out of it.
    pub fn skip(&mut self, draft: &Draft, cause: Notice) -> Parsed<()> {
        let mut draft = draft.blank();
        draft.labels.file = self.file.clone();
        if matches!(draft.role(), Some(Role::Obstacle | Role::Hole)) {
            return Err(cause.at(draft.labels.title()));
        }
        self.account.ignore_aloud(draft, &cause.to_string());
        self.account.refuse_unless_read(cause.at(&*self.file));
        self.budget.spend_shapes(1)
    }

    /// The file, whose start looked like this format, is something else.
    pub fn pass_over(&mut self, reason: &str) -> Parsed<()> {
        self.is_passed_over = true;
        self.account.ignore_file(&self.file, reason);
        Ok(())
    }

    /// For what the format files under one field.
    pub fn new_group(&mut self) -> Rc<str> {
        self.groups += 1;
        format!("{}#{}", self.file, self.groups).into()
    }

    pub fn text(&mut self) -> Parsed<String> {
        self.text_of(self.entry)
    }

    pub fn text_of(&mut self, entry: &Entry) -> Parsed<String> {
        let (text, is_guess) = text::decode(&entry.read(self.budget)?);
        if is_guess {
            self.warnings.push(text::guessed_encoding());
        }
        Ok(text)
    }
}

fn are_like_points(a: &Draft, b: &Draft) -> bool {
    a.has_only_points()
        && b.has_only_points()
        && (&a.labels, a.mark, &a.group, a.width_m) == (&b.labels, b.mark, &b.group, b.width_m)
}

impl System {
    pub fn stated(crs: Parsed<Crs>, order: Order) -> System {
        System::Stated { crs: crs.map(Box::new), order }
    }
}
