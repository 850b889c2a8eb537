//! The geometry, on frames of a plane and a disc whose every pixel is worked out here.

use weedpack_agent::kinematics::Tool;

use super::*;
use crate::{Depth, frame::tests::LENS};

const TIP: Point3<f64> = Point3::new(0.8, 0.0, -0.3);
const LEAF: [u8; 3] = [40, 160, 40];

fn body() -> Isometry3<f64> {
    Isometry3::new(Vector3::new(0.02, 0.0, 0.5), Vector3::new(0.01, 0.2, 0.1))
}

fn optics(intrinsics: Intrinsics) -> Optics {
    Optics::new(intrinsics, &Mount::on(&Tool::default()), &Shaft::ending_at(TIP)).unwrap()
}

/// Soil that is 2 cm above the feet at x = 0.7 and rises by 5% ahead.
fn soil_height(x: f64) -> f64 {
    0.02 + 0.05 * (x - 0.7)
}

/// The soil, with a level disc on it.
fn frame(optics: &Optics, centre: Point3<f64>, radius: f64, colour: [u8; 3]) -> Frame {
    let camera = body() * optics.lens;
    let intrinsics = optics.intrinsics;
    let lens = Point3::from(camera.translation.vector);
    let mut counts = Vec::new();
    let rgb = RgbImage::from_fn(intrinsics.width, intrinsics.height, |column, row| {
        let ray = camera * intrinsics.ray([column, row].map(f64::from));
        let to_disc = (centre.z - lens.z) / ray.z;
        let on_disc = (lens + ray * to_disc - centre).norm() < radius;
        let to_soil = (soil_height(lens.x) - lens.z) / (ray.z - 0.05 * ray.x);
        counts.push((if on_disc { to_disc } else { to_soil } * 4000.0).round() as u16);
        if on_disc { colour.into() } else { [120, 100, 90].into() }
    });
    Frame { rgb, depth: Some(Depth { counts, metres_per_count: 0.00025 }), intrinsics, exposed: 0.0 }
}

/// Where a stem that is seen at `point` is said to stand, in the stance frame.
fn located(scene: &Scene, kind: PlantKind, point: Point3<f64>) -> Option<Point3<f64>> {
    let seen = scene.camera.inverse_transform_point(&point);
    scene.plant(kind, &(seen.coords / seen.z)).map(|(plant, _)| body() * plant.stem)
}

#[test]
fn a_tall_plant_is_aimed_at_its_foot() {
    let optics = optics(LENS);
    let heart = Point3::new(0.65, 0.18, 0.08);
    // Half of the frame is leaf, or a leaf so bleached by the sun that only its height gives it away.
    for (radius, colour) in [(0.14, LEAF), (0.08, [255; 3])] {
        let frame = frame(&optics, heart, radius, colour);
        let found = located(&Scene::new(&frame, &optics, &body()), PlantKind::Weed, heart).unwrap();
        assert!((found - Point3::new(0.65, 0.18, soil_height(0.65))).norm() < 0.001, "{found}");
    }
}

#[test]
fn a_plant_has_its_size_and_height_and_the_soil_its_shape() {
    let optics = optics(LENS);
    for (radius, height) in [(0.01, 0.008), (0.04, 0.06), (0.03, 0.0)] {
        let heart = Point3::new(0.65, 0.18, soil_height(0.65) + height);
        let frame = frame(&optics, heart, radius, LEAF);
        let scene = Scene::new(&frame, &optics, &body());
        let seen = scene.camera.inverse_transform_point(&heart);
        let shape = scene.plant(PlantKind::Weed, &(seen.coords / seen.z)).unwrap().1.unwrap();
        assert!(
            (shape.height_m - height).abs() < 0.002 && (shape.size_m / (2.0 * radius) - 1.0).abs() < 0.15,
            "{shape:?}"
        );
        assert!(scene.relief.points().count() > 300);
        assert!(scene.relief.points().all(|point| (point.z - soil_height(point.x)).abs() < 0.001));
    }
}

#[test]
fn without_depth_the_feet_give_the_plane() {
    let optics = optics(LENS);
    let stem = Point3::new(0.65, 0.18, 0.0);
    let mut sunlit = frame(&optics, stem, 0.01, LEAF);
    sunlit.depth.as_mut().unwrap().counts[640 * 12..].fill(0);
    let without = Frame { depth: None, ..sunlit.clone() };
    for frame in [sunlit, without] {
        let found = located(&Scene::new(&frame, &optics, &body()), PlantKind::Weed, stem).unwrap();
        assert!((found - stem).norm() < 1e-6, "{found}");
    }
}

#[test]
fn the_shaft_and_the_edge_give_no_weeds_but_crop_is_kept() {
    let optics = optics(LENS);
    let frame = frame(&optics, Point3::origin(), 0.0, LEAF);
    let scene = Scene::new(&frame, &optics, &body());
    for point in [body() * TIP, scene.camera * Point3::from(LENS.ray([4.0, 200.0]))] {
        assert_eq!(located(&scene, PlantKind::Weed, point), None);
        assert!(located(&scene, PlantKind::Crop, point).is_some());
    }
    assert_eq!(optics.without_shaft(&frame.rgb)[(322, 113)].0, BLANK);
}

#[test]
fn the_top_view_keeps_place_and_size_at_any_resolution() {
    let fine = Intrinsics { width: 1280, height: 720, fx: 914.0, fy: 914.0, cx: 640.0, cy: 360.0, ..LENS };
    for optics in [optics(LENS), optics(fine)] {
        let centre = Point3::new(0.66, 0.2, soil_height(0.66));
        let frame = frame(&optics, centre, 0.02, LEAF);
        let scene = Scene::new(&frame, &optics, &body());
        let view = TopView::of(&frame.rgb, &frame.intrinsics, &scene.camera, &scene.ground, 1.0).unwrap();
        let leaf = view.image.enumerate_pixels().filter(|(.., colour)| colour[0] < 80);
        let points: Vec<_> = leaf.map(|(x, y, _)| view.point([x as f32 + 0.5, y as f32 + 0.5]).coords).collect();
        let middle = scene.camera * Point3::from(points.iter().sum::<Vector3<f64>>() / points.len() as f64);
        assert!((middle - centre).norm() < 0.0003, "{middle}");
        assert!((points.len() as f64 / (400.0 * std::f64::consts::PI) - 1.0).abs() < 0.04, "{}", points.len());
    }
}

#[test]
fn a_camera_that_faces_the_sky_has_no_top_view() {
    let upwards = Isometry3::translation(0.0, 0.0, 0.5);
    let under_ground = Isometry3::translation(0.0, 0.0, -1.0) * body() * optics(LENS).lens;
    for camera in [upwards, under_ground] {
        assert!(TopView::of(&RgbImage::new(640, 480), &LENS, &camera, &Ground::default(), 1.0).is_none());
    }
}

#[test]
fn the_canopy_is_the_tops_of_a_leaf_of_any_colour() {
    let optics = optics(LENS);
    let leaf = Point3::new(0.65, 0.18, soil_height(0.65) + 0.08);
    for colour in [LEAF, [255; 3]] {
        let frame = frame(&optics, leaf, 0.04, colour);
        let tops = Scene::new(&frame, &optics, &body()).canopy(&Isometry3::identity(), &Shaft::ending_at(TIP));
        assert!(tops.len() > 15 && tops.iter().all(|top| (top.cast() - leaf).norm() < 0.041), "{tops:?}");
    }
}
