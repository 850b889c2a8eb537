//! Faults as users write them, and when each begins and is mended.

use std::{
    mem::{Discriminant, discriminant},
    str::FromStr,
};

use geo::Coord;
use weedpack_agent::robot::Clock;
use weedpack_world::{CameraFault, GnssFault, SimRobot, Visit};

const REBOOT_S: f64 = 20.0;
const RESTART_S: f64 = 5.0;
const OBSTACLE_RADIUS_M: f64 = 0.25;
const OBSTACLE_BEYOND_DISC_M: f64 = 0.6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FaultKind {
    Die,
    Fall,
    Silence,
    Reboot,
    Gnss(GnssFault),
    Stall,
    Blind,
    Hang,
    Obstacle,
    Person(Visit),
    Clear,
    /// Of the coordinator.
    Restart,
    /// A reboot that loses the robot's stored state.
    Wipe,
    /// The robot hears nothing, but is heard.
    Deaf,
    /// The robot hears, but is not heard.
    Mute,
    /// The robot's battery drains twice as fast.
    Drain,
    /// Of the coordinator.
    FullDisk,
    /// The operator stops the robot, and resumes it in the end.
    Stop,
}

/// What a fault acts on.
#[derive(PartialEq)]
enum Part {
    Power,
    Radio,
    Camera,
    /// Of the coordinator.
    Process,
    /// Only faults of one kind act on it.
    Own(Discriminant<FaultKind>),
}

/// The kinds that can be named on the command line. Chaos draws from all.
const NAMED: [FaultKind; 12] = [
    FaultKind::Die,
    FaultKind::Fall,
    FaultKind::Silence,
    FaultKind::Reboot,
    FaultKind::Gnss(GnssFault::Frozen),
    FaultKind::Stall,
    FaultKind::Blind,
    FaultKind::Hang,
    FaultKind::Obstacle,
    FaultKind::Person(Visit::Comes),
    FaultKind::Clear,
    FaultKind::Restart,
];

impl FaultKind {
    pub fn name(self) -> &'static str {
        match self {
            FaultKind::Die => "die",
            FaultKind::Fall => "fall",
            FaultKind::Silence => "silence",
            FaultKind::Reboot => "reboot",
            FaultKind::Gnss(_) => "gnss",
            FaultKind::Stall => "stall",
            FaultKind::Blind => "blind",
            FaultKind::Hang => "hang",
            FaultKind::Obstacle => "obstacle",
            FaultKind::Person(_) => "person",
            FaultKind::Clear => "clear",
            FaultKind::Restart => "restart",
            FaultKind::Wipe => "wipe",
            FaultKind::Deaf => "deaf",
            FaultKind::Mute => "mute",
            FaultKind::Drain => "drain",
            FaultKind::FullDisk => "full_disk",
            FaultKind::Stop => "stop",
        }
    }

    pub fn ends_the_agent(self) -> bool {
        self.part() == Part::Power
    }

    /// Whether one robot cannot have both at once. Mending one of two faults of the same part would mend both.
    fn excludes(self, other: FaultKind) -> bool {
        self.part() == other.part() || self.misleads_boot_after(other)
    }

    /// A small jump from the very start of an agent has nothing to contradict it, so no fleet could survive that.
    fn misleads_boot_after(self, other: FaultKind) -> bool {
        matches!(self, FaultKind::Gnss(GnssFault::Jumped(_))) && other.part() == Part::Power
    }

    fn part(self) -> Part {
        match self {
            FaultKind::Die | FaultKind::Reboot | FaultKind::Wipe => Part::Power,
            FaultKind::Silence | FaultKind::Deaf | FaultKind::Mute => Part::Radio,
            FaultKind::Blind | FaultKind::Hang => Part::Camera,
            FaultKind::Restart | FaultKind::FullDisk => Part::Process,
            kind => Part::Own(discriminant(&kind)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum When {
    Seconds(f64),
    /// The share of the job that is covered.
    Progress(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fault {
    pub kind: FaultKind,
    /// Counts from 0, so `spot-1` is 0. The coordinator's faults have none.
    pub robot: Option<usize>,
    pub when: When,
    /// Without it, the fault lasts until the robot is cleared.
    pub lasts_s: Option<f64>,
}

#[derive(Debug, thiserror::Error)]
#[error("{0}; write KIND:ROBOT@WHEN[+FOR], such as fall:spot-2@30%+90s")]
pub struct FaultError(String);

impl FromStr for Fault {
    type Err = FaultError;

    fn from_str(text: &str) -> Result<Self, FaultError> {
        let (kind, rest) = text.split_once(':').ok_or_else(|| FaultError("the colon is missing".into()))?;
        let (target, timing) = rest.split_once('@').ok_or_else(|| FaultError("the @ is missing".into()))?;
        let kinds = || NAMED.map(FaultKind::name).join(", ");
        let kind = NAMED
            .into_iter()
            .find(|named| named.name() == kind)
            .ok_or_else(|| FaultError(format!("{kind:?} is none of {}", kinds())))?;
        let number = target.strip_prefix("spot-").and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
        let robot = match (kind, target, number) {
            (FaultKind::Restart, "coordinator", _) => None,
            (FaultKind::Restart, ..) => {
                return Err(FaultError("only the coordinator restarts, and a robot reboots".into()));
            }
            (.., Some(robot)) => Some(robot),
            _ => {
                return Err(FaultError(format!(
                    "{target:?} is not a simulated robot, which are spot-1, spot-2 and so on"
                )));
            }
        };
        let (when, lasts) = timing.split_once('+').map_or((timing, None), |(when, lasts)| (when, Some(lasts)));
        let when = match when.strip_suffix('%').map(str::parse::<f64>) {
            Some(Ok(percent @ 0.0..=100.0)) => When::Progress(percent / 100.0),
            Some(_) => return Err(FaultError(format!("{when:?} is not between 0% and 100%"))),
            None => When::Seconds(seconds(when)?),
        };
        let lasts_s = match (kind, lasts.map(seconds).transpose()?) {
            (FaultKind::Clear, Some(_)) => return Err(FaultError("clear takes no duration".into())),
            (FaultKind::Reboot, None) => Some(REBOOT_S),
            (FaultKind::Restart, None) => Some(RESTART_S),
            (_, lasts_s) => lasts_s,
        };
        Ok(Fault { kind, robot, when, lasts_s })
    }
}

fn seconds(text: &str) -> Result<f64, FaultError> {
    parse_seconds(text).ok_or_else(|| FaultError(format!("{text:?} is not a time such as 90s, 5m or 2h")))
}

/// A time with its unit, as every flag takes it.
pub fn parse_seconds(text: &str) -> Option<f64> {
    let units = [("s", 1.0), ("min", 60.0), ("m", 60.0), ("h", 3600.0), ("d", 86_400.0)];
    let read = |(unit, seconds): (&str, f64)| Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * seconds);
    units.into_iter().find_map(read).filter(|seconds| (0.0..1e9).contains(seconds))
}

/// A fault's beginning or its mending.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Turn {
    pub fault: Fault,
    pub begins: bool,
}

impl Turn {
    /// What it does to the robot's body. What it does to links and processes is up to the caller.
    pub fn apply_to_body<C: Clock>(&self, body: &SimRobot<C>) {
        match self.fault.kind {
            FaultKind::Die | FaultKind::Reboot | FaultKind::Wipe if self.begins => body.power_off(),
            FaultKind::Fall => body.set_fallen(self.begins),
            FaultKind::Stall => body.set_stalled(self.begins),
            FaultKind::Blind => body.set_camera_fault(self.begins.then_some(CameraFault::Blind)),
            FaultKind::Hang => body.set_camera_fault(self.begins.then_some(CameraFault::Hung)),
            FaultKind::Gnss(fault) => body.set_gnss(self.begins.then_some(fault)),
            FaultKind::Drain => body.set_drain_factor(if self.begins { 2.0 } else { 1.0 }),
            FaultKind::Clear => {
                body.carry_off();
                body.set_stalled(false);
                body.set_gnss(None);
                body.set_camera_fault(None);
            }
            _ => {}
        }
    }
}

/// Where an `obstacle` fault puts its disc, for every robot to meet.
pub fn obstacle_ahead_of<C: Clock>(body: &SimRobot<C>) -> Option<(Coord, f64)> {
    Some((body.true_pose()?.to_plane(Coord { x: body.disc_m() + OBSTACLE_BEYOND_DISC_M, y: 0.0 }), OBSTACLE_RADIUS_M))
}

#[derive(Clone, Debug, Default)]
pub struct Schedule {
    pending: Vec<Fault>,
    /// With the time of mending.
    active: Vec<(Fault, f64)>,
}

impl Schedule {
    pub fn new(faults: Vec<Fault>) -> Self {
        Schedule { pending: faults, active: Vec::new() }
    }

    pub fn add(&mut self, fault: Fault) {
        self.pending.push(fault);
    }

    /// If the job is `waiting` and nothing is about to be mended, the next fault begins early.
    ///
    /// A fault waits while the robot has a passing one that excludes it.
    pub fn due(&mut self, elapsed_s: f64, progress: f64, waiting: bool) -> Vec<Turn> {
        let early = waiting && self.active.is_empty();
        let mended = self.active.extract_if(.., |(_, until_s)| *until_s <= elapsed_s);
        let mut turns: Vec<Turn> = mended.map(|(fault, _)| Turn { fault, begins: false }).collect();
        let mut first = true;
        for fault in std::mem::take(&mut self.pending) {
            let reached = match fault.when {
                When::Seconds(seconds) => elapsed_s >= seconds,
                When::Progress(share) => progress >= share,
            };
            let busy = self.afflictions(fault.robot).any(|kind| kind.excludes(fault.kind));
            let is_due = std::mem::take(&mut first) && early || reached;
            if is_due && self.afflictions(fault.robot).any(|kind| fault.kind.misleads_boot_after(kind)) {
                // If it waited, it would begin at the very moment of the boot.
                continue;
            }
            if is_due && !busy {
                self.active.extend(fault.lasts_s.map(|lasts_s| (fault, elapsed_s + lasts_s)));
                turns.push(Turn { fault, begins: true });
            } else {
                self.pending.push(fault);
            }
        }
        turns
    }

    /// The passing faults that this robot has now.
    pub fn afflictions(&self, robot: Option<usize>) -> impl Iterator<Item = FaultKind> {
        self.active.iter().filter(move |(fault, _)| fault.robot == robot).map(|(fault, _)| fault.kind)
    }

    /// Drops the faults that have not begun.
    pub fn call_off(&mut self) {
        self.pending.clear();
    }

    pub fn is_mending(&self) -> bool {
        !self.active.is_empty()
    }

    pub fn is_over(&self) -> bool {
        self.pending.is_empty() && self.active.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_times_progress_and_durations() {
        let fault =
            |text: &str| text.parse::<Fault>().map(|fault| (fault.kind.name(), fault.robot, fault.when, fault.lasts_s));
        assert_eq!(fault("fall:spot-2@30%+90s").unwrap(), ("fall", Some(1), When::Progress(0.3), Some(90.0)));
        assert_eq!(fault("die:spot-1@2h").unwrap(), ("die", Some(0), When::Seconds(7200.0), None));
        assert_eq!(fault("restart:coordinator@1m").unwrap(), ("restart", None, When::Seconds(60.0), Some(RESTART_S)));
        for bad in [
            "die",
            "die:spot-0@1s",
            "melt:spot-1@1s",
            "die:coordinator@1s",
            "die:spot-1@101%",
            "die:spot-1@NaNs",
            "die:spot-1@5",
        ] {
            assert!(fault(bad).is_err(), "{bad}");
        }
    }
}
