//! Sampling pictures.

use image::RgbImage;

/// What stands in for ground that is not seen. Models are trained with this grey.
pub const BLANK: [u8; 3] = [114; 3];

/// The bilinear colour at a position, with the first pixel's centre at (0, 0). Beyond an edge, that edge's colour.
#[inline(always)]
pub fn sample(image: &RgbImage, x: f32, y: f32) -> [u8; 3] {
    let (width, height) = image.dimensions();
    // Positions in 64ths of a pixel. The cast saturates at 0.
    let x = ((x * 64.0 + 0.5) as u32).min((width - 1) * 64);
    let y = ((y * 64.0 + 0.5) as u32).min((height - 1) * 64);
    let right = u64::from(x & 63);
    let down = u64::from(y & 63);
    let first = (y >> 6) as usize * width as usize + (x >> 6) as usize;
    let next_column = usize::from(right > 0);
    let next_row = if down > 0 { width as usize } else { 0 };
    // One number holds all three channels, 20 bits apart, so one multiplication weighs them all.
    let colours = image.as_raw().as_chunks().0;
    let packed = |[red, green, blue]: [u8; 3]| u64::from(red) | u64::from(green) << 20 | u64::from(blue) << 40;
    let along_row = |at: usize| packed(colours[at]) * (64 - right) + packed(colours[at + next_column]) * right;
    let blend = along_row(first) * (64 - down) + along_row(first + next_row) * down + (packed([1; 3]) << 11);
    [(blend >> 12) as u8, (blend >> 32) as u8, (blend >> 52) as u8]
}

/// Each pixel is the mean of a square with this side. `image`'s own filters take several times as long.
pub fn shrunk(image: &RgbImage, side: u32) -> RgbImage {
    let side = side.min(image.width()).min(image.height());
    let mut small = RgbImage::new(image.width() / side, image.height() / side);
    let [row_bytes, small_bytes] = [image.width(), small.width()].map(|width| 3 * width as usize);
    let mut sums = vec![0_u32; row_bytes];
    let share = ((side * side) as f32).recip();
    for (small_row, rows) in small.chunks_exact_mut(small_bytes).zip(image.chunks_exact(row_bytes * side as usize)) {
        sums.fill(0);
        for row in rows.chunks_exact(row_bytes) {
            sums.iter_mut().zip(row).for_each(|(sum, &level)| *sum += u32::from(level));
        }
        for (colour, square) in
            small_row.as_chunks_mut().0.iter_mut().zip(sums.as_chunks().0.chunks_exact(side as usize))
        {
            let sum =
                square.iter().fold([0; 3], |sum, &[red, green, blue]| [sum[0] + red, sum[1] + green, sum[2] + blue]);
            *colour = sum.map(|sum| (sum as f32 * share + 0.5) as u8);
        }
    }
    small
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
