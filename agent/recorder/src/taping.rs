//! The mission's side of the recorder. It notes what passes, and leaves all waiting to the writer's thread.

use std::{
    cell::{Cell, RefCell},
    collections::HashMap,
    future::poll_fn,
    io,
    path::Path,
    pin::pin,
    rc::Rc,
};

use nalgebra::Isometry3;
use serde::Serialize;
use serde_json::value::RawValue;
use weedpack_agent::{
    mission::{Agent, Checkpoint, CheckpointSink, LinkEvent},
    robot::*,
    weeding::Weeder,
};
use weedpack_field::{Grid, LocalFrame, Pose};
use weedpack_messages::RobotName;

use crate::{
    device_calls::implement_robot,
    entry::{Entry, arguments, json},
    foxglove_channels::Reading,
    ring::Ring,
    writer::{Item, Pace, Writer},
};

const DEFAULT_BUDGET_MB: u64 = 2000;
/// Less would not hold the minutes around one fault.
const MIN_BUDGET_MB: u64 = 10;
const FRAME_EVERY_S: f64 = 1.0;

/// Records one robot. The last file is finished when the last clone, and the agent, have been dropped.
#[derive(Clone)]
pub struct Recorder(Rc<Tape>);

struct Tape {
    writer: Writer,
    /// False until the first checkpoint, and from a gap until the next.
    is_running: Cell<bool>,
    /// On the devices' clock.
    now: Cell<f64>,
    unsent: RefCell<Vec<(f64, Item)>>,
    last_call: Cell<u64>,
    values: RefCell<HashMap<&'static str, Box<RawValue>>>,
    reads: Cell<u32>,
    last_frame: Cell<f64>,
}

impl Recorder {
    /// A budget of 0 turns it off.
    pub fn start(folder: &Path, robot: &RobotName, budget_mb: Option<u64>, pace: Pace) -> io::Result<Option<Recorder>> {
        let budget_bytes = match budget_mb.unwrap_or(DEFAULT_BUDGET_MB) {
            0 => return Ok(None),
            1..MIN_BUDGET_MB => {
                return Err(io::Error::other(format!("give it {MIN_BUDGET_MB} MB or more, or 0 for none")));
            }
            budget_mb => budget_mb.saturating_mul(1_000_000),
        };
        let writer = Writer::start(Ring::open(folder, robot, budget_bytes)?, pace);
        let tape = Tape {
            writer,
            is_running: Cell::new(false),
            now: Cell::new(0.0),
            unsent: RefCell::default(),
            last_call: Cell::new(0),
            values: RefCell::default(),
            reads: Cell::new(0),
            last_frame: Cell::new(f64::NEG_INFINITY),
        };
        Ok(Some(Recorder(Rc::new(tape))))
    }
}

/// [`Agent::run`], on record if there is a recorder.
pub async fn run(agent: &Agent, robot: &impl Robot, weeder: Weeder, recorder: Option<Recorder>) {
    let tape = recorder.map(|recorder| recorder.0);
    if let Some(tape) = tape.clone() {
        tape.is_running.set(false);
        agent.on_link_event(move |event| tape.note(event));
    }
    let taped = Taped { robot, tape: tape.as_deref() };
    let checkpoints = taped.tape.map(|tape| tape as &dyn CheckpointSink);
    let mut mission = pin!(agent.run_with_checkpoints(&taped, weeder, checkpoints));
    poll_fn(|context| {
        let Some(tape) = taped.tape else { return mission.as_mut().poll(context) };
        tape.now.set(robot.now());
        tape.add(Entry::Turn {});
        let outcome = mission.as_mut().poll(context);
        tape.send();
        outcome
    })
    .await;
}

impl Tape {
    fn push(&self, item: Item) {
        if self.is_running.get() {
            self.unsent.borrow_mut().push((self.now.get(), item));
        }
    }

    fn add(&self, entry: Entry) {
        self.reads.set(0);
        self.push(Item::Entry(entry));
    }

    fn send(&self) {
        let items = self.unsent.take();
        if !items.is_empty() && !self.writer.send(items) && self.is_running.replace(false) {
            tracing::warn!("the recording has a gap, because its disk does not keep up");
        }
    }

    fn note(&self, event: LinkEvent) {
        self.add(Entry::Link(Box::new(event)));
        self.send();
    }

    fn call(&self, name: &'static str, arguments: Box<RawValue>) -> u64 {
        let id = self.last_call.get() + 1;
        self.last_call.set(id);
        self.add(Entry::Call { id, name: name.into(), arguments });
        id
    }

    fn read(&self, name: &'static str, value: &impl Serialize) {
        let value = json(value);
        let mut values = self.values.borrow_mut();
        if values.get(name).is_some_and(|known| known.get() == value.get()) {
            return self.reads.set(self.reads.get() + 1);
        }
        values.insert(name, value.clone());
        self.add(Entry::Read { name: name.into(), after: self.reads.get(), value });
    }

    fn show(&self, mut reading: Reading) {
        if let Reading::Look(seen) = &mut reading {
            let is_due = (seen.exposed - self.last_frame.get()).abs() >= FRAME_EVERY_S;
            seen.photo = seen.photo.take().filter(|_| is_due).inspect(|_| self.last_frame.set(seen.exposed));
        }
        self.push(Item::Reading(reading));
    }
}

impl CheckpointSink for Tape {
    fn wants_checkpoint(&self) -> bool {
        !self.is_running.get() || self.writer.wants_new_file()
    }

    fn keep_checkpoint(&self, checkpoint: &Checkpoint) {
        let mut bytes = Vec::new();
        self.is_running.set(ciborium::into_writer(checkpoint, &mut bytes).is_ok());
        self.values.borrow_mut().clear();
        self.push(Item::NewFile(bytes));
        self.add(Entry::Turn {});
    }
}

impl Drop for Tape {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.add(Entry::Link(Box::new(LinkEvent::Fault("the agent has crashed".to_owned()))));
        }
        self.send();
    }
}

struct Taped<'a, R> {
    robot: &'a R,
    tape: Option<&'a Tape>,
}

macro_rules! call {
    ($self:ident.$name:ident($($argument:ident),*) $(, $reading:expr)?) => {{
        let id = $self.tape.map(|tape| tape.call(stringify!($name), arguments!($($argument),*)));
        let result = $self.robot.$name($($argument),*).await;
        if let Some((tape, id)) = $self.tape.zip(id) {
            tape.add(Entry::Answer { id, name: stringify!($name).into(), result: json(&result) });
            $(result.iter().map($reading).for_each(|reading| tape.show(reading));)?
        }
        result
    }};
}

macro_rules! read {
    ($self:ident.$name:ident()) => {{
        let value = $self.robot.$name();
        $self.tape.inspect(|tape| tape.read(stringify!($name), &value));
        value
    }};
}

macro_rules! tell {
    ($self:ident.$name:ident($($argument:ident),*)) => {{
        if let Some(tape) = $self.tape {
            tape.call(stringify!($name), arguments!($($argument),*));
        }
        $self.robot.$name($($argument),*)
    }};
}

implement_robot!([R: Robot] Taped<'_, R>);
