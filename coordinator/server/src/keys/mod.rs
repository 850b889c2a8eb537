//! The fleet's secrets, in the `keys` folder of its state: the certificate authority, the roster and the tokens.

mod certificates;
mod roster;

use std::{
    fs::{self, File},
    io::{self, Write},
    os::unix::fs::{MetadataExt, PermissionsExt, lchown},
    path::{Path, PathBuf},
};

use weedpack_messages::RobotName;
use weedpack_proto::{Bundle, FleetName, Identity};

pub use self::roster::Roster;
use self::{certificates::Authority, roster::Entry};

const FOLDER: &str = "keys";
const AUTHORITY_CERTIFICATE: &str = "authority.crt";
const AUTHORITY_KEY: &str = "authority.key";
const ROSTER: &str = "roster.json";
const OPERATOR_TOKEN: &str = "operator.token";
const VIEWER_TOKEN: &str = "viewer.token";
const MIN_TOKEN_CHARS: usize = 20;

#[derive(Clone, Debug)]
pub struct Keys {
    folder: PathBuf,
}

#[derive(Clone)]
pub struct Tokens {
    pub operator: String,
    pub viewer: String,
}

#[derive(Debug, thiserror::Error)]
pub enum KeysError {
    #[error("{}: {}", .0.display(), .1)]
    File(PathBuf, String),
    #[error("cannot make a certificate: {0}")]
    Certificate(String),
    #[error("{0}")]
    Refused(String),
}

impl From<rcgen::Error> for KeysError {
    fn from(error: rcgen::Error) -> Self {
        KeysError::Certificate(error.to_string())
    }
}

impl Keys {
    /// The keys of a state folder, if it has any.
    pub fn find(state: &Path) -> Option<Keys> {
        let folder = state.join(FOLDER);
        folder.is_dir().then_some(Keys { folder })
    }

    /// Makes the keys at first use. A fleet keeps the name that it was given then.
    pub fn open(state: &Path, fleet: Option<&FleetName>) -> Result<Keys, KeysError> {
        let keys = Keys { folder: state.join(FOLDER) };
        if !keys.folder.is_dir() {
            keys.create(state, fleet.cloned().unwrap_or_default())?;
        }
        let named = keys.roster()?.fleet;
        if fleet.is_some_and(|fleet| *fleet != named) {
            return Err(problem(&keys.folder, format!("these keys belong to the fleet {named}; leave out --fleet")));
        }
        Ok(keys)
    }

    pub fn roster(&self) -> Result<Roster, KeysError> {
        Roster::parse(&self.read(ROSTER)?).map_err(|cause| problem(&self.folder.join(ROSTER), cause))
    }

    pub fn token_paths(&self) -> [PathBuf; 2] {
        [OPERATOR_TOKEN, VIEWER_TOKEN].map(|name| self.folder.join(name))
    }

    /// A token whose file has been deleted is replaced by a new one.
    pub fn tokens(&self) -> Result<Tokens, KeysError> {
        let token = |name| {
            let path = self.folder.join(name);
            if !path.exists() {
                write_for_coordinator(&path, &format!("{:032x}\n", rand::random::<u128>()))?;
            }
            let token = self.read(name)?.trim().to_owned();
            if token.len() < MIN_TOKEN_CHARS {
                return Err(problem(&path, "this token is too short; delete the file to get a new one"));
            }
            Ok(token)
        };
        Ok(Tokens { operator: token(OPERATOR_TOKEN)?, viewer: token(VIEWER_TOKEN)? })
    }

    /// Puts a robot, or an observer, on the roster and writes its bundle.
    pub fn enroll(&self, name: &RobotName, observer: bool, out: Option<&Path>) -> Result<PathBuf, KeysError> {
        let path = out.map_or_else(|| self.bundle_path(name), Path::to_owned);
        self.change_roster(|roster| {
            if roster.entries.iter().any(|entry| entry.name == *name) {
                let advice = "to replace its certificate, run `weedpack revoke` first";
                return Err(KeysError::Refused(format!("{name} is enrolled already; {advice}")));
            }
            let entry = Entry::new(&roster.fleet, name, observer);
            let identity = self.authority()?.client_identity(&entry.common_name)?;
            let bundle = Bundle { version: Bundle::VERSION, fleet: roster.fleet.clone(), name: name.clone(), identity };
            write_secret(&path, &format!("{:#}\n", serde_json::json!(bundle)))?;
            roster.entries.push(entry);
            Ok(())
        })?;
        Ok(path)
    }

    pub fn revoke(&self, name: &RobotName) -> Result<(), KeysError> {
        self.change_roster(|roster| {
            let place = roster.entries.iter().position(|entry| entry.name == *name);
            roster.entries.remove(place.ok_or_else(|| KeysError::Refused(format!("{name} is not enrolled")))?);
            Ok(())
        })?;
        let _ = fs::remove_file(self.bundle_path(name));
        Ok(())
    }

    /// What the coordinator shows to a router.
    pub fn coordinator_identity(&self) -> Result<Identity, KeysError> {
        Ok(self.authority()?.client_identity(&self.roster()?.coordinator)?)
    }

    /// Copies all but the bundles into another state folder.
    pub fn copy_to(&self, state: &Path) -> Result<(), KeysError> {
        let names = [AUTHORITY_CERTIFICATE, AUTHORITY_KEY, ROSTER, OPERATOR_TOKEN, VIEWER_TOKEN];
        let present = names.into_iter().filter(|name| self.folder.join(name).exists());
        make_folder(state, &present.map(|name| Ok((name, self.read(name)?))).collect::<Result<Vec<_>, KeysError>>()?)
    }

    fn create(&self, state: &Path, fleet: FleetName) -> Result<(), KeysError> {
        let (certificate, key) = Authority::generate(&fleet)?;
        let files = [(AUTHORITY_CERTIFICATE, certificate), (AUTHORITY_KEY, key), (ROSTER, Roster::new(fleet).text())];
        match make_folder(state, &files) {
            Ok(()) => self.tokens().map(drop),
            // Another process got there first, and its keys count.
            Err(_) if self.folder.is_dir() => Ok(()),
            Err(error) => Err(error),
        }
    }

    fn change_roster(&self, change: impl FnOnce(&mut Roster) -> Result<(), KeysError>) -> Result<(), KeysError> {
        let lock = File::open(&self.folder).and_then(|folder| folder.lock().map(|()| folder));
        let _lock = lock.map_err(|error| problem(&self.folder, error))?;
        let mut roster = self.roster()?;
        change(&mut roster)?;
        write_for_coordinator(&self.folder.join(ROSTER), &roster.text())
    }

    fn authority(&self) -> Result<Authority, KeysError> {
        let authority = Authority::from_pem(self.read(AUTHORITY_CERTIFICATE)?, &self.read(AUTHORITY_KEY)?);
        authority
            .map_err(|error| problem(&self.folder, format!("the authority is damaged ({error}); restore a backup")))
    }

    fn bundle_path(&self, name: &RobotName) -> PathBuf {
        self.folder.join(format!("{name}.bundle.json"))
    }

    fn read(&self, name: &str) -> Result<String, KeysError> {
        let path = self.folder.join(name);
        fs::read_to_string(&path).map_err(|error| problem(&path, error))
    }
}

/// What a listener shows to the robots of these fleets.
pub fn server_identity(fleets: &[Keys], hosts: &[String], for_browsers: bool) -> Result<Identity, KeysError> {
    let authorities = fleets.iter().map(Keys::authority).collect::<Result<Vec<_>, _>>()?;
    Ok(certificates::listener_identity(&authorities, hosts, for_browsers)?)
}

/// Writes a file whole, readable by its owner alone.
pub fn write_secret(path: &Path, text: &str) -> Result<(), KeysError> {
    let write = || -> io::Result<()> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        // tempfile makes its files with mode 600.
        let mut draft = tempfile::NamedTempFile::new_in(folder)?;
        draft.write_all(text.as_bytes())?;
        draft.as_file().sync_all()?;
        draft.persist(path)?;
        File::open(folder)?.sync_all()
    };
    write().map_err(|error| problem(path, format!("cannot write it: {}", error.kind())))
}

fn write_for_coordinator(path: &Path, text: &str) -> Result<(), KeysError> {
    write_secret(path, text).map(|()| give_to_owner_of_parent(path))
}

/// After `sudo weedpack revoke`, the coordinator's own user must still be able to read the roster.
fn give_to_owner_of_parent(path: &Path) {
    if let Some(parent) = path.parent().and_then(|parent| fs::metadata(parent).ok()) {
        // Only root can, and only root needs to.
        let _ = lchown(path, Some(parent.uid()), Some(parent.gid()));
    }
}

/// The folder appears with all its files or not at all.
fn make_folder(state: &Path, files: &[(&str, String)]) -> Result<(), KeysError> {
    let failed = |error: io::Error| problem(state, format!("cannot make the keys here: {}", error.kind()));
    fs::create_dir_all(state).map_err(failed)?;
    let private = fs::Permissions::from_mode(0o700);
    let draft = tempfile::Builder::new().permissions(private).tempdir_in(state).map_err(failed)?;
    give_to_owner_of_parent(draft.path());
    files.iter().try_for_each(|(name, text)| write_for_coordinator(&draft.path().join(name), text))?;
    fs::rename(draft.path(), state.join(FOLDER)).and_then(|()| File::open(state)?.sync_all()).map_err(failed)
}

fn problem(path: &Path, cause: impl ToString) -> KeysError {
    KeysError::File(path.to_owned(), cause.to_string())
}
