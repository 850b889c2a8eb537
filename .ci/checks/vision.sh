# shellcheck shell=bash
"$WEEDPACK_TEST_PYTHON" -m mypy --config-file agent/vision/finder/mypy.ini agent/vision/finder tests/benches/vision.py
