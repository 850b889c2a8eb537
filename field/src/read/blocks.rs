//! A file of blocks: every polygon is one, and its properties give its crop and rows.

use super::{Parsed, account::Account, draft::Draft};
use crate::{
    AbLine, Block, Field, Part,
    block::BlockError,
    repair::{Effort, repair},
    tidy_name,
};

/// In [`super::text::squash`] form. A Shapefile cuts the second to ten characters.
pub const KEYS: [&str; 4] = ["crop", "rowspacingm", "rowspacin", "abline"];

pub fn blocks(drafts: Vec<Draft>, account: &mut Account) -> Parsed<Vec<Block>> {
    let mut blocks = Vec::new();
    let effort = Effort::default();
    for draft in drafts {
        if draft.polygons.is_empty() {
            account.ignore_aloud(draft, "only a polygon can be a block");
        } else {
            blocks.push(block(&draft, blocks.len() + 1, &effort, account).map_err(|error| error.to_string())?);
        }
    }
    Ok(blocks)
}

fn block(draft: &Draft, number: usize, effort: &Effort, account: &mut Account) -> Result<Block, BlockError> {
    let name = draft.labels.name.as_deref().map_or_else(|| format!("block {number}"), tidy_name);
    let unusable = |cause: &str| BlockError::Unusable(name.clone(), cause.to_owned());
    let [crop, spacing, short_spacing, ab_line] = KEYS.map(|key| draft.labels.block_property(key));
    let crop = crop.ok_or_else(|| BlockError::NoCrop(name.clone()))?.to_owned();
    let row_spacing_m = spacing.or(short_spacing).and_then(|text| text.replace(',', ".").parse().ok());
    let row_spacing_m =
        row_spacing_m.ok_or_else(|| unusable("give it the property row_spacing_m, a number in metres"))?;
    let ab_line =
        ab_line.map(|text| text.parse::<AbLine>().map_err(|cause| unusable(&format!("its ab_line: {cause}"))));

    let ring = |points: &Vec<geo::Coord>| points.iter().map(|point| [point.x, point.y].into()).collect();
    let part =
        |rings: &Vec<Vec<geo::Coord>>| Part { outline: ring(&rings[0]), holes: rings[1..].iter().map(ring).collect() };
    let parts = draft.polygons.iter().map(part).collect();
    let mut shape = Field { name: name.clone(), parts, obstacles: Vec::new(), guidance: Vec::new() };
    if let Some(warning) = repair(&mut shape, effort).map_err(|cause| unusable(&cause.to_string()))? {
        account.warn(format!("{name}: {warning}"));
    }
    Ok(Block { ab_line: ab_line.transpose()?, name, crop, parts: shape.parts, row_spacing_m })
}
