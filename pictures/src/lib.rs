//! Close-ups of cuts: drawn from a robot's frames, kept within a budget, and laid out as a training folder.

mod close_up;
mod disk;
mod doubt;
mod store;
mod training_folder;

pub use close_up::{draw, jpeg};
pub use disk::affordable_bytes;
pub use store::{PictureStore, StoreError};
pub use training_folder::{Counts, TrainingFolder};
pub use weedpack_proto::api::{Correction, Picture};
