//! Black-box tests: service.
