//! Starts real processes, and waits for what they should do.

use std::{
    fs::{self, File},
    io::{Read, Write},
    net::{Ipv4Addr, TcpStream},
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus, Stdio},
    sync::atomic::{AtomicU32, Ordering},
    thread,
    time::{Duration, Instant},
};

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{json, repository, weedpack};

const PATIENCE: Duration = Duration::from_secs(180);
/// Short enough for a test, and long enough for a loaded machine. A false alarm only moves work.
pub const SILENCE: [&str; 2] = ["--silence", "3s"];

/// A loopback address that no other test uses, so that a port stays free while its process restarts.
pub fn own_address() -> Ipv4Addr {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let [_, _, high, low] = std::process::id().to_be_bytes();
    Ipv4Addr::new(127, high.max(1), low, (TAKEN.fetch_add(1, Ordering::Relaxed) % 250 + 1) as u8)
}

pub fn wait_for<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(found) = found() {
            return found;
        }
        assert!(began.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(150));
    }
}

/// Killed when dropped. If the test has failed, its log is shown.
pub struct Process {
    child: Child,
    log: tempfile::NamedTempFile,
}

impl Process {
    pub fn start(command: &mut Command) -> Process {
        let log = tempfile::NamedTempFile::new().unwrap();
        let file = || File::options().append(true).open(log.path()).unwrap();
        Process { child: command.stdin(Stdio::null()).stdout(file()).stderr(file()).spawn().unwrap(), log }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.log.path()).unwrap()).into_owned()
    }

    /// Give a code, a name or a number, and no words of a message.
    pub fn wait_for_log(&mut self, text: &str) {
        self.wait_until_log(text, |log| log.contains(text));
    }

    fn wait_until_log(&mut self, what: &str, holds: impl Fn(&str) -> bool) {
        wait_for(&format!("{what:?} in the log"), || {
            let ended = self.child.try_wait().unwrap();
            let found = holds(&self.log());
            assert!(found || ended.is_none(), "it ended without saying {what:?}");
            found.then_some(())
        });
    }

    /// As `kill -9` does.
    pub fn kill(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }

    pub fn signal(&self, signal: &str) {
        assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", self.id())]).status().unwrap().success());
    }

    pub fn end_with(&mut self, signal: &str) -> ExitStatus {
        self.signal(signal);
        self.wait()
    }

    pub fn exit_status(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().unwrap()
    }

    pub fn wait(&mut self) -> ExitStatus {
        wait_for("the process to end", || self.exit_status())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        if thread::panicking() {
            let log = self.log();
            let lines: Vec<&str> = log.lines().collect();
            eprintln!("--- process {}\n{}", self.id(), lines[lines.len().saturating_sub(30)..].join("\n"));
        }
    }
}

/// The addresses and folders of one coordinator and its robots.
pub struct Farm {
    pub folder: TempDir,
    pub api: String,
    pub endpoint: String,
    /// Whether the API needs TLS and a token.
    pub api_tls: bool,
}

impl Farm {
    pub fn new() -> Farm {
        let address = own_address();
        let api = format!("{address}:18470");
        let endpoint = format!("tcp/{address}:17447");
        Farm { folder: tempfile::tempdir().unwrap(), api, endpoint, api_tls: false }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn state(&self) -> PathBuf {
        self.path("state")
    }

    /// Without `--listen` or `--connect`.
    pub fn coordinator_command(&self) -> Command {
        let mut command = weedpack();
        command.args(["coordinator", "--api", &self.api]).args(SILENCE).arg("--state").arg(self.state());
        command.args(self.api_tls.then_some("--api-tls"));
        command
    }

    pub fn coordinator(&self) -> Process {
        serving(self.coordinator_command().args(["--listen", &self.endpoint]))
    }

    /// Builds tests/disk_faults.c, for `LD_PRELOAD`.
    pub fn disk_faults(&self) -> PathBuf {
        let source = repository().join("tests/disk_faults.c");
        let library = self.path("disk_faults.so");
        let built = Command::new("cc").args(["-shared", "-fPIC", "-o"]).args([&library, &source]).arg("-ldl").status();
        assert!(built.unwrap().success());
        library
    }

    pub fn agent_command(&self, name: &str, endpoint: &str, speed: &str) -> Command {
        let mut command = weedpack();
        command.args(["agent", "--sim", "--name", name, "--connect", endpoint, "--speed", speed]);
        command.args(["--world", "indoor", "--controller", "paper", "--heartbeat", "0.3s"]).args(SILENCE);
        command.arg("--state").arg(self.path(name));
        command
    }

    pub fn agent(&self, name: &str, speed: &str) -> Process {
        Process::start(&mut self.agent_command(name, &self.endpoint, speed))
    }

    /// One of the operator's commands, such as "robot stop --all".
    pub fn command(&self, words: &str) -> Command {
        let mut command = weedpack();
        let mut words = words.split_whitespace();
        command.args(words.next()).args(["--api", &self.api]).args(words);
        if self.api_tls {
            command.env("WEEDPACK_CA", self.state().join("keys/authority.crt"));
            command.env("WEEDPACK_TOKEN_FILE", self.state().join("keys/operator.token"));
        }
        command
    }

    pub fn run(&self, words: &str) -> Value {
        json(&mut self.command(words))
    }

    /// Adds a job on a rectangle of this size, headland included.
    pub fn add_job(&self, east_m: f64, north_m: f64) -> Value {
        json(self.command("job add").arg(rectangle(self.folder.path(), east_m, north_m)))
    }

    pub fn wait_until(&self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        let mut last = Value::Null;
        let waited = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            wait_for(what, || {
                last = self.run("status");
                holds(&last).then_some(())
            });
        }));
        assert!(waited.is_ok(), "the last status was {last}");
        last
    }

    pub fn wait_for_alert(&self, code: &str) -> Value {
        self.wait_until(&format!("the alert {code}"), |status| count_with_code(&status["alerts"], code) > 0)
    }

    pub fn count_events(&self, code: &str) -> usize {
        count_with_code(&self.run("events --limit 10000")["events"], code)
    }

    pub fn wait_for_robot(&self, name: &str, state: &str) -> Value {
        self.wait_until(&format!("{name} to be {state}"), |status| robot(status, name)["state"] == state)
    }

    /// Waits until this robot has covered more than it has now.
    pub fn wait_for_work_by(&self, name: &str) -> Value {
        let covered = |status: &Value| robot(status, name)["covered_m2"].as_f64().unwrap_or(0.0);
        let before = covered(&self.run("status"));
        self.wait_until(&format!("{name} to weed"), |status| covered(status) > before)
    }

    pub fn wait_until_done(&self) -> Value {
        let status = self.wait_until("the job to be done", |status| status["jobs"][0]["state"] == "done");
        assert!(covered_share(&status) >= 0.995, "{status}");
        status
    }

    /// The status line, headers and body of the answer to one HTTP request.
    pub fn http(&self, request_line: &str, headers: &[&str], body: &[u8]) -> String {
        let own_host = format!("Host: {}", self.api);
        let host = (!headers.iter().any(|header| header.starts_with("Host:"))).then_some(own_host.as_str());
        let headers: String = headers.iter().copied().chain(host).map(|header| format!("{header}\r\n")).collect();
        let head =
            format!("{request_line} HTTP/1.1\r\n{headers}Connection: close\r\nContent-Length: {}\r\n\r\n", body.len());
        let mut stream = TcpStream::connect(&self.api).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let mut answer = Vec::new();
        // A server that refuses a request may reset the connection after its answer.
        let _ = stream.write_all(&[head.as_bytes(), body].concat());
        let _ = stream.read_to_end(&mut answer);
        String::from_utf8_lossy(&answer).into_owned()
    }

    /// Calls over gRPC-Web, as the page does.
    pub fn call(&self, method: &str, headers: &[&str], message: &[u8]) -> String {
        let frame = [&[0][..], &(message.len() as u32).to_be_bytes(), message].concat();
        let headers = [headers, &["Content-Type: application/grpc-web+proto"]].concat();
        self.http(&format!("POST /weedpack.v1.{method}"), &headers, &frame)
    }
}

/// Starts a coordinator or a demo, and waits until it serves.
pub fn serving(command: &mut Command) -> Process {
    let mut process = Process::start(command);
    process.wait_until_log("the map's address", names_the_map);
    process
}

pub fn names_the_map(log: &str) -> bool {
    log.contains("http://") || log.contains("https://")
}

/// `list` holds alerts or events.
pub fn count_with_code(list: &Value, code: &str) -> usize {
    list.as_array().unwrap().iter().filter(|item| item["code"] == code).count()
}

/// From the corner of a [`rectangle`].
pub fn lon_lat(east_m: f64, north_m: f64) -> [f64; 2] {
    [5.57 + east_m / 68_280.0, 52.26 + north_m / 111_270.0]
}

pub fn rectangle(folder: &Path, east_m: f64, north_m: f64) -> PathBuf {
    let [west, south] = lon_lat(0.0, 0.0);
    let [east, north] = lon_lat(east_m, north_m);
    let path = folder.join("plot.wkt");
    let text = format!("POLYGON(({west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}))");
    fs::write(&path, text).unwrap();
    path
}

pub fn robot<'a>(status: &'a Value, name: &str) -> &'a Value {
    status["robots"].as_array().unwrap().iter().find(|robot| robot["name"] == name).unwrap_or(&Value::Null)
}

pub fn covered_share(status: &Value) -> f64 {
    let area = |key: &str| status["jobs"][0][key].as_f64().unwrap();
    area("covered_m2") / area("workable_m2")
}
