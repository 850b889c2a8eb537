//! What a stance puts on record.

use geo::Coord;
use nalgebra::Isometry3;

use super::{context::StanceContext, evidence::EvidencePicker, geometry::to_isometry, logged_weed::LoggedWeed};
use crate::robot::Observation;

/// What a stance has done so far, in the errand's frame. It stays true if the work is broken off.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StanceLog {
    pub cuts: Vec<LoggedCut>,
    /// Weeds that were seen and stay standing.
    pub left: Vec<LoggedWeed>,
    /// Crop plants that no earlier stance of the stretch has logged.
    pub crop: Vec<Coord>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LoggedCut {
    pub at: Coord,
    /// A further try at a weed that is already counted.
    pub is_retry: bool,
    /// By the robot's clock.
    pub plunged: f64,
    pub size_m: Option<f64>,
    /// The share of the looks at its place that showed a weed.
    pub score: Option<f64>,
}

/// How much a log held at some moment.
#[derive(Clone, Copy)]
pub struct LogLengths {
    pub cuts: usize,
    pub left: usize,
    pub crop: usize,
}

impl StanceLog {
    pub(super) fn lengths(&self) -> LogLengths {
        LogLengths { cuts: self.cuts.len(), left: self.left.len(), crop: self.crop.len() }
    }
}

/// Takes a controller's results in the stance frame, and writes them to the log and the evidence in the errand's.
pub struct LogWriter<'a> {
    context: &'a StanceContext<'a>,
    log: &'a mut StanceLog,
    evidence: &'a mut EvidencePicker,
}

impl<'a> LogWriter<'a> {
    pub fn new(context: &'a StanceContext<'a>, log: &'a mut StanceLog, evidence: &'a mut EvidencePicker) -> Self {
        LogWriter { context, log, evidence }
    }

    pub fn cut_count(&self) -> usize {
        self.log.cuts.len()
    }

    pub fn note_cut(&mut self, cut: LoggedCut) {
        let at = self.context.stance.to_plane(cut.at);
        self.log.cuts.push(LoggedCut { at, ..cut });
        self.evidence.note_cut(at, cut.is_retry, cut.plunged);
    }

    pub fn note_left(&mut self, weed: LoggedWeed) {
        self.log.left.push(LoggedWeed { at: self.context.stance.to_plane(weed.at), ..weed });
    }

    pub fn note_crop(&mut self, plant: Coord) {
        self.log.crop.push(self.context.stance.to_plane(plant));
    }

    /// `body` is where the controller takes the body to have been at the exposure.
    pub fn note_look(&mut self, seen: &Observation, body: Isometry3<f64>, is_settled: bool) {
        if seen.photo.is_some() {
            let body = to_isometry(self.context.stance) * body;
            self.evidence.note_look(seen, body, self.context.settings.tool.tip(), is_settled);
        }
    }
}
