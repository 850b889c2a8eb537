"$WEEDPACK_TEST_PYTHON" -m mypy --strict tests/benches/sim.py
