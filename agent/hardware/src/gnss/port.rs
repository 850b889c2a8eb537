//! Reads a receiver's serial port or TCP stream, on a thread of its own so that each message is stamped as it arrives.

use std::{
    io::{self, BufReader, ErrorKind, Read, Write},
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use tokio::sync::mpsc;

use super::{
    GnssSettings,
    nmea::{self, Gga, Sentence},
    ntrip::Corrections,
    settings::Port,
    tcp::{SILENCE, connect},
    ubx,
};
use crate::lock;

const PAUSE: Duration = Duration::from_millis(500);
const MAX_LINE_BYTES: usize = 4096;

/// A sentence and when it came, or why none can.
pub type Heard = Result<(Sentence, Instant), String>;

/// Reconnects by itself, until the receiving end is dropped.
pub fn listen(settings: &GnssSettings, corrections: &Arc<Corrections>) -> mpsc::Receiver<Heard> {
    let (sender, heard) = mpsc::channel(256);
    let main = (settings.address.clone(), Some(corrections.clone()));
    for (port, corrections) in [main].into_iter().chain(settings.heading_address.clone().map(|port| (port, None))) {
        let listener = Listener { port, baud: settings.baud, corrections, sender: sender.clone() };
        thread::spawn(move || listener.run());
    }
    heard
}

struct Listener {
    port: Port,
    baud: u32,
    /// None for the receiver that gives only the heading.
    corrections: Option<Arc<Corrections>>,
    sender: mpsc::Sender<Heard>,
}

impl Listener {
    fn run(&self) {
        let key = if self.corrections.is_some() { "address" } else { "heading_address" };
        while let Err(error) = self.relay() {
            let cause = if error.kind() == ErrorKind::WouldBlock { "timed out".into() } else { error.to_string() };
            let problem = format!("no answer from {} ({cause}): check gnss.{key}, the cable and the power", self.port);
            if self.sender.blocking_send(Err(problem)).is_err() {
                return;
            }
            thread::sleep(PAUSE);
        }
    }

    fn open(&self) -> io::Result<(Box<dyn Read>, Box<dyn Write + Send>)> {
        match &self.port {
            Port::Serial(path) => {
                let port = serialport::new(path, self.baud).timeout(SILENCE).open()?;
                Ok((Box::new(port.try_clone()?), Box::new(port)))
            }
            Port::Tcp(address) => {
                let stream = connect(address)?;
                Ok((Box::new(stream.try_clone()?), Box::new(stream)))
            }
        }
    }

    fn relay(&self) -> io::Result<()> {
        let (input, output) = self.open()?;
        // It closes with the input, since a serial port cannot be opened again while a clone of it is open.
        let output = Arc::new(Mutex::new(output));
        if let Some(shared) = &self.corrections {
            *lock(&shared.receiver) = Arc::downgrade(&output);
        }
        self.read(input)
    }

    /// Binary frames and lines of text are looked for apart, so that damage to one never swallows the other.
    fn read(&self, input: impl Read) -> io::Result<()> {
        let mut line = Vec::new();
        let mut frame = [0; ubx::FRAME_BYTES];
        for byte in BufReader::new(input).bytes() {
            let byte = byte?;
            frame.rotate_left(1);
            frame[ubx::FRAME_BYTES - 1] = byte;
            if byte == b'$' || line.len() == MAX_LINE_BYTES {
                line.clear();
            }
            line.push(byte);
            let sentence = match (ubx::heading(&frame), &self.corrections) {
                (Some(_), Some(_)) => Some(Sentence::BaseMoves),
                (Some(degrees), None) => Some(Sentence::Heading(degrees)),
                (None, _) if byte == b'\n' => self.sentence(&std::mem::take(&mut line)),
                (None, _) => None,
            };
            if sentence.is_some_and(|sentence| self.sender.blocking_send(Ok((sentence, Instant::now()))).is_err()) {
                return Ok(());
            }
        }
        Err(io::Error::other("it hung up"))
    }

    fn sentence(&self, line: &[u8]) -> Option<Sentence> {
        match (nmea::parse(line)?, &self.corrections) {
            (sentence @ Sentence::Position(Gga { position: Some(_), .. }), Some(shared)) => {
                *lock(&shared.position) = Some(line.to_vec());
                Some(sentence)
            }
            (sentence @ Sentence::Heading(_), _) | (sentence, Some(_)) => Some(sentence),
            (_, None) => None,
        }
    }
}
