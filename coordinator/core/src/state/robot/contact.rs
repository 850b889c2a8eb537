//! What a robot last said, and when. A late message changes nothing, and only one boot speaks for the robot.
//!
//! A robot that has restarted and a second agent under its name both speak with a new boot. The difference is whether
//! the old boot goes on speaking, so the new one has to wait.

use weedpack_messages::{BootId, CoordinatorTime, RobotState};

/// Three heartbeats.
const MIN_QUIET_S: f64 = 6.0;
const GAP_MEMORY_S: f64 = 600.0;

pub struct Contact {
    state: Option<RobotState>,
    heard_at: CoordinatorTime,
    rival: Option<Rival>,
    /// The longest recent wait for a word, and when it ended.
    longest_gap: (f64, CoordinatorTime),
}

/// A boot that speaks under a name which another boot holds.
#[derive(Clone, Copy)]
struct Rival {
    boot: BootId,
    first_heard: CoordinatorTime,
    last_heard: CoordinatorTime,
    /// Both have gone on speaking for too long for either to be a late message.
    is_second_agent: bool,
}

pub enum Admission {
    Admitted,
    Refused,
    /// Given once, when that becomes certain.
    RefusedAsSecondAgent,
}

/// The boot of a message, beside that of the one before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Boot {
    First,
    Same,
    Restarted,
}

impl Contact {
    pub fn new(now: CoordinatorTime) -> Contact {
        Contact { state: None, heard_at: now, rival: None, longest_gap: (0.0, now) }
    }

    pub fn state(&self) -> Option<&RobotState> {
        self.state.as_ref()
    }

    pub fn silent_s(&self, now: CoordinatorTime) -> f64 {
        now - self.heard_at
    }

    /// In about the last ten minutes.
    pub fn longest_gap_s(&self, now: CoordinatorTime) -> f64 {
        self.longest_gap.0.max(self.silent_s(now))
    }

    /// Whether this boot speaks for the robot. Any other is given no errand, and nothing that it says counts.
    pub fn admit(
        &mut self,
        boot: BootId,
        now: CoordinatorTime,
        last_tick: CoordinatorTime,
        silence_s: f64,
    ) -> Admission {
        if self.state().is_none_or(|state| state.boot == boot) {
            return Admission::Admitted;
        }
        let quiet_s = MIN_QUIET_S.min(silence_s);
        let needed_s = if self.has_second_agent(now, silence_s) { silence_s } else { quiet_s };
        // Counted up to the last tick, because the holder's message may be waiting behind this one.
        if self.silent_s(last_tick) >= needed_s {
            self.rival = None;
            return Admission::Admitted;
        }
        let is_current = |rival: &Rival| now - rival.last_heard < needed_s;
        let new = Rival { boot, first_heard: now, last_heard: now, is_second_agent: false };
        let rival = self.rival.insert(self.rival.filter(is_current).unwrap_or(new));
        if rival.boot == boot || rival.is_second_agent {
            rival.last_heard = now;
        }
        let overlap_s = rival.last_heard.min(self.heard_at) - rival.first_heard;
        if overlap_s >= quiet_s && !std::mem::replace(&mut rival.is_second_agent, true) {
            return Admission::RefusedAsSecondAgent;
        }
        Admission::Refused
    }

    pub fn has_second_agent(&self, now: CoordinatorTime, silence_s: f64) -> bool {
        self.rival.is_some_and(|rival| rival.is_second_agent && now - rival.last_heard < silence_s)
    }

    /// Takes the state of an admitted boot. Returns `None` if it is late or repeated.
    pub fn hear(&mut self, state: RobotState, now: CoordinatorTime) -> Option<Boot> {
        let boot = match self.state() {
            None => Boot::First,
            Some(last) if last.boot != state.boot => Boot::Restarted,
            Some(last) if last.beat < state.beat => Boot::Same,
            Some(_) => return None,
        };
        let gap_s = self.silent_s(now);
        let (longest_s, ended) = self.longest_gap;
        if boot != Boot::First && (gap_s >= longest_s || now - ended > GAP_MEMORY_S) {
            self.longest_gap = (gap_s, now);
        }
        self.state = Some(state);
        self.heard_at = now;
        Some(boot)
    }

    /// It had been silent for this long when the coordinator started.
    pub fn backdate(&mut self, silent_s: f64) {
        self.heard_at = self.heard_at - silent_s;
    }

    /// The coordinator was not listening for this long, which does not count as the robot's silence.
    pub fn excuse(&mut self, gap_s: f64, now: CoordinatorTime) {
        self.heard_at = now.min(self.heard_at + gap_s);
    }
}
