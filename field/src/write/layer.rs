//! Features grouped by kind, as the formats with typed tables need them.

use std::collections::BTreeMap;

use geo::{BoundingRect, Coord, LineString, Rect};

use super::{Feature, Kind, Value, feature::Shape};

pub(super) struct Layer<'a> {
    pub kind: Kind,
    /// Never none.
    pub features: Vec<&'a Feature>,
    /// Each property's name, with its first value to show its type.
    pub columns: Vec<(&'static str, &'a Value)>,
}

pub(super) fn layers(features: &[Feature]) -> Vec<Layer<'_>> {
    let mut layers = BTreeMap::new();
    for feature in features.iter().filter(|feature| !feature.shape.is_empty()) {
        let kind = feature.kind;
        let layer = layers.entry(kind).or_insert(Layer { kind, features: Vec::new(), columns: Vec::new() });
        layer.features.push(feature);
        for (name, value) in &feature.properties {
            if !layer.columns.iter().any(|(known, _)| known == name) {
                layer.columns.push((name, value));
            }
        }
    }
    layers.into_values().collect()
}

impl Layer<'_> {
    /// Every point but those of holes.
    pub fn points(&self) -> impl Iterator<Item = Coord> {
        self.features.iter().flat_map(|feature| match &feature.shape {
            Shape::Point(point) => vec![*point],
            Shape::Line(line) => line.0.clone(),
            Shape::Area(area) => area.iter().flat_map(|part| part.exterior().0.iter().copied()).collect(),
        })
    }
}

pub(super) fn bounds(points: impl Iterator<Item = Coord>) -> Option<Rect> {
    points.collect::<LineString>().bounding_rect()
}
