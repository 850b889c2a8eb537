//! Reads field files: finds the files, recognises each by its content, and brings what it holds to WGS84.

mod account;
mod blocks;
mod crs_override;
mod degrees;
mod draft;
mod entry;
mod formats;
mod interpret;
mod labels;
mod limits;
mod locate;
mod number;
mod reading;
mod role;
mod search;
#[cfg(test)]
mod tests;
pub(crate) mod text;
mod vocabulary;
mod xml;

use std::{fmt::Write, path::Path};

pub use self::account::Ignored;
use self::{account::Account, crs_override::Override, entry::Entry, labels::Alias, limits::Budget};
use crate::{
    Block, Field, Notice, Setting, Text,
    file_notice::{Parsed, Refusal, Warning},
    text,
};

/// How many fields an error lists.
const MAX_LISTED: usize = 200;

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// `EPSG:N`, which overrules the file. `EPSG:N:xy` adds that east comes first, and `EPSG:N:yx` that north does.
    pub crs: Option<String>,
}

#[derive(Clone, Debug)]
pub struct FieldFile {
    /// Never none.
    pub fields: Vec<Field>,
    pub warnings: Vec<Notice>,
    pub ignored: Vec<Ignored>,
    /// For each field.
    aliases: Vec<Alias>,
}

/// Reads a file, a zip or a folder. A refusal names the file, the place in it, the cause and what to do.
pub fn read_path(path: &Path, options: &ReadOptions) -> Result<FieldFile, Notice> {
    read(Entry::on_disk(path), options)
}

/// Reads an uploaded file or zip. `name` serves only to name fields and in messages.
pub fn read_bytes(name: &str, bytes: &[u8], options: &ReadOptions) -> Result<FieldFile, Notice> {
    read(Entry::in_memory(name, bytes), options)
}

/// Reads a file of blocks, and gives the warnings about it.
pub fn read_blocks(path: &Path, options: &ReadOptions) -> Result<(Vec<Block>, Vec<Notice>), Notice> {
    let read = || {
        let entry = Entry::on_disk(path);
        let mut account = Account::default();
        let found = search::search(&entry, options.crs_override()?.as_ref(), &Budget::default(), &mut account)?;
        let blocks = blocks::blocks(found.drafts, &mut account).map_err(|cause| cause.at(entry.label.as_str()))?;
        // A block that could not be read would be left unweeded in silence.
        match account.refusal() {
            Some(cause) => Err(cause.clone()),
            None if blocks.is_empty() => {
                Err(Refusal::NoBlocks.notice(format!("{}: it holds no polygon, so no block", entry.label)))
            }
            None => Ok((blocks, account.close().0)),
        }
    };
    read().map_err(Notice::printable)
}

/// Reads the ground of a partial pass: the patches to weed or spray that a file has, or else all its areas.
pub fn read_patches(path: &Path, options: &ReadOptions) -> Result<Vec<crate::Ring>, Notice> {
    let read = || {
        let (entry, budget, mut account) = (Entry::on_disk(path), Budget::default(), Account::default());
        let found = search::search(&entry, options.crs_override()?.as_ref(), &budget, &mut account)?;
        let fields = interpret::fields(found.drafts, &budget, &mut account);
        if !account.patches.is_empty() {
            return Ok(account.patches);
        }
        let parts =
            fields.map_err(|cause| cause.at(entry.label.as_str()))?.into_iter().flat_map(|(field, _)| field.parts);
        Ok(parts.map(|part| part.outline).collect())
    };
    read().map_err(Notice::printable)
}

impl ReadOptions {
    fn crs_override(&self) -> Parsed<Option<Override>> {
        self.crs.as_deref().map(Override::parse).transpose().map_err(|cause| cause.at(Setting::Crs))
    }
}

fn read(entry: Entry, options: &ReadOptions) -> Result<FieldFile, Notice> {
    let read = || {
        let crs = options.crs_override()?;
        let budget = Budget::default();
        let mut account = Account::default();
        let found = search::search(&entry, crs.as_ref(), &budget, &mut account)?;
        // A refusal that starts with the file's name must not get it twice.
        let named = |cause: Notice| match cause.to_string().starts_with(&entry.label) {
            true => cause,
            false => cause.at(entry.label.as_str()),
        };
        let (fields, aliases): (Vec<_>, _) =
            interpret::fields(found.drafts, &budget, &mut account).map_err(named)?.into_iter().unzip();
        if fields.is_empty() {
            return Err(named(account.refusal().map_or_else(|| no_outline(&found.formats, &account), Notice::clone)));
        }
        let (warnings, ignored) = account.close();
        Ok(FieldFile { fields, warnings, ignored, aliases })
    };
    read().map_err(Notice::printable)
}

fn no_outline(formats: &[&str], account: &Account) -> Notice {
    let example = account.ignored().iter().find(|ignored| ignored.position.is_some()).map(|ignored| {
        let name = ignored.name.as_deref().map_or("a feature".to_owned(), |name| format!("\"{name:.80}\""));
        format!(" ({name} was ignored: {})", ignored.reason)
    });
    Refusal::NoOutline.notice(format!(
        "it was read as {}, but holds no field outline{}; it needs a polygon, a line that goes round the field, or \
         the corners as points",
        formats.join(" and "),
        example.unwrap_or_default()
    ))
}

impl FieldFile {
    /// The field with this number, counted from 1, or else this name. Without a choice, the only field.
    pub fn select(&self, choice: Option<&str>) -> Result<Field, Notice> {
        let count = self.fields.len();
        let Some(choice) = choice.map(str::trim) else {
            if let Some(cause) = self.warnings.iter().find(|warning| warning.code == Warning::PrescriptionMap.code()) {
                return Err(cause.clone());
            }
            let text = text![
                format!("it holds {count} fields; choose one with "),
                Setting::Field,
                Text::command_line_only(" N_OR_NAME")
            ];
            return self.only(|_| true, &text);
        };
        if let Some(field) = choice.parse::<usize>().ok().and_then(|number| self.fields.get(number.checked_sub(1)?)) {
            return Ok(field.clone());
        }
        let is_exact = |field: &Field| field.name == choice;
        let is_alike = |field: &Field| field.name.to_lowercase() == choice.to_lowercase();
        if !self.fields.iter().any(is_alike) {
            let is_alias =
                |alias: &Alias| alias.as_ref().is_some_and(|name| name.to_lowercase() == choice.to_lowercase());
            if let [(field, _)] =
                self.fields.iter().zip(&self.aliases).filter(|(_, a)| is_alias(a)).collect::<Vec<_>>()[..]
            {
                return Ok(field.clone());
            }
            let text = text![format!("it has no field {choice:?}; give "), Setting::Field, " one of these"];
            return Err(Refusal::FieldNotInFile.notice(self.list(|_| true, text)));
        }
        let several =
            text![format!("several fields are named {choice:?}; give "), Setting::Field, " the number of one"];
        self.only(is_exact, &several).or_else(|_| self.only(is_alike, &several))
    }

    fn only(&self, fits: impl Fn(&Field) -> bool, otherwise: &Text) -> Result<Field, Notice> {
        match self.fields.iter().filter(|field| fits(field)).collect::<Vec<_>>()[..] {
            [field] => Ok(field.clone()),
            _ => Err(Refusal::FieldNotChosen.notice(self.list(fits, otherwise.clone()))),
        }
    }

    fn list(&self, fits: impl Fn(&Field) -> bool, heading: Text) -> Text {
        let mut lines = String::new();
        let mut listed = self.fields.iter().zip(1..).filter(|(field, _)| fits(field));
        for (field, number) in listed.by_ref().take(MAX_LISTED) {
            let _ = write!(lines, "\n{number:4}  {}  ({:.2} ha)", field.name, field.area_m2() / 10_000.0);
        }
        let more = listed
            .next()
            .map(|_| text!["\n      and more", Text::command_line_only(", which `weedpack fields` lists")]);
        text![heading, ":", lines, more.unwrap_or_default()]
    }
}
