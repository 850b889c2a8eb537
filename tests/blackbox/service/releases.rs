//! What earlier releases stored and offered, in `../shared/releases`.

use std::{
    fs,
    ops::RangeInclusive,
    path::{Path, PathBuf},
};

use crate::support::shared_data;

/// Its coordinator and its two agents were killed in mid-job.
pub struct Release {
    commit: &'static str,
    /// The numbers of the reports that spot-1 had made, and the coordinator had not got.
    pub unsent: RangeInclusive<i64>,
}

pub const FIRST: Release = Release { commit: "1f4226e", unsent: 179..=182 };
pub const SECOND: Release = Release { commit: "8d3d8b0", unsent: 219..=220 };

impl Release {
    pub fn folder(&self) -> Option<PathBuf> {
        shared_data(&format!("../releases/{}", self.commit))
    }
}

/// Without the permissions, because the original is read-only.
pub fn copy_folder(from: &Path, to: &Path) {
    let _ = fs::remove_dir_all(to);
    fs::create_dir(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        fs::write(to.join(entry.file_name()), fs::read(entry.path()).unwrap()).unwrap();
    }
}
