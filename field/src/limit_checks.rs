//! Checks a field against the limits.

use geo::{Area, LineString, Polygon};

use crate::{
    Field, FieldError, LocalFrame, Ring,
    field::ring_in_metres,
    limits::{MAX_AREA_HA, MAX_EDGE_KM, MAX_FIELD_POINTS, MAX_RINGS, MAX_STRIP_ENDS},
    offset::{CELL_M, COARSE_TOLERANCE_M, crowding, smoothed_ring, squared_loads},
};

const MAX_CROWDING: f64 = 1.5e8;
/// Of points that share a square of `CLUSTER_M`, each paired with itself too.
const MAX_CLUSTERED_PAIRS: f64 = 5e5;
const CLUSTER_M: f64 = 0.1;

impl Field {
    /// Quick, so that it can come before any other work.
    pub fn check_limits(&self) -> Result<(), FieldError> {
        if self.rings().map(Vec::len).sum::<usize>() > MAX_FIELD_POINTS {
            return Err(FieldError::TooManyPoints);
        }
        if self.rings().count() > MAX_RINGS + 1 {
            return Err(FieldError::TooManyRings);
        }
        self.check_points()?;
        let frame = LocalFrame::new(self.first_point());
        let outlines = self.parts.iter().map(|part| Polygon::new(ring_in_metres(&frame, &part.outline), Vec::new()));
        let area_ha = outlines.map(|outline| outline.unsigned_area()).sum::<f64>() / 1e4;
        let edge_km = self.rings().map(|ring| length_m(&ring_in_metres(&frame, ring))).sum::<f64>() / 1e3;
        match () {
            () if area_ha > MAX_AREA_HA => Err(FieldError::TooMuchArea { area_ha }),
            () if edge_km > MAX_EDGE_KM => Err(FieldError::TooMuchEdge { length_km: edge_km }),
            () => Ok(()),
        }
    }

    /// For a field that is within its limits and has been repaired, since a repair removes most of a scribble.
    pub(crate) fn check_intricacy(&self, strip_width_m: f64) -> Result<(), FieldError> {
        let frame = LocalFrame::new(self.first_point());
        let smoothed = |ring: &Ring| smoothed_ring(&ring_in_metres(&frame, ring), COARSE_TOLERANCE_M);
        let rings: Vec<LineString> = self.rings().map(smoothed).collect();
        let points = rings.iter().flat_map(LineString::coords).map(|&point| (point, 1.0));
        match (crowding(&rings, CELL_M), squared_loads(points, CLUSTER_M)) {
            ((crowding, worst), _) if crowding > MAX_CROWDING => Err(FieldError::Crowded(frame.to_lon_lat(worst))),
            (_, (pairs, worst)) if pairs > MAX_CLUSTERED_PAIRS => Err(FieldError::Crowded(frame.to_lon_lat(worst))),
            _ if rings.iter().map(length_m).sum::<f64>() > MAX_STRIP_ENDS * strip_width_m => {
                Err(FieldError::TooManyEnds)
            }
            _ => Ok(()),
        }
    }
}

pub(crate) fn length_m(line: &LineString) -> f64 {
    line.lines().map(|edge| crate::distance(edge.start, edge.end)).sum()
}
