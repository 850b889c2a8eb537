//! Builds the map's page with npm inside `OUT_DIR`, and lists its files for `src/map/page.rs` to embed.

use std::{
    collections::BTreeMap,
    env,
    error::Error,
    fs,
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    io,
    path::{Path, PathBuf},
    process::{Command, ExitCode},
};

const NPM: &str = if cfg!(windows) { "npm.cmd" } else { "npm" };
const ROOT: &str = "../..";
const WEB: &str = "coordinator/web";
const LOCK_FILE: &str = "coordinator/web/package-lock.json";
/// From the repository's root. The copies keep their places, so that relative paths between them hold.
const SOURCES: [&str; 8] = [
    "coordinator/web/buf.gen.yaml",
    "coordinator/web/index.html",
    "coordinator/web/package.json",
    LOCK_FILE,
    "coordinator/web/src",
    "coordinator/web/tsconfig.json",
    "coordinator/web/vite.config.js",
    "proto/weedpack",
];
/// The robots' protocol, which the page does not speak.
const UNUSED: &str = "proto/weedpack/v1/fleet.proto";

/// The content of each file, by its path from the repository's root.
type Sources = BTreeMap<PathBuf, Vec<u8>>;

fn main() -> ExitCode {
    let Err(cause) = embed_page() else { return ExitCode::SUCCESS };
    eprintln!("the live map does not build: {cause}");
    eprintln!("it needs Node.js 20.19 or newer; WEEDPACK_SKIP_WEB=1 builds with the SVG map instead");
    ExitCode::FAILURE
}

fn embed_page() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    println!("cargo::rerun-if-env-changed=WEEDPACK_SKIP_WEB");
    let mut entries = Vec::new();
    if env::var_os("WEEDPACK_SKIP_WEB").is_none_or(|value| value != "1") {
        for source in SOURCES {
            println!("cargo::rerun-if-changed={ROOT}/{source}");
        }
        if has_npm() {
            list_files(&build_page(&out)?, "", &mut entries)?;
        } else {
            println!(
                "cargo::warning=npm is not installed, so the coordinator will serve the SVG map, not the live one"
            );
            println!(
                "cargo::warning=install npm and Node.js 20.19 or newer; then run `cargo clean -p weedpack-server`"
            );
        }
    }
    Ok(fs::write(out.join("page.rs"), format!("&[{}]", entries.join(",")))?)
}

fn has_npm() -> bool {
    env::split_paths(&env::var_os("PATH").unwrap_or_default()).any(|folder| folder.join(NPM).is_file())
}

/// Returns the folder of the built page. Cargo goes by the times of files, so their content is compared here.
fn build_page(out: &Path) -> Result<PathBuf, Box<dyn Error>> {
    let mut sources = Sources::new();
    for source in SOURCES {
        read_sources(Path::new(source), &mut sources)?;
    }
    let web = out.join(WEB);
    let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(&sources).to_string();
    once_for(hash.as_bytes(), &out.join("built-from"), || {
        copy_sources(&sources, out)?;
        once_for(&sources[Path::new(LOCK_FILE)], &out.join("installed-from"), || {
            npm(&web, &["ci", "--omit=dev", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"])
        })?;
        npm(&web, &["run", "build"])
    })?;
    Ok(web.join("dist"))
}

/// Takes the step, unless the file `stamp` shows that it last ran on this input and succeeded.
fn once_for(input: &[u8], stamp: &Path, step: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    if fs::read(stamp).is_ok_and(|last| last == input) {
        return Ok(());
    }
    fs::write(stamp, "")?;
    step()?;
    fs::write(stamp, input)
}

fn read_sources(path: &Path, sources: &mut Sources) -> io::Result<()> {
    let original = Path::new(ROOT).join(path);
    if original.is_dir() {
        return fs::read_dir(original)?.try_for_each(|entry| read_sources(&path.join(entry?.file_name()), sources));
    }
    if path != Path::new(UNUSED) {
        sources.insert(path.to_owned(), fs::read(original)?);
    }
    Ok(())
}

fn copy_sources(sources: &Sources, out: &Path) -> io::Result<()> {
    for folder in SOURCES.iter().map(|source| out.join(source)).filter(|copy| copy.is_dir()) {
        fs::remove_dir_all(folder)?;
    }
    for (path, content) in sources {
        let copy = out.join(path);
        copy.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(copy, content)?;
    }
    Ok(())
}

fn npm(folder: &Path, arguments: &[&str]) -> io::Result<()> {
    let output = Command::new(NPM).args(arguments).current_dir(folder).output()?;
    if output.status.success() {
        return Ok(());
    }
    let said = String::from_utf8_lossy(&output.stderr);
    Err(io::Error::other(format!("`npm {}` failed:\n{said}", arguments.join(" "))))
}

/// Vite has put a `.gz` beside each file.
fn list_files(folder: &Path, route: &str, entries: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = entry.path();
        let route = format!("{route}/{}", entry.file_name().display());
        if path.is_dir() {
            list_files(&path, &route, entries)?;
        } else if !route.ends_with(".gz") {
            let gzip = path.with_added_extension("gz");
            entries.push(format!(
                "File {{ route: {route:?}, plain: include_bytes!({path:?}), gzip: include_bytes!({gzip:?}) }}"
            ));
        }
    }
    Ok(())
}
