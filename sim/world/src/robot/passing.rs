//! What happens to a robot as time passes.

use geo::Coord;

use super::state::{INSTANT_S, Plunge, State, Truth};

impl State {
    pub fn advance(&mut self, time: f64) {
        self.fire_due();
        while self.now < time {
            let is_ahead = |&moment: &f64| moment > self.now + INSTANT_S;
            let next = self.moments().into_iter().flatten().filter(is_ahead).fold(time, f64::min);
            self.spend(next - self.now);
            self.now = next;
            self.fire_due();
        }
    }

    /// When something changes by itself.
    fn moments(&self) -> [Option<f64>; 8] {
        let (times, drain) = (self.motion.path.times, self.drain_per_s());
        [
            Some(times.arrives),
            Some(times.settles),
            Some(self.cut_ends()),
            Some(self.looking_until),
            self.walk.map(|walk| walk.leaves),
            self.walk.map(|walk| walk.ends),
            self.refilled_at,
            (drain > 0.0).then(|| self.now + self.charge / drain + 2.0 * INSTANT_S),
        ]
    }

    fn is_ahead(&self, time: f64) -> bool {
        time > self.now + INSTANT_S
    }

    fn cut_ends(&self) -> f64 {
        self.motion.path.times.settles + self.rules.cut.duration_s
    }

    fn drain_per_s(&self) -> f64 {
        if self.seated {
            return 0.0;
        }
        let is_working = self.walk.is_some()
            || self.spinning_since.is_some()
            || self.is_ahead(self.motion.path.times.settles.max(self.looking_until));
        let minutes = if is_working { self.rules.battery.work_minutes } else { self.rules.battery.standing_minutes };
        self.drain_factor / (minutes * 60.0)
    }

    fn spend(&mut self, seconds: f64) {
        self.charge = (self.charge - self.drain_per_s() * seconds).max(0.0);
        let (is_moving, is_looking) =
            (self.is_ahead(self.motion.path.times.settles), self.is_ahead(self.looking_until));
        *match () {
            () if self.refilled_at.is_some() => &mut self.spent.battery,
            () if self.walk.is_some_and(|walk| walk.has_left) => &mut self.spent.walk,
            () if self.plunge == Plunge::Cutting => &mut self.spent.cut,
            () if is_moving => &mut self.spent.moving,
            () if is_looking => &mut self.spent.scan,
            () => &mut self.spent.wait,
        } += seconds;
    }

    fn fire_due(&mut self) {
        if self.plunge == Plunge::OnItsWay && !self.is_ahead(self.motion.path.times.arrives) {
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

    fn begin_cut(&mut self) {
        self.plunge = Plunge::None;
        if self.spinning_since.is_some() {
            self.plunge = Plunge::Cutting;
            self.count_cut();
        }
    }

    fn count_cut(&mut self) {
        let (tip, place) = (self.body(self.motion.path.times.settles).tip, self.place.unwrap_or_default());
        self.cuts += 1;
        self.record(Truth::Cut(place.to_plane(Coord { x: tip.x, y: tip.y })));
    }

    /// The cut is the last second of the tip's rest, or the first after it has settled, and is judged at its start.
    pub fn end_cut(&mut self) {
        let plunge = std::mem::replace(&mut self.plunge, Plunge::None);
        let (Some(place), Some(spinning_since)) = (self.place, self.spinning_since) else { return };
        let (rules, times) = (self.rules.cut, self.motion.path.times);
        let start = (self.now - rules.duration_s).clamp(times.arrives, times.settles);
        let is_whole = !self.is_ahead(start + rules.duration_s);
        if plunge != Plunge::Cutting && !(plunge == Plunge::Hovering && is_whole) {
            return;
        }
        let tip = self.body(start).tip;
        let at = Coord { x: tip.x, y: tip.y };
        if tip.z >= if plunge == Plunge::Cutting { 0.0 } else { -rules.least_depth_m } {
            return;
        }
        if plunge == Plunge::Hovering {
            self.count_cut();
        }
        let removes = is_whole
            && (rules.least_depth_m..=rules.most_depth_m).contains(&-tip.z)
            && spinning_since + rules.spin_up_s <= start + INSTANT_S;
        let weed_radius_m = if removes { self.rules.tool.bit_radius_m } else { 0.0 };
        self.ground.borrow_mut().cut(place.to_plane(at), weed_radius_m, self.rules.crop.damage_radius_m);
        self.scrapes.cut_at(at);
    }
}
