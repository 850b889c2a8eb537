# shellcheck shell=bash
# Types, lint and formatting of the map's page, and the types of its benchmark.
npm --prefix coordinator/web run check
"$WEEDPACK_TEST_PYTHON" -m mypy --strict tests/benches/map.py
