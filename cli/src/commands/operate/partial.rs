//! The flags of `field weed` that make its pass a partial one.

use std::path::{Path, PathBuf};

use anyhow::anyhow;
use weedpack_field::{ReadOptions, Ring, read_patches};
use weedpack_proto::api;

use crate::{
    args::field::{Outline, outline},
    failure::{OrBadInput, Outcome},
};

#[derive(clap::Args)]
#[command(next_help_heading = "Only a part of the field")]
pub struct PartArgs {
    /// The ground inside this outline; repeatable
    #[arg(long, value_name = "LON,LAT,LON,LAT,...", allow_hyphen_values = true, value_parser = outline)]
    area: Vec<Outline>,
    /// The patches that this file has inside its field, or all its areas if it has none
    #[arg(long, value_name = "FILE")]
    patches: Option<PathBuf>,
    /// The coordinate system of that file, if it does not state its own
    #[arg(long, value_name = "EPSG:N", requires = "patches")]
    crs: Option<String>,
    /// The ground on which the last pass saw more weeds than this on a m²
    #[arg(long, value_name = "N")]
    where_weeds_over: Option<f64>,
}

impl PartArgs {
    /// `None` for the whole field.
    pub fn request(self, field: api::FieldId) -> Outcome<Option<api::PartialPassRequest>> {
        let PartArgs { area, patches, crs, where_weeds_over } = self;
        let patches = patches.map(|path| patches_in(&path, crs)).transpose()?.unwrap_or_default();
        let rings = area.into_iter().map(|outline| outline.0).chain(patches);
        let areas: Vec<api::Line> = rings.map(|ring| ring.into_iter().collect()).collect();
        let is_partial = !areas.is_empty() || where_weeds_over.is_some();
        Ok(is_partial.then_some(api::PartialPassRequest { field: field.id, areas, where_weeds_over }))
    }
}

fn patches_in(path: &Path, crs: Option<String>) -> Outcome<Vec<Ring>> {
    let patches = read_patches(path, &ReadOptions { crs }).or_bad_input()?;
    if patches.is_empty() {
        return Err(anyhow!("{}: it has no area to weed", path.display())).or_bad_input();
    }
    Ok(patches)
}
