//! What every format's reader produces: each feature as the file has it, in the file's own coordinates.

use std::rc::Rc;

use geo::{Coord, Geometry};

use super::{labels::Labels, role::Role};

pub type Points = Vec<Coord>;

#[derive(Clone, Default)]
pub struct Draft {
    pub labels: Labels,
    /// What the format itself says that it is.
    pub mark: Option<Role>,
    /// The format lists its fields, and this is none of them.
    pub is_no_field: bool,
    /// Shared by all that the format files under one field.
    pub group: Option<Rc<str>>,
    /// Each is an outer ring and then its holes.
    pub polygons: Vec<Vec<Points>>,
    pub lines: Vec<Points>,
    /// The lines are the segments of one recording.
    pub is_track: bool,
    pub points: Points,
    /// The rows of a table, in one list for each ring that it declares.
    pub corners: Vec<Vec<Corner>>,
    /// Of its lines and points.
    pub width_m: f64,
}

/// A surveyed point, which may or may not belong to an outline.
#[derive(Clone, Default)]
pub struct Corner {
    pub at: Coord,
    /// A surveyor's code, which says what was measured.
    pub code: String,
    /// Its name and any other words about it.
    pub notes: String,
}

impl Draft {
    pub fn described<K: AsRef<str>, V: AsRef<str>>(properties: impl IntoIterator<Item = (K, V)>) -> Draft {
        Draft { labels: Labels::from_properties(properties), ..Draft::default() }
    }

    pub fn marked(mark: Option<Role>, name: Option<&str>, group: &Rc<str>) -> Draft {
        Draft { mark, group: Some(group.clone()), ..Draft::described(name.map(|name| ("name", name))) }
    }

    /// The same feature without its shapes.
    pub fn blank(&self) -> Draft {
        let labels = self.labels.clone();
        let group = self.group.clone();
        Draft {
            labels,
            group,
            mark: self.mark,
            is_no_field: self.is_no_field,
            width_m: self.width_m,
            ..Draft::default()
        }
    }

    /// By the format's own mark, or else by names and properties.
    pub fn role(&self) -> Option<Role> {
        let role = self.mark.or_else(|| self.labels.role());
        role.filter(|role| !matches!(role, Role::Guidance | Role::Curve) || self.polygons.is_empty())
    }

    pub fn add(&mut self, geometry: Geometry) {
        match geometry {
            Geometry::Polygon(polygon) => {
                let (outer, holes) = polygon.into_inner();
                self.polygons.push([outer].into_iter().chain(holes).map(|ring| ring.0).collect());
            }
            Geometry::LineString(line) => self.lines.push(line.0),
            Geometry::Point(point) => self.points.push(point.0),
            Geometry::MultiPolygon(polygons) => polygons.into_iter().for_each(|polygon| self.add(polygon.into())),
            Geometry::MultiLineString(lines) => lines.into_iter().for_each(|line| self.add(line.into())),
            Geometry::MultiPoint(points) => self.points.extend(points.iter().map(|point| point.0)),
            Geometry::GeometryCollection(all) => all.into_iter().for_each(|geometry| self.add(geometry)),
            Geometry::Line(line) => self.lines.push(vec![line.start, line.end]),
            Geometry::Rect(rect) => self.add(rect.to_polygon().into()),
            Geometry::Triangle(triangle) => self.add(triangle.to_polygon().into()),
        }
    }

    pub fn drop_empty_shapes(&mut self) {
        self.polygons.iter_mut().for_each(|rings| rings.retain(|ring| !ring.is_empty()));
        self.polygons.retain(|rings| !rings.is_empty());
        self.lines.retain(|line| !line.is_empty());
        self.corners.retain(|ring| !ring.is_empty());
    }

    pub fn has_only_points(&self) -> bool {
        self.polygons.is_empty() && self.lines.is_empty() && self.corners.is_empty()
    }

    pub fn is_empty(&self) -> bool {
        self.has_only_points() && self.points.is_empty()
    }

    pub fn points_mut(&mut self) -> impl Iterator<Item = &mut Coord> {
        let lists = self.polygons.iter_mut().flatten().chain(&mut self.lines).chain([&mut self.points]);
        lists.flatten().chain(self.corners.iter_mut().flatten().map(|corner| &mut corner.at))
    }
}
