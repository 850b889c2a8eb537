//! `weedpack coordinator`: the service.

use std::{path::PathBuf, time::Duration};

use serde_json::json;
use weedpack_coordinator::Command;
use weedpack_field::TimeZone;
use weedpack_hardware::Guard;
use weedpack_proto::{Endpoint, FleetName};
use weedpack_server::{Fleet, Options, Robots, Server, WeatherSource};

use super::process;
use crate::{
    args::{
        season::WeatherArgs,
        service::{ServeArgs, with_free_port},
    },
    failure::{OrBadInput, Outcome},
    print,
};

const GUARD_POLL: Duration = Duration::from_millis(50);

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
    /// The input of a fence, a gate or a scanner, such as /dev/gpiochip0:17. All robots are stopped when it goes low
    #[arg(long, value_name = "LINE")]
    guard: Option<PathBuf>,
    /// The zone in which hours and dates count, such as Europe/Amsterdam [default: this machine's]
    #[arg(long, value_name = "NAME")]
    time_zone: Option<TimeZone>,
    #[command(flatten)]
    weather: WeatherArgs,
    #[command(flatten)]
    serve: ServeArgs,
}

pub fn run(Args { state, listen, connect, fleet, guard, time_zone, weather, serve }: Args, json: bool) -> Outcome {
    let guard = guard.map(|input| Guard::watch("--guard", &input)).transpose().or_bad_input()?;
    let robots = if connect.is_empty() {
        Robots::Listen(listen.into_iter().map(with_free_port).collect::<Outcome<_>>()?)
    } else {
        Robots::Connect(connect)
    };
    let endpoints: Vec<String> = robots.endpoints().iter().map(Endpoint::to_string).collect();
    let for_robots: Vec<String> = robots.endpoints().iter().map(|endpoint| serve.for_robots(endpoint)).collect();
    let mut options = Options { fleet, weather: weather.source()?, ..serve.options(&state, robots)? };
    options.settings.time_zone = time_zone.unwrap_or(options.settings.time_zone);
    // A coordinator that would not start for its weather would stop more work than it saves.
    if let Some(source @ WeatherSource::File(_)) = &options.weather {
        print::warnings(source.read(Default::default()).map_or_else(|cause| vec![cause], |file| file.warnings));
    }
    process::block_on(async {
        let server = Server::start(options).await.or_bad_input()?;
        let fleet = server.fleet.clone();
        if let Some(guard) = guard {
            tokio::spawn(heed(guard, fleet.clone()));
        }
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

/// While the guard is open, every resume is undone at once.
async fn heed(guard: Guard, fleet: Fleet) {
    loop {
        if guard.has_opened() && fleet.command(Command::OpenGuard).await.is_ok() {
            guard.reset();
        }
        tokio::time::sleep(GUARD_POLL).await;
    }
}
