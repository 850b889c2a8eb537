//! A season: `plan --sown`, `sim --sown`, and a coordinator that goes by the weather.

mod planning;
mod results;
mod running;
mod weather_server;

use std::path::{Path, PathBuf};

use crate::{service::harness::rectangle, support::shared_data};

fn hupsel() -> Option<PathBuf> {
    shared_data("weather/knmi-283-hupsel-1996-2025.csv")
}

/// With so much workable ground inside its headland.
fn square(folder: &Path, hectares: f64) -> PathBuf {
    let side_m = (hectares * 1e4).sqrt() + 4.0;
    rectangle(folder, side_m, side_m)
}
