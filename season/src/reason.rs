//! Why the scheduler visits, or waits.

use weedpack_field::Notice;

use crate::Calendar;

/// What a visit is expected to find.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VisitReason {
    pub area_m2: f64,
    /// Of that ground.
    pub unvisited_share: f64,
    /// Since the last visit to the rest of it, on average.
    pub days_since: f64,
    /// Those that it would cut.
    pub weeds_per_m2: f64,
    pub size_m: f64,
    pub min_size_m: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WaitReason {
    NotSownYet,
    Wet,
    OutsideHours,
    WeedsTooSmall,
    OtherFieldsFirst,
    NothingWorthAVisit,
    /// For passes at a fixed interval.
    NotDue,
    /// The scheduler has yet to be asked.
    Undecided,
    CancelledToday,
    CropTooTall,
}

impl VisitReason {
    pub fn notice(&self) -> Notice {
        let VisitReason { area_m2, unvisited_share, days_since, weeds_per_m2, size_m, min_size_m } = *self;
        let (code, ground) = match unvisited_share {
            0.9.. => ("first_visit", "that has had no visit yet".to_owned()),
            ..0.1 => ("weeds_have_grown", format!("that was last visited {days_since:.0} days ago")),
            _ => ("weeds_have_grown", format!("of which {:.0}% has had no visit yet", 100.0 * unvisited_share)),
        };
        let spared = format!(". Weeds under {:.0} mm are left, since they will do little harm", 1e3 * min_size_m);
        let text = format!(
            "most is gained on {area_m2:.0} m² of ground {ground}: about {weeds_per_m2:.1} weeds a m² are to be cut \
             there, of {:.0} mm on average{}",
            1e3 * size_m,
            if min_size_m > 0.0 { &spared } else { "" },
        );
        Notice::new(code, text)
    }
}

impl WaitReason {
    /// What keeps robots away whatever the weeds do.
    pub fn of_calendar(calendar: &Calendar, now: f64) -> Option<WaitReason> {
        match () {
            () if now < calendar.sown_at() => Some(Self::NotSownYet),
            () if now >= calendar.work_ends => Some(Self::CropTooTall),
            () => calendar.is_wet(now).then_some(Self::Wet),
        }
    }

    pub fn notice(self) -> Notice {
        let (code, text) = match self {
            Self::NotSownYet => ("not_sown_yet", "the crop is not sown yet"),
            Self::Wet => ("wet", "the soil is too wet today"),
            Self::OutsideHours => ("outside_hours", "it is outside the working hours"),
            Self::WeedsTooSmall => ("weeds_too_small", "the weeds are still so small that a later visit gains more"),
            Self::OtherFieldsFirst => ("other_fields_first", "the robots gain more in other fields"),
            Self::NothingWorthAVisit => ("nothing_worth_a_visit", "what is left to cut is not worth a visit"),
            Self::NotDue => ("not_due", "passes come at the interval that the operator has set"),
            Self::Undecided => ("undecided", "the scheduler is still waiting for the weather"),
            Self::CancelledToday => ("cancelled_today", "the operator has cancelled today's visit"),
            Self::CropTooTall => ("crop_too_tall", "the crop is too tall for Spot, so the season's work is over"),
        };
        Notice::new(code, text)
    }
}
