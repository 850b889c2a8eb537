//! Flags that several commands share.

pub mod field;
pub mod labels;
pub mod record;
pub mod season;
pub mod service;
pub mod weeds;
pub mod world;

use clap::builder::{PossibleValuesParser, TypedValueParser};

fn choice<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.map(|(name, _)| name)).try_map(move |given| {
        choices.iter().find(|(name, _)| *name == given).map(|choice| choice.1).ok_or("no such value")
    })
}
