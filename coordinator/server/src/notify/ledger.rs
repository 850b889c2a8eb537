//! What has been told and what is still owed to each address, in memory and in `notices.json`.

use std::{
    collections::BTreeMap,
    io::ErrorKind,
    path::{Path, PathBuf},
};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tokio::{sync::watch, task};

use super::{
    NotifyAddress,
    concerns::Notified,
    message::{Notification, Owed},
};
use crate::keys::write_secret;

const FILE_NAME: &str = "notices.json";
const VERSION: u32 = 1;
/// For each address. Beyond it the oldest go, which after so long are history.
const MAX_OWED: usize = 1000;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
struct StoredLedger {
    version: u32,
    told: Notified,
    /// By the addresses' fingerprints.
    owed: BTreeMap<String, Vec<Owed>>,
}

pub struct Ledger {
    path: PathBuf,
    current: Mutex<StoredLedger>,
    /// As it was last written.
    saved: tokio::sync::Mutex<StoredLedger>,
    added: watch::Sender<()>,
    settled: watch::Sender<()>,
}

impl Ledger {
    /// Only a newer format is an error. A damaged file must not keep the fleet from working.
    pub fn open(state: &Path, addresses: &[NotifyAddress]) -> Result<Ledger, String> {
        let path = state.join(FILE_NAME);
        let read = std::fs::read(&path).and_then(|bytes| Ok(serde_json::from_slice::<serde_json::Value>(&bytes)?));
        if read.as_ref().is_ok_and(|stored| stored["version"].as_u64() > Some(VERSION.into())) {
            return Err(format!("{}: a newer weedpack wrote this; upgrade this one", path.display()));
        }
        let saved = read.and_then(|stored| Ok(StoredLedger::deserialize(stored)?)).unwrap_or_else(|error| {
            if error.kind() != ErrorKind::NotFound {
                tracing::warn!("{} cannot be read, so alerts that stand are posted again: {error}", path.display());
            }
            StoredLedger::default()
        });
        // What an address never took, because it was mistyped, goes to the one that replaces it.
        let prints: Vec<String> = addresses.iter().map(NotifyAddress::fingerprint).collect();
        let orphaned = saved.owed.iter().find(|(print, _)| !prints.contains(print)).map(|(_, owed)| owed);
        let owed = |print: &String| (print.clone(), saved.owed.get(print).or(orphaned).cloned().unwrap_or_default());
        let current =
            StoredLedger { version: VERSION, told: saved.told.clone(), owed: prints.iter().map(owed).collect() };
        let (added, settled) = Default::default();
        Ok(Ledger { path, current: current.into(), saved: saved.into(), added, settled })
    }

    /// Every address is owed the notifications that `look` returns.
    pub fn update(&self, look: impl FnOnce(&mut Notified) -> Vec<Notification>) {
        let current = &mut *self.current.lock();
        let new: Vec<Owed> =
            look(&mut current.told).into_iter().map(|notification| (rand::random(), notification)).collect();
        for owed in current.owed.values_mut() {
            owed.extend(new.iter().cloned());
            owed.drain(..owed.len().saturating_sub(MAX_OWED));
        }
        self.added.send_if_modified(|()| !new.is_empty());
    }

    /// Changes with each new notification.
    pub fn changes(&self) -> watch::Receiver<()> {
        self.added.subscribe()
    }

    pub fn owed(&self, address: &NotifyAddress) -> Vec<Owed> {
        self.current.lock().owed.get(&address.fingerprint()).cloned().unwrap_or_default()
    }

    pub fn settle(&self, address: &NotifyAddress, sent: &[Owed]) {
        if let Some(owed) = self.current.lock().owed.get_mut(&address.fingerprint()) {
            owed.retain(|(id, _)| sent.iter().all(|(other, _)| other != id));
        }
        self.settled.send_replace(());
    }

    pub async fn emptied(&self) {
        let mut settled = self.settled.subscribe();
        while self.current.lock().owed.values().any(|owed| !owed.is_empty()) {
            let _ = settled.changed().await;
        }
    }

    /// A full disk has an alert of its own, which must go out all the same. So a failure is only tried again.
    pub async fn save(&self) {
        let mut saved = self.saved.lock().await;
        let Some(current) =
            Some(self.current.lock()).filter(|current| **current != *saved).map(|current| current.clone())
        else {
            return;
        };
        let path = self.path.clone();
        let text = serde_json::json!(current).to_string();
        if let Ok(Ok(())) = task::spawn_blocking(move || write_secret(&path, &text)).await {
            *saved = current;
        }
    }
}
