//! Black-box tests: vision.
