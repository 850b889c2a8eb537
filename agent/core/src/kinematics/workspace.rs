//! The usable workspace E on the ground: a curved band ahead of the robot.

use geo::Coord;
use serde::{Deserialize, Serialize};

use super::Tool;

/// In the stance frame.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Workspace {
    radius: f64,
    pub half_width: f64,
    /// The edges, ahead of the arc that the tip sweeps by yaw alone. `near` is negative.
    pub near: f64,
    pub far: f64,
}

impl Workspace {
    /// On flat ground.
    pub fn of(tool: &Tool) -> Self {
        let half_depth = tool.workspace_depth_m / 2.0;
        let half_width = tool.workspace_width_m / 2.0;
        Workspace { radius: tool.ground_reach_m(), half_width, near: -half_depth, far: half_depth }
    }

    /// Uneven ground takes depth from the far edge.
    pub fn shrunk_by(self, lost_m: f64) -> Self {
        Workspace { far: (self.far - lost_m.max(0.0)).max(self.near), ..self }
    }

    pub fn depth(&self) -> f64 {
        self.far - self.near
    }

    pub fn area_m2(&self) -> f64 {
        2.0 * self.half_width * self.depth()
    }

    /// The point that lies `ahead` of the arc.
    pub fn point(&self, ahead: f64, y: f64) -> Coord {
        Coord { x: self.arc_x(y) + ahead, y }
    }

    /// How far a point lies ahead of the arc.
    pub fn ahead_of_arc(&self, point: Coord) -> f64 {
        point.x - self.arc_x(point.y)
    }

    pub fn contains(&self, point: Coord) -> bool {
        point.y.abs() <= self.half_width && (self.near..=self.far).contains(&self.ahead_of_arc(point))
    }

    /// Holds a point within the band: first in y, then in x.
    pub fn hold(&self, point: Coord) -> Coord {
        let y = point.y.clamp(-self.half_width, self.half_width);
        let arc = self.arc_x(y);
        Coord { x: point.x.clamp(arc + self.near, arc + self.far), y }
    }

    /// Around the band, without repeating the first point.
    pub fn outline(&self) -> Vec<Coord> {
        const STEPS: i32 = 16;
        let across = (-STEPS..=STEPS).map(|step| self.half_width * f64::from(step) / f64::from(STEPS));
        let far = across.clone().map(|y| self.point(self.far, y));
        far.chain(across.rev().map(|y| self.point(self.near, y))).collect()
    }

    fn arc_x(&self, y: f64) -> f64 {
        (self.radius * self.radius - y * y).max(0.0).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use geo::{Area, Polygon};

    use super::*;

    #[test]
    fn has_the_papers_area() {
        let workspace = Workspace::of(&Tool::default());
        let drawn = Polygon::new(workspace.outline().into(), vec![]);
        assert!((drawn.unsigned_area() - 0.165).abs() < 5e-4 && (workspace.area_m2() - 0.165).abs() < 5e-4);
    }

    #[test]
    fn holds_points_from_outside_on_its_edge() {
        let workspace = Workspace::of(&Tool::default()).shrunk_by(0.05);
        let held = workspace.hold(Coord { x: 0.9, y: 0.5 });
        assert!((held.x - (0.5657 + 0.053)).abs() < 1e-4 && held.y == 0.4);
        let inside = Coord { x: 0.7, y: 0.1 };
        assert!(workspace.contains(inside) && workspace.hold(inside) == inside);
    }
}
