# shellcheck shell=bash
"$WEEDPACK_TEST_PYTHON" -m mypy --strict --ignore-missing-imports benches/field.py
