//! What becomes of the tool when Spot sits down.

use std::{fs, path::PathBuf};

use super::SimSpot;

/// From the body's centre to its belly, on which it sits.
pub const BELLY_M: f64 = 0.093;

/// The lengths say how far the tip can rise.
pub enum ToolMount {
    Rigid,
    Folds(f64),
    /// It is down while the file holds a 1.
    Lifts(f64, PathBuf),
}

impl SimSpot {
    pub(super) fn watch_tool(&mut self) {
        let is_seated = self.robot.is_seated();
        if is_seated && self.body.was_standing {
            let rise_m = match &self.habits.tool_mount {
                ToolMount::Lifts(_, output) if fs::read(output).is_ok_and(|state| state == b"1") => 0.0,
                ToolMount::Folds(rise_m) | ToolMount::Lifts(rise_m, _) => *rise_m,
                ToolMount::Rigid => 0.0,
            };
            self.has_sat_on_its_bit |= BELLY_M + self.tool.tip_m[2] + rise_m < 0.0;
        }
        self.body.was_standing = !is_seated;
    }
}
