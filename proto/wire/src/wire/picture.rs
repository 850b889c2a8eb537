use prost::Message;
use weedpack_messages::LeftReason;

use super::{Checked, decode, position, require, within};
use crate::api::{Correction, Picture, WeedLeftReason};
pub use crate::api::{PictureRequest, PictureUpload};

/// Both images of a picture. On a slow link a stop may wait behind one.
const MAX_IMAGE_BYTES: usize = 64 << 10;
const MAX_PLANTS: usize = 500;
const JPEG_START: [u8; 2] = [0xff, 0xd8];

pub fn encode_picture_request(request: PictureRequest) -> Vec<u8> {
    request.encode_to_vec()
}

pub fn decode_picture_request(bytes: &[u8]) -> Checked<PictureRequest> {
    decode(bytes)
}

pub fn encode_picture_upload(upload: &PictureUpload) -> Vec<u8> {
    upload.encode_to_vec()
}

pub fn decode_picture_upload(bytes: &[u8]) -> Checked<PictureUpload> {
    let upload: PictureUpload = decode(bytes)?;
    upload.picture.iter().try_for_each(check)?;
    Ok(upload)
}

impl From<LeftReason> for WeedLeftReason {
    fn from(reason: LeftReason) -> Self {
        match reason {
            LeftReason::NearCrop => WeedLeftReason::NearCrop,
            LeftReason::OutOfReach => WeedLeftReason::OutOfReach,
            LeftReason::NotRemoved => WeedLeftReason::NotRemoved,
            LeftReason::Unconfirmed => WeedLeftReason::Unconfirmed,
            LeftReason::Interrupted => WeedLeftReason::Interrupted,
            LeftReason::Unfamiliar => WeedLeftReason::Unfamiliar,
            LeftReason::NotAWeed => WeedLeftReason::NotAWeed,
            LeftReason::TooSmall => WeedLeftReason::TooSmall,
            LeftReason::TooTall => WeedLeftReason::TooTall,
        }
    }
}

fn check(picture: &Picture) -> Checked<()> {
    let Picture { before, after, plants, .. } = picture;
    require(i64::try_from(picture.id).is_ok(), "id")?;
    position(picture.position, "position")?;
    let are_jpegs = before.starts_with(&JPEG_START) && (after.is_empty() || after.starts_with(&JPEG_START));
    require(are_jpegs && before.len() + after.len() <= MAX_IMAGE_BYTES, "image")?;
    let side = within(picture.side_pixels, 1..=1024, "side")? as f32;
    within(picture.mm_per_pixel, 0.01..=100.0, "scale")?;
    require(plants.len() <= MAX_PLANTS && picture.subject.is_none_or(|at| (at as usize) < plants.len()), "plants")?;
    for plant in plants {
        within(plant.score, 0.0..=1.0, "score")?;
        within(plant.x, 0.0..=side, "plant")?;
        within(plant.y, 0.0..=side, "plant")?;
    }
    require(picture.model.iter().all(|model| model.parse::<weedpack_messages::ModelId>().is_ok()), "model")?;
    // Only a person corrects, and a corrected picture is outside the budget.
    require(picture.correction == i32::from(Correction::Unspecified), "correction")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        api::{PicturedPlant, Position},
        wire::BadMessage,
    };

    #[test]
    fn a_robot_sends_only_sound_pictures_and_no_corrections() {
        let sound = Picture {
            position: Some(Position { lon: 5.0, lat: 52.0 }),
            before: JPEG_START.into(),
            side_pixels: 160,
            mm_per_pixel: 1.0,
            ..Default::default()
        };
        let sent = |picture| {
            decode_picture_upload(&encode_picture_upload(&PictureUpload { ticket: 1, picture: Some(picture) })).err()
        };
        assert_eq!(sent(sound.clone()), None);
        let outside = PicturedPlant { x: 161.0, ..Default::default() };
        for (picture, part) in [
            (Picture { before: b"<svg/>".into(), ..sound.clone() }, "image"),
            (Picture { subject: Some(0), ..sound.clone() }, "plants"),
            (Picture { plants: vec![outside], ..sound.clone() }, "plant"),
            (Picture { model: Some("=1+1".into()), ..sound.clone() }, "model"),
            (Picture { correction: Correction::Crop.into(), ..sound.clone() }, "correction"),
        ] {
            assert_eq!(sent(picture), Some(BadMessage::Absurd(part)));
        }
    }
}
