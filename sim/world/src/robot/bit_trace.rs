//! Thins the tip's way down to the rows of a trace.

use geo::Coord;
use nalgebra::Point3;

/// With what the steps between samples lose, straight lines between rows stay within 1 mm of the way.
const TOLERANCE_M: f64 = 0.0003;

#[derive(Clone, Copy, Default)]
pub struct Sample {
    pub time: f64,
    pub at: Coord,
    /// Above the soil under it.
    pub height_m: f64,
    /// In the stance frame.
    pub tip: Point3<f64>,
}

#[derive(Default)]
pub struct BitTrace {
    written: Sample,
    held: Vec<Sample>,
}

impl BitTrace {
    /// Returns the first row.
    pub fn start(&mut self, first: Sample) -> Sample {
        self.held.clear();
        self.written = first;
        first
    }

    /// Returns the sample before this one, if an even move from the last row to this one would stray from the way.
    pub fn add(&mut self, next: Sample) -> Option<Sample> {
        let from = self.written;
        let strays = |held: &Sample| {
            let share = (held.time - from.time) / (next.time - from.time);
            let off = from.at + (next.at - from.at) * share - held.at;
            let above = from.height_m + (next.height_m - from.height_m) * share - held.height_m;
            off.x * off.x + off.y * off.y + above * above > TOLERANCE_M * TOLERANCE_M
        };
        let row = self.held.iter().any(strays).then(|| self.flush()).flatten();
        self.held.push(next);
        row
    }

    /// Returns the latest sample as a row, unless it already is one.
    pub fn flush(&mut self) -> Option<Sample> {
        self.written = self.held.pop()?;
        self.held.clear();
        Some(self.written)
    }

    pub fn latest_time(&self) -> f64 {
        self.held.last().unwrap_or(&self.written).time
    }
}
