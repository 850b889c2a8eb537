//! The body of `indoor` and `field`: it follows a command at once, and its tip moves on straight lines.

use nalgebra::{Point3, Vector3};
use weedpack_agent::robot::{MoveTimes, Posture};

use super::Reached;
use crate::{chance::Chance, scenario::Scenario};

pub struct Straight {
    /// When the tip is at each corner of its way. There is always one.
    corners: Vec<(f64, Point3<f64>)>,
    pub times: MoveTimes,
    jitter: Vector3<f64>,
    sway: Vector3<f64>,
}

impl Straight {
    pub fn at_rest(tip: Point3<f64>, now: f64) -> Self {
        let times = MoveTimes { arrives: now, settles: now };
        Straight { corners: vec![(now, tip)], times, jitter: Vector3::zeros(), sway: Vector3::zeros() }
    }

    /// Goes on from the point reached so far.
    pub fn command(
        &mut self,
        rules: &Scenario,
        chance: &mut Chance,
        now: f64,
        postures: impl Iterator<Item = Posture>,
    ) {
        let mut time = now;
        let mut from = self.at(now).tip;
        self.corners.clear();
        self.corners.push((time, from));
        for to in postures.map(|posture| rules.tool.tip_at(posture)) {
            time += (to - from).norm() / rules.travel.speed_m_s;
            self.corners.push((time, to));
            from = to;
        }
        self.times = MoveTimes { arrives: time, settles: time + rules.travel.settle_s };
        self.jitter = chance.normal_3d(rules.travel.jitter_sd_m);
        self.sway = Vector3::new(chance.normal(rules.travel.sway_sd_m), chance.normal(rules.travel.sway_sd_m), 0.0);
    }

    pub fn freeze(&mut self, now: f64) {
        *self = Straight { jitter: self.jitter, ..Straight::at_rest(self.at(now).tip, now) };
    }

    pub fn started(&self) -> f64 {
        self.corners[0].0
    }

    pub fn end(&self) -> Point3<f64> {
        self.corners[self.corners.len() - 1].1
    }

    pub fn legs(&self) -> impl Iterator<Item = &[(f64, Point3<f64>); 2]> {
        self.corners.array_windows()
    }

    pub fn at(&self, time: f64) -> Reached {
        let time = time.max(self.started());
        let tip = match self.legs().find(|[_, (ends, _)]| time < *ends) {
            Some([(starts, from), (ends, to)]) => from.lerp(to, (time - starts) / (ends - starts)),
            None => self.end(),
        };
        let MoveTimes { arrives, settles } = self.times;
        let swaying = if time < settles { ((settles - time) / (settles - arrives)).min(1.0) } else { 0.0 };
        Reached { tip, posture: None, offset: self.jitter + self.sway * swaying }
    }
}
