//! Who may speak on the robots' links.

use std::{
    fs,
    os::unix::fs::{MetadataExt, PermissionsExt},
};

use super::{enroll, enrolled_agent, robot_names, stray, tls_farm};
use crate::{
    service::{
        failures::assert_each_report_counted_once,
        harness::{Farm, robot},
    },
    support::{json, refusal, weedpack},
};

const UPLINK: &str = "weedpack/v1/fleet/uplink";
const ORDER: &str = "weedpack/v1/fleet/order";

#[test]
fn strangers_and_impostors_are_refused_and_logged_while_a_robot_works_on() {
    let farm = tls_farm();
    let neighbour = tls_farm();
    let [honest, rogue, _] = ["spot-1", "spot-2", "spot-3"].map(|name| enroll(&farm, name));
    let mut coordinator = farm.coordinator();
    let agent = enrolled_agent(&farm, "spot-1", &honest, "20");
    farm.add_job(40.0, 40.0);
    farm.wait_for_work_by("spot-1");
    assert!(!coordinator.log().contains("refused"), "an honest robot was logged as refused");

    let as_third = format!("report {UPLINK}/spot-3");
    assert_eq!(stray(&farm, None, &as_third), "no link");
    coordinator.wait_for_log("peer sent no certificates");
    assert_eq!(stray(&farm, Some(&enroll(&neighbour, "spot-3")), &as_third), "no link");
    coordinator.wait_for_log("UnknownIssuer");
    for (action, key) in [("report", format!("{UPLINK}/spot-3")), ("order", format!("{ORDER}/spot-1"))] {
        assert_eq!(stray(&farm, Some(&rogue), &format!("{action} {key}")), "sent");
        coordinator.wait_for_log(&format!("may not write to {key}"));
    }
    assert_eq!(stray(&farm, Some(&rogue), "listen weedpack/**"), "heard nothing");
    assert_eq!(stray(&farm, Some(&rogue), &format!("listen {ORDER}/spot-1")), "heard nothing");
    assert_eq!(stray(&farm, Some(&honest), &format!("listen {ORDER}/spot-1")), "heard");

    stray(&farm, Some(&rogue), &format!("garble {UPLINK}/spot-2"));
    for cause in ["not a message of this protocol", "charge is missing or absurd", "the limit is"] {
        coordinator.wait_for_log(cause);
    }
    assert_eq!(robot_names(&farm), ["spot-1"]);
    stray(&farm, Some(&rogue), &format!("flood {UPLINK}/spot-2"));
    coordinator.wait_for_log("it sends too much");
    assert_eq!(robot_names(&farm), ["spot-1", "spot-2"], "under its own name it is heard");
    assert!(farm.http("GET /metrics", &[], b"").contains("weedpack_refused_total{reason=\"bad_uplink\"} 3\n"));
    farm.wait_for_work_by("spot-1");
    assert!(!agent.log().contains("robot_stopped"));
}

#[test]
fn a_robot_is_revoked_and_enrolled_anew_without_losing_work() {
    let farm = tls_farm();
    let mut coordinator = farm.coordinator();
    let [first, second] = ["spot-1", "spot-2"].map(|name| enroll(&farm, name));
    let stolen = farm.path("stolen.json");
    fs::copy(&second, &stolen).unwrap();
    let mut agents = [enrolled_agent(&farm, "spot-1", &first, "20"), enrolled_agent(&farm, "spot-2", &stolen, "20")];
    farm.add_job(24.0, 16.0);
    farm.wait_for_work_by("spot-2");

    json(weedpack().args(["revoke", "spot-2", "--state"]).arg(farm.state()));
    coordinator.wait_for_log("certificate is revoked");
    farm.wait_for_robot("spot-2", "not_connected");
    assert_eq!(farm.count_events("robot_revoked"), 1);
    agents[1].wait_for_log("coordinator_silent");

    // Enrolling the name again does not revive the old certificate.
    let changes = |log: String| log.matches("enrolled=2").count();
    let before = changes(coordinator.log());
    let renewed = enroll(&farm, "spot-2");
    crate::service::harness::wait_for("the roster", || (changes(coordinator.log()) > before).then_some(()));
    farm.wait_for_work_by("spot-1");
    assert_eq!(stray(&farm, Some(&stolen), &format!("listen {ORDER}/spot-2")), "heard nothing");
    assert_eq!(robot(&farm.wait_for_work_by("spot-1"), "spot-2")["state"], "not_connected");

    for ((agent, name), bundle) in agents.iter_mut().zip(["spot-1", "spot-2"]).zip([first, renewed]) {
        agent.end_with("TERM");
        *agent = enrolled_agent(&farm, name, &bundle, "max");
    }
    farm.wait_until_done();
    assert_each_report_counted_once(&farm, &["spot-1", "spot-2"]);
}

#[test]
fn keys_are_for_their_owner_alone_and_a_wrong_bundle_is_refused() {
    let farm = tls_farm();
    // Where the test runs as root, the folder is another user's, as it is under `sudo weedpack enroll`.
    fs::create_dir(farm.state()).unwrap();
    let _ = std::os::unix::fs::chown(farm.state(), Some(65534), None);
    let bundle = enroll(&farm, "spot-1");
    let keys = farm.state().join("keys");
    let owner = |path: &str| fs::metadata(farm.state().join(path)).unwrap().uid();
    assert_eq!(["keys", "keys/roster.json", "keys/authority.key", "keys/viewer.token"].map(owner), [owner("."); 4]);
    for path in fs::read_dir(&keys).unwrap().map(|entry| entry.unwrap().path()).chain([keys.clone()]) {
        assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o077, 0, "{path:?}");
    }
    assert!(refusal(weedpack().args(["enroll", "spot-1", "--state"]).arg(farm.state())).contains("enrolled already"));

    let agent = |name| farm.agent_command(name, &farm.endpoint, "1");
    assert!(refusal(&mut agent("spot-1")).contains("needs this robot's bundle"));
    assert!(refusal(agent("spot-2").arg("--bundle").arg(&bundle)).contains("the bundle is for spot-1"));
    assert!(refusal(agent("spot-1").arg("--bundle").arg(keys.join("authority.key"))).contains("not a bundle"));
    let other = enroll(&farm, "spot-2");
    let [mut mixed, donor] =
        [&bundle, &other].map(|path| serde_json::from_slice::<serde_json::Value>(&fs::read(path).unwrap()).unwrap());
    mixed["key"] = donor["key"].clone();
    fs::write(&other, mixed.to_string()).unwrap();
    assert!(refusal(agent("spot-1").arg("--bundle").arg(&other)).contains("damaged"));
    fs::set_permissions(&bundle, fs::Permissions::from_mode(0o644)).unwrap();
    assert!(refusal(agent("spot-1").arg("--bundle").arg(&bundle)).contains("chmod 600"));
}

#[test]
fn listening_beyond_loopback_without_tls_is_refused() {
    let farm = Farm::new();
    // Were the check to fail, the coordinator would still end here and not listen, because its state is unusable.
    fs::write(farm.state(), "").unwrap();
    let coordinator =
        |flags: &str| refusal(weedpack().arg("coordinator").args(flags.split(' ')).arg("--state").arg(farm.state()));
    for exposed in ["--listen tcp/0.0.0.0:1", "--listen tcp/[::]:1", "--api 0.0.0.0:1 --host farm.local"] {
        assert!(coordinator(exposed).contains("--insecure"), "{exposed}");
        assert!(coordinator(&format!("{exposed} --insecure")).contains("cannot use this state folder"), "{exposed}");
    }
    assert!(coordinator("--listen tls/0.0.0.0:1").contains("--host"));
    assert!(coordinator("--listen tls/127.0.0.1:1 --listen tcp/127.0.0.1:2").contains("cannot be mixed"));
}
