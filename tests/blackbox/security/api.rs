//! Who may call the API, and what it offers to monitoring.

use std::{fs, os::unix::net::UnixDatagram, time::Duration};

use serde_json::Value;

use super::{enroll, tls_farm};
use crate::{
    service::harness::{Farm, Process, serving},
    support::{describe, json, python, refusal, weedpack},
};

fn run_python(script: &str, arguments: &[&str]) -> String {
    let output = python().args(["-c", script]).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", describe(&output));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_call_without_a_token_and_a_viewers_stop_are_refused_and_logged() {
    let farm = Farm { api_tls: true, ..Farm::new() };
    let neighbour = tls_farm();
    let mut coordinator = farm.coordinator();
    let _agent = farm.agent("spot-1", "20");
    farm.add_job(30.0, 30.0);
    enroll(&neighbour, "spot-1");
    let with_token = |words, file: &str, owner: &Farm| {
        let mut command = farm.command(words);
        command.arg("--token-file").arg(owner.state().join("keys").join(file));
        command
    };

    assert!(refusal(farm.command("status").env_remove("WEEDPACK_TOKEN_FILE")).contains("--token-file"));
    coordinator.wait_for_log("GetStatus from 127.0.0.1: this needs one of the fleet's tokens");
    assert!(refusal(&mut with_token("robot stop --all", "operator.token", &neighbour)).contains("tokens"));
    assert!(refusal(&mut with_token("robot stop --all", "viewer.token", &farm)).contains("viewer"));
    coordinator.wait_for_log("StopAll from 127.0.0.1: a viewer's token can change nothing");
    assert_eq!(json(&mut with_token("status", "viewer.token", &farm))["all_stopped"], false);

    let plain = farm.command("status").env_remove("WEEDPACK_CA").output().unwrap();
    assert!(!plain.status.success() && describe(&plain).contains("--ca"), "{}", describe(&plain));
    let foreign = farm.command("status --ca").arg(neighbour.state().join("keys/authority.crt")).output().unwrap();
    assert!(!foreign.status.success() && describe(&foreign).contains("UnknownIssuer"), "{}", describe(&foreign));
    farm.wait_for_work_by("spot-1");

    // OpenSSL, at its strictest, accepts the certificate too.
    let fetch = "import http.client, ssl, sys\n\
        api, authority, token = sys.argv[1:]\n\
        tls = ssl.create_default_context(cafile=authority); tls.verify_flags |= ssl.VERIFY_X509_STRICT\n\
        for path in ['/', '/healthz', '/metrics', '/map.svg']:\n \
          for headers in [{}, {'authorization': f'Bearer {token}'}]:\n  \
            link = http.client.HTTPSConnection(api, context=tls); link.request('GET', path, headers=headers)\n  \
            print(link.getresponse().status, end=' ')";
    let token = fs::read_to_string(farm.state().join("keys/viewer.token")).unwrap();
    let authority = farm.state().join("keys/authority.crt");
    assert_eq!(
        run_python(fetch, &[&farm.api, authority.to_str().unwrap(), token.trim()]),
        "200 200 200 200 401 200 401 200 "
    );
    let stop = "import grpc, sys\n\
        api, authority, token = sys.argv[1:]\n\
        tls = grpc.ssl_channel_credentials(open(authority, 'rb').read())\n\
        stop = grpc.secure_channel(api, tls, [('grpc.enable_http_proxy', 0)]).unary_unary('/weedpack.v1.Operator/StopAll')\n\
        print(*(stop.future(b'', metadata=[('authorization', f'Bearer {shown}')]).code().name for shown in ['x', token]))";
    let codes = run_python(stop, &[&farm.api, authority.to_str().unwrap(), token.trim()]);
    assert_eq!(codes, "UNAUTHENTICATED PERMISSION_DENIED\n");
    assert!(!coordinator.log().contains(token.trim()));
}

#[test]
fn a_stock_grpc_client_finds_the_api_by_reflection() {
    let farm = Farm::new();
    let _coordinator = farm.coordinator();
    let list = "import grpc, sys\n\
        from google.protobuf.descriptor_pool import DescriptorPool\n\
        from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase\n\
        channel = grpc.insecure_channel(sys.argv[1], [('grpc.enable_http_proxy', 0)])\n\
        pool = DescriptorPool(ProtoReflectionDescriptorDatabase(channel))\n\
        print(*pool.FindServiceByName('weedpack.v1.Operator').methods_by_name)";
    assert!(run_python(list, &[&farm.api]).contains("StopAll"));
}

#[test]
fn under_systemd_both_services_say_that_they_are_ready_and_alive() {
    let farm = Farm::new();
    let mut coordinator = farm.coordinator_command();
    coordinator.args(["--listen", &farm.endpoint]);
    for (name, command) in [("a", coordinator), ("b", farm.agent_command("spot-1", &farm.endpoint, "1"))] {
        let socket = UnixDatagram::bind(farm.path(name)).unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        let mut supervised = std::process::Command::new("sh");
        supervised
            .args(["-c", "WATCHDOG_PID=$$ exec \"$@\"", "sh"])
            .arg(command.get_program())
            .args(command.get_args());
        let _process = Process::start(supervised.env("NOTIFY_SOCKET", farm.path(name)).env("WATCHDOG_USEC", "400000"));
        for expected in ["READY=1", "WATCHDOG=1", "WATCHDOG=1"] {
            let mut message = [0; 64];
            let length = socket.recv(&mut message).unwrap();
            assert_eq!(String::from_utf8_lossy(&message[..length]).trim(), expected);
        }
    }
}

#[test]
fn logs_are_json_on_request() {
    let farm = Farm::new();
    let mut coordinator = serving(farm.coordinator_command().args(["--log-json", "--listen", &farm.endpoint]));
    farm.http("GET /", &["Host: elsewhere.example"], b"");
    coordinator.wait_for_log("foreign_host");
    let line: Value =
        serde_json::from_str(coordinator.log().lines().find(|line| line.contains("foreign_host")).unwrap()).unwrap();
    assert_eq!([&line["level"], &line["reason"]], ["WARN", "foreign_host"]);
}

#[test]
fn bash_completes_a_command() {
    let script = "source <(\"$1\" completions bash); COMP_WORDS=(weedpack robot ret); COMP_CWORD=2; \
                  _weedpack weedpack ret robot; echo \"${COMPREPLY[@]}\"";
    let output =
        std::process::Command::new("bash").args(["-c", script, "bash"]).arg(weedpack().get_program()).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout), "retire\n", "{}", describe(&output));
}
