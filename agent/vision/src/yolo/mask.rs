//! The masks of a segment model.

use crate::network::Output;

pub struct Prototypes<'a> {
    planes: &'a [f32],
    columns: usize,
    rows: usize,
    input: [u32; 2],
}

impl<'a> Prototypes<'a> {
    pub fn new(output: Option<&'a Output>, input: [u32; 2]) -> Result<Self, String> {
        let output = output.ok_or("it is a segment model, but lacks the second output, with the masks")?;
        match output.shape[..] {
            [1, _, rows, columns] if !output.values.is_empty() => {
                Ok(Prototypes { planes: &output.values, columns, rows, input })
            }
            _ => Err(format!("its masks have the shape {:?}, and must have [1, count, rows, columns]", output.shape)),
        }
    }

    pub fn count(&self) -> usize {
        self.planes.len() / (self.columns * self.rows)
    }

    /// Those of the input's `pixels` that lie on the plant.
    pub fn mask(&self, coefficients: &[f32], pixels: impl Iterator<Item = [u32; 2]>) -> Vec<[u32; 2]> {
        let area = self.columns * self.rows;
        // A box covers few cells, so only those are summed.
        let mut logits = vec![None; area];
        let mut logit = |column: usize, row: usize| {
            let cell = row * self.columns + column;
            *logits[cell].get_or_insert_with(|| {
                self.planes
                    .chunks_exact(area)
                    .zip(coefficients)
                    .map(|(plane, weight)| plane[cell] * weight)
                    .sum::<f32>()
            })
        };
        let on_plant = |&[x, y]: &[u32; 2]| {
            let (left, right, across) = neighbours(x, self.input[0], self.columns);
            let (above, below, down) = neighbours(y, self.input[1], self.rows);
            let mut along = |row| logit(left, row) * (1.0 - across) + logit(right, row) * across;
            along(above) * (1.0 - down) + along(below) * down > 0.0
        };
        pixels.filter(on_plant).collect()
    }
}

/// The cells on either side of a pixel's centre, and how far it is from the first to the second.
fn neighbours(pixel: u32, pixels: u32, cells: usize) -> (usize, usize, f32) {
    let at = ((pixel as f32 + 0.5) * cells as f32 / pixels as f32 - 0.5).max(0.0);
    (at as usize, (at as usize + 1).min(cells - 1), at.fract())
}

pub fn centroid(mask: &[[u32; 2]]) -> Option<[f32; 2]> {
    let mean = |axis: usize| mask.iter().map(|pixel| f64::from(pixel[axis]) + 0.5).sum::<f64>() / mask.len() as f64;
    (!mask.is_empty()).then(|| [mean(0) as f32, mean(1) as f32])
}
