//! A part of a field that has a crop and rows of its own.

use geo::{Area, BooleanOps, BoundingRect, Intersects, LinesIter, MultiPolygon, Vector2DOps, Winding};

use crate::{Field, Guidance, LocalFrame, MAX_NAME_CHARS, Notice, Part, Setting, printable, repair::enclosed, text};

pub const MAX_BLOCKS: usize = 500;
const MAX_BLOCK_POINTS: usize = 20_000;
/// Blocks that are drawn by hand overlap a little, so a sliver this wide along half of an outline is allowed.
const SLIVER_M: f64 = 0.02;

#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub name: String,
    pub crop: String,
    pub parts: Vec<Part>,
    pub row_spacing_m: f64,
    /// One of its rows. Without one, its first row lies half a spacing inside its longest side.
    pub ab_line: Option<Guidance>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", self.notice())]
pub enum BlockError {
    NoCrop {
        block: String,
    },
    Overlap {
        blocks: [String; 2],
        area_m2: f64,
    },
    Outside {
        block: String,
        area_m2: f64,
    },
    NotWorkable {
        block: String,
    },
    /// It keeps the code of its cause.
    Unusable {
        block: String,
        cause: Notice,
    },
    TooMany,
    BadSpacing {
        block: String,
        spacing_m: f64,
        range: std::ops::RangeInclusive<f64>,
    },
    /// This setting gives rows to the whole field.
    Conflict(Setting),
}

impl BlockError {
    pub fn unusable(name: &str, cause: impl Into<Notice>) -> BlockError {
        BlockError::Unusable { block: name.to_owned(), cause: cause.into() }
    }

    pub fn notice(&self) -> Notice {
        match self {
            Self::NoCrop { block } => Notice::new(
                "block_without_crop",
                format!("the block {block:?} names no crop; give it one, in a file as the property crop"),
            ),
            Self::Overlap { blocks: [first, second], area_m2 } => Notice::new(
                "blocks_overlap",
                format!(
                    "the blocks {first:?} and {second:?} overlap by {area_m2:.1} m²; each piece of ground can have \
                     one crop"
                ),
            ),
            Self::Outside { block, area_m2 } => Notice::new(
                "block_outside_field",
                format!("the block {block:?} lies outside the field by {area_m2:.1} m²; draw it inside the outline"),
            ),
            Self::NotWorkable { block } => Notice::new(
                "block_not_workable",
                format!(
                    "the block {block:?} lies wholly on the headland or around an obstacle, so nothing in it can be \
                     weeded"
                ),
            ),
            Self::Unusable { block, cause } => cause.clone().at(format!("the block {block:?} cannot be used")),
            Self::BadSpacing { block, spacing_m, range } => Notice::new(
                "block_row_spacing",
                format!(
                    "the block {block:?} has rows {spacing_m} m apart; its row_spacing_m must be between {} and {}",
                    range.start(),
                    range.end()
                ),
            ),
            Self::TooMany => Notice::new(
                "too_many_blocks",
                format!("a field can have {MAX_BLOCKS} blocks, with {MAX_BLOCK_POINTS} corners in all"),
            ),
            Self::Conflict(setting) => {
                Notice::new("blocks_have_own_rows", text!["blocks bring their own rows, so leave out ", *setting])
            }
        }
    }
}

impl From<BlockError> for Notice {
    fn from(error: BlockError) -> Notice {
        error.notice()
    }
}

impl Block {
    pub fn shape(&self) -> Field {
        Field { name: self.name.clone(), parts: self.parts.clone(), obstacles: Vec::new(), guidance: Vec::new() }
    }

    pub(crate) fn check_crop(&self) -> Result<(), BlockError> {
        if self.crop.trim().is_empty() {
            return Err(BlockError::NoCrop { block: self.name.clone() });
        }
        if self.crop.chars().count() > MAX_NAME_CHARS || printable(&self.crop) != self.crop {
            let text = format!("a crop's name must be one line of up to {MAX_NAME_CHARS} characters");
            return Err(BlockError::unusable(&self.name, Notice::new("bad_crop_name", text)));
        }
        Ok(())
    }

    pub(crate) fn check_shape(&self) -> Result<(), BlockError> {
        let shape = self.shape();
        shape.check_limits().and_then(|()| shape.validate()).map_err(|cause| BlockError::unusable(&self.name, cause))
    }

    /// Its ground, and two points on one of its rows.
    pub(crate) fn in_metres(&self, frame: &LocalFrame) -> (MultiPolygon, [geo::Coord; 2]) {
        let mut ground = enclosed(&self.shape().in_metres(frame));
        ground.iter_mut().for_each(|part| part.exterior_mut(|ring| ring.make_ccw_winding()));
        if let Some(&[a, .., b]) = self.ab_line.as_ref().map(|line| &line.points[..]) {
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

pub(crate) fn check_count(blocks: &[Block]) -> Result<(), BlockError> {
    let rings = blocks.iter().flat_map(|block| &block.parts).flat_map(|part| part.holes.iter().chain([&part.outline]));
    if blocks.len() > MAX_BLOCKS || rings.map(Vec::len).sum::<usize>() > MAX_BLOCK_POINTS {
        return Err(BlockError::TooMany);
    }
    Ok(())
}

/// Each lies in `outline`, and none on another.
pub(crate) fn check_places(blocks: &[Block], frame: &LocalFrame, outline: &MultiPolygon) -> Result<(), BlockError> {
    let grounds: Vec<MultiPolygon> = blocks.iter().map(|block| block.in_metres(frame).0).collect();
    let sliver_m2 =
        |ground: &MultiPolygon| SLIVER_M * ground.lines_iter().map(|side| side.delta().magnitude()).sum::<f64>() / 2.0;
    // A block may cover a hole, since the field's own holes keep robots out of it.
    let filled: MultiPolygon =
        outline.iter().map(|part| geo::Polygon::new(part.exterior().clone(), Vec::new())).collect();
    let filled = enclosed(&filled);
    for (index, (block, ground)) in blocks.iter().zip(&grounds).enumerate() {
        let is_near = ground.bounding_rect().zip(filled.bounding_rect()).is_some_and(|(a, b)| a.intersects(&b));
        let outside_m2 = if is_near { ground.difference(&filled).unsigned_area() } else { block.shape().area_m2() };
        if !is_near || outside_m2 > sliver_m2(ground) {
            return Err(BlockError::Outside { block: block.name.clone(), area_m2: outside_m2 });
        }
        for (other, theirs) in blocks.iter().zip(&grounds).take(index) {
            let is_near = ground.bounding_rect().zip(theirs.bounding_rect()).is_some_and(|(a, b)| a.intersects(&b));
            let shared_m2 = if is_near { ground.intersection(theirs).unsigned_area() } else { 0.0 };
            if shared_m2 > sliver_m2(ground).min(sliver_m2(theirs)) {
                let blocks = [other.name.clone(), block.name.clone()];
                return Err(BlockError::Overlap { blocks, area_m2: shared_m2 });
            }
        }
    }
    Ok(())
}
