//! Why hours or a time zone are refused.

use crate::{Notice, Setting, text};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", Notice::from(*self))]
pub enum CalendarError {
    BadHours,
    OverlappingHours,
    BadTimeZone,
}

impl From<CalendarError> for Notice {
    fn from(error: CalendarError) -> Notice {
        let (code, text) = match error {
            CalendarError::BadHours => (
                "bad_hours",
                text![
                    Setting::Hours,
                    " must be like 06:00-21:00, or Mon-Fri 06:00-12:00, 13:00-21:00; Sat 08:00-12:00"
                ],
            ),
            CalendarError::OverlappingHours => {
                ("overlapping_hours", text![Setting::Hours, " has two windows that overlap"])
            }
            CalendarError::BadTimeZone => {
                ("bad_time_zone", text![Setting::TimeZone, " must be an IANA name, such as Europe/Amsterdam"])
            }
        };
        Notice::new(code, text)
    }
}
