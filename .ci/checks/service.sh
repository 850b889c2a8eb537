# shellcheck shell=bash
"$WEEDPACK_TEST_PYTHON" -m mypy --config-file tests/benches/service_parts/mypy.ini tests/benches/{evidence,season,service}.py docs/examples
