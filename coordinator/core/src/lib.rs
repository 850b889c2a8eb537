//! Jobs, assignment, claims and coverage: events and the time in, orders and records out.
