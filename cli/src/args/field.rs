//! Flags that choose a field and cut its strips.
