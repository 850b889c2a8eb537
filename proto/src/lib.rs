//! The wire formats, the Zenoh key layout and the one way to open a session.
