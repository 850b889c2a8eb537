//! Posts alerts to phones. It reads the status as any viewer does, so it can hold up nothing.

mod address;
mod concerns;
mod ledger;
mod message;
mod webhook;

use std::{path::Path, sync::Arc, time::Duration};

use tokio::{
    sync::watch,
    task::JoinSet,
    time::{Instant, timeout},
};

pub use self::address::NotifyAddress;
use self::{concerns::AlertWatcher, ledger::Ledger, webhook::Webhook};
use crate::{Fleet, StartError};

const LOOK_EVERY: Duration = Duration::from_millis(300);
/// Notifications go together until none has come for the first time, or the second has passed.
const GATHER: [Duration; 2] = [Duration::from_millis(1000), Duration::from_millis(2500)];
/// The same after a group, since the rest of what caused it may still be on its way.
const GATHER_AFTER_GROUP: [Duration; 2] = [Duration::from_secs(3), Duration::from_secs(30)];
const GROUP: usize = 3;
const LAST_WORDS_WITHIN: Duration = Duration::from_secs(3);

pub struct Notifier {
    ledger: Arc<Ledger>,
    is_ending: watch::Sender<bool>,
    tasks: JoinSet<()>,
}

impl Notifier {
    pub fn start(fleet: Fleet, state: &Path, addresses: &[NotifyAddress]) -> Result<Notifier, StartError> {
        let ledger = Arc::new(Ledger::open(state, addresses).map_err(StartError::Refused)?);
        let is_ending = watch::Sender::new(false);
        let mut tasks = JoinSet::new();
        tasks.spawn(look_out(fleet.clone(), ledger.clone(), is_ending.subscribe()));
        for (index, address) in addresses.iter().enumerate().filter(|(index, it)| !addresses[..*index].contains(it)) {
            tasks.spawn(deliver(
                Webhook::new(index + 1, address.clone(), fleet.clone()),
                ledger.clone(),
                is_ending.subscribe(),
            ));
        }
        Ok(Notifier { ledger, is_ending, tasks })
    }

    /// Takes a last look, and sends what it can in a moment. The rest waits for the next start.
    pub async fn finish(mut self) {
        self.is_ending.send_replace(true);
        let last_words = async {
            self.tasks.join_next().await;
            self.ledger.emptied().await;
        };
        let _ = timeout(LAST_WORDS_WITHIN, last_words).await;
        self.ledger.save().await;
    }
}

async fn look_out(fleet: Fleet, ledger: Arc<Ledger>, mut is_ending: watch::Receiver<bool>) {
    let mut watcher = AlertWatcher::new(Instant::now());
    loop {
        let is_last = *is_ending.borrow_and_update();
        if let Ok(status) = fleet.status().await {
            ledger.update(|told| watcher.look(Instant::now(), &status, told));
            ledger.save().await;
        }
        if is_last {
            return;
        }
        let _ = timeout(LOOK_EVERY, is_ending.changed()).await;
    }
}

async fn deliver(mut webhook: Webhook, ledger: Arc<Ledger>, mut is_ending: watch::Receiver<bool>) {
    let mut changes = ledger.changes();
    let mut last_group = None;
    loop {
        while ledger.owed(&webhook.address).is_empty() {
            let _ = changes.changed().await;
        }
        let follows_group = last_group.is_some_and(|sent: Instant| sent.elapsed() < GATHER_AFTER_GROUP[1]);
        let [quiet, longest] = if follows_group { GATHER_AFTER_GROUP } else { GATHER };
        let lull = async { while timeout(quiet, changes.changed()).await.is_ok() {} };
        tokio::select! {
            _ = timeout(longest, lull) => {}
            _ = is_ending.wait_for(|is_ending| *is_ending) => {}
        }
        if webhook.send_until_taken(&ledger).await >= GROUP {
            last_group = Some(Instant::now());
        }
    }
}
