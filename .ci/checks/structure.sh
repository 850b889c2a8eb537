# shellcheck shell=bash
"$WEEDPACK_TEST_PYTHON" -m mypy --strict .ci/checks/{circles,layers}.py
"$WEEDPACK_TEST_PYTHON" -m unittest discover --quiet --start-directory .ci/checks
"$WEEDPACK_TEST_PYTHON" .ci/checks/layers.py
"$WEEDPACK_TEST_PYTHON" .ci/checks/circles.py
