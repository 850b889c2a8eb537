//! Close-ups of cuts: kept within a budget, ranked by doubt, and laid out as a training folder.

pub mod doubt;
mod jpeg;
mod store;
mod training_folder;

pub use jpeg::jpeg;
pub use store::{Damage, PictureStore, StoreError};
pub use training_folder::{Counts, TrainingFolder};
pub use weedpack_proto::api::{Correction, Picture};
