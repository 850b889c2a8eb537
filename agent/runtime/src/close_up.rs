//! Redraws the ground around a cut as if from straight above, at the scale that the detector learns at.

use geo::Coord;
use image::RgbImage;
use nalgebra::{Point3, Vector3};
use weedpack_agent::{
    mission::CloseUpRequest,
    robot::{PlantInPhoto, PlantKind},
    weeding::Look,
};
use weedpack_pictures::{doubt, jpeg};
use weedpack_proto::api::{Picture, PicturedPlant, WeedLeftReason};
use weedpack_vision::pixels::{BLANK, sample};

const SIDE: u32 = 160;
const PIXEL_M: f64 = 0.001;
/// The bit aims at the root, which may be this far from the heart that the model finds.
const SUBJECT_PIXELS: f32 = 30.0;

/// Without its robot and its time, which are the coordinator's to say.
pub fn draw_close_up(
    CloseUpRequest { evidence, job, frame, dry_run, model }: &CloseUpRequest,
    simulated: bool,
) -> Picture {
    let before = &*evidence.before;
    let at = evidence.at;
    let plants: Vec<_> = before.photo.plants.iter().filter_map(|plant| place(plant, before, at)).collect();
    let off = |index: &usize| doubt::pixels_between(&plants[*index], [SIDE as f32 / 2.0; 2]);
    let near = (0..plants.len()).filter(|index| !plants[*index].crop && off(index) < SUBJECT_PIXELS);
    let mut picture = Picture {
        id: rand::random::<u64>() >> 1,
        job: job.0,
        position: Some(frame.to_lon_lat(at).into()),
        left: evidence.left.map(|reason| WeedLeftReason::from(reason).into()),
        before: close_up(before, at),
        after: evidence.after.as_ref().map(|after| close_up(after, at)).unwrap_or_default(),
        side_pixels: SIDE,
        mm_per_pixel: PIXEL_M * 1e3,
        subject: near.min_by(|a, b| off(a).total_cmp(&off(b))).map(|index| index as u32),
        plants,
        dry_run: *dry_run,
        simulated,
        model: model.map(|id| id.to_string()),
        ..Default::default()
    };
    // A dry run removes no weed, so there a weed that still stands is no reason for doubt.
    picture.doubts = doubt::find(&picture, evidence.not_removed && !dry_run).map(Into::into).collect();
    picture
}

fn close_up(look: &Look, at: Coord) -> Vec<u8> {
    let lens = &look.photo.intrinsics;
    let to_camera = look.camera.inverse();
    let frame = RgbImage::from_raw(lens.width, lens.height, look.photo.rgb.clone()).unwrap_or_default();
    let middle = to_camera * look.soil_at(at);
    let east = to_camera * (Vector3::x() * PIXEL_M);
    let south = to_camera * (Vector3::y() * -PIXEL_M);
    let widest = lens.outline().map(|pixel| lens.ray(pixel).xy().norm()).into_iter().fold(0.0, f64::max);
    let from_middle = |pixel: u32| f64::from(pixel) + 0.5 - f64::from(SIDE) / 2.0;
    let image = RgbImage::from_fn(SIDE, SIDE, |x, y| {
        let point = middle + east * from_middle(x) + south * from_middle(y);
        let [column, row] = lens.pixel(point.x / point.z, point.y / point.z);
        // Distortion can fold a ray from far outside back into the frame.
        let is_seen = point.xy().coords.norm() <= widest * point.z
            && (0.0..f64::from(frame.width())).contains(&column)
            && (0.0..f64::from(frame.height())).contains(&row);
        if is_seen { sample(&frame, column as f32, row as f32) } else { BLANK }.into()
    });
    jpeg(&image, SIDE, SIDE)
}

/// Where the close-up shows the plant's heart, if it does.
fn place(plant: &PlantInPhoto, look: &Look, at: Coord) -> Option<PicturedPlant> {
    let middle = look.soil_at(at);
    let lens = look.camera * Point3::origin();
    let ray = look.camera * Vector3::new(plant.ray[0], plant.ray[1], 1.0);
    let off = (lens + ray * ((middle.z - lens.z) / ray.z) - middle) / PIXEL_M;
    let [x, y] = [off.x, -off.y].map(|pixels| pixels as f32 + SIDE as f32 / 2.0);
    let inside = 0.0..SIDE as f32;
    let crop = plant.kind == PlantKind::Crop;
    let score = plant.score.clamp(0.0, 1.0);
    (inside.contains(&x) && inside.contains(&y)).then_some(PicturedPlant { crop, score, x, y })
}
