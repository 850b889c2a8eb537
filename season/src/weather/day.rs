//! One day's weather, and many by their dates.

use std::collections::BTreeMap;

use weedpack_field::Date;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Day {
    pub min_c: f64,
    pub max_c: f64,
    pub rain_mm: Option<f64>,
}

pub type Weather = BTreeMap<Date, Day>;
