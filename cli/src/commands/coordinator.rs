//! `weedpack coordinator`: the service.

use std::path::PathBuf;

use serde_json::json;
use weedpack_proto::{Endpoint, FleetName};
use weedpack_server::{Options, Robots, Server};

use super::process;
use crate::{
    args::service::{ServeArgs, with_free_port},
    failure::{OrBadInput, Outcome},
    print,
};

#[derive(clap::Args)]
pub struct Args {
    /// The folder that holds the jobs, the results and the keys
    #[arg(long, value_name = "DIR")]
    state: PathBuf,
    /// Where robots dial in, as tcp/HOST:PORT or tls/HOST:PORT; repeatable
    #[arg(long, value_name = "ENDPOINT", default_values_t = [Endpoint::default()])]
    listen: Vec<Endpoint>,
    /// Reach the robots through this Zenoh router instead; repeatable
    #[arg(long, value_name = "ENDPOINT", conflicts_with = "listen")]
    connect: Vec<Endpoint>,
    /// The fleet's namespace on a shared router [default: the one it was enrolled with, else "fleet"]
    #[arg(long, value_name = "NAME")]
    fleet: Option<FleetName>,
    #[command(flatten)]
    serve: ServeArgs,
}

pub fn run(Args { state, listen, connect, fleet, serve }: Args, json: bool) -> Outcome {
    let robots = if connect.is_empty() {
        Robots::Listen(listen.into_iter().map(with_free_port).collect::<Outcome<_>>()?)
    } else {
        Robots::Connect(connect)
    };
    let endpoints: Vec<String> = robots.endpoints().iter().map(Endpoint::to_string).collect();
    let for_robots: Vec<String> = robots.endpoints().iter().map(|endpoint| serve.for_robots(endpoint)).collect();
    let options = Options { fleet, ..serve.options(&state, robots)? };
    process::block_on(async {
        let server = Server::start(options).await.or_bad_input()?;
        let fleet = server.fleet.clone();
        let map = serve.map_address(server.api);
        // A full disk is no reason for a restart, but a coordinator that has hung is.
        let shutdown = process::supervised_while(async move || fleet.store_failure().await.is_ok())?;
        serve.explain_tokens(&state);
        print::line(&if json {
            json!({"api": server.api, "map": map, "endpoints": endpoints}).to_string()
        } else {
            format!("The map is at {map}\nRobots connect to {}", for_robots.join(" or "))
        })?;
        Ok(server.run_until(shutdown).await?)
    })
}
