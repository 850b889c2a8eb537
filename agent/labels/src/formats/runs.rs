//! Masks that are given by the lengths of their runs of unpainted and painted pixels.

use crate::{
    label::{Point, Region},
    limits::{MAX_VALUES, require},
};

/// The pixels that the runs go through.
#[derive(Clone, Copy)]
pub struct Raster {
    pub corner: Point,
    pub size: [f64; 2],
    /// Down each column in turn, and not along each row.
    pub is_by_columns: bool,
}

impl Raster {
    /// The first of the `lengths` is unpainted.
    pub fn painted(self, lengths: &[f64]) -> Result<Region, String> {
        require(lengths.len(), MAX_VALUES, "runs in one mask")?;
        let [width, height] = self.size;
        let is_count = |count: &f64| *count >= 0.0 && count.fract() == 0.0;
        if !lengths.iter().chain(&self.size).all(is_count) || lengths.iter().sum::<f64>() > width * height {
            return Err(format!("its mask does not fit {width} × {height} pixels; export it again"));
        }
        let line = if self.is_by_columns { height } else { width };
        let place = |along: f64, lines: f64| {
            let [x, y] = if self.is_by_columns { [lines, along] } else { [along, lines] };
            [self.corner[0] + x, self.corner[1] + y]
        };
        let mut runs = Vec::new();
        let mut at = 0.0;
        for (index, length) in lengths.iter().enumerate() {
            let end = at + length;
            // A run has a part in its first line, whole lines, and a part in its last line.
            for _ in (0..3).filter(|_| index % 2 == 1) {
                let [lines, along] = [(at / line).floor(), at % line];
                let whole_lines = if along == 0.0 { ((end - at) / line).floor() } else { 0.0 };
                let [across, count] =
                    if whole_lines > 0.0 { [line, whole_lines] } else { [(end - at).min(line - along), 1.0] };
                runs.extend((across > 0.0).then(|| [place(along, lines), place(along + across, lines + count)]));
                at += across * count;
            }
            at = end;
        }
        Ok(Region::Runs(runs))
    }
}
