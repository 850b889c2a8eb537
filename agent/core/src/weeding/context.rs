//! One stance, as both controllers work it.

use geo::{Coord, CoordinatePosition, coordinate_position::CoordPos};
use nalgebra::{Isometry3, Point3};
use weedpack_field::{Grid, Pose, distance};
use weedpack_messages::Stretch;

use super::{Album, StanceLog, WeedingSettings};
use crate::{
    devices::{MoveTimes, Observation, Robot, Trouble},
    kinematics::Workspace,
};

/// On flat soil a command that ends below the feet is a cut, and one that ends above them is not. No correction may blur that.
const MIN_OFF_GROUND_M: f64 = 0.009;
/// However wrong a measured height is, the bit goes no deeper below the feet than this and its cutting depth.
pub const MAX_DIP_M: f64 = 0.05;

/// A weed that is seen this far outside a band may have its root inside.
const BAND_ALLOWANCE_M: f64 = 0.012;
const KNOWN_RANGE_M: f64 = 2.0;
/// Two passes place one plant this far apart at most, each by its own fix.
pub const SAME_CROP_M: f64 = 0.05;

pub struct StanceContext<'a, R> {
    pub robot: &'a R,
    pub settings: &'a WeedingSettings,
    /// On flat ground.
    pub workspace: Workspace,
    pub grid: &'a Grid,
    /// The job puts a crop row on each edge of this grid's strips.
    pub rows: &'a Grid,
    pub stretch: &'a Stretch,
    /// As measured, in the errand's frame.
    pub stance: Pose,
    /// Whether no stance of the stretch can follow it.
    pub is_last: bool,
    /// When the spindle should be up to speed, until its driver has confirmed that it is.
    pub spun_up: Option<f64>,
    /// By how much a step typically misses its length.
    pub step_error_m: f64,
    pub log: &'a mut StanceLog,
    pub album: &'a mut Album,
}

impl<R: Robot> StanceContext<'_, R> {
    pub async fn wait_for_spindle(&mut self) -> Result<(), Trouble> {
        if let Some(spun_up) = self.spun_up.take() {
            self.robot.set_spinning(true).await?;
            self.robot.sleep_until(spun_up).await;
        }
        Ok(())
    }

    pub fn can_mill(&self) -> bool {
        self.settings.milling_speed_m_s > 0.0 && self.robot.can_move_slowly()
    }

    pub fn is_workable(&self, point: Coord) -> bool {
        let at = self.stance.to_plane(point);
        self.stretch.workable.iter().any(|part| part.coordinate_position(&at) != CoordPos::Outside)
    }

    /// Takes a point's distance from the nearest row.
    pub fn is_in_band(&self, beside_row_m: f64) -> bool {
        self.stretch.band_m.is_none_or(|band_m| beside_row_m.abs() <= band_m / 2.0 + BAND_ALLOWANCE_M)
    }

    /// The plants that earlier passes took for crop, in the stance frame, as far as the camera may see.
    pub fn known_crop(&self) -> Vec<Coord> {
        let near = self.stretch.known_crop.iter().filter(|&&at| distance(at, self.stance.at) < KNOWN_RANGE_M);
        near.map(|&at| self.stance.to_own(at)).collect()
    }

    /// Waits for a plunge to arrive, which is when it counts as a cut. Reading the pose first keeps a robot that fell
    /// or froze on the way from counting it.
    pub async fn count_cut(&mut self, plunge: MoveTimes, aim: Coord, retry: bool) -> Result<(), Trouble> {
        self.robot.sleep_until(plunge.arrives).await;
        self.robot.pose_at(self.robot.now()).await?;
        self.log.cuts.push((self.stance.to_plane(aim), retry));
        self.album.note_cut(self.stance.to_plane(aim), retry, plunge.arrives);
        Ok(())
    }

    /// `body` is where the controller takes the body to have been at the exposure.
    pub fn keep_photo(&mut self, seen: &Observation, body: Isometry3<f64>, is_settled: bool) {
        self.album.note_look(seen, (self.stance, body), self.settings.tool.tip(), is_settled);
    }
}

/// Makes `point` a command that cuts, where `ground_z` is the commanded height that meets the ground.
pub fn plunge_point(point: Point3<f64>, ground_z: f64, depth_m: f64) -> Point3<f64> {
    at_height(on_ground(point), point.z.max(ground_z - depth_m - MAX_DIP_M).min(ground_z - MIN_OFF_GROUND_M))
}

/// Makes `point` a command that does not cut.
pub fn hover_point(point: Point3<f64>, ground_z: f64) -> Point3<f64> {
    at_height(on_ground(point), point.z.max(ground_z + MIN_OFF_GROUND_M))
}

pub fn on_ground(point: Point3<f64>) -> Coord {
    Coord { x: point.x, y: point.y }
}

pub fn at_height(point: Coord, z: f64) -> Point3<f64> {
    Point3::new(point.x, point.y, z)
}
