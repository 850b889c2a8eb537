//! Labels that are past a limit, or as costly as they can be within all, with 2 GB of memory.

use std::fs;

use tempfile::TempDir;

use super::{plain_picture, run_python};
use crate::support::{capped, refusal, weedpack};

/// What `train` says of a folder with one photograph and what `write` adds, or of the zip file that this writes there.
fn refused(write: &str) -> String {
    let folder = TempDir::new().unwrap();
    plain_picture(folder.path());
    let start = "import os, struct, sys, zipfile, zlib\nos.chdir(sys.argv[1])\nput = lambda name, text: open(name, 'w').write(text)";
    run_python(&format!("{start}\n{write}"), &[folder.path()]);
    let path = Some(folder.path().join("a.zip")).filter(|zip| fs::exists(zip).unwrap()).unwrap_or(folder.path().into());
    refusal(&mut capped(
        weedpack().arg("train").arg(path).args(["--crop", "leek", "--out"]).arg(folder.path().join("m.onnx")),
    ))
}

#[test]
fn labels_past_a_limit_are_refused_with_that_limit() {
    let huge_mask = "head = b'IHDR' + struct.pack('>IIBBBBB', 60000, 60000, 16, 6, 0, 0, 0)\n\
                     crc = struct.pack('>I', zlib.crc32(head))\n\
                     open('plain_mask.png', 'wb').write(b'\\x89PNG\\r\\n\\x1a\\n\\0\\0\\0\\x0d' + head + crc + b'\\0\\0\\0\\x09IDAT')";
    let bomb = "with zipfile.ZipFile('a.zip', 'w', 8, compresslevel=1) as zip:\n  zip.write('plain.png')\n  zip.writestr('a.json', ' ' * 110_000_000)";
    let cases = [
        ("open('a.json', 'w').truncate(3 << 30)", "100 MB"),
        (bomb, "100 MB"),
        (huge_mask, "100 megapixels"),
        ("put('a.json', '[' + '{\"a\":0},' * 1_100_000 + '0]')", "5000000 values"),
        ("put('a.xml', '<annotations>' + '<a/>' * 5_000_000)", "5000000 values"),
        ("put('plain.txt', '0 .5 .5 .1 .1\\n' * 20_000)", "10000 labels"),
    ];
    for (write, limit) in cases {
        let said = refused(write);
        assert!(said.contains(limit), "{write}: {said}");
    }
}

#[test]
#[ignore = "slow"]
fn the_costliest_files_within_the_limits_fit_in_memory() {
    let mut aliases = "a0: &a0 [x, x, x, x, x, x, x, x, x]\\n".to_owned();
    (1..12).for_each(|at| aliases += &format!("a{at}: &a{at} [{}]\\n", vec![format!("*a{}", at - 1); 9].join(", ")));
    let cases = [
        ("put('a.json', '[' + '{\"a\":0},' * 990_000 + '0]')".to_owned(), "not labels"),
        ("put('a.json', '[' + '[0],' * 2_490_000 + '0]')".to_owned(), "not labels"),
        ("put('a.json', '[' + ('[' * 99 + '0' + ']' * 99 + ',') * 49_000 + '0]')".to_owned(), "not labels"),
        ("put('a.xml', '<b>' + '<a/> ' * 4_990_000 + '</b>')".to_owned(), "not labels"),
        (format!("put('data.yaml', '{aliases}names: *a11')"), "data.yaml"),
    ];
    for (write, cause) in cases {
        let said = refused(&write);
        assert!(said.contains(cause), "{write}: {said}");
    }
}
