//! The thread that writes a robot's recordings.

use std::{
    error::Error,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
        mpsc::{self, Receiver, RecvTimeoutError, SyncSender},
    },
    thread,
    time::{Duration, Instant, SystemTime},
};

use weedpack_agent::mission::LinkEvent;

use crate::{
    entry::Entry,
    file::RecordingFile,
    foxglove_channels::{self, Reading},
    ring::Ring,
};

/// About half a minute of a robot's work.
const MAX_UNWRITTEN: usize = 2048;
/// As much is lost when the agent is killed.
const FLUSH_EVERY: Duration = Duration::from_millis(500);
const FINISH_WITHIN: Duration = Duration::from_secs(3);
const RETRY_AFTER: Duration = Duration::from_secs(60);

/// What happens when the disk is slower than the robot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    /// The robot goes on, and the recording has a gap.
    RealTime,
    /// The robot waits.
    Simulated,
}

pub enum Item {
    /// With a checkpoint of the agent.
    NewFile(Vec<u8>),
    Entry(Entry),
    Reading(Reading),
}

pub struct Writer {
    items: Option<SyncSender<Vec<(f64, Item)>>>,
    pace: Pace,
    wants_new_file: Arc<AtomicBool>,
    /// Closed when the thread has ended.
    ended: Receiver<()>,
}

impl Writer {
    pub fn start(ring: Ring, pace: Pace) -> Writer {
        let (items, to_write) = mpsc::sync_channel(MAX_UNWRITTEN);
        let (ending, ended) = mpsc::channel();
        let wants_new_file = Arc::new(AtomicBool::new(false));
        let writer =
            WriterThread { ring, wants_new_file: wants_new_file.clone(), file: None, epoch_s: None, failed: None };
        // At the usual priority. At a lower one a busy computer leaves it far behind, and a crash takes what is unwritten.
        thread::spawn(move || {
            writer.run(&to_write);
            drop(ending);
        });
        Writer { items: Some(items), pace, wants_new_file, ended }
    }

    /// False if they are lost.
    pub fn send(&self, items: Vec<(f64, Item)>) -> bool {
        self.items.as_ref().is_some_and(|sender| match self.pace {
            Pace::RealTime => sender.try_send(items).is_ok(),
            Pace::Simulated => sender.send(items).is_ok(),
        })
    }

    /// Says so once.
    pub fn wants_new_file(&self) -> bool {
        self.wants_new_file.swap(false, Relaxed)
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.items = None;
        let _ = self.ended.recv_timeout(if self.pace == Pace::RealTime { FINISH_WITHIN } else { Duration::MAX });
    }
}

struct WriterThread {
    ring: Ring,
    wants_new_file: Arc<AtomicBool>,
    /// With whether the next has been asked for.
    file: Option<(RecordingFile, bool)>,
    /// The Unix time at which the devices' clock stood at 0.
    epoch_s: Option<f64>,
    failed: Option<Instant>,
}

type Fallible = Result<(), Box<dyn Error>>;

impl WriterThread {
    fn run(mut self, batches: &Receiver<Vec<(f64, Item)>>) {
        let mut flushed = Instant::now();
        loop {
            let outcome = match batches.recv_timeout(FLUSH_EVERY) {
                Ok(items) => items.into_iter().try_for_each(|(time, item)| self.write(time, item)),
                Err(RecvTimeoutError::Timeout) => Ok(()),
                Err(RecvTimeoutError::Disconnected) => break,
            };
            let must_flush = flushed.elapsed() >= FLUSH_EVERY;
            if must_flush {
                flushed = Instant::now();
            }
            let outcome = outcome.and_then(|()| self.tend(must_flush));
            self.note(outcome);
        }
        let outcome = self.finish_file();
        self.note(outcome);
    }

    fn write(&mut self, time: f64, item: Item) -> Fallible {
        let now_s = || SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        let unix_s = time + *self.epoch_s.get_or_insert_with(|| now_s() - time);
        if let Item::NewFile(checkpoint) = &item {
            self.finish_file()?;
            let file = self.ring.add_file(unix_s)?;
            self.file = Some((RecordingFile::begin(file, self.ring.robot(), unix_s, checkpoint)?, false));
        }
        let Some((file, _)) = &mut self.file else { return Ok(()) };
        self.ring.note_progress(unix_s, file.bytes());
        match item {
            Item::NewFile(_) => {}
            Item::Reading(reading) => foxglove_channels::write_reading(file, unix_s, &reading)?,
            Item::Entry(entry) => {
                file.write_entry(unix_s, &entry)?;
                if let Entry::Link(event) = &entry
                    && let LinkEvent::Fault(cause) = &**event
                {
                    foxglove_channels::write_fault(file, unix_s, cause)?;
                    self.ring.note_fault(unix_s)?;
                    file.sync()?;
                }
                // A swap cuts the power. The file is finished first, or the next boot would keep it as a crash's.
                if entry.is_battery_swap() {
                    self.finish_file()?;
                    self.wants_new_file.store(true, Relaxed);
                }
            }
        }
        Ok(())
    }

    fn tend(&mut self, must_flush: bool) -> Fallible {
        let Some((file, has_asked)) = &mut self.file else {
            if self.failed.take_if(|since| since.elapsed() >= RETRY_AFTER).is_some() {
                self.wants_new_file.store(true, Relaxed);
            }
            return Ok(());
        };
        if must_flush {
            file.flush()?;
        }
        if self.ring.is_file_due() && !std::mem::replace(has_asked, true) {
            self.wants_new_file.store(true, Relaxed);
        }
        Ok(self.ring.make_room(file.bytes())?)
    }

    fn finish_file(&mut self) -> Fallible {
        let Some((file, _)) = self.file.take() else { return Ok(()) };
        Ok(self.ring.make_room(file.finish()?)?)
    }

    /// A robot works on without its recorder.
    fn note(&mut self, outcome: Fallible) {
        if let Err(error) = outcome {
            tracing::warn!("the recording stops for a minute: {}: {error}", self.ring.folder().display());
            self.file = None;
            self.failed = Some(Instant::now());
        }
    }
}
