"""The parts of tests/benches/service.py."""
