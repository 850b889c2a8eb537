# shellcheck shell=bash
"$WEEDPACK_TEST_PYTHON" -m mypy --config-file python/mypy.ini sim/mujoco/physics
