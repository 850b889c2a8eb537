//! Generates Spot's messages, and for each call an `Rpc` that ties the request to its path and response.
//! Also generates the client for any other quadruped.

use std::{env, error::Error, fmt::Write, fs, path::PathBuf};

use prost::Message;
use prost_build::{Config, Service, ServiceGenerator};

const QUADRUPED: &str = "../../proto/weedpack/quadruped/v1/quadruped.proto";
const FILES: [&str; 10] = [
    "geometry",
    "session",
    "control",
    "keepalive",
    "command",
    "mobility",
    "state",
    "docking",
    "local_grid",
    "audio_visual",
];
const SECRET_MESSAGES: [&str; 7] = [
    "GetAuthTokenRequest",
    "GetAuthTokenResponse",
    "RegisterPayloadRequest",
    "PayloadCredentials",
    "GetPayloadAuthTokenRequest",
    "GetPayloadAuthTokenResponse",
    "UpdatePayloadAttachedRequest",
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=proto");
    let descriptors = protox::compile(FILES.map(|name| format!("{name}.proto")), ["proto"])?;
    fs::write(PathBuf::from(env::var("OUT_DIR")?).join("spot.descriptors"), descriptors.encode_to_vec())?;
    Config::new()
        .service_generator(Box::new(RpcTable))
        .skip_debug(SECRET_MESSAGES.map(|name| format!(".bosdyn.api.{name}")))
        .compile_fds(descriptors)?;

    println!("cargo::rerun-if-changed={QUADRUPED}");
    tonic_prost_build::configure().build_server(false).compile_fds(protox::compile([QUADRUPED], ["../../proto"])?)?;
    Ok(())
}

struct RpcTable;

impl ServiceGenerator for RpcTable {
    fn generate(&mut self, service: Service, code: &mut String) {
        let name = format!("{}.{}", service.package, service.proto_name);
        let listed = directory_name(&service.proto_name);
        for method in service.methods {
            let _ = write!(
                code,
                "impl crate::spot::api::Rpc for {} {{
                    type Response = {};
                    const SERVICE: &'static str = \"{name}\";
                    const NAME: &'static str = \"{listed}\";
                    const PATH: &'static str = \"/{name}/{}\";
                }}",
                method.input_type, method.output_type, method.proto_name
            );
        }
    }
}

/// `RobotStateService` is listed as `robot-state`.
fn directory_name(service: &str) -> String {
    match service {
        "WorldObjectService" => return "world-objects".into(),
        "LocalGridService" => return "local-grid-service".into(),
        _ => {}
    }
    let words = service.trim_end_matches("Service").chars().map(|letter| match letter.is_uppercase() {
        true => format!("-{}", letter.to_ascii_lowercase()),
        false => letter.to_string(),
    });
    words.collect::<String>().trim_start_matches('-').into()
}
