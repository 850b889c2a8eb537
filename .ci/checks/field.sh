# shellcheck shell=bash
MYPYPATH=tests/blackbox/fields "$WEEDPACK_TEST_PYTHON" -m mypy --strict --ignore-missing-imports tests/benches/{curves,field,limits}.py
cargo fmt --manifest-path field/fuzz/Cargo.toml --check
cargo clippy --manifest-path field/fuzz/Cargo.toml --target-dir target/fuzz -- -D warnings
