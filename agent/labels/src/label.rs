//! What every format is read into.

use std::f64::consts::TAU;

use serde::Serialize;

const ELLIPSE_CORNERS: u32 = 24;

/// From the photograph's top left corner.
pub type Point = [f64; 2];

/// One labelled plant, with a stem, a region, or both. A reader gives its class by name.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Label<C> {
    pub class: C,
    pub stem: Option<Point>,
    #[serde(skip)]
    pub region: Option<Region>,
    /// The left, top, right and bottom of its leaves, where `stems.csv` has them. They give its size, and no more.
    pub bounds: Option<[f64; 4]>,
    /// Of its row in a table.
    #[serde(skip)]
    pub line: Option<u64>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Region {
    /// The parts of one plant.
    Polygons(Vec<Vec<Point>>),
    /// A painted area, as rectangles from their top left to their bottom right corner.
    Runs(Vec<[Point; 2]>),
    /// Drawn along a plant.
    Line(Vec<Point>),
}

impl Label<String> {
    pub(crate) fn at(class: &str, stem: Point) -> Self {
        Label { class: class.trim().into(), stem: Some(stem), ..Default::default() }
    }

    pub(crate) fn over(class: &str, region: Region) -> Self {
        Label { class: class.trim().into(), region: Some(region), ..Default::default() }
    }
}

impl<C> Label<C> {
    pub(crate) fn of_class<D>(self, class: D) -> Label<D> {
        Label { class, stem: self.stem, region: self.region, bounds: self.bounds, line: self.line }
    }

    pub fn scaled(mut self, [across, down]: [f64; 2]) -> Self {
        let scale = |[x, y]: &mut Point| (*x, *y) = (*x * across, *y * down);
        self.stem.iter_mut().chain(self.region.iter_mut().flat_map(Region::points_mut)).for_each(scale);
        self.bounds.iter_mut().flat_map(|bounds| bounds.as_chunks_mut().0).for_each(scale);
        self
    }
}

impl Region {
    /// With under three corners, it is a line.
    pub(crate) fn polygon(corners: Vec<Point>) -> Region {
        if corners.len() < 3 { Region::Line(corners) } else { Region::Polygons(vec![corners]) }
    }

    pub(crate) fn rectangle([left, top]: Point, [right, bottom]: Point) -> Region {
        Region::polygon(vec![[left, top], [right, top], [right, bottom], [left, bottom]])
    }

    pub(crate) fn ellipse([x, y]: Point, [across, down]: [f64; 2]) -> Region {
        let angles = (0..ELLIPSE_CORNERS).map(|corner| TAU * f64::from(corner) / f64::from(ELLIPSE_CORNERS));
        Region::polygon(angles.map(|angle| [x + across * angle.cos(), y + down * angle.sin()]).collect())
    }

    /// Clockwise, as a picture is seen.
    pub(crate) fn turned(mut self, degrees: f64, around: Point) -> Region {
        let (sin, cos) = degrees.to_radians().sin_cos();
        for point in self.points_mut().filter(|_| degrees != 0.0) {
            let [x, y] = [point[0] - around[0], point[1] - around[1]];
            *point = [around[0] + cos * x - sin * y, around[1] + sin * x + cos * y];
        }
        self
    }

    pub fn points(&self) -> Box<dyn Iterator<Item = &Point> + '_> {
        match self {
            Region::Polygons(parts) => Box::new(parts.iter().flatten()),
            Region::Runs(runs) => Box::new(runs.iter().flatten()),
            Region::Line(points) => Box::new(points.iter()),
        }
    }

    fn points_mut(&mut self) -> Box<dyn Iterator<Item = &mut Point> + '_> {
        match self {
            Region::Polygons(parts) => Box::new(parts.iter_mut().flatten()),
            Region::Runs(runs) => Box::new(runs.iter_mut().flatten()),
            Region::Line(points) => Box::new(points.iter_mut()),
        }
    }
}
