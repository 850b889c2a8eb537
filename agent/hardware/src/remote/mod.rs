//! A quadruped in another process, over `proto/weedpack/quadruped/v1/quadruped.proto`.

mod attend;
mod client;
mod conformance;
mod devices;
mod drive;
mod figures;
mod link;
mod offset;
mod reading;
mod settings;
mod sight;
mod stepped;
mod wire;

pub use client::Remote;
pub use conformance::conform;
pub use drive::switch_off;
pub use figures::{Figures, Sight};
pub use settings::QuadrupedSettings;
