//! Photographs as phones and cameras save them.

use std::{
    borrow::Cow,
    fs,
    io::Cursor,
    path::{Path, PathBuf},
};

use image::{
    DynamicImage, ImageDecoder, ImageFormat, ImageReader, ImageResult, Rgb, RgbImage,
    imageops::{self, FilterType},
    metadata::Orientation,
};
use weedpack_agent::robot::PlantKind;
use weedpack_labels::Photo;

use crate::{Detection, Error, pixels::BLANK};

const MAX_FILE_BYTES: usize = 200 << 20;
const MAX_PIXELS: u64 = 250_000_000;
/// That many pixels in colour, or fewer with transparency or 16 bits.
const MAX_DECODED_BYTES: u64 = 3 * MAX_PIXELS;
/// At 1 mm per pixel, a picture with a longer side than this would have been taken from far above head height.
const MAX_SIDE_AT_ONE_MM: u32 = 2048;

/// The JPEG and PNG files in a folder, by name.
pub fn list(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let is_image = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        !name.starts_with('.') && [".jpg", ".jpeg", ".png"].iter().any(|ending| name.ends_with(ending))
    };
    let mut paths: Vec<_> = fs::read_dir(folder)?.flatten().map(|file| file.path()).filter(is_image).collect();
    paths.sort();
    Ok(paths)
}

/// Millimetres per pixel where nobody has said: 1, or for a large picture what makes it span 1 m.
pub fn assumed_scale(image: &RgbImage) -> f64 {
    let longer = image.width().max(image.height());
    if longer <= MAX_SIDE_AT_ONE_MM { 1.0 } else { 1e3 / f64::from(longer) }
}

/// `None` if it is empty, or would have more than `max_pixels`.
pub fn zoomed(image: &RgbImage, zoom: f64, max_pixels: f64) -> Option<Cow<'_, RgbImage>> {
    let [width, height] = [image.width(), image.height()].map(|side| (f64::from(side) * zoom).round().max(1.0));
    (!image.is_empty() && width * height <= max_pixels).then(|| match (width as u32, height as u32) {
        size if size == image.dimensions() => Cow::Borrowed(image),
        (width, height) => Cow::Owned(imageops::resize(image, width, height, FilterType::CatmullRom)),
    })
}

/// Reads a JPEG or PNG, whatever its name, and turns it upright by its EXIF orientation.
pub fn open(path: &Path) -> Result<RgbImage, Error> {
    let bytes = weedpack_files::bounded::read(path, MAX_FILE_BYTES).map_err(|error| error.to_string());
    bytes.and_then(|bytes| decode(&bytes)).map_err(|cause| Error::Photo { path: path.into(), cause })
}

/// As [`open`], for one that may be in a zip file.
pub fn open_labelled(photo: &Photo) -> Result<RgbImage, Error> {
    decode(&photo.bytes(MAX_FILE_BYTES)?).map_err(|cause| Error::in_file(photo.path(), cause))
}

fn decode(bytes: &[u8]) -> Result<RgbImage, String> {
    let (format, name) = match image::guess_format(bytes) {
        Ok(ImageFormat::Jpeg) if is_cut_short(bytes) => return Err("the JPEG is cut short; copy it again".into()),
        Ok(ImageFormat::Jpeg) => (ImageFormat::Jpeg, "JPEG"),
        Ok(ImageFormat::Png) => (ImageFormat::Png, "PNG"),
        _ if bytes.get(4..8) == Some(b"ftyp") => return Err("it is HEIC or a video; convert it to JPEG".into()),
        _ if bytes.is_empty() => return Err("the file is empty; copy it again".into()),
        _ => return Err("it is neither a JPEG nor a PNG; save it as one of them".into()),
    };
    let damaged = |error| format!("the {name} is damaged ({}); copy it again", format!("{error}").trim());
    let decoder = ImageReader::with_format(Cursor::new(bytes), format).into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    let pixels = u64::from(width) * u64::from(height);
    let most = MAX_PIXELS.min(MAX_DECODED_BYTES / u64::from(decoder.color_type().bytes_per_pixel()));
    if pixels > most {
        return Err(format!("it has {width} × {height} pixels; shrink it to {} megapixels", most / 1_000_000));
    }
    // Turning or converting it takes a second copy, and running out of memory there would end the process.
    if Vec::<u8>::new().try_reserve_exact((decoder.total_bytes() + 4 * pixels) as usize).is_err() {
        return Err(format!("there is not enough memory for its {width} × {height} pixels; shrink it"));
    }
    upright(decoder).map(without_alpha).map_err(damaged)
}

/// The decoder would fill the missing part with grey, and say nothing.
fn is_cut_short(jpeg: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xda;
    const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];
    // The headers are stepped over, because a thumbnail in them has an end of its own.
    let mut at = 2;
    while let Some(&[0xff, marker, high, low]) = jpeg.get(at..at + 4) {
        match marker {
            START_OF_SCAN => break,
            0xff => at += 1,
            _ => at += 2 + usize::from(u16::from_be_bytes([high, low])),
        }
    }
    !jpeg.get(at..).unwrap_or_default().windows(2).rev().any(|pair| pair == END_OF_IMAGE)
}

fn upright(mut decoder: impl ImageDecoder) -> ImageResult<DynamicImage> {
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let mut image = DynamicImage::from_decoder(decoder)?;
    image.apply_orientation(orientation);
    Ok(image)
}

/// What is transparent is not seen.
fn without_alpha(image: DynamicImage) -> RgbImage {
    if !image.color().has_alpha() {
        return image.into_rgb8();
    }
    let rgba = image.into_rgba8();
    RgbImage::from_fn(rgba.width(), rgba.height(), |x, y| {
        let [red, green, blue, alpha] = rgba[(x, y)].0.map(u32::from);
        Rgb([red, green, blue].map(|value| ((value * alpha + u32::from(BLANK[0]) * (255 - alpha)) / 255) as u8))
    })
}

/// Draws a ring as wide as the bit around each stem: red for targets, yellow for spared weeds, blue for crop, and violet
/// for unfamiliar plants.
pub fn mark(image: &mut RgbImage, plants: &[Detection], mm_per_pixel: f64) {
    for plant in plants {
        let colour = match plant.kind {
            _ if plant.is_unfamiliar => [200, 80, 255],
            PlantKind::Weed => [255, 30, 30],
            PlantKind::ShelteredWeed => [255, 220, 0],
            PlantKind::Crop => [0, 120, 255],
        };
        draw_ring(image, plant.stem, (11.0 / mm_per_pixel as f32).max(4.0), colour);
    }
}

/// With a dot in its middle.
pub fn draw_ring(image: &mut RgbImage, centre: [f32; 2], radius: f32, colour: [u8; 3]) {
    let line = (radius / 6.0).max(1.5);
    let span = |at: f32, size: u32| (at - radius) as u32..((at + radius + 1.0) as u32).min(size);
    for y in span(centre[1], image.height()) {
        for x in span(centre[0], image.width()) {
            let distance = (x as f32 + 0.5 - centre[0]).hypot(y as f32 + 0.5 - centre[1]);
            if distance < line || (radius - line..radius).contains(&distance) {
                image[(x, y)] = Rgb(colour);
            }
        }
    }
}

/// The extension picks the format.
pub fn save(image: &RgbImage, path: &Path) -> Result<(), Error> {
    image.save(path).map_err(|error| Error::Photo { path: path.into(), cause: format!("cannot write it: {error}") })
}
