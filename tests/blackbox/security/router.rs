//! Fleets behind a stock router: `$WEEDPACK_TEST_ZENOHD`, or a `zenohd` on the PATH, or else the one in the wheel.

use std::{env, path::Path, process::Command};

use super::{enroll, enrolled_agent, robot_names, script, stray, tls_farm};
use crate::{
    service::{
        failures::assert_each_report_counted_once,
        harness::{Farm, Process, serving},
    },
    support::{json, weedpack},
};

fn router(farm: &Farm, config: &Path) -> Process {
    let on_path =
        || env::split_paths(&env::var_os("PATH")?).map(|folder| folder.join("zenohd")).find(|path| path.is_file());
    match env::var_os("WEEDPACK_TEST_ZENOHD").map(Into::into).or_else(on_path) {
        Some(zenohd) => Process::start(Command::new(zenohd).arg("--no-multicast-scouting").arg("--config").arg(config)),
        None => Process::start(script(farm, "tests/blackbox/security/wheel_router.py").arg(config)),
    }
}

#[test]
fn two_fleets_finish_through_one_router_that_restarts() {
    let north = tls_farm();
    let farms = [Farm { endpoint: north.endpoint.clone(), ..Farm::new() }, north];
    let bundles = [enroll(&farms[0], "spot-1 --fleet south"), enroll(&farms[1], "spot-1 --fleet north")];
    let rogue = enroll(&farms[0], "spot-2");
    let observer = enroll(&farms[0], "office --observer");
    enroll(&farms[0], "spot-3");
    let config = farms[0].path("router.json5");
    let endpoint = &farms[0].endpoint;
    let mut configure = weedpack();
    configure.args(["router-config", "--state"]).arg(farms[0].state()).arg("--state").arg(farms[1].state());
    json(configure.args(["--listen", endpoint, "--out"]).arg(&config));

    let _coordinators = farms.each_ref().map(|farm| serving(farm.coordinator_command().args(["--connect", endpoint])));
    let start_agents = |speed| [0, 1].map(|index| enrolled_agent(&farms[index], "spot-1", &bundles[index], speed));
    let mut agents = start_agents("10");
    let mut running = router(&farms[0], &config);
    let all_work = || farms.iter().for_each(|farm| drop(farm.wait_for_work_by("spot-1")));
    farms[0].add_job(16.0, 10.0);
    farms[1].add_job(16.0, 12.0);
    all_work();

    let mut example = script(&farms[0], "docs/examples/follow_fleet.py");
    Process::start(example.arg(endpoint).arg(&observer)).wait_for_log("spot-1 ACTIVITY_WEEDING 5.57");
    assert_eq!(stray(&farms[0], None, "report weedpack/v1/south/uplink/spot-3"), "no link");
    for (bundle, words) in [
        (&rogue, "report weedpack/v1/south/uplink/spot-3"),
        (&rogue, "order weedpack/v1/south/order/spot-1"),
        (&observer, "order weedpack/v1/south/order/spot-1"),
        (&bundles[1], "order weedpack/v1/south/order/spot-1"),
    ] {
        assert_eq!(stray(&farms[0], Some(bundle), words), "sent");
    }
    assert_eq!(stray(&farms[0], Some(&observer), "listen weedpack/v1/north/uplink/*"), "heard nothing");
    assert_eq!(robot_names(&farms[0]), ["spot-1"]);

    running.kill();
    farms[0].wait_for_robot("spot-1", "not_connected");
    let _running = router(&farms[0], &config);
    all_work();
    for agent in &mut agents {
        assert!(agent.end_with("TERM").success() && !agent.log().contains("robot_stopped"));
    }
    let _agents = start_agents("max");
    for farm in &farms {
        farm.wait_until_done();
        assert_each_report_counted_once(farm, &["spot-1"]);
    }
}
