//! Black-box tests: fields.
