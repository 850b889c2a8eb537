"""The parts of benches/service.py."""
