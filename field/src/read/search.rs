//! Walks folders and zips, and reads every file in them that holds fields.

use super::{
    account::Account,
    crs_override::Override,
    draft::Draft,
    entry::Entry,
    formats::{Format, HEAD_BYTES, foreign},
    limits::{self, Budget, MAX_FOLDER_DEPTH, MAX_ZIP_DEPTH},
    locate::locate,
    reading::Reading,
    role::Role,
};
use crate::{
    Notice,
    file_notice::{Parsed, Refusal, Warning},
};

#[derive(Default)]
pub struct Found {
    /// In WGS84.
    pub drafts: Vec<Draft>,
    /// The names of the formats that were read.
    pub formats: Vec<&'static str>,
}

struct Search<'a> {
    crs: Option<&'a Override>,
    budget: &'a Budget,
    account: &'a mut Account,
    /// What `files` will cost, so that too much is refused before any is unpacked.
    to_read: Budget,
    files: Vec<(Entry, Option<Format>)>,
    found: Found,
}

pub fn search(root: &Entry, crs: Option<&Override>, budget: &Budget, account: &mut Account) -> Parsed<Found> {
    let root = root.settled().map_err(in_file(root))?;
    let mut search =
        Search { crs, budget, account, to_read: Budget::default(), files: Vec::new(), found: Found::default() };
    if !root.is_folder() {
        root.size().map_err(in_file(&root))?;
        let (entry, format) = Format::of_lone_file(&root).map_err(in_file(&root))?;
        if format != Format::Zip {
            search.read(&entry, format)?;
            format.companions(&entry).iter().try_for_each(|companion| search.read(companion, format))?;
            return match search.account.ignored().first().filter(|_| search.found.formats.is_empty()) {
                Some(passed_over) => Err(in_file(&entry)(Refusal::NotAFieldFile.notice(passed_over.reason.as_str()))),
                None => Ok(search.found),
            };
        }
    }
    search.collect(&root, 0, 0)?;
    search.read_all(&root)
}

impl Search<'_> {
    fn collect(&mut self, entry: &Entry, folders: usize, zips: usize) -> Parsed<()> {
        let named = in_file(entry);
        if entry.is_folder() {
            let limit = format_args!("{MAX_FOLDER_DEPTH} levels of nested folders");
            limits::within(folders < MAX_FOLDER_DEPTH, limit).map_err(&named)?;
            let children = entry.children(self.budget).map_err(&named)?;
            return children.iter().try_for_each(|child| self.collect(child, folders + 1, zips));
        }
        let format = Format::of(&entry.head(HEAD_BYTES).map_err(&named)?);
        match (format, entry.size()) {
            (_, Err(cause)) => self.skip(entry, cause),
            (Some(Format::Zip), _) => {
                let limit = format_args!("{MAX_ZIP_DEPTH} levels of nested zips");
                limits::within(zips < MAX_ZIP_DEPTH, limit).map_err(&named)?;
                match entry.members(self.budget) {
                    Ok(members) => members.iter().try_for_each(|member| self.collect(member, folders, zips + 1))?,
                    Err(cause) => self.skip(entry, cause),
                }
            }
            (_, Ok(size)) => {
                self.to_read.spend_bytes(format.map_or(0, |_| size)).map_err(&named)?;
                self.files.push((entry.clone(), format));
            }
        }
        Ok(())
    }

    fn read_all(mut self, root: &Entry) -> Parsed<Found> {
        let files = std::mem::take(&mut self.files);
        let known = || files.iter().filter_map(|(entry, format)| Some((entry, (*format)?)));
        // Such a file's reader picks what it needs from the folder. The rest is exports of the same, perhaps stale.
        let mut claimed: Vec<&str> = Vec::new();
        for (entry, format) in known().filter(|(entry, format)| format.leads_its_folder(entry)) {
            claimed.push(entry.folder());
            self.read(entry, format)?;
        }
        claimed.sort_unstable();
        let is_claimed = |entry: &Entry| {
            let mut folders = entry.label.match_indices('/').map(|(at, _)| &entry.label[..=at]);
            folders.any(|folder| claimed.binary_search(&folder).is_ok())
        };
        let (loose, certain): (Vec<_>, Vec<_>) =
            known().filter(|(entry, _)| !is_claimed(entry)).partition(|(_, format)| format.is_loose());
        certain.into_iter().try_for_each(|(entry, format)| self.read(entry, format))?;
        for (entry, format) in loose {
            if !self.budget.has_opened(&entry.label)
                && let Err(cause) = self.read_content(entry, format)
            {
                self.skip(entry, cause);
            }
        }
        for (entry, _) in files.iter().filter(|(entry, _)| !self.budget.has_opened(&entry.label)) {
            let beside = "the terminal's own files in its folder were read instead";
            self.account.ignore_file(&entry.label, if is_claimed(entry) { beside } else { "it is not a field file" });
        }
        if self.found.drafts.is_empty() {
            let terminal = files.iter().find_map(|(entry, _)| foreign::by_path(&entry.label));
            let no_file = self.found.formats.is_empty() && self.account.refusal().is_none();
            if let Some(cause) = terminal.or(no_file.then(foreign::none_in_folder)) {
                return Err(in_file(root)(Refusal::NotAFieldFile.notice(cause)));
            }
        }
        Ok(self.found)
    }

    /// A file that may have held a field, or may be somebody's notes.
    fn skip(&mut self, entry: &Entry, cause: Notice) {
        self.account.ignore_file(&entry.label, &cause.to_string());
        self.account.warn(Warning::FileSkipped.notice(cause.text.clone()).at(format!("skipped {}", entry.label)));
        self.account.refuse_unless_read(cause.at(entry.label.as_str()));
    }

    fn read(&mut self, entry: &Entry, format: Format) -> Parsed<()> {
        self.read_content(entry, format).map_err(in_file(entry))
    }

    /// Its refusal does not name the file.
    fn read_content(&mut self, entry: &Entry, format: Format) -> Parsed<()> {
        let mut reading = Reading::new(entry, self.budget, self.crs);
        format.read(&mut reading)?;
        let Reading { layers, mut warnings, account, is_passed_over, .. } = reading;
        self.account.merge(account);
        for layer in layers {
            let is_aside = |draft: &Draft| draft.has_only_points() && draft.role() != Some(Role::Obstacle);
            let is_aside = layer.drafts.iter().all(is_aside);
            match locate(layer, self.crs, &mut warnings) {
                Ok(drafts) => self.found.drafts.extend(drafts),
                Err(cause) if is_aside => self.skip(entry, cause),
                Err(cause) => return Err(cause),
            }
        }
        warnings.dedup();
        warnings.into_iter().for_each(|warning| self.account.warn(in_file(entry)(warning)));
        if !is_passed_over && !self.found.formats.contains(&format.name()) {
            self.found.formats.push(format.name());
        }
        Ok(())
    }
}

fn in_file(entry: &Entry) -> impl Fn(Notice) -> Notice {
    |cause| cause.at(entry.label.as_str())
}
