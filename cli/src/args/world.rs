//! Flags that choose the simulated world and the controller.
