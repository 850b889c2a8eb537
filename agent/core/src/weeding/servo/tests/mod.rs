//! A table for each rule that protects the crop, against the scene and the planner alone.

mod aiming;
mod bed;
mod canopy;
mod identity;
mod moving;
