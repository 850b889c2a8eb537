//! What the agent's log says of its link: changes only, never heartbeats.

use weedpack_messages::{Halt, Order, RobotTime, TroubleKind, Uplink};

#[derive(Default)]
pub struct LinkLog {
    silence_s: f64,
    heard_at: RobotTime,
    /// Unknown until the coordinator has answered, or has had the time to.
    linked: Option<bool>,
    halt: Option<Halt>,
    trouble: Option<TroubleKind>,
    /// The oldest report that is not acknowledged, and when it was first sent.
    owed: Option<(u64, RobotTime)>,
}

impl LinkLog {
    pub fn new(silence_s: f64) -> Self {
        LinkLog { silence_s, ..Default::default() }
    }

    pub fn said(&mut self, now: RobotTime, Uplink { state, reports }: &Uplink) {
        if now - self.heard_at >= self.silence_s && self.linked.replace(false) != Some(false) {
            tracing::warn!(
                code = "coordinator_silent",
                "no word from the coordinator for {:.0} s; check that it runs, the radio, and that this robot is enrolled",
                now - self.heard_at
            );
        }
        let kind = state.trouble.as_ref().map(|trouble| trouble.kind());
        if std::mem::replace(&mut self.trouble, kind) != kind {
            match &state.trouble {
                Some(trouble) => tracing::warn!(code = trouble.code.as_str(), "cannot go on: {trouble}"),
                None => tracing::info!("the trouble is over"),
            }
        }
        self.owed = self.owed.or(reports.first().map(|report| (report.number, now)));
    }

    pub fn heard(&mut self, now: RobotTime, order: &Order) {
        self.heard_at = now;
        if self.linked.replace(true) != Some(true) {
            tracing::info!("the coordinator answers");
        }
        if std::mem::replace(&mut self.halt, order.halt) != order.halt {
            match order.halt {
                Some(_) => tracing::info!(code = "robot_stopped", "stopped by the operator"),
                None => tracing::info!(code = "robot_resumed", "resumed"),
            }
        }
        if let Some((_, sent_at)) = self.owed.take_if(|(number, _)| *number <= order.acknowledged) {
            tracing::debug!(after_ms = (now - sent_at) * 1e3, "report acknowledged");
        }
    }
}
