# shellcheck shell=bash
"$WEEDPACK_TEST_PYTHON" -m mypy --config-file benches/service_parts/mypy.ini benches/{evidence,service}.py docs/examples
