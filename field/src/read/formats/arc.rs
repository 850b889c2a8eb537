//! Circular arcs, which land registries use for bends, as short straight edges.

use std::f64::consts::TAU;

use geo::{Coord, Vector2DOps};

use crate::{
    file_notice::{Parsed, Refusal},
    read::{draft::Points, limits},
};

/// A chord then leaves the arc by at most 4 cm in 1,000 m of radius.
const STEP: f64 = TAU / 360.0;

/// Each arc starts where the last one ended, passes through one point, and ends at the next.
pub fn straighten(arcs: &[Coord]) -> Parsed<Points> {
    if arcs.len().is_multiple_of(2) && !arcs.is_empty() {
        return Err(Refusal::Damaged.notice("an arc lacks one of its three points; export the file again"));
    }
    let mut line = Points::from_iter(arcs.first().copied());
    for arc in arcs.windows(3).step_by(2) {
        add(&mut line, [arc[0], arc[1], arc[2]], arc[0] == arc[2]);
        line.push(arc[2]);
        limits::check_points(line.len())?;
    }
    Ok(line)
}

pub fn circle(through: [Coord; 3]) -> Points {
    let mut line = vec![through[0]];
    add(&mut line, through, true);
    line.push(through[0]);
    line
}

/// Adds the points between the arc's two ends.
fn add(line: &mut Points, [start, middle, end]: [Coord; 3], is_whole: bool) {
    let b = middle - start;
    let c = end - start;
    let turn = b.wedge_product(c);
    let centre = match start == end {
        true => b / 2.0,
        false if turn.abs() <= 1e-9 * c.magnitude_squared() => return line.push(middle),
        false => (c.right() * b.magnitude_squared() - b.right() * c.magnitude_squared()) / (2.0 * turn),
    };
    let from = -centre;
    let to = c - centre;
    let sense = if turn < 0.0 { -1.0 } else { 1.0 };
    let sweep =
        if is_whole { TAU } else { (sense * from.wedge_product(to).atan2(from.dot_product(to))).rem_euclid(TAU) };
    let steps = (sweep / STEP).ceil();
    line.extend((1..steps as usize).map(|step| {
        let (sin, cos) = (sense * sweep * step as f64 / steps).sin_cos();
        start + centre + from * cos + from.left() * sin
    }));
}

#[cfg(test)]
mod tests {
    use geo::{Area, Polygon};

    use super::*;

    #[test]
    fn arcs_enclose_their_share_of_the_circle_either_way_round() {
        let at = |degrees: f64| Coord { x: 5e5 + degrees.to_radians().cos(), y: 6e6 + degrees.to_radians().sin() };
        let area = |line: Points| Polygon::new(line.into(), Vec::new()).signed_area();
        let major = 0.375 * TAU + 0.5;
        for (degrees, expected) in
            [([0.0, 10.0, 180.0], TAU / 4.0), ([0.0, -200.0, -270.0], -major), ([0.0, 180.0, 0.0], TAU / 2.0)]
        {
            assert!((area(straighten(&degrees.map(at)).unwrap()) - expected).abs() < 1e-3, "{degrees:?}");
        }
        assert!((area(circle([0.0, 20.0, 50.0].map(at))) - TAU / 2.0).abs() < 1e-3);
    }
}
