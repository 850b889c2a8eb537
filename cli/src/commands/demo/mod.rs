//! `weedpack demo`: a coordinator and simulated robots in one process, over real Zenoh.

mod faults;
mod progress;
mod season;
mod service;

use std::{
    net::TcpListener,
    path::{Path, PathBuf},
    pin::pin,
    rc::Rc,
    sync::Arc,
    time::Duration,
};

use anyhow::anyhow;
use tokio::sync::mpsc;
use weedpack_agent::mission::LinkSettings;
use weedpack_coordinator::{JobSpec, PassRequest};
use weedpack_field::{LocalFrame, TimeZone};
use weedpack_live::{LiveRobot, Speed, run_all};
use weedpack_messages::RobotName;
use weedpack_proto::{Endpoint, api};
use weedpack_runtime::AgentConfig;
use weedpack_server::{
    Durability, Options, Robots,
    api::{season::write_season, status::write_status},
};
use weedpack_sim::fault::Fault;
use weedpack_world::{Recipe, SharedGround, World};

use self::{faults::Faults, progress::Progress, season::Season, service::Service};
use super::{
    operate::{self, show},
    process,
};
use crate::{
    args::{
        field::{DepotArgs, FieldArgs, StripArgs},
        season::SeasonArgs,
        service::{ServeArgs, require_new_state, with_free_port},
        world::WorldArgs,
    },
    failure::{OrBadInput, Outcome},
    print,
};

const LOOK_EVERY: Duration = Duration::from_millis(250);
const LAST_PICTURES_WITHIN: Duration = Duration::from_secs(10);
/// The whole demo takes two minutes, so a failure must show sooner than on a farm.
const SILENCE_S: f64 = 5.0;
const PASS_SPEED: Speed = Speed(130.0);
const SEASON_SPEED: Speed = Speed(500.0);

#[derive(clap::Args)]
#[command(mut_arg("sown", |sown| sown.num_args(0..=1).default_missing_value("2027-05-01")))]
pub struct Args {
    /// A field's file [default: a built-in plot]
    file: Option<PathBuf>,
    #[command(flatten)]
    field: FieldArgs,
    #[command(flatten)]
    strips: StripArgs,
    #[command(flatten)]
    depot: DepotArgs,
    /// How many simulated robots
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u16).range(1..=1000))]
    robots: u16,
    /// How much faster than life the devices run: a number, or max [default: 130, and 500 with --sown]
    #[arg(long, value_name = "X")]
    speed: Option<Speed>,
    /// Once the job is done or waiting, or the season is over, print the status and stop
    #[arg(long)]
    exit_when_done: bool,
    /// KIND:ROBOT@WHEN[+FOR], such as die:spot-2@30% or fall:spot-1@20s+45s, in real time; repeatable
    #[arg(long, value_name = "FAULT")]
    fault: Vec<Fault>,
    /// Keep the run in this new folder, for `status`, `export` and `coordinator`
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// Where the robots dial in [default: a free port on loopback]
    #[arg(long, value_name = "ENDPOINT")]
    listen: Option<Endpoint>,
    #[command(flatten)]
    season: SeasonArgs,
    #[command(flatten)]
    serve: ServeArgs,
    #[command(flatten)]
    world: WorldArgs,
}

pub fn run(mut args: Args, json: bool) -> Outcome {
    args.season.sown.map_or(Ok(()), |_| args.world.make_season())?;
    args.world.prefer(World::Outdoor);
    args.serve.silence.get_or_insert(SILENCE_S);
    let mut job = args.job()?;
    let season = args.season.simulated(&mut job, args.world.crop.as_deref())?;
    let recipe = args.world.recipe()?;
    let (ground, layout) = (recipe.ground(), job.lay_out(LocalFrame::new(job.field.centroid())).or_bad_input()?);
    // The robots share the ground, so none may sow it again with the rows of its own block.
    if !job.strips.blocks.is_empty() || layout.has_curves() {
        ground.borrow_mut().sow_blocks(&layout);
    }
    let zone = job.depot.time_zone.clone().unwrap_or_else(TimeZone::of_this_machine);
    let course = season.map(|season| season.sow(&recipe, &ground, &layout, zone)).transpose().or_bad_input()?;
    let scratch = tempfile::tempdir()?;
    let state = args.state.as_deref().unwrap_or(scratch.path());
    require_new_state(state)?;
    let endpoint = with_free_port(args.listen.clone().unwrap_or(Endpoint::loopback(0)))?;
    if endpoint.tls {
        return Err(anyhow!("--listen {endpoint}: the demo's robots have no certificates, so use tcp/")).or_bad_input();
    }
    let (status, season) = process::block_on(async {
        let interrupted = process::interrupted()?;
        let robots = args.robots(&recipe, &ground, scratch.path(), &endpoint)?;
        let (options, to_fail) = args.options(state, endpoint, &robots)?;
        let mut season = course.map(|course| Season::begin(course, ground.clone(), options.clock.clone()));
        let faults = Faults::new(&robots, args.speed(), args.fault.clone(), to_fail);
        let mut service = Service::new(options);
        let outcome = async {
            let fleet = service.start().await?;
            let added = match &mut season {
                Some(season) => fleet.save_field(None, job, None).await.map(|field| season.field = field),
                None => {
                    fleet.add_job(PassRequest { field: None, spec: job, areas: None, name: None }, None).await.map(drop)
                }
            };
            added.map_err(|refusal| anyhow!("{}", refusal.message())).or_bad_input()?;
            args.welcome(&service.options, json)?;
            let mut watched = Ok(());
            let watching = async {
                watched = watch(&args, &mut service, faults, season.as_mut(), &robots, interrupted).await;
                if args.exit_when_done && args.state.is_some() {
                    let _ = tokio::time::timeout(LAST_PICTURES_WITHIN, pictures_sent(&robots)).await;
                }
            };
            run_all(&robots, watching).await?;
            watched?;
            let fleet = service.start().await?;
            let season = match season {
                Some(season) => Some(write_season(&*fleet.season(season.field).await?, false)),
                None => None,
            };
            Outcome::Ok((write_status(&*fleet.status().await?, fleet.wall_time()), season))
        };
        let outcome = outcome.await;
        service.stop().await.and(outcome)
    })?;
    if let Some(season) = season {
        return print::result(json, &operate::season::to_json(&season), |_| operate::season::for_people(&season));
    }
    show::status(&status, json)?;
    let is_done = status.jobs.first().is_some_and(|job| job.state() == api::JobState::Done);
    if args.exit_when_done && !is_done { Err(anyhow!("the job is not done").into()) } else { Ok(()) }
}

/// Shows progress and turns faults, until it is time to end.
async fn watch(
    args: &Args,
    service: &mut Service,
    mut faults: Faults<'_>,
    mut season: Option<&mut Season>,
    robots: &[Rc<LiveRobot>],
    interrupted: impl Future<Output = ()>,
) -> Outcome {
    let mut progress = Progress::new();
    let mut interrupted = pin!(interrupted);
    while tokio::time::timeout(LOOK_EVERY, &mut interrupted).await.is_err() {
        faults.turn_due(service).await?;
        let Some(fleet) = service.fleet() else { continue };
        let status = fleet.status().await?;
        faults.observe(&status);
        let shown = write_status(&status, fleet.wall_time());
        let has_ended = match &mut season {
            Some(season) => {
                season.advance(&fleet, &status, robots).await?;
                progress.show_season(&*fleet.season(season.field).await?, season.is_over() && !args.exit_when_done);
                season.is_over()
            }
            None => {
                progress.show_pass(&shown, !args.exit_when_done);
                status.jobs.first().is_some_and(|job| job.state.has_ended())
            }
        };
        progress.show_alerts(&shown);
        if args.exit_when_done && (has_ended || faults.waits_for_good()) {
            break;
        }
    }
    Ok(())
}

async fn pictures_sent(robots: &[Rc<LiveRobot>]) {
    while robots.iter().any(|robot| robot.has_pictures_to_send()) {
        tokio::time::sleep(LOOK_EVERY).await;
    }
}

impl Args {
    fn welcome(&self, options: &Options, json: bool) -> Outcome {
        self.serve.explain_tokens(&options.state);
        let welcome = format!("The map is at {}", self.serve.map_address(options.api));
        if !json {
            return print::line(&welcome);
        }
        eprintln!("{welcome}");
        Ok(())
    }

    fn job(&self) -> Outcome<JobSpec> {
        if let Some(absent) =
            self.fault.iter().filter_map(|fault| fault.robot).find(|&robot| robot >= self.robots.into())
        {
            return Err(anyhow!("--fault names spot-{}, but there are {} robots", absent + 1, self.robots))
                .or_bad_input();
        }
        let field = self.field.load(self.file.as_deref())?;
        let strips = self.strips.options(&field, &self.field)?;
        self.world.check_rows(&field, &strips)?;
        let depot = self.depot.options();
        Ok(JobSpec::simulated(field, strips, depot))
    }

    fn speed(&self) -> Speed {
        self.speed.unwrap_or(if self.season.sown.is_some() { SEASON_SPEED } else { PASS_SPEED })
    }

    fn robots(
        &self,
        recipe: &Recipe,
        ground: &SharedGround,
        scratch: &Path,
        endpoint: &Endpoint,
    ) -> Outcome<Vec<Rc<LiveRobot>>> {
        let weeding = self.world.weeding_settings(&recipe.scenario)?;
        let silence_s = self.serve.silence.unwrap_or(SILENCE_S).max(1.0);
        let link = LinkSettings { silence_s, heartbeat_s: silence_s.min(10.0) / 5.0, ..Default::default() };
        let robot = |name: RobotName| {
            let config = AgentConfig::new(name.clone(), scratch.join(name.as_str()));
            // The server has already refused an exposed endpoint, unless the user insisted.
            let config = AgentConfig { connect: vec![endpoint.clone()], insecure: true, link, ..config };
            LiveRobot::new(config, recipe, ground, weeding, self.speed()).map(Rc::new)
        };
        (1..=self.robots.into()).map(RobotName::simulated).map(robot).collect::<Result<_, _>>().or_bad_input()
    }

    /// The server's options, and the robots that its callers ask to fail.
    fn options(
        &self,
        state: &Path,
        endpoint: Endpoint,
        robots: &[Rc<LiveRobot>],
    ) -> Outcome<(Options, mpsc::UnboundedReceiver<usize>)> {
        let mut options = self.serve.options(state, Robots::Listen(vec![endpoint]))?;
        options.settings.battery_alerts = false;
        options.settings.has_weather_source = self.season.sown.is_some();
        if self.exit_when_done && self.serve.api.is_none() && TcpListener::bind(options.api).is_err() {
            // A script that runs several demos at once has no use for their maps.
            options.api.set_port(0);
        }
        let names: Vec<RobotName> = robots.iter().map(|robot| robot.name().clone()).collect();
        let (fail, to_fail) = mpsc::unbounded_channel();
        let fail_robot = move |name: &RobotName| {
            names.iter().position(|own| own == name).is_some_and(|robot| fail.send(robot).is_ok())
        };
        Ok((Options { durability: Durability::Unsynced, fail_robot: Some(Arc::new(fail_robot)), ..options }, to_fail))
    }
}
