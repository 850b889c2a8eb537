//! Weather, crop calendars, what weeds will do, and when and where to visit them.
//!
//! Everything here is a pure function, and none of it is shared with the simulated world. `docs/season.md` explains it.

mod advice;
mod allotment;
mod assessment;
mod calendar;
mod crop;
mod density;
mod forecast;
mod history;
mod learning;
mod options;
mod plots;
mod purchase;
mod reason;
mod schedule;
mod slots;
pub mod weather;
mod weeds;
mod work;

pub use advice::{Advice, FleetChoice, RobotsAndControl, YearOutlook, Years};
pub use assessment::{Assessment, FieldSeason};
pub use calendar::Calendar;
pub use crop::{CropCalendar, CropError, max_crop_height_m};
pub use forecast::{Forecast, Prospect};
pub use history::{PassHistory, PlotVisit, SIZE_CLASSES, WeedCounts};
pub use plots::{Plot, PlotKey, Plots};
pub use purchase::{Cost, Equipment, Prices};
pub use reason::{VisitReason, WaitReason};
pub use schedule::{Decision, Next, Visit, schedule};
pub use weeds::USUAL_WEEDS_PER_M2;
pub use work::{MAX_WEED_HEIGHT_M, UNSEEN_ROW_M};
