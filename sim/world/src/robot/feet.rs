//! Where the feet land outdoors, and the crop that they tread on.

use geo::Coord;
use weedpack_agent::robot::CropRows;
use weedpack_field::{Pose, distance};

use super::state::{State, Truth};

/// The feet are followed this often along a walk.
const STEP_S: f64 = 0.02;
const SIDES: [(f64, f64); 4] = [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)];

impl State {
    /// Follows a walk up to the present.
    pub fn follow_feet(&mut self) {
        let (Some(outdoor), Some(walk)) = (&self.rules.outdoor, self.walk) else { return };
        let stride_m = outdoor.feet.stride_m;
        self.feet.followed_to = self.feet.followed_to.max(walk.leaves);
        while self.feet.followed_to + STEP_S <= self.now.min(walk.ends) {
            self.feet.followed_to += STEP_S;
            for (foot, place) in self.foot_places(walk.pose_at(self.feet.followed_to)).into_iter().enumerate() {
                let (before, swung_m) = self.feet.strides[foot];
                let step_m = distance(before, place);
                let left_m = stride_m - swung_m;
                self.feet.strides[foot] = (place, swung_m + step_m);
                if step_m >= left_m {
                    self.feet.strides[foot].1 = (step_m - left_m) % stride_m;
                    self.land_foot(before + (place - before) * (left_m / step_m), self.feet.followed_to);
                }
            }
        }
    }

    /// All four land, at the end of a walk or when the robot is put down.
    pub fn plant_feet(&mut self, stance: Pose) {
        if self.rules.outdoor.is_some() {
            let places = self.foot_places(stance);
            places.into_iter().for_each(|place| self.land_foot(place, self.now));
            self.feet.strides = places.map(|place| (place, 0.0));
            self.feet.no_go_error_m = self.chance.normal(self.rules.position.fix_sd_m);
        }
    }

    fn foot_places(&self, body: Pose) -> [Coord; 4] {
        let [ahead, aside] = self.rules.outdoor.as_ref().map_or([0.0; 2], |outdoor| outdoor.feet.place_m);
        let forward = Coord::from((body.yaw.cos(), body.yaw.sin()));
        let left = Coord { x: -forward.y, y: forward.x };
        SIDES.map(|(x, y)| body.at + forward * (x * ahead) + left * (y * aside))
    }

    fn land_foot(&mut self, place: Coord, time: f64) {
        let Some(rules) = self.rules.outdoor.as_ref().map(|outdoor| outdoor.feet) else { return };
        let mut at = place + self.chance.normal_2d(rules.place_sd_m);
        if let Some(CropRows { sown, offset_m, width_m }) = self.feet.no_go {
            let across = sown.across(at) - offset_m - self.feet.no_go_error_m;
            let beside_row = across - (across / sown.width_m).round() * sown.width_m;
            let moved_m = (width_m / 2.0 - beside_row.abs()).max(0.0).copysign(beside_row);
            at = sown.point(sown.along(at), sown.across(at) + moved_m);
        }
        for &(middle, [length_m, width_m]) in &self.feet.no_go_boxes {
            let Coord { x, y } = middle.to_own(at);
            if x.abs() < length_m / 2.0 && y.abs() < width_m / 2.0 {
                at = middle.to_plane(Coord { x, y: (width_m / 2.0).copysign(y) });
            }
        }
        self.ground.borrow_mut().tread(at, rules.tread_radius_m);
        self.record_at(time, Truth::Foot(at));
    }
}
