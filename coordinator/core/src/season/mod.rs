//! Seasons. `weedpack-season` decides, and this part tells it of the fleet and acts on what it says.

mod holds;
mod lenders;
mod view;
mod visits;
mod weather;

pub use view::{ExpectedPlot, SeasonDay, SeasonView};
pub use weather::WeatherWanted;
