# shellcheck shell=bash
"$WEEDPACK_TEST_PYTHON" -m mypy --config-file agent/vision/finder/mypy.ini agent/vision/finder \
  tests/benches/{detect,vision}.py tests/blackbox/vision/{exports,real_export}.py
cargo fmt --manifest-path agent/labels/fuzz/Cargo.toml --check
cargo clippy --manifest-path agent/labels/fuzz/Cargo.toml --target-dir target/fuzz -- -D warnings
