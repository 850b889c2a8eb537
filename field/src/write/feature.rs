//! What a map is made of.

use std::fmt;

use geo::{Area, Coord, LineString, MapCoords, MultiPolygon, Orient, Polygon, orient::Direction};
use serde::Serialize;

use crate::{Block, Field, Layout, LocalFrame, LonLat, field::ring_in_metres};

#[derive(Clone, Debug)]
pub struct Feature {
    pub kind: Kind,
    pub(super) shape: Shape,
    pub(super) properties: Vec<(&'static str, Value)>,
}

/// In drawing order. All features of one kind must be points, or all lines, or all areas.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Boundary,
    Workable,
    Block,
    Covered,
    /// Than in the pass before.
    FewerWeeds,
    AsManyWeeds,
    MoreWeeds,
    Left,
    Obstacle,
    Strip,
    Guidance,
    Gap,
    Crop,
    Cut,
    WeedLeft,
    Depot,
    Robot,
}

/// In degrees, x being the longitude. Outer rings run anticlockwise.
#[derive(Clone, Debug)]
pub(super) enum Shape {
    Point(Coord),
    Line(LineString),
    Area(MultiPolygon),
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Value {
    Text(String),
    Integer(i64),
    Real(f64),
    Flag(bool),
}

/// The `boundary`, `workable`, `block`, `obstacle` and `strip` features, and on curves `guidance` and `left`.
pub fn plan_features(field: &Field, blocks: &[Block], layout: &Layout) -> Vec<Feature> {
    let frame = &layout.frame;
    let on_earth = |points: &[Coord]| Vec::from_iter(points.iter().map(|&point| frame.to_lon_lat(point)));
    let boundary = Feature::area(Kind::Boundary, frame, &layout.outline).with("name", field.name.as_str());
    let mut features = vec![
        boundary.with("area_m2", layout.outline.unsigned_area()),
        Feature::area(Kind::Workable, frame, &layout.workable).with("area_m2", layout.workable_m2()),
    ];
    features.extend(blocks.iter().zip(&layout.blocks).map(|(block, laid)| {
        let area = Feature::area(Kind::Block, frame, &laid.workable).with("name", block.name.as_str());
        area.with("crop", block.crop.as_str())
            .with("row_spacing_m", block.row_spacing_m)
            .with("area_m2", laid.workable_m2)
    }));
    let obstacles = field.obstacles.iter().map(|ring| Polygon::new(ring_in_metres(frame, ring), Vec::new()));
    features.extend(obstacles.map(|obstacle| Feature::area(Kind::Obstacle, frame, &obstacle.into())));
    for strip in &layout.strips {
        features.extend(strip.spans.iter().map(|span| {
            let line = Feature::line(Kind::Strip, &on_earth(&layout.centre_line(strip.index, *span)));
            line.with("strip", strip.index).with("length_m", span.length())
        }));
    }
    for guide in layout.blocks.iter().filter_map(|block| block.guide()) {
        let lines = guide.lines.iter().map(|line| Feature::line(Kind::Guidance, &on_earth(line)));
        features.extend(lines.map(|line| line.with("smoothed_m", guide.smoothed_m)));
    }
    features.extend(layout.too_tight().into_iter().map(|part| {
        let area_m2 = part.unsigned_area();
        Feature::area(Kind::Left, frame, &part.into()).with("area_m2", area_m2).with("reason", "too_tight")
    }));
    features
}

impl Feature {
    pub fn point(kind: Kind, position: LonLat) -> Feature {
        Feature { kind, shape: Shape::Point(degrees(position)), properties: Vec::new() }
    }

    pub fn line(kind: Kind, points: &[LonLat]) -> Feature {
        Feature { kind, shape: Shape::Line(points.iter().copied().map(degrees).collect()), properties: Vec::new() }
    }

    /// An empty area is left out of every file.
    pub fn area(kind: Kind, frame: &LocalFrame, metres: &MultiPolygon) -> Feature {
        let area = metres.orient(Direction::Default).map_coords(|point| degrees(frame.to_lon_lat(point)));
        Feature { kind, shape: Shape::Area(area), properties: Vec::new() }
    }

    /// Shapefiles keep the first 10 letters of `name`. The SVG labels a robot or depot with its `name` property.
    pub fn with(mut self, name: &'static str, value: impl Into<Value>) -> Feature {
        self.properties.push((name, value.into()));
        self
    }

    /// Leaves out what is not known.
    pub fn with_known(self, name: &'static str, value: Option<impl Into<Value>>) -> Feature {
        value.into_iter().fold(self, |feature, value| feature.with(name, value))
    }

    /// A further cut at a weed that is already counted.
    pub(super) fn is_retry(&self) -> bool {
        self.get("retry") == Some(&Value::Flag(true))
    }

    pub(super) fn get(&self, name: &str) -> Option<&Value> {
        self.properties.iter().find(|(key, _)| *key == name).map(|(_, value)| value)
    }
}

impl Shape {
    pub fn is_empty(&self) -> bool {
        match self {
            Shape::Point(_) => false,
            Shape::Line(line) => line.0.len() < 2,
            Shape::Area(area) => area.0.is_empty(),
        }
    }

    /// Every point but those of holes.
    pub fn each_point(&self, mut visit: impl FnMut(Coord)) {
        match self {
            Shape::Point(point) => visit(*point),
            Shape::Line(line) => line.coords().copied().for_each(visit),
            Shape::Area(area) => area.iter().flat_map(|part| part.exterior().coords()).copied().for_each(visit),
        }
    }

    pub fn to_geometry(&self) -> geo::Geometry {
        match self {
            Shape::Point(point) => geo::Point(*point).into(),
            Shape::Line(line) => line.clone().into(),
            Shape::Area(MultiPolygon(parts)) if parts.len() == 1 => parts[0].clone().into(),
            Shape::Area(area) => area.clone().into(),
        }
    }
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Kind::Boundary => "boundary",
            Kind::Workable => "workable",
            Kind::Block => "block",
            Kind::Covered => "covered",
            Kind::FewerWeeds => "fewer_weeds",
            Kind::AsManyWeeds => "as_many_weeds",
            Kind::MoreWeeds => "more_weeds",
            Kind::Left => "left",
            Kind::Obstacle => "obstacle",
            Kind::Strip => "strip",
            Kind::Guidance => "guidance",
            Kind::Gap => "gap",
            Kind::Crop => "crop",
            Kind::Cut => "cut",
            Kind::WeedLeft => "weed_left",
            Kind::Depot => "depot",
            Kind::Robot => "robot",
        }
    }

    /// As RRGGBB. The hues stay apart for colour-blind readers.
    pub(super) fn colour(self) -> &'static str {
        match self {
            Kind::Boundary => "e6dcc3",
            Kind::Workable => "cdb891",
            Kind::Block => "c4b07e",
            Kind::Covered => "6fbf8e",
            Kind::FewerWeeds => "2166ac",
            Kind::AsManyWeeds => "f7f7f7",
            Kind::MoreWeeds => "b2182b",
            Kind::Left => "d55e00",
            Kind::Obstacle => "6b6b6b",
            Kind::Strip => "7a6a48",
            Kind::Guidance => "000000",
            Kind::Gap => "b3261e",
            Kind::Crop => "56b4e9",
            Kind::Cut => "14452f",
            Kind::WeedLeft => "cc3d9b",
            Kind::Depot => "0072b2",
            Kind::Robot => "f0c419",
        }
    }
}

/// Nine decimals are a tenth of a millimetre.
fn degrees(position: LonLat) -> Coord {
    Coord { x: (position.lon * 1e9).round() / 1e9, y: (position.lat * 1e9).round() / 1e9 }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Text(text) => text.fmt(f),
            Value::Integer(number) => number.fmt(f),
            Value::Real(number) => number.fmt(f),
            Value::Flag(flag) => flag.fmt(f),
        }
    }
}

macro_rules! value_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(value: $source) -> Value {
                Value::$variant(value.into())
            }
        }
    )*};
}
value_from!(&str => Text, String => Text, i32 => Integer, u32 => Integer, i64 => Integer, bool => Flag);

impl From<f64> for Value {
    fn from(value: f64) -> Value {
        Value::Real((value * 1e4).round() / 1e4)
    }
}
