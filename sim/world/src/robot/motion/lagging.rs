//! The body of `outdoor`. A command takes effect late, x, pitch and yaw each change evenly, the body follows that with
//! a first-order lag, and it swings.

use std::f64::consts::TAU;

use nalgebra::{Matrix2, Vector2, Vector3};
use weedpack_agent::robot::{MoveTimes, Posture, Waypoint};

use super::Reached;
use crate::{
    chance::Chance,
    scenario::{Outdoor, Scenario, outdoor},
};

/// One command's sway gives way to the next one's over this time, so that the tip never jumps.
const SWAY_ONSET_S: f64 = 0.15;
/// Longer than the slowest look, whose pose is asked for afterwards.
const HISTORY_S: f64 = 12.0;

pub struct Lagging {
    rules: outdoor::Body,
    /// Oldest first, and never none. Each holds from its start until the next one's.
    commands: Vec<Command>,
}

struct Command {
    /// The first is where it takes over.
    knots: Vec<Knot>,
    settles: f64,
    is_lifting: bool,
    /// The last command's gives way to its own while the body would settle.
    jitter: [Vector3<f64>; 2],
    sway: Sway,
}

/// Postures are vectors of x, pitch and yaw.
#[derive(Clone, Copy)]
struct Knot {
    time: f64,
    commanded: Vector3<f64>,
    reached: Vector3<f64>,
}

/// Each amplitude has a row for x and for y, and a column for the cosine and for the sine.
#[derive(Clone, Copy, Default)]
struct Sway {
    before: Matrix2<f64>,
    own: Matrix2<f64>,
    starts: f64,
    fades_from: f64,
}

/// What the command in force is doing at some moment.
pub struct Phase {
    /// Since when the body has been settled, if it is.
    pub settled_since: Option<f64>,
    /// When it next settles, or a new command takes effect.
    pub changes: f64,
    /// Whether it begins by raising the tip at least as fast as it moves it sideways.
    pub is_lifting: bool,
}

impl Lagging {
    pub fn neutral(outdoor: &Outdoor, now: f64) -> Self {
        let knots = vec![Knot { time: now, commanded: Vector3::zeros(), reached: Vector3::zeros() }];
        let command =
            Command { knots, settles: now, is_lifting: false, jitter: [Vector3::zeros(); 2], sway: Sway::default() };
        Lagging { rules: outdoor.body, commands: vec![command] }
    }

    /// Returns the times that the robot promises, which know nothing of its delay.
    ///
    /// With `milling_m_s`, the tip is in the soil, and a command that is no faster than that starts no new sway.
    pub fn command(
        &mut self,
        rules: &Scenario,
        chance: &mut Chance,
        now: f64,
        waypoints: &[Waypoint],
        milling_m_s: Option<f64>,
    ) -> MoveTimes {
        let starts = (now + self.rules.delay_s).max(self.last().starts());
        let mut knots = vec![self.last().knot_at(starts, self.rules.lag_s)];
        let mut from = rules.tool.tip_at(posture(knots[0].commanded));
        let mut top_speed = 0.0_f64;
        let first_leg = waypoints.first().map_or(Vector3::zeros(), |first| rules.tool.tip_at(first.posture) - from);
        let is_lifting = first_leg.z > first_leg.xy().norm();
        for &Waypoint { posture, min_duration_s } in waypoints {
            let to = rules.tool.tip_at(posture);
            let before = knots[knots.len() - 1];
            let length = (to - from).norm();
            let duration = (length / rules.travel.speed_m_s).max(min_duration_s).max(1e-9);
            let time = before.time + duration;
            let commanded = Vector3::new(posture.x, posture.pitch, posture.yaw);
            knots.push(before.follow((commanded - before.commanded) / duration, time, self.rules.lag_s));
            from = to;
            top_speed = top_speed.max(length / duration);
        }
        let arrives = knots[knots.len() - 1].time;
        let settle_s = rules.travel.settle_s;
        let last = self.last();
        let sway = if milling_m_s.is_some_and(|limit| top_speed <= limit) {
            Sway { fades_from: last.sway.fades_from.min(starts), ..last.sway }
        } else {
            let own = Matrix2::from_fn(|_, _| chance.normal(rules.travel.sway_sd_m));
            Sway { before: last.sway.amplitude(starts, settle_s), own, starts, fades_from: arrives }
        };
        let jitter = [last.jitter_at(starts, settle_s), chance.normal_3d(rules.travel.jitter_sd_m)];
        self.push(Command { knots, settles: arrives + settle_s, is_lifting, jitter, sway });
        let promised = arrives - self.rules.delay_s;
        MoveTimes { arrives: promised, settles: promised + settle_s }
    }

    pub fn freeze(&mut self, rules: &Scenario, now: f64) {
        self.commands.truncate(self.index_at(now) + 1);
        let last = self.last();
        let settle_s = rules.travel.settle_s;
        let reached = last.knot_at(now, self.rules.lag_s).reached;
        self.push(Command {
            knots: vec![Knot { time: now, commanded: reached, reached }],
            settles: now + settle_s,
            is_lifting: false,
            jitter: [last.jitter_at(now, settle_s); 2],
            sway: Sway { fades_from: last.sway.fades_from.min(now), ..last.sway },
        });
    }

    pub fn times(&self) -> MoveTimes {
        MoveTimes { arrives: self.last().end().time, settles: self.last().settles }
    }

    pub fn goal(&self) -> Posture {
        posture(self.last().end().commanded)
    }

    pub fn at(&self, rules: &Scenario, time: f64) -> Reached {
        let command = &self.commands[self.index_at(time)];
        let settle_s = rules.travel.settle_s;
        let posture = posture(command.knot_at(time, self.rules.lag_s).reached);
        let mut offset = command.jitter_at(time, settle_s);
        if time < command.sway.fades_from + settle_s {
            let (sin, cos) = (TAU * (self.rules.sway_hz * time).fract()).sin_cos();
            offset += (command.sway.amplitude(time, settle_s) * Vector2::new(cos, sin)).push(0.0);
        }
        Reached { tip: rules.tool.tip_at(posture), posture: Some(posture), offset }
    }

    pub fn phase(&self, time: f64) -> Phase {
        let index = self.index_at(time);
        let command = &self.commands[index];
        let replaced = self.commands.get(index + 1).map_or(f64::INFINITY, Command::starts);
        let settled_since = (command.settles <= time).then_some(command.settles);
        Phase {
            settled_since,
            changes: if settled_since.is_some() { replaced } else { replaced.min(command.settles) },
            is_lifting: command.is_lifting,
        }
    }

    fn push(&mut self, command: Command) {
        let outdated = self.index_at(command.starts() - HISTORY_S);
        self.commands.drain(..outdated);
        self.commands.push(command);
    }

    fn index_at(&self, time: f64) -> usize {
        self.commands.iter().rposition(|command| command.starts() <= time).unwrap_or(0)
    }

    fn last(&self) -> &Command {
        &self.commands[self.commands.len() - 1]
    }
}

impl Command {
    fn starts(&self) -> f64 {
        self.knots[0].time
    }

    fn end(&self) -> &Knot {
        &self.knots[self.knots.len() - 1]
    }

    fn knot_at(&self, time: f64, lag_s: f64) -> Knot {
        let time = time.max(self.starts());
        match self.knots.array_windows().find(|[_, to]| time < to.time) {
            Some([from, to]) => from.follow((to.commanded - from.commanded) / (to.time - from.time), time, lag_s),
            None => self.end().follow(Vector3::zeros(), time, lag_s),
        }
    }

    fn jitter_at(&self, time: f64, settle_s: f64) -> Vector3<f64> {
        self.jitter[0].lerp(&self.jitter[1], share(time - self.starts(), settle_s))
    }
}

impl Knot {
    /// The exact response of a first-order lag to a command that changes at `rate`.
    fn follow(&self, rate: Vector3<f64>, time: f64, lag_s: f64) -> Knot {
        let elapsed = time - self.time;
        let decayed = if lag_s > 0.0 { (-elapsed / lag_s).exp() } else { 0.0 };
        let commanded = self.commanded + rate * elapsed;
        let trailing = rate * lag_s;
        Knot { time, commanded, reached: commanded - trailing + (self.reached - self.commanded + trailing) * decayed }
    }
}

impl Sway {
    fn amplitude(&self, time: f64, settle_s: f64) -> Matrix2<f64> {
        let onset = share(time - self.starts, SWAY_ONSET_S);
        let smooth_step = onset * onset * (3.0 - 2.0 * onset);
        (self.before + (self.own - self.before) * smooth_step) * (1.0 - share(time - self.fades_from, settle_s))
    }
}

fn share(part: f64, whole: f64) -> f64 {
    if part >= whole { 1.0 } else { (part / whole).max(0.0) }
}

fn posture(vector: Vector3<f64>) -> Posture {
    Posture { x: vector.x, pitch: vector.y, yaw: vector.z }
}
