//! Which pictures a person should look at first.

use weedpack_proto::api::{Doubt, Picture, PicturedPlant, WeedLeftReason};

const NEAR_CROP_MM: f64 = 50.0;
const LOW_SCORE: f32 = 0.4;

pub fn find(picture: &Picture, not_removed: bool) -> impl Iterator<Item = Doubt> + use<> {
    let middle = [picture.side_pixels as f32 / 2.0; 2];
    let is_near = |plant| f64::from(pixels_between(plant, middle)) * picture.mm_per_pixel < NEAR_CROP_MM;
    let doubts = [
        (Doubt::NearCrop, picture.plants.iter().any(|plant| plant.crop && is_near(plant))),
        (Doubt::LowScore, score(picture).is_some_and(|score| score < LOW_SCORE)),
        (Doubt::NotRemoved, not_removed),
    ];
    doubts.into_iter().filter_map(|(doubt, holds)| holds.then_some(doubt))
}

/// From 0 to about 1. A cut that may have harmed the crop weighs most.
pub fn weight(picture: &Picture) -> f64 {
    let of_doubt = |doubt| match doubt {
        Doubt::NearCrop if picture.left.is_none() => 0.45,
        Doubt::NearCrop | Doubt::Unspecified => 0.1,
        Doubt::LowScore | Doubt::NotRemoved => 0.25,
    };
    let unfamiliar = if picture.left() == WeedLeftReason::Unfamiliar { 0.3 } else { 0.0 };
    // Among equals, the less sure comes first.
    picture.doubts().map(of_doubt).sum::<f64>() + unfamiliar + 0.05 * f64::from(1.0 - score(picture).unwrap_or(0.0))
}

pub fn score(picture: &Picture) -> Option<f32> {
    Some(picture.plants.get(picture.subject? as usize)?.score)
}

pub fn pixels_between(plant: &PicturedPlant, [x, y]: [f32; 2]) -> f32 {
    (plant.x - x).hypot(plant.y - y)
}
