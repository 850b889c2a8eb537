# shellcheck shell=bash
# The test runner. tests/nextest.toml names the oldest version that will do.
PATH="$PWD/target/nextest/bin:$PATH"
if ! cargo nextest show-config version --config-file tests/nextest.toml > /dev/null 2>&1; then
  cargo install --locked --root target/nextest cargo-nextest@0.9.143
fi
