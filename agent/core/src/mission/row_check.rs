//! Notices crop rows that vanish. Where a job has shown rows, ground without any plant counts only once a later look
//! has shown that the camera still finds plants.

use serde::{Deserialize, Serialize};
use tracing::debug;
use weedpack_messages::{Device, JobId, Report, RobotTrouble, TroubleCode};

use crate::robot::Seen;

/// Crop at so many stances in a row is a row, and no mistake of the detector's.
const MIN_CROP_STANCES: u32 = 5;
/// The robot walks this far over a gap in the rows, to see whether it ends.
const MAX_GAP_M: f64 = 5.0;
/// It cannot look beyond the end of its stretch, so there it takes a gap of up to this length on trust.
const MAX_TRUSTED_GAP_M: f64 = 1.5;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct RowCheck {
    job: Option<JobId>,
    /// In a row, until there are enough.
    crop_stances: u32,
    /// Worked since the last plant, in any stretch.
    gap_m: f64,
    /// The stances of this stretch since the last plant.
    held: Vec<Report>,
}

impl RowCheck {
    /// Whatever is still held back is given up, and will be worked again.
    pub fn begin_stretch(&mut self, job: JobId) {
        if self.job != Some(job) {
            *self = RowCheck { job: Some(job), ..RowCheck::default() };
        }
        self.held.clear();
    }

    /// Takes a stance's report, and returns those that may be sent.
    pub fn review(&mut self, report: Report, seen: Seen) -> Vec<Report> {
        let Some(finished) = report.finished else { return vec![report] };
        if self.crop_stances < MIN_CROP_STANCES {
            self.crop_stances = if seen.crop { self.crop_stances + 1 } else { 0 };
        }
        if seen.plants || self.crop_stances < MIN_CROP_STANCES {
            self.gap_m = 0.0;
            return self.held.drain(..).chain([report]).collect();
        }
        self.gap_m += finished.length();
        debug!(gap_m = self.gap_m, "holds back a stance that showed no plant");
        self.held.push(Report { cuts: Vec::new(), left: Vec::new(), crop: Vec::new(), ..report.clone() });
        // The coordinator follows a weeding robot by its stances, so it is told of this one too.
        vec![Report { finished: None, ..report }]
    }

    pub fn require_rows(&self) -> Result<(), RobotTrouble> {
        let held_m: f64 = self.held.iter().filter_map(|report| report.finished).map(|span| span.length()).sum();
        if held_m > MAX_GAP_M { Err(Self::trouble()) } else { Ok(()) }
    }

    /// Returns the reports that may still be sent.
    pub fn end_stretch(&mut self) -> Result<Vec<Report>, RobotTrouble> {
        if self.gap_m > MAX_TRUSTED_GAP_M { Err(Self::trouble()) } else { Ok(std::mem::take(&mut self.held)) }
    }

    fn trouble() -> RobotTrouble {
        let detail = "the crop rows have vanished, and it finds no weed either: check its lens, then stop and \
                      resume it. If that ground is truly bare, restart its agent";
        Device::Camera.trouble(TroubleCode::RowsVanished, detail)
    }
}

#[cfg(test)]
mod tests {
    use weedpack_field::Span;

    use super::*;

    const CROP: Seen = Seen { plants: true, crop: true };
    const WEEDS: Seen = Seen { plants: true, crop: false };
    const NOTHING: Seen = Seen { plants: false, crop: false };

    /// Works so many stances of 0.2 m, and returns how many are credited meanwhile.
    fn work(rows: &mut RowCheck, stances: usize, seen: Seen) -> usize {
        let stance = Report { finished: Some(Span { from: 0.6, to: 0.8 }), ..Default::default() };
        (0..stances).flat_map(|_| rows.review(stance.clone(), seen)).filter(|report| report.finished.is_some()).count()
    }

    fn in_rows() -> RowCheck {
        let mut rows = RowCheck::default();
        rows.begin_stretch(JobId(1));
        assert_eq!(work(&mut rows, 5, CROP), 5);
        rows
    }

    #[test]
    fn a_gap_counts_once_any_plant_follows_it() {
        let mut rows = in_rows();
        assert_eq!((work(&mut rows, 20, NOTHING), rows.require_rows()), (0, Ok(())));
        assert_eq!(work(&mut rows, 1, WEEDS), 21);
    }

    #[test]
    fn a_long_gap_is_given_back() {
        let mut rows = in_rows();
        assert!(work(&mut rows, 26, NOTHING) == 0 && rows.require_rows().is_err());
        rows.begin_stretch(JobId(1));
        assert_eq!(work(&mut rows, 1, CROP), 1);
    }

    #[test]
    fn short_stretches_do_not_add_up_to_a_long_gap_on_trust() {
        let mut rows = in_rows();
        work(&mut rows, 4, NOTHING);
        assert_eq!(rows.end_stretch().unwrap().len(), 4);
        rows.begin_stretch(JobId(1));
        work(&mut rows, 4, NOTHING);
        assert!(rows.end_stretch().is_err());
    }

    #[test]
    fn bare_ground_counts_in_a_job_that_has_shown_no_rows() {
        let mut rows = in_rows();
        rows.begin_stretch(JobId(2));
        for _ in 0..3 {
            assert_eq!(work(&mut rows, 4, CROP) + work(&mut rows, 40, NOTHING), 44);
        }
    }
}
