//! Builds the map's page with npm inside `OUT_DIR`, and lists its files for `src/map/page.rs` to embed.

use std::{
    env,
    error::Error,
    fs,
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    process::Command,
};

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

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    println!("cargo::rerun-if-env-changed=WEEDPACK_SKIP_WEB");
    let mut entries = Vec::new();
    if env::var_os("WEEDPACK_SKIP_WEB").is_none_or(|value| value != "1") {
        match build_page(&out) {
            Ok(built) => list_files(&built, "", &mut entries)?,
            Err(cause) => warn(&cause.to_string()),
        }
    }
    Ok(fs::write(out.join("page.rs"), format!("&[{}]", entries.join(",")))?)
}

fn warn(cause: &str) {
    println!("cargo::warning=the live map was not built, so the coordinator will serve the SVG map instead:");
    for line in cause.lines().filter(|line| !line.trim().is_empty()) {
        println!("cargo::warning=  {line}");
    }
    println!("cargo::warning=it needs npm and Node.js 20.19 or newer; then run `cargo clean -p weedpack-server`");
}

/// Returns the folder of the built page.
fn build_page(out: &Path) -> Result<PathBuf, Box<dyn Error>> {
    for source in SOURCES {
        println!("cargo::rerun-if-changed=../../{source}");
    }
    for source in SOURCES {
        replace(&Path::new("../..").join(source), &out.join(source))?;
    }
    let web = out.join(WEB);
    let lock = fs::read(out.join(LOCK_FILE))?;
    let installed = web.join("node_modules/installed-lock.json");
    if fs::read(&installed).ok().as_ref() != Some(&lock) {
        npm(&web, &["ci", "--omit=dev", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"])?;
        fs::write(installed, lock)?;
    }
    npm(&web, &["run", "build"])?;
    Ok(web.join("dist"))
}

fn replace(from: &Path, to: &Path) -> io::Result<()> {
    if from.is_file() {
        to.parent().map_or(Ok(()), fs::create_dir_all)?;
        return fs::copy(from, to).map(drop);
    }
    if to.exists() {
        fs::remove_dir_all(to)?;
    }
    fs::read_dir(from)?.try_for_each(|entry| {
        let name = entry?.file_name();
        replace(&from.join(&name), &to.join(name))
    })
}

fn npm(folder: &Path, arguments: &[&str]) -> Result<(), String> {
    let program = if cfg!(windows) { "npm.cmd" } else { "npm" };
    match Command::new(program).args(arguments).current_dir(folder).output() {
        Ok(output) if output.status.success() => Ok(()),
        Ok(output) => {
            Err(format!("`npm {}` failed:\n{}", arguments.join(" "), String::from_utf8_lossy(&output.stderr)))
        }
        Err(error) if error.kind() == ErrorKind::NotFound => Err("npm is not installed".to_owned()),
        Err(error) => Err(format!("npm did not start: {error}")),
    }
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
