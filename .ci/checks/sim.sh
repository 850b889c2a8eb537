"$WEEDPACK_TEST_PYTHON" -m mypy --strict benches/sim.py
