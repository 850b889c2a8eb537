//! What a field's passes have seen: where, how large, and when.

use std::sync::Arc;

use geo::Coord;

pub const SIZE_CLASSES: usize = 8;
/// Between the classes. Each is √2 times as large as the one before.
pub(crate) const SIZE_BOUNDS_M: [f32; SIZE_CLASSES - 1] = [0.014, 0.02, 0.028, 0.04, 0.057, 0.08, 0.113];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct WeedCounts {
    pub by_size: [u32; SIZE_CLASSES],
    /// From eyes that give no size.
    pub without_size: u32,
}

/// What one pass has done on one plot.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PlotVisit {
    /// The middle of the covered ground, in the frame of the field's farm.
    pub at: Coord,
    /// The mean over that ground.
    pub unix_s: f64,
    pub area_m2: f64,
    /// Removed or not.
    pub seen: WeedCounts,
}

#[derive(Clone, Debug, Default)]
pub struct PassHistory {
    pub visits: Arc<[PlotVisit]>,
    pub robot_s: f64,
    /// Smaller weeds were left standing.
    pub min_size_m: f64,
}

impl WeedCounts {
    pub fn of_size(&mut self, size_m: Option<f32>) -> &mut u32 {
        match size_m {
            Some(size_m) => &mut self.by_size[SIZE_BOUNDS_M.partition_point(|&bound_m| bound_m <= size_m)],
            None => &mut self.without_size,
        }
    }

    pub fn total(&self) -> f64 {
        self.by_size.iter().chain([&self.without_size]).map(|&count| f64::from(count)).sum()
    }
}

/// The typical size of the weeds in a class.
pub(crate) fn class_size_m(class: usize) -> f32 {
    SIZE_BOUNDS_M[0] * std::f32::consts::SQRT_2.powf(class as f32 - 0.5)
}
