//! Fits a picture into a model's input exactly as YOLO's training did.

use image::RgbImage;

use crate::pixels::{BLANK, sample};

pub struct Letterbox {
    original: [f32; 2],
    scaled: [f32; 2],
    padding: [f32; 2],
}

impl Letterbox {
    pub fn new(original: [u32; 2], input: [u32; 2]) -> Letterbox {
        let [original, input] = [original, input].map(|size| size.map(f64::from));
        let zoom = (input[0] / original[0]).min(input[1] / original[1]);
        let scaled = original.map(|side| (side * zoom).round_ties_even().max(1.0));
        let padding = [0, 1].map(|axis| ((input[axis] - scaled[axis]) / 2.0).floor());
        let [original, scaled, padding] = [original, scaled, padding].map(|pair| pair.map(|value| value as f32));
        Letterbox { original, scaled, padding }
    }

    pub fn zoom(&self) -> f32 {
        self.scaled[0] / self.original[0]
    }

    /// Plain bilinear: smoothing as it shrinks would shift the model's scores.
    pub fn colour(&self, image: &RgbImage, x: u32, y: u32) -> [u8; 3] {
        let centre = [x as f32 + 0.5, y as f32 + 0.5];
        let [x, y] = self.undo(centre);
        if self.shows(centre) { sample(image, x - 0.5, y - 0.5) } else { BLANK }
    }

    /// Whether a position in the input is on the picture, and not on the padding.
    pub fn shows(&self, at: [f32; 2]) -> bool {
        (0..2).all(|axis| (0.0..=self.scaled[axis]).contains(&(at[axis] - self.padding[axis])))
    }

    pub fn undo(&self, at: [f32; 2]) -> [f32; 2] {
        let back = |axis: usize| (at[axis] - self.padding[axis]) * self.original[axis] / self.scaled[axis];
        [back(0).clamp(0.0, self.original[0]), back(1).clamp(0.0, self.original[1])]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_round_to_even_and_the_odd_pixel_goes_below() {
        assert_eq!(Letterbox::new([128, 85], [64, 64]).scaled, [64.0, 42.0]);
        let letterbox = Letterbox::new([128, 86], [64, 64]);
        let white = RgbImage::from_pixel(128, 86, [255; 3].into());
        assert_eq!([9, 10, 52, 53].map(|y| letterbox.colour(&white, 0, y)[0]), [114, 255, 255, 114]);
        assert_eq!(letterbox.undo([32.0, 20.0]), [64.0, 20.0]);
    }
}
