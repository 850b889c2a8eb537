# shellcheck shell=bash
"$WEEDPACK_TEST_PYTHON" -m ruff check .
"$WEEDPACK_TEST_PYTHON" -m ruff format --check .
