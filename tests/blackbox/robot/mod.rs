//! Black-box tests: robot.
