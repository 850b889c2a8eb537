use geo::{
    Area, BooleanOps, Contains, Coord, Distance, Euclidean, LineString, MapCoords, MultiLineString, Point, Polygon,
    Rect,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;
use crate::{AbLine, LonLat};
use crate::{Field, StripOptions};

fn frame() -> LocalFrame {
    LocalFrame::new(LonLat { lon: 17.3, lat: 51.06 })
}

fn field(outline: &[(f64, f64)], holes: &[Rect]) -> Field {
    let holes = holes.iter().map(|hole| hole.to_polygon().exterior().clone()).collect();
    Field::from_metres("test", &frame(), &Polygon::new(outline.to_vec().into(), holes).into())
}

fn rectangle(east_m: f64, north_m: f64, holes: &[Rect]) -> Field {
    field(&[(0.0, 0.0), (east_m, 0.0), (east_m, north_m), (0.0, north_m)], holes)
}

/// Strips that run north over the whole of the outline.
fn northwards() -> StripOptions {
    StripOptions { heading_deg: Some(0.0), headland_m: 0.0, margin_m: 2.0, ..StripOptions::default() }
}

fn lay_out(field: &Field, options: &StripOptions) -> Layout {
    Layout::new(field, options, frame()).unwrap()
}

fn middles_east_m(layout: &Layout) -> Vec<f64> {
    layout.strips.iter().map(|strip| layout.on_strip(strip.index, strip.spans[0].from).x).collect()
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected}");
}

#[test]
fn the_built_in_plot_has_about_300_workable_square_metres() {
    let field = Field::built_in();
    let layout = Layout::new(&field, &StripOptions::default(), LocalFrame::new(field.centroid())).unwrap();
    assert_near(layout.workable_m2(), 300.0, 20.0);
    assert_eq!((layout.strips.len(), layout.heading_deg().round()), (18, 90.0));
}

#[test]
fn the_last_narrow_strip_is_kept() {
    let layout = lay_out(&rectangle(10.3, 20.0, &[]), &northwards());
    assert_eq!(layout.strips.len(), 13);
    assert_near(layout.workable_m2(), 206.0, 1e-3);
    assert_eq!(lay_out(&rectangle(8.0, 20.0, &[]), &northwards()).strips.len(), 10);
}

#[test]
fn the_spacing_is_not_stretched_to_fit() {
    let middles = middles_east_m(&lay_out(&rectangle(3.0, 10.0, &[]), &northwards()));
    assert_eq!(middles.len(), 4);
    middles.iter().zip([2.7, 1.9, 1.1, 0.3]).for_each(|(middle, expected)| assert_near(*middle, expected, 1e-4));
}

#[test]
fn both_arms_of_an_l_lie_on_one_grid() {
    let ell = field(&[(0.0, 0.0), (20.3, 0.0), (20.3, 5.1), (6.7, 5.1), (6.7, 30.0), (0.0, 30.0)], &[]);
    let layout = lay_out(&ell, &northwards());
    middles_east_m(&layout).windows(2).for_each(|pair| assert_near(pair[0] - pair[1], 0.8, 1e-4));
    assert_near(layout.workable_m2(), 20.3 * 5.1 + 6.7 * 24.9, 1e-2);
}

#[test]
fn the_guidance_line_is_a_strip_edge_unless_straddled_or_nudged() {
    let [a, b] = [(7.13, -5.0), (7.13, 50.0)].map(|point| frame().to_lon_lat(point.into()));
    let field = Field { guidance: vec![AbLine { a, b }.into()], ..rectangle(30.0, 40.0, &[]) };
    let edge_m = |options: StripOptions| {
        let layout = lay_out(&field, &options);
        assert!(layout.tied_to_rows);
        (middles_east_m(&layout)[0] - 0.4).rem_euclid(0.8)
    };
    assert_near(edge_m(StripOptions::default()), 0.73, 1e-6);
    assert_near(edge_m(StripOptions { headland_m: 3.33, ..Default::default() }), 0.73, 1e-6);
    assert_near(edge_m(StripOptions { straddle: true, ..Default::default() }), 0.33, 1e-6);
    assert_near(edge_m(StripOptions { nudge_m: 0.05, ..Default::default() }), 0.78, 1e-6);
    assert!(!lay_out(&field, &northwards()).tied_to_rows);
}

#[test]
fn strips_run_the_way_with_the_fewest_turns() {
    let slanted = field(&[(0.0, 0.0), (60.0, 80.0), (44.0, 92.0), (-16.0, 12.0)], &[]);
    assert_near(lay_out(&slanted, &StripOptions::default()).heading_deg(), 36.87, 0.01);
}

#[test]
fn a_margin_does_not_shrink_holes_or_obstacles() {
    let obstacle = rectangle(4.0, 4.0, &[]).parts.remove(0).outline;
    let field = Field { obstacles: vec![obstacle], ..rectangle(30.0, 30.0, &[Rect::new((10.0, 10.0), (12.0, 12.0))]) };
    let layout = lay_out(&field, &northwards());
    let is_walkable = |x, y| layout.walkable.contains(&Point::new(x, y));
    assert!(is_walkable(-1.9, 15.0) && is_walkable(9.9, 11.0) && !is_walkable(10.1, 11.0) && !is_walkable(3.9, 3.9));
    assert!(layout.workable.contains(&Point::new(7.9, 11.0)) && !layout.workable.contains(&Point::new(8.1, 11.0)));
}

#[test]
fn a_frame_20_km_away_gives_the_same_strips() {
    let field = rectangle(50.0, 80.0, &[]);
    let options = StripOptions { heading_deg: Some(30.0), ..Default::default() };
    let far_frame = LocalFrame::new(frame().to_lon_lat(Coord { x: 19_000.0, y: 5_000.0 }));
    let near = lay_out(&field, &options);
    let far = Layout::new(&field, &options, far_frame).unwrap();
    assert_near(far.workable_m2(), near.workable_m2(), 0.1);
    assert_near(far.heading_deg(), 30.0, 1e-5);
    assert_eq!(far.strips.len(), near.strips.len());
    assert_eq!(Layout::on_grid(&field, &options, far_frame, far.main_grid()).unwrap().strips, far.strips);
}

#[test]
fn what_cannot_be_laid_out_is_refused() {
    let refusal = |field: &Field, options| Layout::new(field, &options, frame()).unwrap_err().notice().code;
    let plot = rectangle(30.0, 30.0, &[]);
    assert_eq!(refusal(&rectangle(4.01, 30.0, &[]), StripOptions::default()), "field_too_small");
    assert_eq!(refusal(&plot, StripOptions { strip_width_m: 0.9, ..Default::default() }), "beyond_reach");
    assert_eq!(refusal(&plot, StripOptions { headland_m: 1.0, ..Default::default() }), "no_room_to_turn");
    let swapped = AbLine::from_heading(LonLat { lon: 51.06, lat: 17.3 }, 0.0);
    assert_eq!(
        refusal(&plot, StripOptions { ab_line: Some(swapped.into()), ..Default::default() }),
        "far_guidance_line"
    );
    assert_eq!(refusal(&Field { parts: Vec::new(), ..plot }, StripOptions::default()), "no_area");
}

/// A ring with random dents, which cannot cross itself because its corners go round in order.
fn star(random: &mut Pcg64, centre: Coord, radius_m: f64, corners: u32) -> LineString {
    let corner = |number: u32| {
        let turn = (f64::from(number) + random.random_range(0.0..0.9)) / f64::from(corners);
        let (y, x) = (turn * std::f64::consts::TAU).sin_cos();
        centre + Coord { x, y } * radius_m * random.random_range(0.4..1.0)
    };
    (0..corners).map(corner).collect()
}

fn random_layout(seed: u64) -> (Layout, StripOptions) {
    let random = &mut Pcg64::seed_from_u64(seed);
    let corners = random.random_range(7..40);
    let outline = star(random, Coord::zero(), 35.0, corners);
    let mut hole = |_| {
        let centre = Coord { x: random.random_range(-20.0..20.0), y: random.random_range(-20.0..20.0) };
        star(random, centre, 4.0, 6)
    };
    let shape = Polygon::new(outline, (0..seed % 5).map(&mut hole).collect());
    let headland_m: f64 = [2.0, 0.0, 0.7, 3.5][seed as usize % 4];
    let options = StripOptions {
        strip_width_m: random.random_range(0.3..0.8),
        heading_deg: (!seed.is_multiple_of(3)).then(|| random.random_range(0.0..360.0)),
        headland_m,
        margin_m: (2.0 - headland_m).max(0.0),
        ..StripOptions::default()
    };
    (lay_out(&Field::from_metres("random", &frame(), &shape.into()), &options), options)
}

#[test]
fn strips_cover_random_fields_without_overlap() {
    for seed in 0..60 {
        let (layout, options) = random_layout(seed);
        assert!(layout.strips.is_sorted_by(|a, b| a.index < b.index), "seed {seed}");
        let mut bodies = Vec::new();
        for strip in &layout.strips {
            assert!(!strip.spans.is_empty() && strip.spans.is_sorted_by(|a, b| a.to < b.from), "seed {seed}");
            bodies.extend(strip.spans.iter().map(|&span| body(&layout, strip.index, span)));
        }
        let union = geo::unary_union(&bodies);
        assert_near(union.unsigned_area(), layout.length_m() * options.strip_width_m, 0.01);
        assert_near(union.intersection(&layout.workable).unsigned_area(), layout.workable_m2(), 0.01);
        // All that is missed is slivers, which are under 2 cm wide and so vanish when shrunk by half of that.
        let missed = layout.workable.difference(&union);
        assert!(geo::Buffer::buffer(&missed, -0.0101).unsigned_area() < 1e-6, "seed {seed}");
    }
}

#[test]
fn the_area_of_any_interval_agrees_with_clipping() {
    for seed in 0..40 {
        let (layout, _) = random_layout(seed);
        let mut random = Pcg64::seed_from_u64(seed);
        for strip in layout.strips.iter().step_by(3) {
            let span = Span::between(random.random_range(-40.0..40.0), random.random_range(-40.0..40.0));
            let clipped = body(&layout, strip.index, span).intersection(&layout.workable);
            assert_near(layout.area_m2(strip.index, span), clipped.unsigned_area(), 1e-4);
            assert_near(layout.workable_part(strip.index, span).xor(&clipped).unsigned_area(), 0.0, 1e-3);
        }
    }
}

#[test]
fn workable_ground_keeps_clear_of_the_walkable_edge() {
    for seed in 0..200 {
        let (layout, _) = random_layout(seed);
        let [inner, outer] =
            [&layout.workable, &layout.walkable].map(|area| area.rings().cloned().collect::<MultiLineString>());
        assert!(Euclidean.distance(&inner, &outer) >= 1.99, "seed {seed}");
        assert!(layout.workable.difference(&layout.walkable).0.is_empty(), "seed {seed}");
    }
}

fn body(layout: &Layout, strip: i32, span: Span) -> Polygon {
    let [right, left] = [strip, strip + 1].map(|edge| f64::from(edge) * layout.main_grid().width_m);
    Rect::new((span.from, right), (span.to, left)).to_polygon().map_coords(|at| layout.main_grid().point(at.x, at.y))
}

#[test]
fn a_jittery_track_keeps_its_clearance() {
    let mut random = Pcg64::seed_from_u64(1);
    let point = |number: u32| {
        let (y, x) = (f64::from(number) / 2000.0 * std::f64::consts::TAU).sin_cos();
        (Coord { x, y } * random.random_range(9.97..10.03)).x_y()
    };
    let layout = lay_out(&field(&(0..2000).map(point).collect::<Vec<_>>(), &[]), &StripOptions::default());
    assert!(Euclidean.distance(layout.workable.0[0].exterior(), layout.walkable.0[0].exterior()) >= 1.99);
    assert_near(layout.workable_m2(), std::f64::consts::PI * 7.975 * 7.975, 0.5);
}
