//! How often the looks of a walk have shown each slice of the strip, from edge to edge. Distances are forward.

use nalgebra::Isometry3;
use serde::{Deserialize, Serialize};

use crate::{
    kinematics::View,
    robot::Seen,
    weeding::{context::Layout, geometry::at_height, tuning::shown::*},
};

#[derive(Clone, Serialize, Deserialize)]
pub struct ShownGround {
    start: f64,
    end: f64,
    /// As far as looks have got.
    slices: Vec<Slice>,
    /// So many have been judged.
    settled: usize,
    /// So many lie behind the latest look.
    passed: usize,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Slice {
    /// Of its middle.
    looks: u8,
    /// Of its right edge and its left, which the strips beside it share.
    edge_looks: [u8; 2],
    /// In those looks, wherever it stood.
    seen: Seen,
}

/// Which slices to judge.
#[derive(Clone, Copy, PartialEq)]
pub enum Settle {
    /// Those that no further look of this walk will show.
    Passed,
    /// Also those that have had enough looks.
    WellShown,
    /// The robot can get no further.
    All,
}

impl ShownGround {
    pub fn new(start: f64, end: f64) -> Self {
        ShownGround { start, end, slices: Vec::new(), settled: 0, passed: 0 }
    }

    pub fn settled_to(&self) -> f64 {
        (self.start + self.settled as f64 * SLICE_M).min(self.end)
    }

    /// `camera` is in the errand's frame.
    pub fn note_look(&mut self, layout: &Layout, view: &View, camera: &Isometry3<f64>, seen: Seen) {
        let to_camera = camera.inverse();
        let below_lens = layout.forward((camera.translation.x, camera.translation.y).into());
        let in_range = self.index_at(below_lens - VIEW_RANGE_M)..self.index_at(below_lens + VIEW_RANGE_M) + 1;
        let half_width = layout.strips.width_m() / 2.0;
        let mut nearest = None;
        for index in in_range.start.max(self.settled)..in_range.end {
            let forward = self.middle_of(index);
            let shows = |left: f64| view.frames(to_camera * at_height(layout.point(forward, left), 0.0), BORDER_M);
            if shows(0.0) {
                nearest = nearest.or(Some(index));
                self.slices.resize(self.slices.len().max(index + 1), Slice::default());
                let slice = &mut self.slices[index];
                slice.seen = slice.seen.or(seen);
                slice.looks = slice.looks.saturating_add(1);
                for (looks, side) in slice.edge_looks.iter_mut().zip([-1.0, 1.0]) {
                    *looks = looks.saturating_add(shows(side * half_width).into());
                }
            }
        }
        self.passed = nearest.unwrap_or(self.passed);
    }

    /// Returns the middles of the newly settled slices that too few looks have shown whole.
    pub fn settle(&mut self, which: Settle) -> Vec<f64> {
        let mut unshown = Vec::new();
        while self.settled_to() < self.end {
            let slice = self.slices.get(self.settled).copied().unwrap_or_default();
            let whole_looks = slice.edge_looks[0].min(slice.edge_looks[1]);
            let is_due = match which {
                Settle::Passed => self.settled < self.passed,
                Settle::WellShown => self.settled < self.passed || whole_looks >= LOOKS_WANTED,
                Settle::All => true,
            };
            if !is_due {
                break;
            }
            if whole_looks == 0 || slice.looks < MIN_LOOKS {
                unshown.push(self.middle_of(self.settled));
            }
            self.settled += 1;
        }
        unshown
    }

    /// In the looks at the slice that ends here.
    pub fn seen_before(&self, forward: f64) -> Seen {
        self.slices.get(self.index_at(forward - SLICE_M / 2.0)).map(|slice| slice.seen).unwrap_or_default()
    }

    fn index_at(&self, forward: f64) -> usize {
        ((forward.min(self.end) - self.start) / SLICE_M) as usize
    }

    fn middle_of(&self, index: usize) -> f64 {
        (self.start + (index as f64 + 0.5) * SLICE_M).min(self.end)
    }
}
