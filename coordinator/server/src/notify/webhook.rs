//! Delivers what one address is owed, however long that takes.

use std::{collections::VecDeque, time::Duration};

use tokio::{
    task,
    time::{Instant, sleep},
};
use weedpack_coordinator::Command;

use super::{
    address::{Failure, NotifyAddress},
    ledger::Ledger,
    message::{Message, Owed, Priority},
};
use crate::Fleet;

const RETRY: Duration = Duration::from_secs(2);
const MAX_RETRY: Duration = Duration::from_secs(300);
const DAY: Duration = Duration::from_secs(86_400);
/// So many of a server's daily messages are kept for failures and dangers.
const KEPT_FOR_FAILURES: usize = 80;

pub struct Webhook {
    /// It is all that the log and the map say of the address.
    number: usize,
    pub address: NotifyAddress,
    fleet: Fleet,
    /// When it took each message of the last day, if it has a daily limit.
    taken: VecDeque<Instant>,
}

impl Webhook {
    pub fn new(number: usize, address: NotifyAddress, fleet: Fleet) -> Webhook {
        Webhook { number, address, fleet, taken: VecDeque::new() }
    }

    /// Returns how many notifications the message held.
    pub async fn send_until_taken(&mut self, ledger: &Ledger) -> usize {
        let mut pause = RETRY;
        let mut last_cause = None;
        let mut is_over_limit = self.is_near_daily_limit();
        let mut may_have_arrived = false;
        let mut notifications = Vec::new();
        loop {
            // A receiver drops a message whose id it knows, so one that may have arrived takes in nothing new.
            if !may_have_arrived {
                notifications = self.owed(ledger, is_over_limit);
            }
            if notifications.is_empty() {
                break;
            }
            let to = self.address.clone();
            let message = Message::of(&notifications);
            let Ok(Err(failure)) = task::spawn_blocking(move || to.post(&message)).await else {
                ledger.settle(&self.address, &notifications);
                self.taken.extend(self.address.daily_limit().map(|_| Instant::now()));
                break;
            };
            let Failure { cause, answered, retry_after, .. } = failure;
            may_have_arrived |= failure.may_have_arrived;
            is_over_limit |= failure.is_over_limit;
            if last_cause.as_ref() != Some(&cause) {
                let number = self.number;
                tracing::warn!(
                    code = "notify_failed",
                    "--notify address {number} did not take an alert ({cause}); it is tried again until it does"
                );
                self.show(Some(cause.clone())).await;
                last_cause = Some(cause);
            }
            sleep(retry_after.unwrap_or(pause).clamp(RETRY, MAX_RETRY)).await;
            // A server that refuses is spared. One that is down is asked often, so that alerts flow as soon as it is back.
            pause = if answered { MAX_RETRY.min(2 * pause) } else { RETRY };
        }
        ledger.save().await;
        if !notifications.is_empty() {
            last_cause.inspect(|_| tracing::info!("--notify address {} takes alerts again", self.number));
            self.show(None).await;
        }
        notifications.len()
    }

    /// Where messages are scarce, those that tell of no failure are dropped.
    fn owed(&self, ledger: &Ledger, is_scarce: bool) -> Vec<Owed> {
        let (kept, dropped): (Vec<Owed>, Vec<Owed>) = (ledger.owed(&self.address).into_iter())
            .partition(|(_, notification)| !is_scarce || notification.priority >= Priority::High);
        ledger.settle(&self.address, &dropped);
        kept
    }

    fn is_near_daily_limit(&mut self) -> bool {
        self.taken.retain(|time| time.elapsed() < DAY);
        self.address.daily_limit().is_some_and(|limit| self.taken.len() + KEPT_FOR_FAILURES >= limit)
    }

    /// The coordinator may be shutting down, and then shows nothing.
    async fn show(&self, failure: Option<String>) {
        let _ = self.fleet.command(Command::NoteWebhook { number: self.number, failure }).await;
    }
}
