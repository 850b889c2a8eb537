//! What counts as a cut, and what a cut does on flat ground. `bit.rs` has what it does outdoors.

use geo::Coord;

use super::{
    contact::Plunge,
    state::{INSTANT_S, State, Truth},
};

impl State {
    pub fn begin_cut(&mut self) {
        self.plunge = Plunge::None;
        if self.spindle.is_on() {
            self.plunge = Plunge::Cutting;
            self.count_cut(self.motion.times().settles);
        }
    }

    /// With the tip where it is at `time`.
    pub fn count_cut(&mut self, time: f64) {
        self.cuts += 1;
        self.record(Truth::Cut(self.stance.on_ground(self.body(time).tip)));
    }

    /// The cut is the last second of the tip's rest, or the first after it has settled, and is judged at its start.
    pub fn end_cut(&mut self) {
        let plunge = std::mem::replace(&mut self.plunge, Plunge::None);
        let (None, Some(_), Some(on_since)) = (&self.rules.outdoor, self.place, self.spindle.on_since) else { return };
        let rules = self.rules.cut;
        let times = self.motion.times();
        let start = (self.now - rules.duration_s).clamp(times.arrives, times.settles);
        let is_whole = !self.is_ahead(start + rules.duration_s);
        if plunge != Plunge::Cutting && !(plunge == Plunge::Hovering && is_whole) {
            return;
        }
        let tip = self.body(start).tip;
        if tip.z >= if plunge == Plunge::Cutting { 0.0 } else { -rules.least_depth_m } {
            return;
        }
        if plunge == Plunge::Hovering {
            self.count_cut(times.settles);
        }
        let removes = is_whole && rules.is_at_depth(-tip.z) && on_since + rules.spin_up_s <= start + INSTANT_S;
        let at = self.stance.on_ground(tip);
        let mut ground = self.ground.borrow_mut();
        ground.note_milled(at);
        ground.cut([at; 2], self.rules.tool.bit_radius_m, removes, |_| {});
        ground.damage_crop([at; 2], self.rules.crop.damage_radius_m, |_| true, true);
        self.scrapes.cut_at(Coord { x: tip.x, y: tip.y });
    }
}
