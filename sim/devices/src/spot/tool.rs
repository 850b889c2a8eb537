//! What becomes of the tool when Spot sits down.

use std::fs;

use super::{
    SimSpot,
    habits::{BELLY_M, ToolMount},
};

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
