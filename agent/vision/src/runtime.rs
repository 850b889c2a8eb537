//! Finds ONNX Runtime, or installs it, and loads it once.

use std::{
    env::{self, consts},
    error::Error as _,
    fs,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    sync::{Arc, OnceLock},
};

use ort::environment::{Environment, EnvironmentBuilder};

use crate::Error;

const VERSION: &str = "1.32.0";
const NO_TELEMETRY: &str = "ORT_DISABLE_TELEMETRY";

pub fn environment() -> Result<&'static Environment, Error> {
    static LOADED: OnceLock<Result<Environment, String>> = OnceLock::new();
    LOADED.get_or_init(load).as_ref().map_err(|cause| Error::Runtime(cause.clone()))
}

pub fn cache() -> Option<PathBuf> {
    Some(dirs::cache_dir()?.join("weedpack"))
}

fn load() -> Result<Environment, String> {
    disable_telemetry();
    // Every failure also comes back as an error, so the runtime's own log would only repeat it.
    let log = Arc::new(|_, _: &str, _: &str, _: &str, message: &str| tracing::debug!("ONNX Runtime: {message}"));
    let built = find()?.with_telemetry(false).with_logger(log).build();
    built.map_err(|error| format!("ONNX Runtime does not start: {error}"))
}

/// The official builds report to their maker from the moment they load, and only this variable comes early enough.
#[expect(unsafe_code)]
fn disable_telemetry() {
    if env::var_os(NO_TELEMETRY).is_none_or(|value| value != "1") {
        // SAFETY: Rust's own readers of the environment take a lock. Commands load their model as they start, before
        // they resolve a host name or otherwise have C code read the environment on another thread.
        unsafe { env::set_var(NO_TELEMETRY, "1") };
    }
}

fn find() -> Result<EnvironmentBuilder, String> {
    if let Some(path) = env::var_os("ORT_DYLIB_PATH").filter(|path| !path.is_empty()) {
        let advice = "point it at the library of ONNX Runtime 1.18 or later, or unset it";
        return open(path.as_ref()).map_err(|cause| format!("ORT_DYLIB_PATH: {cause}; {advice}"));
    }
    let name = format!("{}onnxruntime{}", consts::DLL_PREFIX, consts::DLL_SUFFIX);
    if let Some(system) = [format!("{name}.1"), name].iter().find_map(|name| open(name.as_ref()).ok()) {
        return Ok(system);
    }
    let advice = "install ONNX Runtime 1.18 or later, and set ORT_DYLIB_PATH to its library";
    let cache =
        cache().ok_or_else(|| format!("ONNX Runtime is missing, and this user has no cache folder; {advice}"))?;
    let folder = cache.join(format!("onnxruntime-{VERSION}"));
    if !folder.exists() {
        eprintln!("Installing ONNX Runtime {VERSION} with pip into {}. This happens once.", folder.display());
        install(&cache, &folder).map_err(|cause| format!("ONNX Runtime could not be installed: {cause}; {advice}"))?;
    }
    let library = library_in(&folder).ok_or_else(|| "the library is missing".to_owned());
    library.and_then(|path| open(&path)).map_err(|cause| format!("{}: {cause}; delete that folder", folder.display()))
}

fn open(library: &Path) -> Result<EnvironmentBuilder, String> {
    ort::init_from(library).map_err(|error| match &error {
        ort::LoadDynamicError::Dlopen { error: cause, .. } => {
            cause.source().map_or(error.to_string(), ToString::to_string)
        }
        _ => error.to_string(),
    })
}

/// The folder appears whole or not at all, so an interrupted install and two at once do no harm.
fn install(cache: &Path, folder: &Path) -> Result<(), String> {
    let staging = fs::create_dir_all(cache).and_then(|()| tempfile::tempdir_in(cache));
    let staging = staging.map_err(|error| format!("{}: {error}", cache.display()))?;
    let unpacked = staging.path().join("wheel");
    let mut pip = pip().ok_or("there is no pip")?;
    // Only the library in the wheel is used, so the user's version of Python does not matter.
    pip.args(["install", "--quiet", "--no-input", "--no-deps", "--only-binary=:all:", "--python-version=3.11"]);
    pip.args(["--disable-pip-version-check", "--no-compile", "--no-user", "--target"]).arg(&unpacked);
    let output = pip.arg(format!("onnxruntime=={VERSION}")).output().map_err(|error| format!("pip: {error}"))?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        let last_line = said.trim().lines().last().unwrap_or_default();
        return Err(format!("pip says \"{last_line}\" (if it is older than 20.3, upgrade pip)"));
    }
    match fs::rename(&unpacked, folder) {
        Err(error) if !folder.exists() => Err(format!("{}: {error}", folder.display())),
        _ => Ok(()),
    }
}

fn pip() -> Option<Command> {
    // Without -I, Python would run a pip.py that lies in the current folder.
    let ways: [&[&str]; 3] = [&["pip3"], &["pip"], &["python3", "-I", "-m", "pip"]];
    let command = |words: &[&str]| {
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).stdin(Stdio::null());
        command
    };
    let works = |words: &&[&str]| command(words).arg("--version").output().is_ok_and(|output| output.status.success());
    ways.into_iter().find(works).map(command)
}

fn library_in(folder: &Path) -> Option<PathBuf> {
    let prefix = format!("{}onnxruntime.", consts::DLL_PREFIX);
    let mut files = fs::read_dir(folder.join("onnxruntime/capi")).ok()?.flatten();
    files.find(|file| file.file_name().to_string_lossy().starts_with(&prefix)).map(|file| file.path())
}
