# shellcheck shell=bash
python/build "$WEEDPACK_TEST_PYTHON"
