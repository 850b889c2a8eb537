//! Working hours, dates and the time zone that they count in. A moment is in seconds of Unix time.

mod error;
mod hours;
mod zone;

pub use error::CalendarError;
pub use hours::{WorkWindow, WorkingHours};
pub use jiff::civil::Date;
pub use zone::TimeZone;

const DAY_S: u32 = 24 * 3600;
