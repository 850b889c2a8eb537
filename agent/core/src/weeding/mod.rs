//! Weeding a stretch, one stance at a time.
//!
//! [`Weeder`] says where to stand. In dense weeds that is step by step (`stepping`), and elsewhere only where a
//! `survey` has found something. At a stance it switches the spindle on, hands the stance to one of two controllers,
//! and switches the spindle off again. `paper` is the published method, and `servo` the default.
//!
//! A controller reads what is given from `context`, and writes its cuts and the weeds that it leaves to `log`.
//! `evidence` picks frames for the operator's pictures. `tuning` holds the numbers.

mod context;
mod cutter;
mod density;
mod evidence;
mod geometry;
mod log;
mod logged_weed;
mod paper;
mod recent_mean;
mod run;
mod servo;
mod settings;
mod stepping;
mod survey;
mod tuning;
mod weeder;

pub use self::{
    evidence::{Evidence, Look},
    log::{LoggedCut, StanceLog},
    logged_weed::LoggedWeed,
    run::PassedGround,
    settings::{Controller, WeedingSettings},
    survey::Pace,
    weeder::Weeder,
};
