use std::f64::consts::{PI, TAU};

use geo::{Area, BooleanOps, Coord, Distance, Euclidean, LineString, MultiPolygon, Point, Rect, unary_union};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::LEAST_RADIUS_M;
use crate::{Field, Guidance, Layout, LocalFrame, Span, StripOptions, distance};

fn frame() -> LocalFrame {
    LocalFrame::new([5.57, 52.26].into())
}

fn field(width_m: f64, height_m: f64) -> Field {
    Field::from_metres("plot", &frame(), &Rect::new((0.0, 0.0), (width_m, height_m)).to_polygon().into())
}

fn along(points: impl IntoIterator<Item = Coord>) -> StripOptions {
    let line = Guidance::through(points.into_iter().map(|point| frame().to_lon_lat(point)).collect());
    StripOptions { ab_line: Some(line), ..StripOptions::default() }
}

fn arc(radius_m: f64, steps: u32, step_rad: f64) -> impl Iterator<Item = Coord> {
    let angle = move |step: u32| (f64::from(step) - f64::from(steps) / 2.0) * step_rad;
    (0..=steps).map(move |step| Coord { x: 20.0, y: 20.0 - radius_m } + Coord::from(angle(step).sin_cos()) * radius_m)
}

fn parts(layout: &Layout) -> Vec<MultiPolygon> {
    let spans = layout.strips.iter().flat_map(|strip| strip.spans.iter().map(|&span| (strip.index, span)));
    spans.map(|(strip, span)| layout.workable_part(strip, span)).collect()
}

/// No strips overlap, and all ground is in one or is left.
#[track_caller]
fn check_tiling(layout: &Layout, context: &str) {
    let (parts, all_m2) = (parts(layout), layout.workable.unsigned_area());
    let (summed_m2, union) = (parts.iter().map(Area::unsigned_area).sum::<f64>(), unary_union(&parts));
    assert!(summed_m2 - union.unsigned_area() < 0.003 * all_m2, "{context}: {summed_m2} in {}", union.unsigned_area());
    assert!(union.union(&layout.too_tight()).unsigned_area() > 0.99 * all_m2, "{context}");
    assert!((layout.workable_m2() / all_m2 - 1.0).abs() < 0.01, "{context}: {} of {all_m2}", layout.workable_m2());
    assert!((layout.too_tight_m2() - layout.too_tight().unsigned_area()).abs() < 0.02 * all_m2, "{context}");
}

#[test]
fn random_curves_give_true_offsets_that_tile_the_field() {
    for seed in 0..25 {
        let random = &mut Pcg64::seed_from_u64(seed);
        let (step_m, wavelength_m) = (random.random_range(0.3..1.5), random.random_range(15.0..120.0));
        let [swing, bias] = [0.1, 0.04].map(|most| random.random_range(0.0..most));
        let (mut at, mut heading) = (Coord { x: 10.0, y: 20.0 }, random.random_range(0.0..TAU));
        let next = |step: u32| {
            heading += step_m * (bias + swing * (TAU * f64::from(step) * step_m / wavelength_m).sin());
            at = at + Coord::from(heading.sin_cos()) * step_m;
            at
        };
        let options = along((0..(random.random_range(10.0..90.0) / step_m) as u32).map(next));
        let layout = Layout::new(&field(50.0, 40.0), &options, frame()).unwrap();
        check_tiling(&layout, &format!("seed {seed}"));
        let guide = LineString(layout.blocks[0].guide().unwrap().lines[0].clone());
        for (strip, &span) in layout.strips.iter().flat_map(|it| it.spans.iter().map(|span| (it.index, span))) {
            let offset = |part: Span| Euclidean.distance(&Point(layout.on_strip(strip, part.from)), &guide) / 0.8 - 0.5;
            let nearest = offset(span).round();
            assert!(
                span.split(0.7).all(|part| (offset(part) - nearest).abs() < 0.015 / 0.8),
                "seed {seed}, strip {strip}"
            );
            let middle_m = span.from.midpoint(span.to);
            assert_eq!(layout.strip_near(layout.on_strip(strip, middle_m)), strip, "seed {seed}");
            assert!(layout.strip_frame(strip).curvature_at(middle_m) < 2.0 / LEAST_RADIUS_M, "seed {seed}");
        }
    }
}

#[test]
fn a_gentle_curve_leaves_nothing_and_a_pivot_only_its_middle() {
    let gentle = Layout::new(&field(40.0, 30.0), &along(arc(60.0, 20, 0.015)), frame()).unwrap();
    check_tiling(&gentle, "gentle");
    assert_eq!(gentle.too_tight_m2(), 0.0);

    let pivot = Guidance::pivot(frame().to_lon_lat((20.0, 15.0).into()), 10.0);
    assert_eq!(pivot.least_radius_m().map(f64::round), Some(10.0));
    let options = StripOptions { ab_line: Some(pivot), ..StripOptions::default() };
    let layout = Layout::new(&field(40.0, 30.0), &options, frame()).unwrap();
    check_tiling(&layout, "pivot");
    let left_radius_m = (layout.too_tight_m2() / PI).sqrt();
    assert!((left_radius_m - LEAST_RADIUS_M).abs() < 0.9, "{left_radius_m}");
}

#[test]
fn a_noisy_line_is_smoothed_back_onto_its_curve() {
    for noise_m in [0.02, 0.15] {
        let random = &mut Pcg64::seed_from_u64(1);
        let mut noise = || random.random_range(-1.7..1.7) * noise_m;
        let logged = Vec::from_iter(arc(40.0, 200, 0.006).map(|point| point + Coord { x: noise(), y: noise() }));
        let layout = Layout::new(&field(40.0, 30.0), &along(logged), frame()).unwrap();
        let guide = layout.blocks[0].guide().unwrap();
        let inside = guide.lines[0].iter().filter(|point| (2.0..38.0).contains(&point.x));
        let off_m = inside.map(|&point| (distance(point, (20.0, -20.0).into()) - 40.0).abs()).fold(0.0, f64::max);
        assert!(off_m < noise_m && (noise_m / 2.0..4.0 * noise_m).contains(&guide.smoothed_m), "{off_m} {guide:?}");
        assert!(layout.too_tight_m2() < 0.01 * layout.workable_m2());
    }
}

#[test]
fn a_few_drawn_points_give_the_bend_that_they_lie_on() {
    let layout = Layout::new(&field(40.0, 30.0), &along(arc(35.0, 4, 0.35)), frame()).unwrap();
    let line = &layout.blocks[0].guide().unwrap().lines[0];
    assert!(line[1..line.len() - 1].iter().all(|&point| (distance(point, (20.0, -15.0).into()) - 35.0).abs() < 0.02));
    assert_eq!(layout.too_tight_m2(), 0.0);
}

#[test]
fn outer_rows_follow_the_outline_around_the_straight_ones() {
    let options = StripOptions { outer_rows_m: Some(6.0), row_spacing_m: Some(0.75), ..StripOptions::default() };
    let layout = Layout::new(&field(50.0, 40.0), &options, frame()).unwrap();
    check_tiling(&layout, "outer rows");
    assert!(
        (layout.blocks[0].workable_m2 - 38.75 * 28.75).abs() < 1.0
            && layout.too_tight_m2() < 0.02 * layout.workable_m2()
    );
    for (at, is_along_x) in [((25.0, 4.0), true), ((4.0, 20.0), false), ((46.0, 20.0), false), ((25.0, 20.0), true)] {
        let rows = layout.rows_near(at.into()).1;
        assert_eq!(rows.direction.x.abs() > 0.99, is_along_x, "{at:?}");
    }
    // The first row lies half a spacing inside the outline.
    assert!(layout.rows_near((25.0, 4.0).into()).1.beside_edge((25.0, 0.375 + 4.0 * 0.75).into()).abs() < 1e-3);
}

#[test]
fn a_line_past_the_limits_is_refused() {
    let code = |options| Layout::new(&field(40.0, 30.0), &options, frame()).unwrap_err().notice().code;
    assert_eq!(code(along(arc(60.0, 50_001, 1e-5))), "guidance_too_long");
    assert_eq!(code(along([(0.0, 0.0), (6e3, 9.0), (12e3, 0.0)].map(Coord::from))), "guidance_too_long");
    assert_eq!(code(along([(5e3, 0.0), (5e3, 9.0), (5.1e3, 50.0)].map(Coord::from))), "too_large_for_curves");
}
