//! Features grouped by kind, as the formats with typed tables need them.

use std::collections::BTreeMap;

use geo::{Coord, Rect};

use super::{
    error::Encoded,
    feature::{Feature, Kind, Shape, Value},
    map::Map,
};

/// It holds no features. Each use goes through them again.
pub(super) struct Layer<'a> {
    map: &'a Map<'a>,
    pub kind: Kind,
    /// Never 0.
    pub count: usize,
    pub first: Shape,
    pub columns: Vec<Column>,
    /// In degrees.
    pub bounds: Option<Rect>,
}

pub(super) struct Column {
    pub name: &'static str,
    /// Its longest text, or else its first value. It shows the column's type.
    pub example: Value,
}

pub(super) fn layers<'a>(map: &'a Map<'a>) -> Encoded<Vec<Layer<'a>>> {
    let mut layers = BTreeMap::new();
    map.each(None, &mut |feature| {
        let kind = feature.kind;
        let new = || Layer { map, kind, count: 0, first: feature.shape.clone(), columns: Vec::new(), bounds: None };
        layers.entry(kind).or_insert_with(new).take_note_of(feature);
        Ok(())
    })?;
    Ok(layers.into_values().collect())
}

impl Layer<'_> {
    pub fn each(&self, mut visit: impl FnMut(Feature) -> Encoded) -> Encoded {
        self.map.each(Some(self.kind), &mut visit)
    }

    pub fn each_point(&self, mut visit: impl FnMut(Coord)) -> Encoded {
        self.each(|feature| {
            feature.shape.each_point(&mut visit);
            Ok(())
        })
    }

    fn take_note_of(&mut self, feature: Feature) {
        self.count += 1;
        feature.shape.each_point(|point| widen(&mut self.bounds, point));
        for (name, value) in feature.properties {
            match (self.columns.iter_mut().find(|column| column.name == name), value) {
                (None, example) => self.columns.push(Column { name, example }),
                (Some(Column { example: Value::Text(longest), .. }), Value::Text(text))
                    if text.len() > longest.len() =>
                {
                    *longest = text;
                }
                _ => {}
            }
        }
    }
}

pub(super) fn widen(bounds: &mut Option<Rect>, point: Coord) {
    let (min, max) = bounds.map_or((point, point), |bounds| (bounds.min(), bounds.max()));
    *bounds = Some(Rect::new((min.x.min(point.x), min.y.min(point.y)), (max.x.max(point.x), max.y.max(point.y))));
}
