//! The simulated camera: colour and depth of the soil, the plants above it and the shaft, through a lens that distorts.

use std::{collections::BTreeSet, sync::Arc};

use geo::{Coord, Rect};
use nalgebra::{Isometry3, Point3, Vector3};
use weedpack_field::Grid;
use weedpack_vision::{Depth, Frame, Mount, RgbImage, Shaft, pixels::sample};
use weedpack_world::{Lens, Scenario, Shot, Soil};

use crate::{
    optics::{BIT_RADIUS_M, HEIGHT, Optics, SHAFT_M, SHAFT_RADIUS_M, WIDTH},
    tiles::{self, Photos, mosaic},
};

/// As an L515 counts.
const METRES_PER_COUNT: f64 = 0.00025;
const MAX_DEPTH_M: f64 = 9.0;
const CUT_RADIUS_M: f64 = 0.015;
/// Of the cuts in a square of this side, one is drawn.
const SAME_CUT_M: f64 = 0.003;
/// No plant further than this from below the camera is in view.
const PLANTS_WITHIN_M: f64 = 0.75;
/// A depth camera's noise is shared by patches of so many pixels across.
const NOISE_PATCH: usize = 4;
/// A smeared pixel is the mean of so many moments.
const SMEAR_SAMPLES: u16 = 4;
const SKY: [u8; 3] = [190, 210, 235];
const STEEL: [u8; 3] = [168, 172, 178];

/// Clones share their tables.
#[derive(Clone)]
pub struct Renderer {
    photos: Photos,
    optics: Arc<Optics>,
    mount: Mount,
    shaft: Shaft,
    depth_sd_m: f64,
}

/// A frame while it is drawn.
struct Canvas<'a> {
    optics: &'a Optics,
    camera: &'a Isometry3<f64>,
    rays: Rays,
    grid: Grid,
    colours: Vec<[u8; 3]>,
    /// Infinite where there is sky.
    depths: Vec<f64>,
}

impl Renderer {
    pub fn new(photos: Photos, scenario: &Scenario) -> Renderer {
        let tip = scenario.tool.tip();
        let base_m = (tip + Vector3::from(SHAFT_M)).into();
        Renderer {
            photos,
            optics: Arc::new(Optics::of(&Lens::of(&scenario.tool))),
            mount: Mount::on(&scenario.owners_tool()),
            shaft: Shaft { base_m, tip_m: tip.into(), radius_m: SHAFT_RADIUS_M, bit_radius_m: BIT_RADIUS_M },
            depth_sd_m: scenario.outdoor.map_or(0.0, |outdoor| outdoor.detection.soil_sd_m),
        }
    }

    pub fn photos(&self) -> &Photos {
        &self.photos
    }

    /// As its owner would write it in `robot.toml`.
    pub fn mount(&self) -> Mount {
        self.mount
    }

    pub fn shaft(&self) -> Shaft {
        self.shaft
    }

    pub fn frame(&self, shot: &Shot) -> Frame {
        let pixels = self.optics.rays.len();
        let mut canvas = Canvas {
            optics: &self.optics,
            camera: &shot.camera,
            rays: Rays::from(&shot.camera),
            grid: tiles::grid(shot.rows.as_ref()),
            colours: vec![SKY; pixels],
            depths: vec![f64::INFINITY; pixels],
        };
        canvas.draw_soil(&self.photos, &shot.soil);
        canvas.draw_cuts(&self.photos, shot);
        if self.photos.are_lifted() {
            canvas.draw_plants(&self.photos, shot);
        }
        if shot.smear != Vector3::zeros() {
            canvas.smear(shot.smear);
        }
        canvas.draw_shaft();

        let salt = shot.camera.translation.x.to_bits() ^ shot.camera.translation.y.to_bits().rotate_left(32);
        let count = |(index, &depth): (usize, &f64)| {
            let patch = [index / WIDTH as usize, index % WIDTH as usize].map(|at| (at / NOISE_PATCH) as u64);
            let measured = depth + self.depth_sd_m * noise(salt ^ (patch[0] << 16 | patch[1]));
            if depth.is_finite() { (measured * (1.0 / METRES_PER_COUNT) + 0.5) as u16 } else { 0 }
        };
        let counts = canvas.depths.iter().enumerate().map(count).collect();
        Frame {
            rgb: RgbImage::from_raw(WIDTH, HEIGHT, canvas.colours.into_flattened()).unwrap_or_default(),
            depth: Some(Depth { counts, metres_per_count: METRES_PER_COUNT }),
            intrinsics: self.optics.intrinsics,
            exposed: 0.0,
        }
    }
}

impl Canvas<'_> {
    /// Each ray starts from the height that the one above met, which the soil changes by a fraction of a millimetre.
    /// It goes half of the way to the height there, since a whole step overshoots where a ray grazes a slope.
    fn draw_soil(&mut self, photos: &Photos, soil: &Soil) {
        let mut brush = photos.brush();
        let closer = |ray, z: f64| self.rays.meet(ray, z).map_or(0.0, |(point, _)| z.midpoint(soil.height_at(point)));
        let rows = self.optics.rays.as_chunks::<{ WIDTH as usize }>().0;
        let mut heights = rows[0].map(|ray| (0..10).fold(0.0, |z, _| closer(ray, z)));
        for (row, rays) in rows.iter().enumerate() {
            if row % 2 == 0 {
                heights.iter_mut().zip(rays).for_each(|(z, &ray)| *z = closer(ray, *z));
            }
            for (index, (&ray, z)) in (row * WIDTH as usize..).zip(rays.iter().zip(heights)) {
                if let Some((point, depth)) = self.rays.meet(ray, z) {
                    self.colours[index] = brush.colour(mosaic(&self.grid, point));
                    self.depths[index] = depth;
                }
            }
        }
    }

    /// A bit that mills leaves thousands, nearly on top of each other. The latest lies uppermost.
    fn draw_cuts(&mut self, photos: &Photos, shot: &Shot) {
        let mut places = BTreeSet::new();
        let mut is_drawn = vec![false; self.colours.len()];
        let is_new = |cut: &&Coord| places.insert([cut.x, cut.y].map(|at| (at / SAME_CUT_M).floor() as i64));
        for &cut in shot.cuts.iter().rev().filter(is_new) {
            let z = shot.soil.height_at(cut);
            let soil = photos.soil(mosaic(&self.grid, cut));
            for index in self.pixels_around(cut, z, CUT_RADIUS_M) {
                if !is_drawn[index]
                    && let Some((point, _)) = self.rays.meet(self.optics.rays[index], z)
                    && let Coord { x, y } = point - cut
                    && x * x + y * y <= CUT_RADIUS_M * CUT_RADIUS_M
                {
                    self.colours[index] = soil([x * 1e3, y * 1e3]);
                    is_drawn[index] = true;
                }
            }
        }
    }

    /// Each plant is its own pixels, level at the height of its heart. One that lies flat follows the soil.
    fn draw_plants(&mut self, photos: &Photos, shot: &Shot) {
        let below = Coord { x: self.camera.translation.x, y: self.camera.translation.y };
        let spread = Coord::from([PLANTS_WITHIN_M; 2]);
        for placed in photos.placed(Rect::new(below - spread, below + spread), self.grid) {
            let is_removed = shot.removed.contains(&placed.plant.root);
            let Some(leaves) = placed.plant.leaves_in_sight(is_removed) else { continue };
            let heart = placed.plant.root + leaves.lean;
            let cutout = placed.cutout();
            let z = shot.soil.height_at(heart) + leaves.height_m;
            let centre = mosaic(&self.grid, heart);
            for index in self.pixels_around(heart, z, placed.reach_m()) {
                let Some((point, mut depth)) = self.rays.meet(self.optics.rays[index], z) else { continue };
                let at = mosaic(&self.grid, point);
                let Some(colour) = placed.leaf(cutout, [at[0] - centre[0], at[1] - centre[1]]) else { continue };
                if is_removed {
                    let lying_z = shot.soil.height_at(point) + leaves.height_m;
                    depth = self.rays.meet(self.optics.rays[index], lying_z).map_or(depth, |met| met.1);
                }
                if depth < self.depths[index] {
                    self.colours[index] = colour;
                    self.depths[index] = depth;
                }
            }
        }
    }

    /// Blurs the colours, as the camera's `way` during the exposure does. The shaft goes with the camera and stays sharp.
    fn smear(&mut self, way: Vector3<f64>) {
        let sharp = RgbImage::from_raw(WIDTH, HEIGHT, self.colours.as_flattened().to_vec()).unwrap_or_default();
        let way = self.camera.inverse_transform_vector(&way);
        let lens = &self.optics.intrinsics;
        for (index, (colour, depth)) in (0..).zip(self.colours.iter_mut().zip(&self.depths)) {
            let [right, down] = [lens.fx * way.x, lens.fy * way.y].map(|at_one_m| (at_one_m / depth) as f32);
            let mut sum = [0; 3];
            for moment in 0..SMEAR_SAMPLES {
                let share = (f32::from(moment) + 0.5) / f32::from(SMEAR_SAMPLES) - 0.5;
                let seen =
                    sample(&sharp, (index % WIDTH) as f32 + share * right, (index / WIDTH) as f32 + share * down);
                sum = [0, 1, 2].map(|channel| sum[channel] + u16::from(seen[channel]));
            }
            *colour = sum.map(|channel| ((channel + SMEAR_SAMPLES / 2) / SMEAR_SAMPLES) as u8);
        }
    }

    /// The part of it that is under ground or under leaves is not seen.
    fn draw_shaft(&mut self) {
        for (index, shaft) in self.optics.shaft_depths.iter().enumerate() {
            if let Some(depth) = shaft.map(f64::from).filter(|&depth| depth < self.depths[index]) {
                self.colours[index] = STEEL;
                self.depths[index] = depth;
            }
        }
    }

    fn pixels_around(&self, at: Coord, z: f64, radius_m: f64) -> impl Iterator<Item = usize> + use<> {
        self.optics.pixels_around(self.camera.inverse_transform_point(&Point3::new(at.x, at.y, z)), radius_m)
    }
}

/// About normal, with a deviation of 1: the sum of four bytes of a hash.
fn noise(key: u64) -> f64 {
    let mixed = (key ^ key >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let bytes = (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9).to_be_bytes();
    (f64::from(bytes[..4].iter().map(|&byte| u32::from(byte)).sum::<u32>()) - 510.0) / 147.8
}

/// A camera's pose as plain numbers, for the loops over its pixels.
struct Rays {
    position: [f64; 3],
    axes: [[f64; 3]; 3],
}

impl From<&Isometry3<f64>> for Rays {
    fn from(camera: &Isometry3<f64>) -> Rays {
        Rays {
            position: camera.translation.vector.into(),
            axes: camera.rotation.to_rotation_matrix().into_inner().into(),
        }
    }
}

impl Rays {
    /// Where a ray meets the level plane at `z`, and at what depth.
    #[inline]
    fn meet(&self, [x, y]: [f64; 2], z: f64) -> Option<(Coord, f64)> {
        let along = |axis: usize| self.axes[0][axis] * x + self.axes[1][axis] * y + self.axes[2][axis];
        let depth = (z - self.position[2]) / along(2);
        let point = Coord { x: self.position[0] + along(0) * depth, y: self.position[1] + along(1) * depth };
        (0.0..MAX_DEPTH_M).contains(&depth).then_some((point, depth))
    }
}

#[cfg(test)]
mod tests {
    use weedpack_agent::robot::Posture;
    use weedpack_world::{Ground, PlantSource, Processing, World};

    use super::*;
    use crate::{cutout::Label, folder::Tile};

    const ROWS: Grid = Grid { origin: Coord { x: 3.0, y: -2.0 }, direction: Coord { x: 0.6, y: 0.8 }, width_m: 0.8 };
    const SOIL: [u8; 3] = [120, 90, 70];

    /// Brown soil with one green dot, in portrait or in landscape. Its label makes it a plant of 30 mm.
    fn tile(width: u32, height: u32, [x, y]: [f64; 2]) -> Tile {
        let on_dot = |column, row| (f64::from(column) + 0.5 - x).hypot(f64::from(row) + 0.5 - y) < 2.5;
        let rgb = RgbImage::from_fn(width, height, |x, y| if on_dot(x, y) { [0, 200, 0] } else { SOIL }.into());
        let bounds = Some([x - 15.0, y - 15.0, x + 15.0, y + 15.0]);
        Tile::new(rgb, vec![Label { is_crop: false, stem: [x, y], bounds }])
    }

    #[test]
    fn every_heart_is_drawn_where_the_world_has_it_until_its_weed_is_removed() {
        for (world, depth_error_m) in [(World::Indoor, 0.001), (World::Outdoor, 0.007)] {
            let scenario = Scenario::new(world, Processing::Onboard);
            let photos = Photos::new(vec![tile(120, 70, [30.0, 20.0]), tile(70, 120, [50.0, 25.0])], &scenario, 1);
            let renderer = Renderer::new(photos.clone(), &scenario);
            let view = Lens::of(&scenario.tool);
            let body = scenario.tool.body(Posture { x: 0.0, pitch: 0.2, yaw: 0.1 });
            let camera = Isometry3::new(Vector3::new(-40.0, 17.0, 0.0), Vector3::z() * 2.0) * body * view.mount;
            let beneath = Coord { x: camera.translation.x, y: camera.translation.y };
            let plants =
                photos.plants(Rect::new(beneath - (0.4, 0.4).into(), beneath + (0.4, 0.4).into()), Some(&ROWS));
            let soil = Ground::new(&scenario, 1).soil().clone();
            let roots = plants.iter().map(|plant| plant.root).collect();
            let [before, after] = [Vec::new(), roots].map(|cuts| {
                let soil = soil.clone();
                let removed = cuts.clone();
                let smear = Vector3::zeros();
                renderer.frame(&Shot {
                    camera,
                    smear,
                    view,
                    body,
                    is_settled: true,
                    rows: Some(ROWS),
                    soil,
                    cuts,
                    removed,
                })
            });

            let mut in_view = 0;
            for plant in plants {
                let heart = plant.root + plant.leaves.lean;
                assert_eq!(plant.leaves.height_m >= 0.009, world == World::Outdoor);
                let seen = camera.inverse_transform_point(&Point3::new(
                    heart.x,
                    heart.y,
                    soil.height_at(heart) + plant.leaves.height_m,
                ));
                let [column, row] =
                    before.intrinsics.pixel(seen.x / seen.z, seen.y / seen.z).map(|at| at.round() as u32);
                if view.frames(seen - Vector3::z() * 0.02) && before.rgb[(column, row)].0 != STEEL {
                    in_view += 1;
                    assert!(before.rgb[(column, row)][1] > 190, "{column}, {row}");
                    let count = before.depth.as_ref().unwrap().counts[(row * WIDTH + column) as usize];
                    assert!((f64::from(count) * METRES_PER_COUNT - seen.z).abs() < depth_error_m);
                }
            }
            assert!(in_view > 10, "{in_view}");
            assert!(after.rgb.pixels().all(|colour| [STEEL, SOIL].contains(&colour.0)));
            assert!(after.rgb.pixels().any(|colour| colour.0 == STEEL));
        }
    }

    #[test]
    fn a_moving_camera_spreads_each_leaf_over_more_and_paler_pixels() {
        let scenario = Scenario::default();
        let renderer = Renderer::new(Photos::new(vec![tile(120, 70, [30.0, 20.0])], &scenario, 1), &scenario);
        let view = Lens::of(&scenario.tool);
        let body = scenario.tool.body(Posture::default());
        let [sharp, smeared] = [0.0, 0.008].map(|way_m| {
            let shot = Shot {
                camera: body * view.mount,
                smear: Vector3::x() * way_m,
                view,
                body,
                is_settled: false,
                rows: None,
                soil: Soil::default(),
                cuts: Vec::new(),
                removed: Vec::new(),
            };
            let frame = renderer.frame(&shot).rgb;
            let count = |red_below: u8| frame.pixels().filter(|colour| colour[0] < red_below).count();
            (count(SOIL[0] - 5), count(20))
        });
        assert!(2 * smeared.0 > 3 * sharp.0 && 2 * smeared.1 < sharp.1, "{sharp:?} {smeared:?}");
    }

    #[test]
    fn the_agents_mount_lens_and_shaft_are_the_worlds() {
        let scenario =
            Scenario::default().overridden("tool = { camera_tilt_deg = 20, camera_above_tip_m = 0.3 }").unwrap();
        let renderer = Renderer::new(Photos::new(vec![tile(120, 70, [30.0, 20.0])], &scenario, 1), &scenario);
        let Optics { intrinsics, rays, shaft_depths } = &*renderer.optics;
        let lens = renderer.mount().lens(intrinsics);
        let difference = lens.inverse() * Lens::of(&scenario.tool).mount;
        assert!(difference.translation.vector.norm() < 1e-9 && difference.rotation.angle() < 1e-6);
        assert!((intrinsics.ray([0.0, 0.0]).xy() - nalgebra::Vector2::from(rays[0])).norm() < 1e-5);
        let masked = renderer.shaft().depths(&lens, intrinsics, 0.0005);
        assert!(shaft_depths.iter().flatten().count() > 1000);
        assert!(shaft_depths.iter().zip(masked).all(|(drawn, masked)| drawn.is_none() || masked.is_some()));
    }
}
