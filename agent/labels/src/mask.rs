//! Masks: PNG files in which each pixel's number or colour is its class.

use std::{collections::VecDeque, io::Cursor};

use png::{BitDepth, ColorType};

use crate::{
    class_list::ClassList,
    classes::is_no_plant,
    limits::{MAX_MASK_CLASSES, MAX_MASK_PIXELS},
};

/// Pascal VOC's colour for pixels that nobody labelled.
const VOID: [u8; 3] = [224, 224, 192];
const BLACK: [u8; 3] = [0; 3];
/// A grey of a palette that is this dark stands for its own number, whatever its place in the palette.
const MAX_NUMBER_AS_GREY: u8 = 16;
/// Smaller specks are not counted as labels.
const MIN_PATCH_PIXELS: usize = 20;

pub struct Mask {
    pub size: [u32; 2],
    /// Each pixel's place in `values`, row after row.
    pub pixels: Vec<u8>,
    pub values: Vec<Value>,
}

/// A palette gives both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Value {
    pub number: Option<u32>,
    colour: Option<[u8; 3]>,
}

impl Value {
    /// Its class's name, or else its number or colour. `None` for the background.
    pub fn name(&self, list: Option<&ClassList>) -> Option<String> {
        let listed = list.and_then(|list| match self.colour.filter(|_| !list.colours.is_empty()) {
            Some(colour) => list.colours.get(&colour),
            None => list.names.get(&self.number?),
        });
        match (listed, self.number, self.colour) {
            (Some(name), ..) => Some(name.clone()).filter(|name| !is_no_plant(name)),
            (_, Some(0), _) | (.., Some(VOID)) | (_, None, None) => None,
            (_, Some(number), _) => Some(number.to_string()),
            (_, None, Some([red, green, blue])) => Some(format!("#{red:02x}{green:02x}{blue:02x}")),
        }
    }
}

impl Mask {
    pub fn decode(bytes: &[u8]) -> Result<Mask, String> {
        let damaged = |error| format!("it is no sound PNG ({error}); export the mask again");
        let mut reader = png::Decoder::new(Cursor::new(bytes)).read_info().map_err(damaged)?;
        let size = [reader.info().width, reader.info().height];
        if u64::from(size[0]) * u64::from(size[1]) > MAX_MASK_PIXELS {
            return Err(format!(
                "it has over {} megapixels; shrink it with its photograph",
                MAX_MASK_PIXELS / 1_000_000
            ));
        }
        let mut buffer = vec![0; reader.output_buffer_size().unwrap_or_default()];
        let frame = reader.next_frame(&mut buffer).map_err(damaged)?;
        let palette = reader.info().palette.as_deref().unwrap_or_default().as_chunks().0;
        let channels = frame.color_type.samples();

        let mut mask = Mask { size: [frame.width, frame.height], pixels: Vec::new(), values: Vec::new() };
        let mut last = None;
        for row in buffer.chunks_exact(frame.line_size).take(frame.height as usize) {
            for column in 0..frame.width as usize {
                let mut samples = [0; 4];
                (0..channels).for_each(|at| samples[at] = sample(row, column * channels + at, frame.bit_depth));
                let place = match last {
                    Some((same, place)) if same == samples => place,
                    _ => mask.place_of(value_of(samples, frame.color_type, frame.bit_depth, palette))?,
                };
                last = Some((samples, place));
                mask.pixels.push(place);
            }
        }
        Ok(mask)
    }

    /// How many patches of touching pixels have the value at this place. At least one, however small.
    pub fn count_patches(&self, place: usize) -> usize {
        let width = self.size[0] as usize;
        let mut free: Vec<bool> = self.pixels.iter().map(|&pixel| usize::from(pixel) == place).collect();
        let mut count = 0;
        for first in 0..free.len() {
            let mut pixels = 0;
            let mut front = VecDeque::from_iter(std::mem::take(&mut free[first]).then_some(first));
            while let Some(at) = front.pop_front() {
                pixels += 1;
                let around = |at: usize, size: usize| at.saturating_sub(1)..(at + 2).min(size);
                for row in around(at / width, self.size[1] as usize) {
                    let near = around(at % width, width).map(|column| row * width + column);
                    front.extend(near.filter(|&other| std::mem::take(&mut free[other])));
                }
            }
            count += usize::from(pixels >= MIN_PATCH_PIXELS);
        }
        count.max(1)
    }

    fn place_of(&mut self, value: Value) -> Result<u8, String> {
        let place = self.values.iter().position(|known| *known == value).unwrap_or(self.values.len());
        if place == MAX_MASK_CLASSES {
            return Err(format!(
                "it has over {MAX_MASK_CLASSES} values or colours, and a mask has one for each class; export it without smoothing"
            ));
        }
        self.values.extend((place == self.values.len()).then_some(value));
        Ok(place as u8)
    }
}

fn sample(row: &[u8], index: usize, depth: BitDepth) -> u16 {
    match depth as usize {
        16 => u16::from_be_bytes([row[2 * index], row[2 * index + 1]]),
        8 => row[index].into(),
        bits => u16::from(row[index * bits / 8] >> (8 - bits - index * bits % 8)) & ((1 << bits) - 1),
    }
}

fn value_of(samples: [u16; 4], kind: ColorType, depth: BitDepth, palette: &[[u8; 3]]) -> Value {
    let [first, second, third, fourth] = samples;
    let grey = (first == second && second == third).then_some(u32::from(first));
    match kind {
        ColorType::GrayscaleAlpha if second == 0 => Value { number: None, colour: None },
        ColorType::Rgba if fourth == 0 => Value { number: None, colour: None },
        ColorType::Grayscale | ColorType::GrayscaleAlpha => Value { number: Some(first.into()), colour: None },
        ColorType::Rgb | ColorType::Rgba => {
            let colour =
                [first, second, third].map(|level| if depth == BitDepth::Sixteen { level >> 8 } else { level } as u8);
            Value { number: grey, colour: Some(colour) }
        }
        ColorType::Indexed => {
            let colour = palette.get(usize::from(first)).copied();
            // A palette that nobody has set is all black.
            let is_set = palette.iter().any(|colour| *colour != BLACK);
            let as_grey = colour
                .filter(|&[red, green, blue]| is_set && red == green && green == blue && red <= MAX_NUMBER_AS_GREY);
            Value {
                number: Some(as_grey.map_or(first, |grey| grey[0].into()).into()),
                colour: colour.filter(|_| is_set),
            }
        }
    }
}
