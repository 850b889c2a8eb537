//! Scoring a season against the truth.

use serde::Serialize;
use weedpack_coordinator::{Effort, JobStatus, PassTotals, StanceRecord};
use weedpack_field::Date;
use weedpack_world::SeasonTally;

use super::{SeasonCourse, SeasonRun};
use crate::Simulation;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct SeasonScore {
    /// Of the work. Absent if there was none.
    pub first_day: Option<Date>,
    pub last_day: Option<Date>,
    pub control: f64,
    pub control_by_count: f64,
    pub late_share: f64,
    pub weeds_emerged: u64,
    pub passes: usize,
    pub robot_hours: f64,
    pub battery_swaps: u32,
    /// From sowing until the crop was too tall.
    pub wet_days: usize,
    /// What the coordinator takes `control` to be.
    pub estimated_control: Option<f64>,
}

impl Simulation {
    /// Lets the plants grow until the crop closes.
    pub(crate) fn close_season(&mut self) -> Option<SeasonScore> {
        let SeasonRun { course: SeasonCourse { truth, zone, .. }, field, .. } = self.season.as_ref()?;
        self.ground.borrow_mut().grow_to(truth.closing_day());
        let SeasonTally { control, control_by_count, late_share, weeds_emerged } =
            self.ground.borrow().season_tally(&self.layout.workable);
        let passes = self.passes();
        let effort = passes.iter().filter_map(|pass| pass.totals.effort).fold(Effort::default(), Effort::plus);
        let day_of = |stance: &StanceRecord| zone.date_at(stance.time.seconds());
        let is_lost = |&day: &f64| truth.is_wet(day) && !truth.is_crop_too_tall(day);
        let view = self.coordinator.as_ref().and_then(|coordinator| coordinator.season(*field, self.now()).ok());
        Some(SeasonScore {
            first_day: self.store.stances().next().map(day_of),
            last_day: self.store.stances().last().map(day_of),
            control,
            control_by_count,
            late_share,
            weeds_emerged,
            passes: passes.len(),
            robot_hours: effort.robot_s / 3600.0,
            battery_swaps: effort.battery_swaps,
            wet_days: (0..truth.closing_day() as u32).map(f64::from).filter(is_lost).count(),
            estimated_control: view.map(|view| view.control_so_far),
        })
    }

    /// Sums over the passes. The crop plants are those of the pass that mapped most.
    pub(crate) fn season_totals(&self) -> PassTotals {
        let add = |sum: PassTotals, pass: JobStatus| PassTotals {
            covered_m2: sum.covered_m2 + pass.totals.covered_m2,
            cuts: sum.cuts + pass.totals.cuts,
            crop_plants: sum.crop_plants.max(pass.totals.crop_plants),
            left: [sum.left, pass.totals.left].concat(),
            row_advice: pass.totals.row_advice.or(sum.row_advice),
            ..sum
        };
        self.passes().into_iter().fold(PassTotals::default(), add)
    }

    fn passes(&self) -> Vec<JobStatus> {
        self.coordinator.as_ref().map(|coordinator| coordinator.job_statuses(None, self.now())).unwrap_or_default()
    }
}
