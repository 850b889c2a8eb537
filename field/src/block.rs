//! A part of a field that has a crop and rows of its own.

use geo::{Area, BooleanOps, BoundingRect, Intersects, LinesIter, MultiPolygon, Vector2DOps, Winding};

use crate::{AbLine, Field, LocalFrame, MAX_NAME_CHARS, Part, StripOptions, printable, repair::enclosed};

pub const MAX_BLOCKS: usize = 500;
const MAX_BLOCK_POINTS: usize = 20_000;
/// Drawn neighbours overlap a little. It counts once it is this wide along all of the shorter outline.
const SLIVER_M: f64 = 0.02;

#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub name: String,
    pub crop: String,
    pub parts: Vec<Part>,
    pub row_spacing_m: f64,
    /// Two points on one of its rows. Without one, its first row lies half a spacing inside its longest side.
    pub ab_line: Option<AbLine>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum BlockError {
    #[error("the block {0:?} names no crop; give it one, in a file as the property crop")]
    NoCrop(String),
    #[error("the blocks {0:?} and {1:?} overlap by {2:.1} m²; each piece of ground can have one crop")]
    Overlap(String, String, f64),
    #[error("the block {0:?} lies outside the field by {1:.1} m²; draw it inside the outline")]
    Outside(String, f64),
    #[error("the block {0:?} lies wholly on the headland or around an obstacle, so nothing in it can be weeded")]
    NotWorkable(String),
    #[error("the block {0:?} cannot be used: {1}")]
    Unusable(String, String),
    #[error("a field can have {MAX_BLOCKS} blocks, with {MAX_BLOCK_POINTS} corners in all")]
    TooMany,
    #[error("blocks bring their own rows, so leave out {0}")]
    Conflict(&'static str),
}

impl Block {
    pub fn shape(&self) -> Field {
        Field { name: self.name.clone(), parts: self.parts.clone(), obstacles: Vec::new(), guidance: Vec::new() }
    }

    /// The field's options, with this block's rows. A robot straddles a row, so that its feet stay in its own block.
    pub fn options(&self, field: &StripOptions) -> StripOptions {
        let row_spacing_m = Some(self.row_spacing_m);
        let ab_line = self.ab_line;
        StripOptions { row_spacing_m, ab_line, straddle: true, blocks: Vec::new(), ..field.clone() }
    }

    /// Its ground, and two points on one of its rows.
    pub(crate) fn in_metres(&self, frame: &LocalFrame) -> (MultiPolygon, [geo::Coord; 2]) {
        let mut ground = enclosed(&self.shape().in_metres(frame));
        ground.iter_mut().for_each(|part| part.exterior_mut(|ring| ring.make_ccw_winding()));
        if let Some(AbLine { a, b }) = self.ab_line {
            return (ground, [a, b].map(|end| frame.to_metres(end)));
        }
        // To the millimetre, so that rounding does not choose between the two long sides of a rectangle.
        let length_mm = |side: &geo::Line| (side.delta().magnitude() * 1000.0).round() as u64;
        let sides = ground.iter().flat_map(|part| part.exterior().lines_iter());
        let side = sides.max_by_key(length_mm).unwrap_or(geo::Line::new((0.0, 0.0), (1.0, 0.0)));
        let inwards = side.delta().try_normalize().unwrap_or_default().left() * (self.row_spacing_m / 2.0);
        (ground, [side.start + inwards, side.end + inwards])
    }
}

/// What can be checked without the field.
pub(crate) fn validate(options: &StripOptions) -> Result<(), BlockError> {
    let blocks = &options.blocks;
    let own_rows = [
        ("--heading", options.heading_deg.is_some()),
        ("--ab-line", options.ab_line.is_some()),
        ("--row-spacing", options.row_spacing_m.is_some()),
    ];
    if let Some(&(flag, _)) = own_rows.iter().find(|(_, is_given)| *is_given && !blocks.is_empty()) {
        return Err(BlockError::Conflict(flag));
    }
    let rings = blocks.iter().flat_map(|block| &block.parts).flat_map(|part| part.holes.iter().chain([&part.outline]));
    if blocks.len() > MAX_BLOCKS || rings.map(Vec::len).sum::<usize>() > MAX_BLOCK_POINTS {
        return Err(BlockError::TooMany);
    }
    for block in blocks {
        let unusable = |cause: String| BlockError::Unusable(block.name.clone(), cause);
        if block.crop.trim().is_empty() {
            return Err(BlockError::NoCrop(block.name.clone()));
        }
        if block.crop.chars().count() > MAX_NAME_CHARS || printable(&block.crop) != block.crop {
            return Err(unusable(format!("a crop's name must be one line of up to {MAX_NAME_CHARS} characters")));
        }
        block.options(options).validate().map_err(|cause| unusable(cause.to_string()))?;
        let shape = block.shape();
        shape.check_limits().and_then(|()| shape.validate()).map_err(|cause| unusable(cause.to_string()))?;
    }
    Ok(())
}

/// Each lies in `outline`, and none on another.
pub(crate) fn check_places(blocks: &[Block], frame: &LocalFrame, outline: &MultiPolygon) -> Result<(), BlockError> {
    let grounds: Vec<MultiPolygon> = blocks.iter().map(|block| block.in_metres(frame).0).collect();
    let sliver_m2 =
        |ground: &MultiPolygon| SLIVER_M * ground.lines_iter().map(|side| side.delta().magnitude()).sum::<f64>() / 2.0;
    // A pond in a block is the field's business.
    let filled: MultiPolygon =
        outline.iter().map(|part| geo::Polygon::new(part.exterior().clone(), Vec::new())).collect();
    let filled = enclosed(&filled);
    for (index, (block, ground)) in blocks.iter().zip(&grounds).enumerate() {
        let is_near = ground.bounding_rect().zip(filled.bounding_rect()).is_some_and(|(a, b)| a.intersects(&b));
        let outside_m2 = if is_near { ground.difference(&filled).unsigned_area() } else { block.shape().area_m2() };
        if !is_near || outside_m2 > sliver_m2(ground) {
            return Err(BlockError::Outside(block.name.clone(), outside_m2));
        }
        for (other, theirs) in blocks.iter().zip(&grounds).take(index) {
            let is_near = ground.bounding_rect().zip(theirs.bounding_rect()).is_some_and(|(a, b)| a.intersects(&b));
            let shared_m2 = if is_near { ground.intersection(theirs).unsigned_area() } else { 0.0 };
            if shared_m2 > sliver_m2(ground).min(sliver_m2(theirs)) {
                return Err(BlockError::Overlap(other.name.clone(), block.name.clone(), shared_m2));
            }
        }
    }
    Ok(())
}
