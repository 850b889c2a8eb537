//! The input of a fence, a gate or a scanner. It is high while all is closed, so a cut wire opens it.

use std::{
    path::Path,
    sync::{
        Arc, Weak,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    thread,
    time::Duration,
};

use crate::{ConfigError, pin::Input};

const POLL: Duration = Duration::from_millis(10);

/// Watches until it is dropped.
pub struct Guard(Arc<Levels>);

struct Levels {
    is_open: AtomicBool,
    has_opened: AtomicBool,
}

impl Guard {
    /// `key` is the setting that names the input.
    pub fn watch(key: &str, path: &Path) -> Result<Guard, ConfigError> {
        let input = Input::open(path).map_err(|error| {
            ConfigError(format!("{key}: cannot read {} ({error}): check the name and its permissions", path.display()))
        })?;
        let is_open = !input.is_high().unwrap_or(false);
        let levels = Arc::new(Levels { is_open: is_open.into(), has_opened: is_open.into() });
        let (shared, path) = (Arc::downgrade(&levels), path.to_owned());
        thread::spawn(move || follow(&input, &path, &shared));
        Ok(Guard(levels))
    }

    /// However briefly, since the last reset.
    pub fn has_opened(&self) -> bool {
        self.0.has_opened.load(SeqCst) || self.0.is_open.load(SeqCst)
    }

    pub fn reset(&self) {
        self.0.has_opened.store(false, SeqCst);
    }
}

fn follow(input: &Input, path: &Path, shared: &Weak<Levels>) {
    while let Some(levels) = shared.upgrade() {
        let is_open = !input.is_high().unwrap_or(false);
        let was_open = levels.is_open.swap(is_open, SeqCst);
        if is_open && !was_open {
            levels.has_opened.store(true, SeqCst);
            tracing::warn!("the guard at {} has opened", path.display());
        }
        drop(levels);
        thread::sleep(POLL);
    }
}
