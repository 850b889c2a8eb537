use image::{ExtendedColorType, codecs::jpeg::JpegEncoder};

const QUALITY: u8 = 75;

/// Empty if `rgb` is not of this size.
pub fn jpeg(rgb: &[u8], width: u32, height: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    if rgb.len() == 3 * width as usize * height as usize {
        let _ = JpegEncoder::new_with_quality(&mut bytes, QUALITY).encode(rgb, width, height, ExtendedColorType::Rgb8);
    }
    bytes
}
