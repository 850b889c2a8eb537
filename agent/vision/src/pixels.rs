//! Sampling pictures.

use image::RgbImage;

/// What stands in for ground that is not seen. Models are trained with this grey.
pub const BLANK: [u8; 3] = [114; 3];

/// The bilinear colour at a position, with the first pixel's centre at (0, 0). Beyond an edge, that edge's colour.
#[inline]
pub fn sample(image: &RgbImage, x: f32, y: f32) -> [u8; 3] {
    let (width, height) = (image.width() as usize, image.height() as usize);
    // Positions in 256ths of a pixel. The cast saturates at 0.
    let [x, y] = [(x, width), (y, height)].map(|(at, size)| ((at * 256.0 + 0.5) as usize).min((size - 1) * 256));
    let first = ((y >> 8) * width + (x >> 8)) * 3;
    let (right, down) = (x & 255, y & 255);
    let (next_column, next_row) = (if right > 0 { 3 } else { 0 }, if down > 0 { width * 3 } else { 0 });
    let bytes = image.as_raw();
    let along_row = |at: usize| usize::from(bytes[at]) * (256 - right) + usize::from(bytes[at + next_column]) * right;
    let blend = |at: usize| ((along_row(at) * (256 - down) + along_row(at + next_row) * down + (1 << 15)) >> 16) as u8;
    [blend(first), blend(first + 1), blend(first + 2)]
}

/// Whether a colour is that of a leaf, by its excess of green.
pub fn is_green([red, green, blue]: [u8; 3]) -> bool {
    let [red, green, blue] = [red, green, blue].map(i32::from);
    (2 * green - red - blue) * 20 > red + green + blue
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colours_blend_between_centres_and_hold_beyond_the_edges() {
        let image = RgbImage::from_fn(2, 2, |x, y| [100 * x as u8, 200 * y as u8, 7].into());
        assert_eq!(sample(&image, 0.25, 0.5), [25, 100, 7]);
        assert_eq!(sample(&image, -3.0, 9.0), [0, 200, 7]);
    }
}
