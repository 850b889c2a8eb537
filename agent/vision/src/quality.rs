//! Refuses frames in which a detector would find nothing, although there may be weeds.

use std::hash::{DefaultHasher, Hash, Hasher};

use image::RgbImage;
use nalgebra::Isometry3;

use crate::pixels::is_green;

/// Frames are judged at about this width, which evens out sensor noise and resolution.
const WIDTH: u32 = 320;
const TILES_ACROSS: usize = 8;
const TILES_DOWN: usize = 6;
/// A frame is refused if more than this share of its tiles shows nothing.
const MAX_BAD_SHARE: f32 = 1.0 / 3.0;
/// A tall plant's leaves may be too near to be sharp, so green tiles count only when nearly all are bad.
const MAX_BAD_SHARE_WITH_LEAVES: f32 = 0.9;
/// Of 255.
const MIN_BRIGHTNESS: f32 = 20.0;
const MAX_BRIGHTNESS: f32 = 240.0;
/// The mean second difference of brightness, as a share of the brightness. Soil has several times as much.
const MIN_SHARPNESS: f32 = 0.025;
/// The picture must change when the body moves this much.
const MIN_SHIFT_M: f64 = 0.03;
const MIN_TURN_RAD: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadFrame {
    #[error("its frames are dark: check for a cover on its lens, and the light")]
    Dark,
    #[error("its frames are overexposed: shade it from glare")]
    Glaring,
    #[error("its frames are blurred: clean its lens, and check its focus")]
    Blurred,
    #[error("part of its view is covered: clean its lens")]
    Covered,
    #[error("its picture stays the same while the robot moves: restart the camera")]
    Frozen,
}

/// Keep one for each camera.
#[derive(Clone, Debug, Default)]
pub struct QualityCheck {
    /// The last picture's hash, and the body's pose when that picture first came.
    last: Option<(u64, Isometry3<f64>)>,
}

impl QualityCheck {
    /// `body` is the body's pose at the exposure.
    pub fn check(&mut self, rgb: &RgbImage, body: &Isometry3<f64>) -> Result<(), BadFrame> {
        let tiles = tiles(rgb);
        let share = |is_bad: fn(&Tile) -> bool| {
            tiles.iter().filter(|tile| is_bad(tile)).count() as f32 / tiles.len().max(1) as f32
        };
        if share(Tile::is_dark) > MAX_BAD_SHARE {
            Err(BadFrame::Dark)
        } else if share(Tile::is_glaring) > MAX_BAD_SHARE {
            Err(BadFrame::Glaring)
        } else if share(Tile::is_bad) > MAX_BAD_SHARE_WITH_LEAVES {
            Err(BadFrame::Blurred)
        } else if share(|tile| tile.is_bad() && !tile.is_green) > MAX_BAD_SHARE {
            Err(BadFrame::Covered)
        } else {
            self.check_is_live(rgb, body)
        }
    }

    /// A camera without noise may repeat a picture for as long as the robot is at rest.
    fn check_is_live(&mut self, rgb: &RgbImage, body: &Isometry3<f64>) -> Result<(), BadFrame> {
        let mut hasher = DefaultHasher::new();
        rgb.as_raw().hash(&mut hasher);
        let hash = hasher.finish();
        let (_, first_pose) = *self.last.insert(self.last.filter(|last| last.0 == hash).unwrap_or((hash, *body)));
        let moved = first_pose.inv_mul(body);
        if moved.translation.vector.norm() > MIN_SHIFT_M || moved.rotation.angle() > MIN_TURN_RAD {
            return Err(BadFrame::Frozen);
        }
        Ok(())
    }
}

struct Tile {
    brightness: f32,
    /// In the direction in which it is lower, because motion blurs only one.
    sharpness: f32,
    is_green: bool,
}

impl Tile {
    fn is_dark(&self) -> bool {
        self.brightness < MIN_BRIGHTNESS
    }

    fn is_glaring(&self) -> bool {
        self.brightness > MAX_BRIGHTNESS
    }

    fn is_bad(&self) -> bool {
        self.is_dark() || self.is_glaring() || self.sharpness < MIN_SHARPNESS
    }
}

/// None for a picture that is too small to judge.
fn tiles(rgb: &RgbImage) -> Vec<Tile> {
    let small = shrunk(rgb);
    let width = small.width() as usize / TILES_ACROSS;
    let height = small.height() as usize / TILES_DOWN;
    if width.min(height) < 3 {
        return Vec::new();
    }
    let colours = small.as_chunks::<3>().0;
    let stride = small.width() as usize;
    let luma: Vec<f32> = colours.iter().map(|&[r, g, b]| 0.3 * r as f32 + 0.59 * g as f32 + 0.11 * b as f32).collect();
    let tile = |number: usize| {
        let left = number % TILES_ACROSS * width;
        let top = number / TILES_ACROSS * height;
        let mut sum = 0.0;
        let mut across = 0.0;
        let mut down = 0.0;
        let mut green = 0;
        for row in top + 1..top + height - 1 {
            for at in row * stride + left + 1..row * stride + left + width - 1 {
                sum += luma[at];
                across += (2.0 * luma[at] - luma[at - 1] - luma[at + 1]).abs();
                down += (2.0 * luma[at] - luma[at - stride] - luma[at + stride]).abs();
                green += usize::from(is_green(colours[at]));
            }
        }
        let count = (width - 2) * (height - 2);
        Tile { brightness: sum / count as f32, sharpness: across.min(down) / sum.max(1.0), is_green: 2 * green > count }
    };
    (0..TILES_ACROSS * TILES_DOWN).map(tile).collect()
}

fn shrunk(rgb: &RgbImage) -> RgbImage {
    let factor = (rgb.width() / WIDTH).max(1);
    image::imageops::thumbnail(rgb, rgb.width() / factor, rgb.height() / factor)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gravel(seed: u32) -> RgbImage {
        RgbImage::from_fn(160, 120, |x, y| [(60 + (x * x * 7 + y * y * 13 + x * y + seed) % 101) as u8; 3].into())
    }

    #[test]
    fn a_picture_may_repeat_only_while_the_body_is_at_rest() {
        let mut quality = QualityCheck::default();
        let ahead = |x| Isometry3::translation(x, 0.0, 0.0);
        let verdicts = [0.0, 0.0, 0.02, 0.04, 0.04].map(|x| quality.check(&gravel(1), &ahead(x)));
        assert_eq!(verdicts, [Ok(()), Ok(()), Ok(()), Err(BadFrame::Frozen), Err(BadFrame::Frozen)]);
        assert_eq!(quality.check(&gravel(2), &ahead(0.08)), Ok(()));
    }
}
