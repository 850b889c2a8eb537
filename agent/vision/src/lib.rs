//! From camera frames to plant stems in three dimensions.
//!
//! A [`Detector`] finds stems in a picture. [`Vision`] puts one behind a mounted camera, and says where they meet the
//! ground, how large they are, and how the soil lies. ONNX Runtime is loaded with the first detector, and not before.

mod canopy;
pub mod cells;
pub mod classifier;
mod detector;
mod engine;
mod error;
mod findings;
mod frame;
mod ground;
mod model_settings;
mod mount;
mod network;
pub mod photo;
pub mod pixels;
pub mod plant_finder;
mod quality;
mod relief;
mod runtime;
pub mod shipped;
mod sparse;
mod stem_finder;
mod top_view;
mod vision;
mod yolo;

pub use classifier::Classifier;
pub use detector::Detector;
pub use error::Error;
pub use findings::{Detection, spare_at_edges};
pub use frame::{Depth, Frame};
pub use image::RgbImage;
pub use model_settings::ModelSettings;
pub use mount::{Mount, Reference, Shaft};
pub use quality::{BadFrame, QualityCheck};
pub use vision::Vision;
pub use weedpack_agent::robot::Intrinsics;
