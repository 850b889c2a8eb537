# shellcheck shell=bash
"$WEEDPACK_TEST_PYTHON" -m mypy --config-file agent/vision/training/mypy.ini agent/vision/training benches/vision.py
