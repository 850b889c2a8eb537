//! The label files that are not used, so that each is named.

use std::path::PathBuf;

use crate::{formats::FORMATS, some_of};

#[derive(Default)]
pub struct Unused {
    pub unknown: Vec<PathBuf>,
    pub without_photo: Vec<String>,
    pub superseded: Vec<PathBuf>,
}

impl Unused {
    pub fn warnings(mut self) -> impl Iterator<Item = String> {
        self.superseded.sort();
        self.superseded.dedup();
        let [unknown, superseded] =
            [self.unknown, self.superseded].map(|paths| some_of(paths.iter().map(|path| path.display())));
        [
            unknown.map(|names| format!("these are not used, since they are not labels as {FORMATS}: {names}")),
            some_of(self.without_photo)
                .map(|names| format!("these labels are for photographs that are not there: {names}")),
            superseded
                .map(|names| format!("these labels are not used where a photograph has others or a mask: {names}")),
        ]
        .into_iter()
        .flatten()
    }
}
