use geo::{BooleanOps, Contains, Coord, Distance, Euclidean, Line, LinesIter, MultiPolygon, Polygon, Rect, Rotate};

use super::{clearance::within, *};
use crate::{Field, Layout, LocalFrame, StripOptions};

const CLEARANCE_M: f64 = 1.15;

fn rect(from: (f64, f64), to: (f64, f64)) -> Polygon {
    Rect::new(from, to).to_polygon()
}

fn layout(shape: &MultiPolygon, heading_deg: f64) -> Layout {
    let frame = LocalFrame::new([5.0, 52.0].into());
    let options = StripOptions { heading_deg: Some(heading_deg), ..StripOptions::default() };
    Layout::new(&Field::from_metres("test", &frame, shape), &options, frame).unwrap()
}

/// Routes from each stretch's end to the start of another, far away, and measures each with `geo`.
fn assert_routes_stay_inside(layout: &Layout) {
    let roads = Roads::new(layout, CLEARANCE_M);
    let spans: Vec<_> =
        layout.strips.iter().flat_map(|strip| strip.spans.iter().map(|span| (strip.index, span))).collect();
    for (index, (strip, span)) in spans.iter().enumerate().step_by(3) {
        let (next_strip, next) = spans[(index * 7 + 11) % spans.len()];
        let from = layout.on_strip(*strip, span.to);
        let to = layout.on_strip(next_strip, next.from - 0.6);
        let route = roads.route(from, Goal::Point(to), &|_| Some(0.0)).unwrap();
        assert_eq!((route[0], route[route.len() - 1]), (from, to));
        for walk in route.windows(2).map(|ends| Line::new(ends[0], ends[1])) {
            assert!(layout.walkable.contains(&walk.end));
            assert!(layout.walkable.lines_iter().all(|edge| Euclidean.distance(&walk, &edge) >= CLEARANCE_M));
        }
    }
}

#[test]
fn no_route_enters_a_hole_at_any_heading() {
    let field = rect((0.0, 0.0), (50.0, 50.0)).difference(&rect((10.0, 10.0), (15.0, 25.0)));
    let field = field.difference(&rect((20.0, 20.0), (25.0, 25.0)));
    for heading_deg in [0.0, 17.0, 45.0, 90.0, 133.0] {
        assert_routes_stay_inside(&layout(&field, heading_deg));
    }
}

#[test]
fn a_hole_near_the_edge_sends_no_route_outside() {
    let field = rect((0.0, 0.0), (20.0, 20.0)).difference(&rect((1.0, 9.0), (3.0, 11.0)));
    for heading_deg in [0.0, 60.0, 90.0] {
        assert_routes_stay_inside(&layout(&field, heading_deg));
    }
}

#[test]
fn a_slanting_neck_is_passed_if_a_robot_fits() {
    for (width, passable) in [(2.55, true), (2.25, false)] {
        let rooms = rect((0.0, 0.0), (10.0, 10.0)).union(&rect((20.0, 0.0), (30.0, 10.0)));
        let field = rooms.union(&rect((9.0, 4.0), (21.0, 4.0 + width))).rotate_around_point(33.0, (5.0, 5.0).into());
        let layout = layout(&field, 0.0);
        let far = Coord { x: 5.0 + 20.0 * 33.0_f64.to_radians().cos(), y: 5.0 + 20.0 * 33.0_f64.to_radians().sin() };
        let route = Roads::new(&layout, CLEARANCE_M).route((5.0, 5.0).into(), Goal::Point(far), &|_| Some(0.0));
        assert_eq!(route.is_ok(), passable);
    }
}

#[test]
fn a_long_way_across_the_rows_goes_by_the_headland() {
    let layout = layout(&rect((0.0, 0.0), (60.0, 60.0)).into(), 0.0);
    let roads = Roads::new(&layout, CLEARANCE_M);
    let route = roads.route((10.0, 25.0).into(), Goal::Point((50.0, 25.0).into()), &|_| Some(0.0)).unwrap();
    let among_crop = route.windows(2).filter(|ends| ends.iter().any(|end| layout.workable.contains(end)));
    assert!(among_crop.map(|ends| (ends[1].x - ends[0].x).abs()).sum::<f64>() < 1.0, "{route:?}");
}

#[test]
fn finds_where_a_line_is_near_a_segment() {
    let span = within(Coord::zero(), (1.0, 0.0).into(), Line::new((5.0, 0.6), (9.0, 0.6)), 1.0).unwrap();
    assert!((span.from - 4.2).abs() < 1e-12 && (span.to - 9.8).abs() < 1e-12);
    let span = within(Coord::zero(), (1.0, 0.0).into(), Line::new((5.0, -9.0), (5.0, 9.0)), 1.0).unwrap();
    assert_eq!((span.from, span.to), (4.0, 6.0));
    assert_eq!(within(Coord::zero(), (1.0, 0.0).into(), Line::new((5.0, 2.0), (5.0, 2.0)), 1.0), None);
}
