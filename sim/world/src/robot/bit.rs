//! What the bit does outdoors. It is judged from the tip's true way alone, which is followed in short steps.

use geo::Coord;

use super::{
    bit_trace::{BitTrace, Sample},
    motion::{Motion, Phase},
    state::{INSTANT_S, State, Truth},
};
use crate::scenario::outdoor::Milling;

/// Over this time the fastest sway strays about half a millimetre from a straight line.
const STEP_S: f64 = 0.015;

impl State {
    /// Follows the tip up to the present. Without `to_the_end`, the last part of a step is left for later.
    pub fn follow_bit(&mut self, to_the_end: bool) {
        let Some(milling) = self.rules.outdoor.as_ref().map(|outdoor| outdoor.milling) else { return };
        while let (Motion::Lagging(motion), true) = (&self.motion, self.bit.last.time < self.now) {
            let from = self.bit.last;
            let phase = motion.phase(from.time);
            let rest = phase.settled_since.filter(|&since| self.bit.judged_rest != Some(since));
            let cut_ends = rest.map(|since| since.max(self.spindle.at_speed_from()) + self.rules.cut.duration_s);
            // Clocks round, so a cut that ends just as the next command takes effect is whole.
            let cut_ends =
                cut_ends.map(|time| if time < phase.changes + INSTANT_S { time.min(phase.changes) } else { time });
            let step_ends = phase.settled_since.is_none().then_some(from.time + STEP_S);
            let moments = [step_ends, cut_ends, Some(self.spindle.ramp_ends)].into_iter().flatten();
            let next = moments.filter(|&time| time > from.time).fold(phase.changes, f64::min);
            if next > self.now && !to_the_end {
                return;
            }
            let to = self.sample(next.min(self.now));
            self.judge_step(&milling, &phase, [from, to]);
            if cut_ends.is_some_and(|time| time <= to.time) {
                self.bit.judged_rest = rest;
                self.judge_rest(&milling, to);
            }
            self.bit.last = to;
        }
    }

    /// The tip is somewhere else, without having gone there: the feet have moved, or the robot has collapsed.
    pub fn restart_bit(&mut self) {
        if self.rules.outdoor.is_some() {
            self.end_bit_trace(self.bit.last);
            self.bit.last = self.sample(self.now);
            self.bit.is_milling = false;
            self.scrapes.note(&self.rules, self.bit.last.at, self.bit.last.height_m);
        }
    }

    fn sample(&self, time: f64) -> Sample {
        let body = self.body(time);
        Sample { time, at: self.stance.on_ground(body.tip), height_m: body.height_m, tip: body.tip }
    }

    fn judge_step(&mut self, milling: &Milling, phase: &Phase, [from, to]: [Sample; 2]) {
        let is_turning = self.spindle.turns_at(from.time) && self.place.is_some();
        if is_turning {
            self.trace_step([from, to], phase.settled_since.is_some() || to.time == phase.changes);
        }
        if !self.spindle.turns_at(to.time) {
            self.end_bit_trace(to);
        }
        self.scrapes.note(&self.rules, to.at, to.height_m);
        let lowest_m = from.height_m.min(to.height_m);
        let lowest_z = from.tip.z.min(to.tip.z);
        if is_turning || lowest_m < 0.0 {
            let reaches = |[height_m, top_z]: [f64; 2]| lowest_m < height_m || lowest_z < top_z;
            let radius_m = self.rules.crop.damage_radius_m;
            self.ground.borrow_mut().damage_crop([from.at, to.at], radius_m, reaches, lowest_m < 0.0);
        }

        let is_at_depth = self.rules.cut.is_at_depth(-to.height_m);
        let is_too_fast = (to.tip - from.tip).norm() > milling.max_speed_m_s * (to.time - from.time) + 1e-9;
        // A bit that is on its way out is not milling. It scrapes only if it strays.
        if self.bit.is_milling && is_too_fast && !phase.is_lifting {
            self.scrapes.note_too_fast();
        }
        self.bit.is_milling &= is_at_depth && !is_too_fast && self.spindle.at_speed_from() <= from.time;
        if self.bit.is_milling {
            self.mill([from.at, to.at], true);
        }
    }

    fn judge_rest(&mut self, milling: &Milling, rest: Sample) {
        let is_at_depth = self.rules.cut.is_at_depth(-rest.height_m);
        if is_at_depth && !self.bit.is_counted && !self.bit.is_milling {
            self.count_cut(rest.time);
        }
        if rest.height_m < 0.0 {
            self.mill([rest.at; 2], is_at_depth);
        }
        self.bit.is_milling = is_at_depth && milling.sideways;
    }

    fn mill(&mut self, way: [Coord; 2], removes: bool) {
        let mut removed = Vec::new();
        {
            let mut ground = self.ground.borrow_mut();
            ground.cut(way, self.rules.tool.bit_radius_m, removes, |root| removed.push(root));
            if self.camera.is_some() {
                ground.note_milled(way[1]);
            }
        }
        self.scrapes.cut_at(way[1]);
        let time = self.bit.trace.as_ref().map_or(self.now, BitTrace::latest_time);
        removed.into_iter().for_each(|root| self.record_at(time, Truth::Removed(root)));
    }

    fn trace_step(&mut self, [from, to]: [Sample; 2], is_corner: bool) {
        let is_first = !std::mem::replace(&mut self.bit.was_turning, true);
        let Some(trace) = &mut self.bit.trace else { return };
        let rows = [is_first.then(|| trace.start(from)), trace.add(to), is_corner.then(|| trace.flush()).flatten()];
        rows.into_iter().flatten().for_each(|row| self.record_bit(row));
    }

    /// Writes the row that the trace still holds back.
    pub fn flush_bit_trace(&mut self) {
        if let Some(row) = self.bit.trace.as_mut().and_then(BitTrace::flush) {
            self.record_bit(row);
        }
    }

    fn end_bit_trace(&mut self, at: Sample) {
        if std::mem::take(&mut self.bit.was_turning) {
            self.flush_bit_trace();
            self.record_at(at.time, Truth::BitOff(at.at, at.height_m));
        }
    }

    fn record_bit(&mut self, row: Sample) {
        self.record_at(row.time, Truth::Bit(row.at, row.height_m));
    }
}
