//! No file takes the coordinator down. `tests/benches/limits.py` times the same inputs.

use std::fs;

use super::*;
use crate::{
    service::harness::{Farm, serving},
    support::{capped, json},
};

/// Each of `refused` is a file's name, the code of its refusal, and the limit that this gives.
fn add_jobs(taken: &[&str], refused: &[(&str, &str, &str)]) {
    let farm = Farm::new();
    let mut write = python();
    write.arg(repository().join("tests/blackbox/fields/large_files.py")).arg(farm.folder.path());
    assert!(write.args(taken).args(refused.iter().map(|(name, ..)| name)).status().unwrap().success());
    let add = |name: &str| capped(farm.command("job add --field 1").arg(farm.path(name)));
    let start = || serving(&mut capped(farm.coordinator_command().args(["--listen", &farm.endpoint])));
    let coordinator = start();
    for (name, code, limit) in refused {
        assert_refused(&mut add(name), code, &[limit]);
    }
    assert_eq!(farm.run("job list")["jobs"], serde_json::json!([]));
    drop(coordinator);
    for name in taken {
        fs::remove_dir_all(farm.state()).unwrap();
        let _coordinator = start();
        assert_eq!(json(&mut add(name))["id"], 1);
        assert!(number(&farm.run("job list")["jobs"][0]["workable_m2"]) > 0.0, "{name}");
    }
}

#[test]
fn a_field_over_a_limit_is_refused_with_that_limit() {
    let refused = [
        ("too-many-holes", "too_many_rings", "10000"),
        ("too-much-area", "too_much_area", "5000 ha"),
        ("too-deep-a-sawtooth", "too_much_edge", "300 km"),
        ("too-large-a-circle", "too_many_points", "200000"),
    ];
    add_jobs(&["area"], &refused);
}

#[test]
#[ignore = "slow"]
fn the_worst_input_inside_each_limit_is_taken_and_one_just_outside_is_not() {
    let taken = [
        "holes",
        "obstacles",
        "ponds",
        "vertices",
        "long-teeth",
        "fine-teeth",
        "json-points",
        "xml-elements",
        "table-rows",
        "parcels",
    ];
    let refused = [
        ("too-many-obstacles", "too_many_rings", "10000"),
        ("too-many-vertices", "too_many_points", "200000"),
        ("too-long-teeth", "too_much_edge", "300 km"),
        ("too-fine-teeth", "too_intricate", "10 cm"),
        ("too-many-json-points", "file_too_large", "1000000"),
        ("too-many-xml-elements", "file_too_large", "1000000"),
        ("too-many-table-rows", "file_too_large", "1000000"),
        ("too-many-parcels", "file_too_large", "100000 "),
        ("too-many-overlaps", "too_many_overlaps", ""),
    ];
    add_jobs(&taken, &refused);
}

#[test]
fn a_picture_a_model_or_a_configuration_without_end_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let bomb = folder.path().join("bomb.png");
    let endless = "/dev/zero";
    let write = "import struct, sys, zlib\n\
        chunk = lambda body: struct.pack('>I', len(body) - 4) + body + struct.pack('>I', zlib.crc32(body))\n\
        parts = [b'IHDR' + struct.pack('>IIBBBBB', 15800, 15800, 16, 6, 0, 0, 0), b'IDAT' + zlib.compress(b'0'), b'IEND']\n\
        open(sys.argv[1], 'wb').write(b'\\x89PNG\\r\\n\\x1a\\n' + b''.join(map(chunk, parts)))";
    assert!(python().args(["-c", write]).arg(&bomb).status().unwrap().success());
    let said = |command: &mut Command| refusal(capped(command).env("ORT_DYLIB_PATH", crate::vision::onnx_runtime()));
    assert!(said(weedpack().arg("detect").arg(&bomb)).contains("15800"));
    assert!(said(weedpack().args(["detect", endless])).contains("200 MB"));
    assert!(said(weedpack().args(["detect", "--model", endless]).arg(&bomb)).contains("512 MB"));
    assert!(said(weedpack().args(["doctor", "--config", endless])).contains(" 1 MB"));
}

#[test]
fn far_too_many_simulated_robots_get_a_note_at_once() {
    let mut simulation = crate::service::harness::Process::start(weedpack().args(["sim", "--robots", "1000"]));
    simulation.wait_for_log(" 1000 ");
}
