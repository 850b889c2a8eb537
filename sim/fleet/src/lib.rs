//! A whole fleet in virtual time, with faults and an invariant checker.
