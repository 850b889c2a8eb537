//! A stop that only a person may release. It is stored, because systemd restarts the agent.

use std::{
    fs::{self, File, Permissions},
    io::{self, Write},
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    sync::Mutex,
};

use serde::{Deserialize, Serialize};
use weedpack_messages::{Device, RobotTrouble, TroubleCode};

use crate::{ConfigError, lock};

/// Version 2 adds the causes `power_refused` and `base_changed`.
const VERSION: u32 = 2;
const FILE_NAME: &str = "latch.json";

/// Why the robot stays down.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Cause {
    MotorsStopped,
    LeaseTaken {
        by: String,
    },
    CannotGetUp,
    /// Spot's state need not show a lockout, so its refusal to power on counts as a stop.
    PowerRefused,
    BaseChanged {
        station: String,
        shift_m: f64,
    },
    /// The file cannot be read, so it may hold any of the others.
    Unreadable {
        error: String,
    },
}

/// A release is written down too, so that a lost file releases no running agent.
#[derive(Serialize, Deserialize)]
struct Stored {
    version: u32,
    latched: Option<Cause>,
}

pub struct Latch {
    path: PathBuf,
    /// Never locked during a read or write, which may be slow.
    held: Mutex<Option<Held>>,
}

#[derive(Clone)]
struct Held {
    cause: Cause,
    /// None while it is being stored.
    stored: Option<Result<(), String>>,
}

impl Cause {
    /// What happened, without advice.
    pub fn describe(&self) -> String {
        match self {
            Cause::MotorsStopped => "someone stopped its motors".into(),
            Cause::LeaseTaken { by } => format!("{by} took the lease"),
            Cause::CannotGetUp => "it has fallen and stays down".into(),
            Cause::PowerRefused => "its motors were locked out, or kept off by an e-stop or a tablet".into(),
            Cause::BaseChanged { station, shift_m } => {
                format!(
                    "the corrections now come from base station {station}, which shifts its position by {shift_m:.2} m"
                )
            }
            Cause::Unreadable { error } => format!("{FILE_NAME} cannot be read ({error}), and may hold a stop"),
        }
    }

    fn trouble(&self) -> RobotTrouble {
        let (code, first) = match self {
            Cause::MotorsStopped | Cause::Unreadable { .. } => (TroubleCode::TakenOver, "make sure that it is safe"),
            Cause::PowerRefused => (TroubleCode::TakenOver, "allow the motors and step away"),
            Cause::BaseChanged { .. } => (TroubleCode::BaseStation, "go back to the old one, or check the rows' place"),
            Cause::LeaseTaken { .. } => (TroubleCode::TakenOver, "release control there"),
            Cause::CannotGetUp => (TroubleCode::Fallen, "right it with the tablet"),
        };
        Device::Spot.trouble(code, format!("{}: {first}, then run `weedpack release` on the robot", self.describe()))
    }
}

impl Latch {
    /// `folder` is the agent's state folder.
    pub fn open(folder: &Path) -> Result<Self, ConfigError> {
        let path = folder.join(FILE_NAME);
        let cause = read(&path)?.and_then(|stored| stored.latched);
        Ok(Latch { path, held: Mutex::new(cause.map(|cause| Held { cause, stored: Some(Ok(())) })) })
    }

    pub fn require_released(&self) -> Result<(), RobotTrouble> {
        let Some(Held { cause, stored }) = lock(&self.held).clone() else { return Ok(()) };
        let mut trouble = cause.trouble();
        if let Some(Err(error)) = stored {
            trouble.detail += &format!(". This cannot be stored ({error}), so a restart would release it");
        }
        Err(trouble)
    }

    /// Returns the trouble that it now shows. The first cause stands.
    pub fn set(&self, cause: Cause) -> RobotTrouble {
        self.set_and_unlock(cause, ())
    }

    /// Drops `guard` once the latch holds, and before the slow write to disk.
    pub fn set_and_unlock<G>(&self, cause: Cause, guard: G) -> RobotTrouble {
        let mut held = lock(&self.held);
        if let Some(first) = &*held {
            return first.cause.trouble();
        }
        *held = Some(Held { cause: cause.clone(), stored: None });
        drop((held, guard));
        self.store(&cause);
        cause.trouble()
    }

    /// True if a person has released it since the last call.
    pub fn poll_release(&self) -> bool {
        let Some(Held { cause, stored: Some(stored) }) = lock(&self.held).clone() else { return false };
        match (stored, read(&self.path)) {
            (Ok(()), Ok(Some(Stored { latched: None, .. }))) => return lock(&self.held).take().is_some(),
            (Err(_), _) | (_, Ok(None)) => self.store(&cause),
            _ => {}
        }
        false
    }

    fn store(&self, cause: &Cause) {
        let stored = write(&self.path, Some(cause.clone())).map_err(|error| error.to_string());
        lock(&self.held).iter_mut().for_each(|held| held.stored = Some(stored.clone()));
    }
}

/// Releases the latch in this state folder, whether or not an agent runs, and returns its cause.
pub fn release(folder: &Path) -> Result<Option<Cause>, ConfigError> {
    let path = folder.join(FILE_NAME);
    let Some(cause) = read(&path)?.and_then(|stored| stored.latched) else { return Ok(None) };
    write(&path, None).map_err(|error| {
        ConfigError(format!("cannot write {} ({error}): run this as the agent's user", path.display()))
    })?;
    Ok(Some(cause))
}

/// None if there is no file.
fn read(path: &Path) -> Result<Option<Stored>, ConfigError> {
    #[derive(Deserialize)]
    struct Version {
        version: u32,
    }
    let unreadable = |error: String| Stored { version: VERSION, latched: Some(Cause::Unreadable { error }) };
    let bytes = match fs::read(path) {
        Ok(bytes) => bytes,
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        Err(error) => return Ok(Some(unreadable(error.to_string()))),
    };
    match serde_json::from_slice(&bytes) {
        Ok(Version { version }) if version > VERSION => Err(ConfigError(format!(
            "{}: a newer weedpack wrote it (format {version}); upgrade this one",
            path.display()
        ))),
        _ => Ok(Some(serde_json::from_slice(&bytes).unwrap_or_else(|error| unreadable(error.to_string())))),
    }
}

fn write(path: &Path, latched: Option<Cause>) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut draft = tempfile::NamedTempFile::new_in(folder)?;
    draft.write_all(&serde_json::to_vec(&Stored { version: VERSION, latched })?)?;
    // The agent must be able to read what root has written.
    draft.as_file().set_permissions(Permissions::from_mode(0o644))?;
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    File::open(folder)?.sync_all()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_release_ends_it() {
        let folder = tempfile::tempdir().unwrap();
        let latch = Latch::open(folder.path()).unwrap();
        let file = folder.path().join(FILE_NAME);
        assert_eq!((latch.require_released(), release(folder.path()).unwrap()), (Ok(()), None));
        let trouble = latch.set(Cause::CannotGetUp);
        assert_eq!(latch.set(Cause::MotorsStopped), trouble);
        fs::remove_file(file).unwrap();
        assert!(!latch.poll_release() && !latch.poll_release());
        assert_eq!(Latch::open(folder.path()).unwrap().require_released(), Err(trouble));

        assert_eq!(release(folder.path()).unwrap(), Some(Cause::CannotGetUp));
        assert!(latch.poll_release());
        assert_eq!(
            (latch.require_released(), Latch::open(folder.path()).unwrap().require_released()),
            (Ok(()), Ok(()))
        );
    }

    #[test]
    fn it_holds_while_it_cannot_be_stored_and_is_stored_later() {
        let parent = tempfile::tempdir().unwrap();
        let folder = parent.path().join("state");
        let latch = Latch::open(&folder).unwrap();
        latch.set(Cause::MotorsStopped);
        let unstored = latch.require_released().unwrap_err();
        assert_eq!(unstored.code, TroubleCode::TakenOver);
        fs::create_dir(&folder).unwrap();
        assert!(!latch.poll_release());
        assert_eq!(Latch::open(&folder).unwrap().require_released(), latch.require_released());
        assert_ne!(latch.require_released(), Err(unstored), "the operator was not told that it was not stored");
    }

    #[test]
    fn a_stored_file_is_read_a_damaged_one_holds_and_a_newer_one_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let opened = |text: &str| {
            fs::write(folder.path().join(FILE_NAME), text).unwrap();
            Latch::open(folder.path()).map(|latch| lock(&latch.held).clone().unwrap().cause)
        };
        assert_eq!(
            opened(r#"{"version":1,"latched":{"lease_taken":{"by":"tablet"}}}"#).unwrap(),
            Cause::LeaseTaken { by: "tablet".into() }
        );
        assert!(matches!(opened(""), Ok(Cause::Unreadable { .. })));
        assert!(release(folder.path()).unwrap().is_some());
        assert!(opened(r#"{"version":3,"wings":true}"#).is_err());
        assert!(release(folder.path()).is_err());
    }
}
