//! The state folder: one SQLite file with one writer, [`SqliteStore`], and any number of readers, [`Archive`].

mod archive;
mod error;
mod format;
mod plants;
mod restored;
mod soundness;
mod stored;
#[cfg(test)]
pub(crate) mod tests;
mod writer;

pub use archive::{Archive, EventFilter};
pub use error::StoreError;
use format::{APPLICATION_ID, FILE_NAME, MIGRATIONS};
pub use restored::mark_restored;
use soundness::check_format;
pub use writer::{Durability, SqliteStore};
