//! The roads and edges of a pass's walkable ground.

use std::sync::Arc;

use geo::{BoundingRect, LinesIter, Rect, Simplify};
use rstar::{RTree, primitives};
use weedpack_field::{Layout, roads::Roads};

use crate::CLAIM_RADIUS_M;

/// An outline with a point every centimetre would not fit into an order.
const EDGE_TOLERANCE_M: f64 = 0.03;

/// What follows from the walkable ground alone, and is shared by all passes over it.
#[derive(Clone)]
pub struct Terrain {
    pub(super) roads: Arc<Roads>,
    pub(super) bounds: Option<Rect>,
    pub(super) edges: Arc<RTree<primitives::Line<[f64; 2]>>>,
}

impl Terrain {
    pub fn new(layout: &Layout) -> Terrain {
        let outline = layout.walkable.simplify(EDGE_TOLERANCE_M);
        let edges = outline.lines_iter().map(|edge| primitives::Line::new(edge.start.into(), edge.end.into()));
        Terrain {
            roads: Arc::new(Roads::new(layout, CLAIM_RADIUS_M)),
            bounds: layout.walkable.bounding_rect(),
            edges: Arc::new(RTree::bulk_load(edges.collect())),
        }
    }
}
