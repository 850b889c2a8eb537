//! The ground that a shape covers, indexed so that many others can be compared with it.
//! A file decides how much work that is, so each comparison is paid for from the budget.

use std::cell::OnceCell;

use geo::{Area, Coord, Line, LineString, Polygon};
use rstar::{
    AABB, Envelope, RTree,
    primitives::{GeomWithData, Rectangle},
};

use crate::{
    LocalFrame, LonLat,
    field::ring_in_metres,
    file_notice::Parsed,
    read::{
        degrees::{position, positions},
        draft::Points,
        limits::Budget,
    },
    roads::{around, clearance::distance_between},
};

const SCAN_LINES: usize = 6;
const SAMPLES: usize = 24;

/// In metres from the centre of the Earth, since one file may hold fields on several continents.
pub type Bounds = AABB<[f64; 3]>;

pub struct Ground {
    pub bounds: Bounds,
    /// Of the outer rings, with their holes.
    pub size_m2: f64,
    frame: LocalFrame,
    /// Each with whether it is a hole.
    rings: Vec<(LineString, bool)>,
    /// Each with the index of its ring.
    edges: OnceCell<RTree<GeomWithData<Line, usize>>>,
    samples: OnceCell<Vec<LonLat>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Outside,
    InHole,
    Inside,
}

/// Finds the grounds near a place.
pub struct Index(RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>);

impl Ground {
    pub fn new(polygons: &[Vec<Points>]) -> Ground {
        let points = || polygons.iter().flatten().flatten();
        let frame = LocalFrame::new(points().next().copied().map(position).unwrap_or_default());
        let in_metres = |(number, ring): (usize, &Points)| (ring_in_metres(&frame, &positions(ring)), number > 0);
        let rings: Vec<_> = polygons.iter().flat_map(|rings| rings.iter().enumerate().map(in_metres)).collect();
        let size_m2 = rings.iter().filter(|(_, is_hole)| !is_hole).map(|(ring, _)| area_m2(ring)).sum();
        Ground {
            bounds: bounds(points(), 0.0),
            size_m2,
            frame,
            rings,
            edges: OnceCell::new(),
            samples: OnceCell::new(),
        }
    }

    /// By the winding number, so that ground which a track goes round twice is inside it.
    pub fn side(&self, position: LonLat, budget: &Budget) -> Parsed<Side> {
        if !self.bounds.contains_point(&position.earth_centred()) {
            return Ok(Side::Outside);
        }
        let point = self.frame.to_metres(position);
        let ray = AABB::from_corners(point.into(), Coord { x: f64::MAX, y: point.y }.into());
        let mut crossings = Vec::new();
        let mut looked_at = 0;
        for edge in self.edges().locate_in_envelope_intersecting(ray) {
            looked_at += 1;
            if crossing(*edge.geom(), point.y).is_some_and(|x| x > point.x) {
                crossings.push((edge.data, edge.geom().dy().signum() as i32));
            }
        }
        budget.spend_steps(8 + looked_at)?;
        crossings.sort_unstable();
        let around = crossings.chunk_by(|a, b| a.0 == b.0).filter(|ring| ring.iter().map(|c| c.1).sum::<i32>() != 0);
        let (holes, outlines): (Vec<_>, Vec<_>) = around.partition(|ring| self.rings[ring[0].0].1);
        Ok(match outlines.len() {
            0 => Side::Outside,
            count if count > holes.len() => Side::Inside,
            _ => Side::InHole,
        })
    }

    /// Roughly what share of `other` is on one of these sides.
    pub fn share_of(&self, other: &Ground, sides: &[Side], budget: &Budget) -> Parsed<f64> {
        self.share_of_points(other.samples.get_or_init(|| other.spread_samples()), sides, budget)
    }

    pub fn share_of_points(&self, points: &[LonLat], sides: &[Side], budget: &Budget) -> Parsed<f64> {
        budget.spend_steps(points.len())?;
        let count = |count, point: &LonLat| Ok(count + usize::from(sides.contains(&self.side(*point, budget)?)));
        let count: Parsed<usize> = points.iter().try_fold(0, count);
        Ok(count? as f64 / points.len().max(1) as f64)
    }

    /// How far a line, or a lone point, is from the outer rings and what they hold; `None` beyond `within_m`.
    pub fn distance_m(&self, line: &[Coord], within_m: f64, budget: &Budget) -> Parsed<Option<f64>> {
        if self.side(position(line[0]), budget)? != Side::Outside {
            return Ok(Some(0.0));
        }
        let points: Points = line.iter().map(|&point| self.frame.to_metres(position(point))).collect();
        let mut least_m = f64::INFINITY;
        for (&start, &end) in points.iter().zip(points.iter().skip(1).chain(points.last())) {
            let step = Line::new(start, end);
            let reach = around(step, within_m.min(least_m));
            let reach = AABB::from_corners(reach.lower().into(), reach.upper().into());
            let mut looked_at = 0;
            for edge in self.edges().locate_in_envelope_intersecting(reach) {
                looked_at += 1;
                least_m = least_m.min(distance_between(step, *edge.geom()));
            }
            budget.spend_steps(8 + 4 * looked_at)?;
        }
        Ok((least_m <= within_m).then_some(least_m))
    }

    /// Its first point.
    pub fn origin(&self) -> LonLat {
        self.frame.origin()
    }

    /// Some points on its first ring.
    pub fn rim(&self) -> Vec<LonLat> {
        let edges = self.rings[0].0.lines();
        let step = edges.len().div_ceil(SAMPLES).max(1);
        edges.step_by(step).map(|edge| self.frame.to_lon_lat((edge.start + edge.end) / 2.0)).collect()
    }

    fn edges(&self) -> &RTree<GeomWithData<Line, usize>> {
        let numbered = self.rings.iter().enumerate();
        let edges = numbered.flat_map(|(number, (ring, _))| ring.lines().map(move |e| GeomWithData::new(e, number)));
        self.edges.get_or_init(|| RTree::bulk_load(edges.collect()))
    }

    /// Points spread evenly over it. They keep off its edge, which it may share with a neighbour.
    fn spread_samples(&self) -> Vec<LonLat> {
        let edges = || self.rings.iter().flat_map(|(ring, _)| ring.lines());
        let (south, north) = edges().fold((f64::MAX, f64::MIN), |(s, n), e| (s.min(e.start.y), n.max(e.start.y)));
        let mut spans = Vec::new();
        for y in (0..SCAN_LINES).map(|line| south + (north - south) * (line as f64 + 0.5) / SCAN_LINES as f64) {
            let mut crossings: Vec<f64> = edges().filter_map(|edge| crossing(edge, y)).collect();
            crossings.sort_by(f64::total_cmp);
            spans.extend(crossings.as_chunks::<2>().0.iter().map(|&[from, to]| (from, to, y)));
        }
        let pitch_m = spans.iter().map(|(from, to, _)| to - from).sum::<f64>() / SAMPLES as f64;
        let mut samples = Vec::new();
        let mut ahead_m = pitch_m / 2.0;
        for (from, to, y) in spans {
            while ahead_m < to - from && samples.len() < SAMPLES {
                samples.push(self.frame.to_lon_lat(Coord { x: from + ahead_m, y }));
                ahead_m += pitch_m;
            }
            ahead_m -= to - from;
        }
        samples
    }
}

impl Index {
    pub fn new<'a>(grounds: impl IntoIterator<Item = &'a Ground>) -> Index {
        let boxes = grounds.into_iter().map(|ground| Rectangle::from_aabb(ground.bounds));
        Index(RTree::bulk_load(boxes.zip(0..).map(|(bounds, index)| GeomWithData::new(bounds, index)).collect()))
    }

    /// In ascending order.
    pub fn near(&self, bounds: Bounds, budget: &Budget) -> Parsed<Vec<usize>> {
        let mut near: Vec<usize> = self.0.locate_in_envelope_intersecting(bounds).map(|found| found.data).collect();
        budget.spend_steps(4 * near.len())?;
        near.sort_unstable();
        Ok(near)
    }
}

pub fn bounds<'a>(points: impl IntoIterator<Item = &'a Coord>, margin_m: f64) -> Bounds {
    let points: Vec<[f64; 3]> = points.into_iter().map(|&point| position(point).earth_centred()).collect();
    let tight = AABB::from_points(&points);
    let lower = tight.lower();
    let upper = tight.upper();
    // The Earth bulges between the corners of a large shape.
    let bulge_m = (0..3).map(|axis| (upper[axis] - lower[axis]).powi(2)).sum::<f64>() / 25e6;
    let margin_m = margin_m + bulge_m + 0.01;
    AABB::from_corners(lower.map(|metres| metres - margin_m), upper.map(|metres| metres + margin_m))
}

/// The area that a line of positions goes round.
pub fn enclosed_m2(ring: &[Coord]) -> f64 {
    // Not from the first point, which may be a stale fix on another continent.
    let frame = LocalFrame::new(ring.get(ring.len() / 2).copied().map(position).unwrap_or_default());
    area_m2(&ring_in_metres(&frame, &positions(ring)))
}

fn area_m2(ring: &LineString) -> f64 {
    Polygon::new(ring.clone(), Vec::new()).unsigned_area()
}

/// Where `edge` passes this height. A corner counts for one of its two edges only.
fn crossing(edge: Line, y: f64) -> Option<f64> {
    ((edge.start.y > y) != (edge.end.y > y)).then(|| edge.start.x + edge.dx() * (y - edge.start.y) / edge.dy())
}
