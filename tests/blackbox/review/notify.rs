//! `--notify`, against a real ntfy server and against a receiver that plays Slack.

use std::{
    collections::HashSet,
    fs,
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
    process::Command,
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use serde_json::{Value, json};

use crate::{
    hardware::DeviceBench,
    service::harness::{Farm, Process, count_with_code, own_address, rectangle, serving, wait_for},
    support::{json, refusal, skip, weedpack},
};

const SECRET: &str = "secret-topic";
/// Longer than the coordinator takes to settle after a start, and to gather.
const NOTHING_MORE_FOR: Duration = Duration::from_secs(13);

struct Ntfy {
    address: String,
    folder: tempfile::TempDir,
}

impl Ntfy {
    fn find() -> Option<Ntfy> {
        if Command::new("ntfy").arg("--help").output().is_err() {
            skip("ntfy is missing");
            return None;
        }
        Some(Ntfy { address: format!("{}:18080", own_address()), folder: tempfile::tempdir().unwrap() })
    }

    fn serve(&self) -> Process {
        let mut ntfy = Command::new("ntfy");
        ntfy.args(["serve", "--listen-http", &self.address, "--visitor-request-limit-burst", "100000", "--cache-file"]);
        let server = Process::start(ntfy.arg(self.folder.path().join("cache.db")));
        wait_for("ntfy", || TcpStream::connect(&self.address).ok());
        server
    }

    fn messages(&self) -> Vec<Value> {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let mut answer = String::new();
        write!(stream, "GET /{SECRET}/json?poll=1 HTTP/1.0\r\n\r\n").unwrap();
        stream.read_to_string(&mut answer).unwrap();
        answer.lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
    }

    fn with(&self, words: &str) -> Vec<Value> {
        self.messages().into_iter().filter(|sent| sent["message"].as_str().unwrap().contains(words)).collect()
    }

    fn wait_for(&self, words: &str, since: (&str, Instant)) -> Value {
        let message = wait_for(words, || self.with(words).pop());
        println!("{words:?} came {:.1?} after {}", since.1.elapsed(), since.0);
        message
    }
}

fn notifying(farm: &Farm, url: &str) -> Process {
    let mut command = farm.coordinator_command();
    serving(command.env("RUST_LOG", "info,ureq=trace,weedpack_server=trace").args([
        "--listen",
        &farm.endpoint,
        "--notify",
        url,
    ]))
}

#[test]
fn a_fall_reaches_ntfy_once_though_the_server_is_down_and_the_coordinator_is_killed() {
    let Some(ntfy) = Ntfy::find() else { return };
    let bench = DeviceBench::new();
    let url = format!("http://{}/{SECRET}", ntfy.address);
    let mut coordinator = notifying(&bench.farm, &url);
    let _agent = Process::start(&mut bench.command("agent"));
    bench.farm.wait_for_robot("spot-1", "idle");
    bench.add_job();
    bench.wait_until_it_spins();
    bench.with(|rig| rig.spot.fall());
    coordinator.wait_for_log("notify_failed");
    coordinator.kill();
    let stored = fs::read_to_string(bench.farm.state().join("notices.json")).unwrap();
    assert!(!coordinator.log().contains(SECRET) && !stored.contains(SECRET));

    let mut coordinator = notifying(&bench.farm, &url);
    coordinator.wait_for_log("notify_failed");
    let _server = ntfy.serve();
    let fall = ntfy.wait_for("spot-1", ("ntfy was back", Instant::now()));
    let alert = &bench.farm.wait_for_alert("fallen")["alerts"][0];
    let has = |key: &str| fall["message"].as_str().unwrap().contains(alert[key].as_str().unwrap());
    assert!(has("advice") && fall["priority"] == 4, "{fall}");
    thread::sleep(Duration::from_secs(1));
    coordinator.kill();
    let _coordinator = notifying(&bench.farm, &url);
    thread::sleep(NOTHING_MORE_FOR);
    assert_eq!(ntfy.with("spot-1").len(), 1, "{:?}", ntfy.messages());

    bench.farm.run("job cancel 1");
    ntfy.wait_for("cancelled", ("it was cancelled", Instant::now()));
}

#[test]
fn forty_six_robots_that_fail_together_send_at_most_three_messages() {
    let Some(ntfy) = Ntfy::find() else { return };
    let farm = Farm::new();
    let _server = ntfy.serve();
    // A busy machine must not make them silent before their time.
    let mut command = weedpack();
    command.args(["coordinator", "--api", &farm.api, "--listen", &farm.endpoint, "--silence", "6s", "--state"]);
    let _coordinator =
        serving(command.arg(farm.state()).env("WEEDPACK_NOTIFY", format!("http://{}/{SECRET}", ntfy.address)));
    for number in 1..=46 {
        let place = json!([[5.57, 52.26], {"at": {"x": 100, "y": 4 * number}, "yaw": 0}]);
        let folder = farm.path(&format!("robots/spot-{number}"));
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join("body.json"), json!({"version": 1, "place": place, "charge": 1}).to_string()).unwrap();
    }
    let mut agents = weedpack();
    agents.args(["agent", "--sim", "--robots", "46", "--world", "indoor", "--connect", &farm.endpoint, "--state"]);
    let mut agents = Process::start(agents.arg(farm.path("robots")));
    farm.wait_until("all to have joined", |status| status["robots"].as_array().unwrap().len() == 46);
    farm.add_job(200.0, 200.0);
    // Only a robot that has set out is missed. One that makes way for another does so without a job.
    let mut set_out = HashSet::new();
    wait_for("all to have set out", || {
        let status = farm.run("status");
        let robots = status["robots"].as_array().unwrap().iter();
        let moving = robots.filter(|robot| !robot["job"].is_null() || robot["state"] == "travelling");
        set_out.extend(moving.map(|robot| robot["name"].to_string()));
        (set_out.len() == 46).then_some(())
    });
    let before = ntfy.messages().len();
    agents.kill();
    farm.wait_until("all to be missed", |status| count_with_code(&status["alerts"], "silent") == 46);
    ntfy.wait_for("silent", ("the last was missed", Instant::now()));
    thread::sleep(NOTHING_MORE_FOR);
    let messages = &ntfy.messages()[before..];
    let told = |sent: &Value| sent["message"].as_str().unwrap().split(" alerts:").next().unwrap().parse().unwrap_or(1);
    println!("{} messages", messages.len());
    assert!(messages.len() <= 3 && messages.iter().map(told).sum::<u32>() >= 46, "{messages:?}");
}

/// Keeps the body of every post. It gives the first this status, or no answer at all, and takes the rest.
fn webhook(first_status: Option<&'static str>) -> (String, Arc<Mutex<Vec<Value>>>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let posts = Arc::<Mutex<Vec<Value>>>::default();
    let url = format!("http://{}/services/{SECRET}", listener.local_addr().unwrap());
    let kept = posts.clone();
    thread::spawn(move || {
        for (number, stream) in listener.incoming().enumerate() {
            let mut stream = BufReader::new(stream.unwrap());
            let head: Vec<_> = (&mut stream)
                .lines()
                .map(|line| line.unwrap().to_lowercase())
                .take_while(|line| !line.is_empty())
                .collect();
            let mut body =
                vec![0; head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok()).unwrap()];
            stream.read_exact(&mut body).unwrap();
            assert!(head.iter().any(|line| line == "content-type: application/json"), "{head:?}");
            kept.lock().unwrap().push(serde_json::from_slice(&body).unwrap());
            if let Some(status) = if number == 0 { first_status } else { Some("200 OK") } {
                write!(stream.get_mut(), "HTTP/1.1 {status}\r\nContent-Length: 2\r\n\r\nok").unwrap();
            }
        }
    });
    (url, posts)
}

/// Each cancelled pass is a notice of the default priority.
fn cancel_a_pass(farm: &Farm, id: u32) {
    farm.add_job(8.0, 5.6);
    thread::sleep(Duration::from_millis(600));
    farm.run(&format!("job cancel {id}"));
}

#[test]
fn a_post_that_got_no_answer_is_repeated_unchanged_and_what_came_up_meanwhile_has_another_id() {
    let (url, posts) = webhook(None);
    let farm = Farm::new();
    let _coordinator = notifying(&farm, &url);
    cancel_a_pass(&farm, 1);
    farm.wait_for_alert("notify_failed");
    cancel_a_pass(&farm, 2);
    let posts = wait_for("three posts", || Some(posts.lock().unwrap().clone()).filter(|posts| posts.len() >= 3));
    assert!(posts[0] == posts[1] && posts[2]["id"] != posts[0]["id"], "{posts:?}");
    farm.wait_until("the refusal to be over", |status| count_with_code(&status["alerts"], "notify_failed") == 0);
}

#[test]
fn a_server_that_has_had_too_many_is_spared_the_quiet_notices() {
    let (url, posts) = webhook(Some("429 Too Many Requests\r\nRetry-After: 1"));
    let farm = Farm::new();
    let _coordinator = notifying(&farm, &url);
    cancel_a_pass(&farm, 1);
    farm.wait_for_alert("notify_failed");
    thread::sleep(Duration::from_secs(4));
    assert_eq!(posts.lock().unwrap().len(), 1);
}

#[test]
fn a_webhook_gets_json_and_one_that_hangs_holds_up_nothing() {
    let (url, posts) = webhook(Some("429 Too Many Requests\r\nRetry-After: 1"));
    let folder = tempfile::tempdir().unwrap();
    let hung = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut demo = weedpack();
    demo.args([
        "demo",
        "--api",
        "127.0.0.1:0",
        "--robots",
        "1",
        "--world",
        "indoor",
        "--speed",
        "100",
        "--exit-when-done",
    ]);
    demo.args([
        "--silence",
        "30s",
        "--fault",
        "fall:spot-1@30%+20s",
        "--notify",
        &format!("http://{}", hung.local_addr().unwrap()),
    ]);
    json(demo.args(["--notify", &url]).arg(rectangle(folder.path(), 8.0, 5.6)));

    let posts = &posts.lock().unwrap()[1..];
    let fall = &posts[0];
    assert!(fall["text"].as_str().unwrap().contains("spot-1") && fall["advice"].is_string(), "{fall}");
    assert_eq!((&fall["robot"], &fall["job"], &fall["resolved"]), (&"spot-1".into(), &1.into(), &false.into()));
    assert!((fall["position"][0].as_f64().unwrap() - 5.57).abs() < 1e-3);
    let alerts: Vec<_> = posts.iter().flat_map(|post| post["alerts"].as_array().unwrap()).collect();
    let is_there = |code: &str, resolved: bool| {
        alerts.iter().filter(|it| it["code"] == code && it["resolved"] == resolved).count() == 1
    };
    assert!(is_there("fallen", false) && is_there("fallen", true), "{alerts:?}");
    // An alert that ends before its turn to be sent arrives only as resolved.
    assert!(alerts.iter().any(|it| it["code"] == "waits_no_robots") && is_there("pass_done", false), "{alerts:?}");

    let wrong = refusal(weedpack().args(["demo", "--notify", &format!("ntfy.example/{SECRET}")]));
    assert!(wrong.contains("--notify address 1: expected a URL") && !wrong.contains(SECRET), "{wrong}");
}
