//! The line that a drill has followed, as a file or the operator gives it.

use std::f64::consts::TAU;

use geo::{Coord, Vector2DOps};
use serde::Serialize;

use crate::{
    AbLine, LocalFrame, LonLat, Polyline, distance,
    limits::{MAX_GUIDANCE_KM, MAX_GUIDANCE_POINTS},
};

/// With so many, a circle of 400 m is true to 4 mm.
const PIVOT_POINTS: u32 = 720;
const ROUND_WITHIN_M: f64 = 0.02;
/// The least radius is that of a circle through three points so far apart.
const RADIUS_OVER_M: f64 = 5.0;

/// Two points are an endless straight line, and more are a curve. A pivot is a curve that is a circle.
#[derive(Clone, Debug, PartialEq)]
pub struct Guidance {
    pub name: Option<String>,
    pub points: Vec<LonLat>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum GuidanceKind {
    Straight,
    Curve,
    Pivot,
}

impl GuidanceKind {
    pub fn name(self) -> &'static str {
        match self {
            GuidanceKind::Straight => "straight",
            GuidanceKind::Curve => "curve",
            GuidanceKind::Pivot => "pivot",
        }
    }
}

impl From<AbLine> for Guidance {
    fn from(AbLine { a, b }: AbLine) -> Guidance {
        Guidance::through(vec![a, b])
    }
}

impl std::str::FromStr for Guidance {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Guidance, Self::Err> {
        let points = LonLat::parse_list(text).filter(|points| points.len() >= 2);
        points.map(Guidance::through).ok_or("expected two points or more, as LON,LAT,LON,LAT in degrees")
    }
}

impl Guidance {
    pub fn through(points: Vec<LonLat>) -> Guidance {
        Guidance { name: None, points }
    }

    /// Clockwise.
    pub fn pivot(centre: LonLat, radius_m: f64) -> Guidance {
        let frame = LocalFrame::new(centre);
        let angles = (0..PIVOT_POINTS).chain([0]).map(|step| TAU * f64::from(step) / f64::from(PIVOT_POINTS));
        Guidance::through(angles.map(|angle| frame.to_lon_lat(Coord::from(angle.sin_cos()) * radius_m)).collect())
    }

    pub fn straight(&self) -> Option<AbLine> {
        if let [a, b] = self.points[..] { Some(AbLine { a, b }) } else { None }
    }

    pub fn kind(&self) -> GuidanceKind {
        match self.straight() {
            Some(_) => GuidanceKind::Straight,
            None if self.pivot_radius_m().is_some() => GuidanceKind::Pivot,
            None => GuidanceKind::Curve,
        }
    }

    /// `None` for a line without a bend.
    pub fn least_radius_m(&self) -> Option<f64> {
        self.pivot_radius_m().or_else(|| {
            let line = Polyline::new(self.own_metres(), 0.0).filter(|_| self.straight().is_none())?;
            let step_m = RADIUS_OVER_M.min(line.extent().to / 2.0);
            let starts = (0..=(line.extent().to - 2.0 * step_m) as u32).map(f64::from);
            let radius_from = |start_m: f64| {
                let [a, b, c] = [0.0, 1.0, 2.0].map(|steps| line.point(start_m + steps * step_m, 0.0));
                distance(a, b) * distance(b, c) * distance(a, c) / (2.0 * (b - a).wedge_product(c - a).abs())
            };
            starts.map(radius_from).filter(|radius_m| radius_m.is_finite()).reduce(f64::min)
        })
    }

    /// As it is named to the user, by its place among a field's lines.
    pub fn title(&self, number: usize) -> String {
        let name = self.name.as_ref().map(|name| format!(" {name:?}")).unwrap_or_default();
        format!("{number}{name} ({})", self.kind().name())
    }

    pub(crate) fn in_metres(&self, frame: &LocalFrame) -> Vec<Coord> {
        self.points.iter().map(|&point| frame.to_metres(point)).collect()
    }

    pub(crate) fn is_valid(&self) -> bool {
        let has_length = self.points.iter().any(|point| point.distance_m(self.points[0]) >= 0.1);
        self.points.iter().all(|point| point.is_on_earth()) && has_length
    }

    /// A straight line has no length of its own.
    pub(crate) fn is_within_limits(&self) -> bool {
        let length_m = || self.points.windows(2).map(|pair| pair[0].distance_m(pair[1])).sum::<f64>();
        self.straight().is_some() || (self.points.len() <= MAX_GUIDANCE_POINTS && length_m() <= 1e3 * MAX_GUIDANCE_KM)
    }

    fn own_metres(&self) -> Vec<Coord> {
        self.in_metres(&LocalFrame::new(self.points.first().copied().unwrap_or_default()))
    }

    fn pivot_radius_m(&self) -> Option<f64> {
        let points = self.own_metres();
        let (_, ring) = points.split_last().filter(|(last, ring)| ring.len() >= 24 && **last == ring[0])?;
        let centre = ring.iter().fold(Coord::zero(), |sum, &point| sum + point) / ring.len() as f64;
        let radius_m = distance(centre, ring[0]);
        ring.iter().all(|&point| (distance(centre, point) - radius_m).abs() < ROUND_WITHIN_M).then_some(radius_m)
    }
}
