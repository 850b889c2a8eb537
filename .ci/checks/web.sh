# shellcheck shell=bash
# Types, lint and formatting of the map's page, and the types of its benchmark.
# The lock keeps this from generating the client anew under the unit tests that tests/run has started.
flock coordinator/web/package.json npm --prefix coordinator/web run check
"$WEEDPACK_TEST_PYTHON" -m mypy --strict tests/benches/map.py
