//! Runs the real agent against a tape: the devices answer as they did, and every call is compared.

use std::{
    cell::{Cell, RefCell},
    collections::HashMap,
    future::{pending, poll_fn},
    task::{Context, Poll, Waker},
};

use nalgebra::Isometry3;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json, value::RawValue};
use weedpack_agent::{
    mission::{Agent, LinkEvent, Outbox},
    robot::*,
};
use weedpack_field::{Grid, LocalFrame, Pose};
use weedpack_messages::Report;

use crate::{
    device_calls::implement_robot,
    entry::{Entry, arguments},
    recording::{Playable, Recording},
    summary::{Outline, Summary},
};

/// Another processor or compiler may round a sine otherwise.
const SAME_WITHIN: f64 = 1e-9;

#[derive(Debug, Serialize)]
pub struct Replayed {
    /// Up to the difference, if there is one.
    #[serde(flatten)]
    pub summary: Summary,
    /// False if the controller has changed since the recording was made.
    pub compared: bool,
    pub difference: Option<Difference>,
}

/// The first thing that the agent does otherwise. Either side is null where it does nothing.
#[derive(Debug, Serialize)]
pub struct Difference {
    pub unix_s: f64,
    pub recorded: Value,
    pub replayed: Value,
}

impl Recording {
    pub fn replay(self) -> Replayed {
        let outline = &self.outline;
        let Some(Playable { checkpoint, entries }) = self.playable else {
            return Replayed { summary: Summary::of(outline, outline.len()), compared: false, difference: None };
        };
        let agent = checkpoint.agent();
        let player = Player {
            entries: &entries,
            outline,
            next: Cell::new(0),
            reads: Cell::new(0),
            values: RefCell::default(),
            difference: RefCell::default(),
        };
        let mut mission = Box::pin(agent.resume(&player, checkpoint));
        while let Some(entry) = player.peek().filter(|_| player.difference.borrow().is_none()) {
            player.take();
            match entry {
                Entry::Turn {} => _ = mission.as_mut().poll(&mut Context::from_waker(Waker::noop())),
                Entry::Link(event) => player.repeat(&agent, event),
                _ => player.differ(described(entry), Value::Null),
            }
        }
        let difference = player.difference.take();
        let same_entries = player.next.get() - usize::from(difference.is_some());
        Replayed { summary: Summary::of(outline, same_entries), compared: true, difference }
    }
}

struct Player<'a> {
    entries: &'a [Entry],
    outline: &'a [Outline],
    next: Cell<usize>,
    /// Since the last entry.
    reads: Cell<u32>,
    values: RefCell<HashMap<&'a str, &'a RawValue>>,
    difference: RefCell<Option<Difference>>,
}

impl<'a> Player<'a> {
    fn rest(&self) -> impl Iterator<Item = &'a Entry> + use<'a> {
        self.entries[self.next.get()..].iter()
    }

    /// Reads are passed over, since reading the clock once more or less is no decision.
    fn peek(&self) -> Option<&'a Entry> {
        self.rest().find(|entry| !matches!(entry, Entry::Read { .. }))
    }

    /// Moves past what [`Player::peek`] gives.
    fn take(&self) {
        while let Some(Entry::Read { .. }) = self.step() {}
    }

    fn step(&self) -> Option<&'a Entry> {
        let entry = self.rest().next()?;
        if let Entry::Read { name, value, .. } = entry {
            self.values.borrow_mut().insert(name, value);
        }
        self.next.update(|next| next + 1);
        self.reads.set(0);
        Some(entry)
    }

    fn differ(&self, recorded: Value, replayed: Value) {
        let unix_s = self.outline[self.next.get().saturating_sub(1)].unix_s;
        self.difference.borrow_mut().get_or_insert(Difference { unix_s, recorded, replayed });
    }

    fn repeat(&self, agent: &Agent, event: &LinkEvent) {
        match event.clone() {
            LinkEvent::Order { now, order } => agent.handle_order(now, order),
            LinkEvent::StorageFailure(cause) => agent.set_storage_failure(cause),
            LinkEvent::Step { now, disk_failure, said } => {
                let says = agent.step(now, &mut RecordedDisk(disk_failure));
                let recorded = json!({"says": said});
                let replayed = json!({"says": says});
                if !is_same(&recorded, &replayed) {
                    self.differ(recorded, replayed);
                }
            }
            LinkEvent::Fault(_) => {}
        }
    }

    /// The recorded call's id. `None` if the tape has ended, or holds something else.
    fn tell(&self, name: &str, arguments: &RawValue) -> Option<u64> {
        let entry = self.peek().filter(|_| self.difference.borrow().is_none())?;
        self.take();
        let recorded = described(entry);
        let replayed = json!({name: arguments});
        match entry {
            Entry::Call { id, .. } if is_same(&recorded, &replayed) => return Some(*id),
            _ => self.differ(recorded, replayed),
        }
        None
    }

    async fn call<T: DeserializeOwned>(&self, name: &str, arguments: Box<RawValue>) -> T {
        let Some(call) = self.tell(name, &arguments) else { return pending().await };
        poll_fn(|_| match self.peek() {
            Some(Entry::Answer { id, result, .. }) if *id == call && self.difference.borrow().is_none() => {
                self.take();
                self.parse(name, result).map_or(Poll::Pending, Poll::Ready)
            }
            _ => Poll::Pending,
        })
        .await
    }

    fn read<T: DeserializeOwned + Default>(&self, wanted: &str) -> T {
        let is_wanted = |entry: &Entry| matches!(entry, Entry::Read { name, .. } if name == wanted);
        match self.rest().next() {
            Some(entry @ Entry::Read { after, .. }) if is_wanted(entry) && *after <= self.reads.get() => {
                _ = self.step();
            }
            _ => self.reads.update(|reads| reads + 1),
        }
        // A changed agent may ask before the recorded one did.
        let first = || match self.rest().find(|entry| is_wanted(entry))? {
            Entry::Read { value, .. } => Some(&**value),
            _ => None,
        };
        let value = self.values.borrow().get(wanted).copied().or_else(first);
        value.and_then(|value| self.parse(wanted, value)).unwrap_or_default()
    }

    /// JSON has no place for a value that is no number, so a device that gave one cannot be played.
    fn parse<T: DeserializeOwned>(&self, name: &str, answer: &RawValue) -> Option<T> {
        let parsed = serde_json::from_str(answer.get());
        parsed.map_err(|error| self.differ(json!({name: answer}), json!({"cannot_read_it": error.to_string()}))).ok()
    }
}

fn described(entry: &Entry) -> Value {
    match entry {
        Entry::Call { name, arguments, .. } => json!({name.as_ref(): arguments}),
        Entry::Answer { name, .. } => json!({"still_waits_for": name}),
        _ => Value::Null,
    }
}

fn is_same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Number(x), Value::Number(y)) if x.is_f64() => {
            x.as_f64().zip(y.as_f64()).is_some_and(|(x, y)| (x - y).abs() <= SAME_WITHIN)
        }
        (Value::Array(a), Value::Array(b)) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b)),
        // A changed build may say more than the recorded one.
        (Value::Object(a), Value::Object(b)) => a.iter().all(|(key, a)| b.get(key).is_some_and(|b| is_same(a, b))),
        _ => a == b,
    }
}

struct RecordedDisk(Option<String>);

impl Outbox for RecordedDisk {
    fn append(&mut self, _: &[Report]) -> Result<(), String> {
        self.0.clone().map_or(Ok(()), Err)
    }

    fn forget_through(&mut self, _: u64) -> Result<(), String> {
        Ok(())
    }
}

macro_rules! call {
    ($self:ident.$name:ident($($argument:ident),*) $(, $reading:expr)?) => {
        $self.call(stringify!($name), arguments!($($argument),*)).await
    };
}

macro_rules! read {
    ($self:ident.$name:ident()) => {
        $self.read(stringify!($name))
    };
}

macro_rules! tell {
    ($self:ident.$name:ident($($argument:ident),*)) => {{
        $self.tell(stringify!($name), &arguments!($($argument),*));
    }};
}

implement_robot!([] Player<'_>);
