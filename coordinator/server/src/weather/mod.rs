//! Where the weather comes from, and keeping the coordinator told of it.

mod follow;
mod source;

pub(crate) use follow::follow;
pub use source::WeatherSource;
