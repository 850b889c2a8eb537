//! Whether an agent and a coordinator of different releases can work together.

use serde::{Deserialize, Serialize};

use crate::{RobotTrouble, TroubleCode};

/// Version 2 adds dry runs, weeds left for any reason, a robot's radius and speed, a job's own model,
/// bands, the crop map and pictures. Version 3 adds the vicinity, yielding, switching off, looking on a walk, decoys,
/// the sizes of weeds, and the size of a robot's body.
const VERSION: u32 = 3;
const COORDINATOR: &str = "the coordinator";
const AGENT: &str = "this robot's agent";

/// Every message carries its sender's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Protocol {
    pub version: u32,
    /// The oldest version that the other side may have.
    pub min_peer_version: u32,
}

impl Default for Protocol {
    /// This release's.
    fn default() -> Self {
        Protocol { version: VERSION, min_peer_version: 1 }
    }
}

impl Protocol {
    /// Of a sender that does not tell its own.
    pub const FIRST: Protocol = Protocol { version: 1, min_peer_version: 1 };
    /// An older coordinator would record a dry run as work done.
    pub const DRY_RUN: Protocol = Protocol { version: VERSION, min_peer_version: 2 };

    /// Whether its speaker knows [`crate::Yielding`].
    pub fn knows_yielding(self) -> bool {
        self.version >= 3
    }

    /// Why the two cannot work together, with the one to upgrade.
    pub fn mismatch(agent: Protocol, coordinator: Protocol) -> Option<RobotTrouble> {
        let older = |name: &str, own: Protocol, peer: Protocol| {
            let has = own.version;
            let needed = peer.min_peer_version;
            (has < needed)
                .then(|| format!("{name} speaks protocol version {has}, and {needed} is needed: upgrade {name}"))
        };
        let cause = older(COORDINATOR, coordinator, agent).or_else(|| older(AGENT, agent, coordinator));
        cause.map(|cause| RobotTrouble::new(TroubleCode::Protocol, cause))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mismatch_names_the_one_to_upgrade() {
        let advice = |agent, coordinator| Protocol::mismatch(agent, coordinator).map(|trouble| trouble.detail);
        let today = Protocol::default();
        let later = Protocol { version: 9, min_peer_version: 8 };
        assert_eq!([advice(Protocol::FIRST, today), advice(today, Protocol::FIRST)], [None, None]);
        assert!(advice(Protocol::DRY_RUN, Protocol::FIRST).unwrap().ends_with(COORDINATOR));
        assert!(advice(today, later).unwrap().ends_with(AGENT));
    }
}
