use weedpack_field::{Notice, TimeZone};
use weedpack_messages::WallTime;

use super::{alert::Wait, event::PassName};

/// Why no robot is at work on a pass that is open.
#[derive(Clone, Debug, PartialEq)]
pub enum Standstill {
    CoordinatorOff,
    DiskFailed,
    Paused(Option<(WallTime, TimeZone)>),
    /// With the day's end.
    Wet(WallTime),
    /// With when they begin.
    OutsideHours(WallTime, TimeZone),
    Queued(PassName),
    RobotsStopped,
    RobotsElsewhere,
    Waits(Wait),
    Batteries,
    Yielding,
    /// Its robots are between two errands, or wait for their way to clear.
    WaitsForAWay,
}

impl Standstill {
    /// When it ends by itself, if that is known.
    pub fn until(&self) -> Option<WallTime> {
        match *self {
            Standstill::Paused(Some((at, _))) | Standstill::Wet(at) | Standstill::OutsideHours(at, _) => Some(at),
            _ => None,
        }
    }

    pub fn notice(&self) -> Notice {
        let (code, text): (_, String) = match self {
            Standstill::CoordinatorOff => ("coordinator_off", "no coordinator runs".into()),
            Standstill::DiskFailed => ("coordinator_disk_failed", "the coordinator cannot write to its disk".into()),
            Standstill::Paused(None) => ("paused", "it is paused until someone resumes it".into()),
            Standstill::Paused(Some((at, zone))) => {
                ("paused", format!("it is paused until {}", zone.describe(at.seconds())))
            }
            Standstill::Wet(_) => ("wet", "the soil is too wet today; resume it to weed all the same".into()),
            Standstill::OutsideHours(at, zone) => {
                ("outside_hours", format!("it is outside its working hours, until {}", zone.describe(at.seconds())))
            }
            Standstill::Queued(pass) => ("queued_behind", format!("it is queued behind {pass}")),
            Standstill::RobotsStopped => ("robots_stopped", "its robots are stopped".into()),
            Standstill::RobotsElsewhere => ("robots_elsewhere", "its robots are in another field".into()),
            Standstill::Waits(wait) => (wait.code(), wait.words().into()),
            Standstill::Batteries => ("batteries", "its robots are charging, or wait for a battery".into()),
            Standstill::Yielding => ("yielding", "its robots stand still, since someone may be near".into()),
            Standstill::WaitsForAWay => ("waits_for_a_way", "its robots wait for a way to their next stretch".into()),
        };
        Notice::new(code, text)
    }
}
