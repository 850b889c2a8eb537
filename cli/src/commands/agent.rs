//! `weedpack agent`: one robot, real or simulated.

use std::{path::PathBuf, rc::Rc};

use weedpack_agent::mission::LinkSettings;
use weedpack_live::{LiveRobot, Speed, run_all};
use weedpack_messages::RobotName;
use weedpack_proto::{Endpoint, FleetName};
use weedpack_runtime::AgentConfig;

use super::{process, real_agent};
use crate::{
    args::{
        record::{RecordArgs, megabytes},
        service::seconds,
        world::WorldArgs,
    },
    failure::{OrBadInput, Outcome},
};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("kind").required(true).args(["config", "sim"]))]
pub struct Args {
    /// Run a real robot, as this robot.toml describes it
    #[arg(long, value_name = "FILE", conflicts_with_all = ["SimArgs", "WorldArgs"])]
    config: Option<PathBuf>,
    /// With --config: do everything but turn the spindle
    #[arg(long, conflicts_with = "sim")]
    dry_run: bool,
    /// Run a simulated robot
    #[arg(long, requires_all = ["who", "state"])]
    sim: bool,
    /// The disk that pictures may take until the coordinator has fetched them. With 0, none is taken [default: 1GB]
    #[arg(long, value_name = "SIZE", value_parser = megabytes)]
    picture_budget: Option<u64>,
    #[command(flatten)]
    record: RecordArgs,
    #[command(flatten)]
    simulated: SimArgs,
    #[command(flatten)]
    world: WorldArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "With --sim")]
#[command(group = clap::ArgGroup::new("who").args(["name", "robots"]))]
struct SimArgs {
    /// The robot's name
    #[arg(long)]
    name: Option<RobotName>,
    /// Run spot-1 to spot-N in this one process, each with its own link and a folder under --state
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4000), conflicts_with = "bundle")]
    robots: Option<u16>,
    /// The folder that holds its unsent reports, and where it stands
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// The coordinator or a router, as tcp/HOST:PORT or tls/HOST:PORT; repeatable
    #[arg(long, value_name = "ENDPOINT", default_values_t = [Endpoint::default()])]
    connect: Vec<Endpoint>,
    /// The robot's file from `weedpack enroll`, for a tls/ endpoint
    #[arg(long, value_name = "FILE")]
    bundle: Option<PathBuf>,
    /// The fleet's namespace on a shared router [default: the bundle's, else "fleet"]
    #[arg(long, value_name = "NAME")]
    fleet: Option<FleetName>,
    /// Allow a tcp/ endpoint beyond loopback
    #[arg(long)]
    insecure: bool,
    /// How much faster than life the devices run: a number, or max
    #[arg(long, value_name = "X", default_value = "1")]
    speed: Speed,
    /// How often it speaks when it has nothing new to say
    #[arg(long, value_name = "TIME", default_value = "2s", value_parser = seconds)]
    heartbeat: f64,
    /// After this long without word from the coordinator, it stands with its spindle off
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = seconds)]
    silence: f64,
    /// When the coordinator is silent, work on to the end of the claim
    #[arg(long)]
    finish_claim_when_silent: bool,
}

pub fn run(args: Args, _json: bool) -> Outcome {
    let Some(path) = &args.config else { return simulate(&args) };
    let mut config = real_agent::load(path)?;
    let agent = config.agent_mut();
    *agent = args.with_flags(agent.clone());
    agent.record.get_or_insert(agent.state.join("recordings"));
    real_agent::run(path, config, args.dry_run)
}

impl Args {
    fn with_flags(&self, config: AgentConfig) -> AgentConfig {
        AgentConfig {
            record: self.record.record.clone().or(config.record),
            record_budget_mb: self.record.budget_mb.or(config.record_budget_mb),
            picture_budget_mb: self.picture_budget.or(config.picture_budget_mb),
            ..config
        }
    }
}

fn simulate(all @ Args { simulated: args, world, .. }: &Args) -> Outcome {
    let recipe = world.recipe()?;
    let weeding = world.weeding_settings(&recipe.scenario)?;
    let ground = recipe.ground();
    process::block_on(async {
        let start = |config| LiveRobot::new(all.with_flags(config), &recipe, &ground, weeding, args.speed)?.lasting();
        let robots: Vec<Rc<LiveRobot>> =
            args.configs().map(|config| start(config).map(Rc::new)).collect::<Result<_, _>>().or_bad_input()?;
        Ok(run_all(&robots, process::supervised()?).await?)
    })
}

impl SimArgs {
    fn configs(&self) -> impl Iterator<Item = AgentConfig> {
        let state = self.state.clone().unwrap_or_default();
        let named = self.name.clone().map(|name| (name, state.clone()));
        let numbered = (1..=self.robots.unwrap_or(0).into()).map(RobotName::simulated);
        let numbered = numbered.map(move |name| (name.clone(), state.join(name.as_str())));
        named.into_iter().chain(numbered).map(|(name, state)| AgentConfig {
            connect: self.connect.clone(),
            bundle: self.bundle.clone(),
            fleet: self.fleet.clone(),
            insecure: self.insecure,
            link: LinkSettings {
                heartbeat_s: self.heartbeat,
                silence_s: self.silence,
                finish_claim_when_silent: self.finish_claim_when_silent,
            },
            ..AgentConfig::new(name, state)
        })
    }
}
