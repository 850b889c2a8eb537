//! Fetches RTK corrections from an NTRIP caster and writes them to the receiver.

use std::{
    io::{self, BufRead, BufReader, ErrorKind, Read, Write},
    sync::{Arc, Mutex, Weak},
    thread,
    time::{Duration, Instant},
};

use base64::{Engine, engine::general_purpose::STANDARD};

use super::{settings::NtripSettings, tcp, tls::Tls};
use crate::{
    lock,
    setting::{ConfigError, Secret},
};

/// A network's virtual base station follows the position that it is told.
const POSITION_EVERY: Duration = Duration::from_secs(5);
const SILENCE: Duration = Duration::from_secs(15);
/// Casters ban clients that knock too often, above all with a login that they refuse. The first and the longest pause.
const PAUSES: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(30)];
const PAUSES_AFTER_REFUSAL: [Duration; 2] = [Duration::from_secs(60), Duration::from_secs(900)];
/// A stream that ends sooner has failed too, as when two robots share a login and throw each other off.
const SOUND_STREAM: Duration = Duration::from_secs(60);
const MAX_HEAD_BYTES: u64 = 8192;

/// What the receiver's port and the client share. The client ends when this is dropped.
#[derive(Default)]
pub struct Corrections {
    /// While the port is open.
    pub receiver: Mutex<Weak<Mutex<Box<dyn Write + Send>>>>,
    /// The latest GGA with a position.
    pub position: Mutex<Option<Vec<u8>>>,
    /// Whether corrections reach the receiver. None without a caster, and before the first news.
    pub outcome: Mutex<Option<Result<(), String>>>,
}

/// It has no `Debug`, because the request holds the password.
pub struct Client {
    settings: NtripSettings,
    request: String,
    tls: Option<Tls>,
}

trait Stream: Read + Write {}

impl<S: Read + Write> Stream for S {}

impl Client {
    pub fn new(settings: &NtripSettings) -> Result<Client, ConfigError> {
        let password = settings.password_file.as_ref().map(|file| Secret::read("gnss.ntrip.password_file", file));
        let password = password.transpose()?.map(|secret| secret.reveal()).unwrap_or_default();
        let login = settings.username.as_ref().map(|name| STANDARD.encode(format!("{name}:{password}")));
        let login = login.map(|login| format!("Authorization: Basic {login}\r\n")).unwrap_or_default();
        // Revision 1, which casters of revision 2 must also serve, and which has no chunks to undo.
        let request = format!(
            "GET /{} HTTP/1.0\r\nHost: {}\r\nUser-Agent: NTRIP weedpack/{}\r\n{login}\r\n",
            settings.mountpoint.0,
            settings.address,
            env!("CARGO_PKG_VERSION")
        );
        let root = settings.root_certificate.as_deref();
        let tls = (settings.tls || root.is_some()).then(|| Tls::new(&settings.address, root)).transpose()?;
        Ok(Client { settings: settings.clone(), request, tls })
    }

    pub fn start(self, shared: &Arc<Corrections>) {
        let shared = Arc::downgrade(shared);
        thread::spawn(move || {
            let mut pause = Duration::ZERO;
            let mut dialled = Instant::now();
            while let (Err(error), Some(strong)) = (self.relay(&shared), shared.upgrade()) {
                let problem = format!("no corrections from {}: {}", self.settings.address, explain(&error));
                let before = lock(&strong.outcome).replace(Err(problem.clone()));
                drop(strong);
                if before != Some(Err(problem.clone())) {
                    tracing::warn!("{problem}");
                }
                let [first, longest] =
                    if error.kind() == ErrorKind::PermissionDenied { PAUSES_AFTER_REFUSAL } else { PAUSES };
                pause = if dialled.elapsed() > SOUND_STREAM { first } else { (pause * 2).clamp(first, longest) };
                thread::sleep(pause);
                dialled = Instant::now();
            }
        });
    }

    fn relay(&self, shared: &Weak<Corrections>) -> io::Result<()> {
        let stream = tcp::connect(&self.settings.address)?;
        let mut caster: BufReader<Box<dyn Stream>> = BufReader::new(match &self.tls {
            Some(tls) => Box::new(tls.wrap(stream)?),
            None => Box::new(stream),
        });
        caster.get_mut().write_all(self.request.as_bytes())?;
        read_head(&mut caster)?;
        let mut told = None::<Instant>;
        let mut heard = Instant::now();
        let mut bytes = [0; 4096];
        while let Some(shared) = shared.upgrade() {
            let position = lock(&shared.position).clone();
            if let Some(position) = position.filter(|_| told.is_none_or(|told| told.elapsed() > POSITION_EVERY)) {
                caster.get_mut().write_all(&position)?;
                told = Some(Instant::now());
            }
            let count = match caster.read(&mut bytes) {
                Ok(0) => return Err(io::Error::other("it hung up")),
                Err(error) if error.kind() == ErrorKind::WouldBlock && heard.elapsed() < SILENCE => continue,
                outcome => outcome?,
            };
            // Some casters end their head with an empty line, which is no correction.
            if bytes[..count] == *b"\r\n" && *lock(&shared.outcome) != Some(Ok(())) {
                continue;
            }
            heard = Instant::now();
            // Corrections for a receiver that is away are stale by the time that it is back.
            let port = lock(&shared.receiver).upgrade();
            if port.is_some_and(|port| lock(&port).write_all(&bytes[..count]).is_ok()) {
                *lock(&shared.outcome) = Some(Ok(()));
            }
        }
        Ok(())
    }
}

/// Nothing that the caster says is quoted, in case it echoes the request.
fn read_head(caster: &mut impl BufRead) -> io::Result<()> {
    // The start of a TLS record.
    if let [0x15 | 0x16, 0x03, ..] = caster.fill_buf()? {
        return Err(io::Error::new(ErrorKind::PermissionDenied, "it speaks only TLS: set gnss.ntrip.tls = true"));
    }
    let mut lines = caster
        .take(MAX_HEAD_BYTES)
        .split(b'\n')
        .map(|line| line.map(|line| String::from_utf8_lossy(&line).trim().to_owned()));
    let status = lines.next().transpose()?.ok_or_else(|| io::Error::other("it hung up"))?;
    let refusal = |advice: &str| Err(io::Error::new(ErrorKind::PermissionDenied, advice));
    let unknown = "it has no such stream: check gnss.ntrip.mountpoint";
    match status.split(' ').collect::<Vec<_>>()[..] {
        ["ICY", "200", ..] => Ok(()),
        ["SOURCETABLE", ..] | [_, "404", ..] => refusal(unknown),
        [_, "401" | "403", ..] => refusal("it refuses the login: check gnss.ntrip.username and password_file"),
        [_, "409", ..] => refusal("the login is in use: give each robot one of its own"),
        [_, "429" | "503", ..] => refusal("it is busy, or has banned this address for a while"),
        [_, "200", ..] => {
            let headers: Vec<_> = lines.map_while(|line| line.ok().filter(|line| !line.is_empty())).collect();
            let is_table = headers.iter().any(|header| header.to_lowercase().contains("gnss/sourcetable"));
            if is_table { refusal(unknown) } else { Ok(()) }
        }
        _ => refusal("it does not answer as an NTRIP caster: check gnss.ntrip.address, and whether it needs TLS"),
    }
}

fn explain(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::PermissionDenied => error.to_string(),
        ErrorKind::WouldBlock => "it sends nothing: check that its base station runs".into(),
        ErrorKind::InvalidData => format!("TLS fails ({error}): check gnss.ntrip.tls, root_certificate and the date"),
        _ => format!("{error}: check gnss.ntrip.address and the way to the internet"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_corrections_start_where_the_head_ends_in_both_revisions() {
        for head in ["ICY 200 OK\r\n", "HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\n\r\n"] {
            let answer = [head.as_bytes(), b"\xD3\n\x00"].concat();
            let mut rest = &answer[..];
            read_head(&mut rest).unwrap();
            assert_eq!(rest, b"\xD3\n\x00");
        }
        let table = "HTTP/1.1 200 OK\r\nContent-Type: gnss/sourcetable\r\n\r\nSTR;A\r\n";
        assert!(read_head(&mut table.as_bytes()).unwrap_err().to_string().contains("gnss.ntrip.mountpoint"));
    }
}
