# shellcheck shell=bash
"$WEEDPACK_TEST_PYTHON" -m ruff check .
"$WEEDPACK_TEST_PYTHON" -m ruff format --check .
# The package is checked as the wheel has it, with its generated messages.
"$WEEDPACK_TEST_PYTHON" -m mypy --config-file python/mypy.ini target/wheel/unpacked/weedpack python/{hatch_build.py,examples} \
  tests/benches/protocol.py
