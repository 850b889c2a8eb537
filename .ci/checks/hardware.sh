# pyrealsense2 2.54.2 comes without type hints.
"$WEEDPACK_TEST_PYTHON" -m mypy --strict --ignore-missing-imports agent/hardware/bridge
