# shellcheck shell=bash
# MuJoCo's own modules come without type hints.
"$WEEDPACK_TEST_PYTHON" -m mypy --strict --ignore-missing-imports --follow-imports silent sim/mujoco/physics
