//! What is given at one stance, and stays the same while either controller works it.

use geo::{Coord, CoordinatePosition, coordinate_position::CoordPos};
use nalgebra::Point3;
use serde::{Deserialize, Serialize};
use weedpack_field::{Grid, Pose, StripFrame, TOOL_AHEAD_M};
use weedpack_messages::{Stretch, WeedLimits};

use super::{
    geometry::is_within,
    settings::WeedingSettings,
    tuning::stance::{BAND_ALLOWANCE_M, INSET_M, KNOWN_CROP_RANGE_M},
};
use crate::{
    kinematics::{View, Workspace},
    robot::Posture,
};

/// The stretch in hand, in the errand's frame.
#[derive(Clone, Serialize, Deserialize)]
pub struct Layout {
    pub strips: StripFrame,
    /// The job puts a crop row on each edge of this grid's strips.
    pub rows: StripFrame,
    pub stretch: Stretch,
    /// Where earlier passes cut something that is no weed.
    pub known_decoys: Vec<Coord>,
    #[serde(default)]
    pub limits: WeedLimits,
}

/// A place on the strip is *forward* along it in the direction of work, and *left* of its centre line.
impl Layout {
    pub fn new(strips: StripFrame, rows: Grid, stretch: Stretch) -> Self {
        Layout {
            rows: strips.with_grid(rows),
            strips,
            stretch,
            known_decoys: Vec::new(),
            limits: WeedLimits::default(),
        }
    }

    pub fn forward(&self, at: Coord) -> f64 {
        self.strips.along(at) * self.stretch.sign()
    }

    pub fn left(&self, at: Coord) -> f64 {
        (self.strips.across(at) - self.strips.centre_across(self.stretch.strip)) * self.stretch.sign()
    }

    pub fn point(&self, forward: f64, left: f64) -> Coord {
        let sign = self.stretch.sign();
        self.strips.point(forward * sign, self.strips.centre_across(self.stretch.strip) + left * sign)
    }

    /// Facing the direction of work.
    pub fn pose(&self, forward: f64, left: f64) -> Pose {
        let sign = self.stretch.sign();
        self.strips.pose(forward * sign, self.strips.centre_across(self.stretch.strip) + left * sign, sign)
    }

    /// Its start and its end, forward.
    pub fn ends(&self) -> [f64; 2] {
        [self.stretch.start_m, self.stretch.end_m].map(|along| along * self.stretch.sign())
    }

    pub fn is_workable(&self, at: Coord) -> bool {
        self.stretch.workable.iter().any(|part| part.coordinate_position(&at) != CoordPos::Outside)
    }
}

pub struct StanceContext<'a> {
    pub settings: &'a WeedingSettings,
    pub layout: &'a Layout,
    /// As measured, in the errand's frame. All below is in the stance frame.
    pub stance: Pose,
    /// Whether no stance of the stretch can follow it.
    pub is_last: bool,
    /// By how much a step typically misses its length.
    pub step_error_m: f64,
    /// On flat ground.
    pub workspace: Workspace,
    pub view: View,
    pub area: StretchArea,
    /// Where the job puts the crop rows.
    pub rows: Grid,
    /// The plants that earlier passes took for crop, as far as the camera may see.
    pub known_crop: Vec<Coord>,
    pub known_decoys: Vec<Coord>,
    /// The weeds that a walk has shown within reach. `None` if the whole workspace must be searched.
    pub sighted: Option<Vec<Coord>>,
    /// What the removal of a small weed is worth here, against the usual.
    pub worth: f64,
    /// How far a line along gravity gets over the ground, for each metre that it rises from it.
    pub plumb_lean: Coord,
}

impl<'a> StanceContext<'a> {
    pub fn new(
        settings: &'a WeedingSettings,
        layout: &'a Layout,
        stance: Pose,
        is_last: bool,
        step_error_m: f64,
    ) -> Self {
        let in_range = |places: &[Coord]| {
            let near = places.iter().filter(|&&at| is_within(at - stance.at, KNOWN_CROP_RANGE_M));
            near.map(|&at| stance.to_own(at)).collect()
        };
        let tool = stance.to_plane(Coord { x: TOOL_AHEAD_M, y: 0.0 });
        let rows = layout.rows.tangent_at(tool);
        let origin = stance.to_own(rows.origin);
        let direction = stance.to_own(rows.origin + rows.direction) - origin;
        StanceContext {
            settings,
            layout,
            stance,
            is_last,
            step_error_m,
            workspace: Workspace::of(&settings.tool),
            view: View::of(&settings.tool),
            area: StretchArea::new(&layout.strips.tangent_at(tool), &layout.stretch, stance),
            rows: Grid { origin, direction, width_m: rows.width_m },
            known_crop: in_range(&layout.stretch.known_crop),
            known_decoys: in_range(&layout.known_decoys),
            sighted: None,
            worth: 1.0,
            plumb_lean: Coord::zero(),
        }
    }

    pub fn is_workable(&self, point: Coord) -> bool {
        self.layout.is_workable(self.stance.to_plane(point))
    }

    /// Takes a point's distance from the nearest row.
    pub fn is_in_band(&self, beside_row_m: f64) -> bool {
        self.layout.stretch.band_m.is_none_or(|band_m| beside_row_m.abs() <= band_m / 2.0 + BAND_ALLOWANCE_M)
    }

    /// Where the tip is while the robot walks.
    pub fn neutral_tip(&self) -> Point3<f64> {
        self.settings.tool.tip_at(Posture::default())
    }
}

/// The stretch as a rectangle in the stance frame. On a curve it holds only around the tool.
#[derive(Clone, Copy)]
pub struct StretchArea {
    middle: Coord,
    /// Unit vectors along it and across it, each with half its extent.
    axes: [(Coord, f64); 2],
}

impl StretchArea {
    fn new(strips: &Grid, stretch: &Stretch, stance: Pose) -> Self {
        let along = stretch.start_m.midpoint(stretch.end_m);
        let across = strips.centre_across(stretch.strip);
        let own = |ahead: f64, left: f64| stance.to_own(strips.point(along + ahead, across + left));
        let middle = own(0.0, 0.0);
        let half_length = (stretch.end_m - stretch.start_m).abs() / 2.0;
        let axes = [(own(1.0, 0.0) - middle, half_length), (own(0.0, 1.0) - middle, strips.width_m / 2.0)];
        StretchArea { middle, axes }
    }

    /// The nearest point in it.
    pub fn hold(&self, point: Coord) -> Coord {
        self.axes.iter().fold(point, |point, &(axis, half)| {
            let off = self.offset_along(axis, point);
            point - axis * (off.abs() - (half - INSET_M).max(0.0)).max(0.0).copysign(off)
        })
    }

    /// How far a point is inside. Outside, it is negative.
    pub fn room_m(&self, point: Coord) -> f64 {
        let [along, across] = self.axes.map(|(axis, half)| half - self.offset_along(axis, point).abs());
        along.min(across)
    }

    fn offset_along(&self, axis: Coord, point: Coord) -> f64 {
        (point.x - self.middle.x) * axis.x + (point.y - self.middle.y) * axis.y
    }
}
