//! What happens to a robot as time passes.

use super::{
    carriage::Carriage,
    contact::Plunge,
    state::{INSTANT_S, State},
};

impl State {
    pub fn advance(&mut self, time: f64) {
        self.fire_due();
        while self.now < time {
            let is_ahead = |&moment: &f64| moment > self.now + INSTANT_S;
            let next = self.moments().into_iter().flatten().filter(is_ahead).fold(time, f64::min);
            self.spend(next - self.now);
            self.now = next;
            self.follow_bit(false);
            self.follow_feet();
            self.fire_due();
        }
    }

    /// When something changes by itself.
    fn moments(&self) -> [Option<f64>; 9] {
        let times = self.motion.times();
        let drain = self.drain_per_s();
        [
            self.plunge_arrives(),
            Some(times.settles),
            Some(self.cut_ends()),
            Some(self.looking_until),
            self.walk.map(|walk| walk.leaves),
            self.walk.map(|walk| walk.ends),
            self.carriage.as_ref().map(Carriage::is_over_at),
            self.refilled_at,
            (drain > 0.0).then(|| self.now + self.charge / drain + 2.0 * INSTANT_S),
        ]
    }

    fn plunge_arrives(&self) -> Option<f64> {
        if let Plunge::OnItsWay(arrives) = self.plunge { Some(arrives) } else { None }
    }

    fn cut_ends(&self) -> f64 {
        self.motion.times().settles + self.rules.cut.duration_s
    }

    fn drain_per_s(&self) -> f64 {
        if self.seated {
            let is_off =
                self.is_switched_off || self.place.is_none() || self.refilled_at.is_some() || self.charge <= 0.0;
            return if is_off { 0.0 } else { self.drain_factor / (self.rules.battery.seated_minutes * 60.0) };
        }
        let is_working = self.walk.is_some()
            || self.carriage_in_use().is_some()
            || self.spindle.is_on()
            || self.is_ahead(self.motion.times().settles.max(self.looking_until));
        let minutes = if is_working { self.rules.battery.work_minutes } else { self.rules.battery.standing_minutes };
        self.drain_factor / (minutes * 60.0)
    }

    fn spend(&mut self, seconds: f64) {
        self.charge = (self.charge - self.drain_per_s() * seconds).max(0.0);
        let is_moving = self.is_ahead(self.motion.times().settles);
        let is_looking = self.is_ahead(self.looking_until);
        let is_walking = self.walk.is_some_and(|walk| walk.has_left) || self.carriage_in_use().is_some();
        *match () {
            () if self.refilled_at.is_some() => &mut self.spent.battery,
            () if is_walking => &mut self.spent.walk,
            () if self.plunge == Plunge::Cutting || self.bit.is_milling => &mut self.spent.cut,
            () if is_moving => &mut self.spent.moving,
            () if is_looking => &mut self.spent.scan,
            () => &mut self.spent.wait,
        } += seconds;
    }

    fn fire_due(&mut self) {
        if self.plunge_arrives().is_some_and(|arrives| !self.is_ahead(arrives)) {
            self.begin_cut();
        }
        if self.plunge != Plunge::None && !self.is_ahead(self.cut_ends()) {
            self.end_cut();
        }
        if let Some(walk) = self.walk {
            if !walk.has_left && !self.is_ahead(walk.leaves) {
                self.leave();
            }
            if !self.is_ahead(walk.ends) {
                self.end_walk(walk.to);
                self.was_obstructed = walk.obstructed;
            }
        }
        if self.refilled_at.take_if(|&mut time| time <= self.now + INSTANT_S).is_some() {
            self.charge = 1.0;
        }
        if self.charge <= 0.0 && !self.seated {
            self.collapse();
        }
    }
}
