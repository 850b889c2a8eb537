//! Black-box tests: map.
