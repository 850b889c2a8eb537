//! coordinator/server/build.rs, on a copy of the sources and with a stand-in for npm.

use std::{
    fs,
    path::Path,
    process::{Command, Output},
};

use crate::support::{describe, repository, write_script};

/// Notes each build in `$ROOT/builds`, and fails it if the page is broken.
const NPM: &str = r#"
    export PATH=/usr/bin:/bin
    [ "$1" = ci ] && exec mkdir -p node_modules
    echo >> "$ROOT/builds"
    if grep -q broken index.html; then echo "planted error" >&2; exit 1; fi
    mkdir -p dist && touch dist/index.html dist/index.html.gz"#;

fn run_script(root: &Path) -> Output {
    let mut script = Command::new(root.join("build-script"));
    script.env_clear().env("ROOT", root).env("PATH", root.join("bin")).env("OUT_DIR", root.join("out"));
    script.current_dir(root.join("coordinator/server")).output().unwrap()
}

#[test]
fn the_page_is_built_when_it_changes_and_a_broken_one_fails_the_build() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    let prepare = r#"mkdir -p "$0"/{bin,out,coordinator/server} &&
        tar -c --exclude=node_modules coordinator/web proto/weedpack | tar -xC "$0" &&
        rustc --edition=2024 -o "$0/build-script" coordinator/server/build.rs"#;
    assert!(Command::new("bash").args(["-c", prepare]).arg(root).current_dir(repository()).status().unwrap().success());
    let embeds_page = || fs::read_to_string(root.join("out/page.rs")).unwrap().contains("index.html");
    let builds_after_changing = |path: &str| {
        fs::write(root.join(path), "changed").unwrap();
        let output = run_script(root);
        assert!(output.status.success() && embeds_page(), "{}", describe(&output));
        fs::read(root.join("builds")).unwrap().len()
    };

    let without_npm = run_script(root);
    assert!(without_npm.status.success() && describe(&without_npm).contains("cargo::warning=") && !embeds_page());

    write_script(&root.join("bin/npm"), NPM);
    assert_eq!(builds_after_changing("coordinator/web/src/main.tsx"), 1);
    assert_eq!(builds_after_changing("proto/weedpack/v1/map.proto"), 2);
    assert_eq!(builds_after_changing("proto/weedpack/v1/fleet.proto"), 2);
    assert_eq!(builds_after_changing("coordinator/web/tests/harness.js"), 2);

    fs::write(root.join("coordinator/web/index.html"), "broken").unwrap();
    for _ in 0..2 {
        let broken = run_script(root);
        assert!(!broken.status.success() && describe(&broken).contains("planted error"), "{}", describe(&broken));
    }
}
