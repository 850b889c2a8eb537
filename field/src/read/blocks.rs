//! A file of blocks: every polygon is one, and its properties give its crop and rows.

use super::{account::Account, draft::Draft, labels::BLOCK_KEYS};
use crate::{
    Block, Field, Guidance, Notice, Part,
    block::BlockError,
    file_notice::Parsed,
    repair::{Effort, repair},
    tidy_name,
};

pub fn blocks(drafts: Vec<Draft>, account: &mut Account) -> Parsed<Vec<Block>> {
    let mut blocks = Vec::new();
    let effort = Effort::default();
    for draft in drafts {
        if draft.polygons.is_empty() {
            account.ignore_aloud(draft, "only a polygon can be a block");
        } else {
            blocks.push(block(&draft, blocks.len() + 1, &effort, account)?);
        }
    }
    Ok(blocks)
}

fn block(draft: &Draft, number: usize, effort: &Effort, account: &mut Account) -> Result<Block, BlockError> {
    let name = draft.labels.name.as_deref().map_or_else(|| format!("block {number}"), tidy_name);
    let unusable = |cause: Notice| BlockError::unusable(&name, cause);
    let [crop, spacing, short_spacing, ab_line] = BLOCK_KEYS.map(|key| draft.labels.block_property(key));
    let crop = crop.ok_or_else(|| BlockError::NoCrop { block: name.clone() })?.to_owned();
    let row_spacing_m = spacing.or(short_spacing).and_then(|text| text.replace(',', ".").parse().ok());
    let row_spacing_m = row_spacing_m.ok_or_else(|| {
        unusable(Notice::new("block_without_row_spacing", "give it the property row_spacing_m, a number in metres"))
    })?;
    let ab_line = ab_line.map(|text| {
        text.parse::<Guidance>().map_err(|cause| unusable(Notice::new("bad_ab_line", cause).at("its ab_line")))
    });

    let ring = |points: &Vec<geo::Coord>| points.iter().map(|point| [point.x, point.y].into()).collect();
    let part =
        |rings: &Vec<Vec<geo::Coord>>| Part { outline: ring(&rings[0]), holes: rings[1..].iter().map(ring).collect() };
    let parts = draft.polygons.iter().map(part).collect();
    let mut shape = Field { name: name.clone(), parts, obstacles: Vec::new(), guidance: Vec::new() };
    if let Some(warning) = repair(&mut shape, effort).map_err(|cause| unusable(cause.notice()))? {
        account.warn(warning.at(name.as_str()));
    }
    Ok(Block { ab_line: ab_line.transpose()?, name, crop, parts: shape.parts, row_spacing_m })
}
