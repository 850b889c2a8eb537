//! Counts scrapes: dips under ground that stray from where they cut, or that never cut.

use geo::Coord;
use nalgebra::Point3;
use weedpack_field::distance;

use super::stance::{Motion, Stance};
use crate::scenario::Scenario;

/// The finest that the tip's way is followed.
const LEAST_STEP_M: f64 = 0.004;
/// More than the pose error ever changes the tip's height per metre of travel, by several deviations.
const ERROR_SLOPE: f64 = 0.12;

#[derive(Default)]
pub struct Scrapes {
    pub count: u64,
    /// Of the dip in progress.
    points: Vec<Coord>,
    cuts: Vec<Coord>,
}

impl Scrapes {
    /// Follows a motion from its start until `end`, in steps too short for the tip to cross the surface unnoticed.
    pub fn follow(&mut self, rules: &Scenario, stance: &Stance, motion: &Motion, end: f64) {
        let speed = rules.travel.speed_m_s;
        let mut time = motion.path.started;
        for (from, to) in motion.path.legs() {
            let length = (to - from).norm();
            let leg_end = (time + length / speed).min(end);
            let climb = (to.z - from.z) / length;
            while time < leg_end {
                let tip = stance.body(rules, motion, time).tip;
                self.note(rules, tip);
                let approach = (-climb * tip.z.signum()).max(0.0) + ERROR_SLOPE;
                time += (tip.z.abs() / approach).max(LEAST_STEP_M) / speed;
            }
            time = leg_end;
        }
        self.note(rules, stance.body(rules, motion, end).tip);
    }

    pub fn cut_at(&mut self, at: Coord) {
        self.cuts.push(at);
    }

    fn note(&mut self, rules: &Scenario, tip: Point3<f64>) {
        if tip.z < 0.0 {
            self.points.push(Coord { x: tip.x, y: tip.y });
        } else if !self.points.is_empty() {
            let strays = |&point: &Coord| self.cuts.iter().all(|&cut| distance(cut, point) > rules.cut.scrape_radius_m);
            self.count += u64::from(self.points.iter().any(strays));
            self.points.clear();
            self.cuts.clear();
        }
    }
}
