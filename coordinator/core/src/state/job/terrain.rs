//! The roads and edges of a pass's walkable ground.

use std::sync::{Arc, OnceLock};

use geo::{BoundingRect, LinesIter, Rect, Simplify};
use rstar::{RTree, primitives};
use weedpack_field::{Layout, roads::Roads};

use crate::{CLAIM_RADIUS_M, Disc};

/// An outline with a point every centimetre would not fit into an order.
const EDGE_TOLERANCE_M: f64 = 0.03;

/// What follows from the walkable ground alone, and is shared by all passes over it.
#[derive(Clone)]
pub struct Terrain {
    pub(super) roads: Arc<Roads>,
    /// Laid out when a robot of that size first needs them.
    larger_roads: Arc<[OnceLock<Roads>; Disc::LARGER_SIZES]>,
    pub(super) bounds: Option<Rect>,
    pub(super) edges: Arc<RTree<primitives::Line<[f64; 2]>>>,
}

impl Terrain {
    pub fn new(layout: &Layout) -> Terrain {
        let outline = layout.walkable.simplify(EDGE_TOLERANCE_M);
        let edges = outline.lines_iter().map(|edge| primitives::Line::new(edge.start.into(), edge.end.into()));
        Terrain {
            roads: Arc::new(Roads::new(layout, CLAIM_RADIUS_M)),
            larger_roads: Arc::default(),
            bounds: layout.walkable.bounding_rect(),
            edges: Arc::new(RTree::bulk_load(edges.collect())),
        }
    }

    /// `layout` is the one that it was made from.
    pub(super) fn roads_for(&self, layout: &Layout, disc: Disc) -> &Roads {
        let lay_out = || Roads::new(layout, CLAIM_RADIUS_M + disc.extra_m());
        disc.larger_index().map_or(&self.roads, |size| self.larger_roads[size].get_or_init(lay_out))
    }
}
