//! `weedpack device-sim`: simulated devices on their real protocols.

use std::{
    path::PathBuf,
    time::{Duration, Instant},
};

use anyhow::{Context, anyhow};
use serde::Serialize;
use weedpack_agent::weeding::WeedingSettings;
use weedpack_device_sim::{
    Addresses, DeviceSim, Misalignment, Painter, RobotFile, Setup, bare_soil, marked_floor, write_robot_file,
};
use weedpack_field::{Layout, LocalFrame, Pose};
use weedpack_messages::RobotName;
use weedpack_photos::Renderer;
use weedpack_proto::Endpoint;
use weedpack_runtime::AgentConfig;
use weedpack_sim::fault::{Fault, FaultKind, Schedule, Turn, When};

use super::{onboard::Computer, process};
use crate::{
    args::{
        field::{FieldArgs, StripArgs},
        world::WorldArgs,
    },
    failure::{OrBadInput, Outcome},
    print,
};

/// The drivers' calls take real time, which a faster world would take for slow reactions.
const MAX_SPEED: f64 = 10.0;
/// A robot this far before a strip's start is on the headland, and clear of the field's edge.
const BEFORE_STRIP_M: f64 = 0.7;
const APART_M: f64 = 3.0;
const POWER_CHECK: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
pub struct Args {
    /// The field on whose headland the robot sits [default: the built-in plot]
    file: Option<PathBuf>,
    /// The folder for robot.toml, and the files that it names
    #[arg(long, value_name = "DIR")]
    state: PathBuf,
    /// How many robots; those after the first get a folder each under --state
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=16))]
    robots: u8,
    /// The coordinator that robot.toml names
    #[arg(long, value_name = "ENDPOINT", default_values_t = [Endpoint::default()])]
    connect: Vec<Endpoint>,
    /// How much faster than life the devices run: from 1 to 10, which is max
    #[arg(long, value_name = "X", default_value = "1", value_parser = speed)]
    speed: f64,
    /// Also run each robot's agent, on a computer that loses its power in a battery swap
    #[arg(long)]
    onboard: bool,
    /// Show the marks that `weedpack calibrate` needs, in place of plants and hedges
    #[arg(long, conflicts_with = "photos")]
    marks: bool,
    /// How far the camera is from where robot.toml says, in metres
    #[arg(long, value_name = "X,Y,Z", requires = "marks", allow_hyphen_values = true, value_parser = |text: &str| triple(text, 0.1))]
    camera_offset: Option<[f64; 3]>,
    /// How far it is turned from what robot.toml says, in degrees
    #[arg(long, value_name = "ROLL,TILT,YAW", requires = "marks", allow_hyphen_values = true, value_parser = |text: &str| triple(text, 15.0))]
    camera_turn: Option<[f64; 3]>,
    /// How long after its exposure a frame is stamped, in seconds. outdoor adds its own delay
    #[arg(long, value_name = "S", default_value = "0", value_parser = frame_delay)]
    frame_delay: f64,
    /// Have a walker come to a robot. WHEN counts real time from the start; repeatable
    #[arg(long = "fault", value_name = "person:ROBOT@WHEN[+FOR]", value_parser = walker)]
    walkers: Vec<Fault>,
    #[command(flatten)]
    field: FieldArgs,
    #[command(flatten)]
    strips: StripArgs,
    #[command(flatten)]
    world: WorldArgs,
}

#[derive(Serialize)]
struct Serving {
    simulated: bool,
    robots: Vec<Robot>,
}

#[derive(Serialize)]
struct Robot {
    name: RobotName,
    config: PathBuf,
    #[serde(flatten)]
    addresses: Addresses,
    #[serde(skip)]
    sim: DeviceSim,
}

pub fn run(args: Args, json: bool) -> Outcome {
    let field = args.field.load(args.file.as_deref())?;
    let strips = args.strips.options(&field, &args.field)?;
    args.world.check_rows(&field, &strips)?;
    let layout = Layout::new(&field, &strips, LocalFrame::new(field.centroid())).or_bad_input()?;
    if let Some(robot) = args.walkers.iter().filter_map(|fault| fault.robot).find(|&robot| robot >= args.robots.into())
    {
        return Err(anyhow!("--fault names spot-{}, but --robots is {}", robot + 1, args.robots)).or_bad_input();
    }
    let serving = Serving { simulated: true, robots: start(&args, &layout)? };
    if args.world.photos.is_none() && !args.marks {
        eprintln!("warning: without --photos the camera shows bare soil, so the robot will find nothing to cut");
    }
    process::block_on(async {
        let interrupted = process::interrupted()?;
        print::result(json, &serving, describe)?;
        tokio::select! {
            () = interrupted => Ok(()),
            never = send_walkers(Schedule::new(args.walkers.clone()), &serving.robots) => never,
            failed = run_computers(&serving.robots), if args.onboard => failed,
        }
    })?;
    for Robot { name, sim, .. } in &serving.robots {
        let workable = layout.workable.clone();
        let truth = sim.with(move |rig| (rig.robot.cuts(), rig.ground.borrow().tally(&workable)));
        let (cuts, tally) = truth.context("the simulated devices have failed")?;
        eprintln!(
            "{name}, simulated: {cuts} cuts, {} weeds removed, {} crop plants damaged",
            tally.weeds_removed, tally.crops_damaged
        );
    }
    Ok(())
}

async fn send_walkers(mut schedule: Schedule, robots: &[Robot]) -> Outcome {
    let started = Instant::now();
    loop {
        for Turn { fault, begins } in schedule.due(started.elapsed().as_secs_f64(), 0.0, false) {
            let (FaultKind::Person(visit), Some(robot)) = (fault.kind, fault.robot) else { continue };
            robots[robot].sim.with(move |rig| {
                if begins { rig.robot.summon_walker(visit, f64::INFINITY) } else { rig.robot.dismiss_walker() }
            });
        }
        tokio::time::sleep(POWER_CHECK).await;
    }
}

async fn run_computers(robots: &[Robot]) -> Outcome {
    let mut computers: Vec<Computer> = robots.iter().map(|_| Computer::default()).collect();
    loop {
        for (computer, robot) in computers.iter_mut().zip(robots) {
            computer.follow(&robot.sim, &robot.config).context("cannot start the agent")?;
        }
        tokio::time::sleep(POWER_CHECK).await;
    }
}

fn start(args: &Args, layout: &Layout) -> Outcome<Vec<Robot>> {
    let mut recipe = args.world.recipe()?;
    // A robot is calibrated in the open, since no map explains a hedge to `calibrate`.
    recipe.scenario.surroundings.cluttered &= !args.marks;
    let weeding = args.world.weeding_settings(&recipe.scenario)?;
    let renderer = args.world.renderer(&recipe.scenario)?;
    // Spot's driver can mill sideways, and the bit of the flat worlds cannot.
    let milling_speed_m_s = if recipe.scenario.outdoor.is_some() { weeding.milling_speed_m_s } else { 0.0 };
    let weeding = WeedingSettings { milling_speed_m_s, ..weeding };
    let start_one = |(number, start)| {
        let name = RobotName::simulated(number);
        let painter =
            if args.marks { marked_floor(start, recipe.scenario.tool.tip_m[0]) } else { painter(renderer.clone()) };
        let folder = if number == 1 { args.state.clone() } else { args.state.join(name.as_str()) };
        let setup = Setup {
            recipe: recipe.clone(),
            frame: layout.frame,
            start,
            grid: layout.main_grid(),
            speed: args.speed,
            painter,
        };
        let sim = DeviceSim::start(setup)?;
        let [offset_m, turn_deg] = [args.camera_offset, args.camera_turn].map(Option::unwrap_or_default);
        let misalignment = Misalignment { offset_m, turn_deg, delay_s: args.frame_delay };
        let layout = layout.clone();
        sim.with(move |rig| {
            rig.misalignment = misalignment;
            rig.ground.borrow_mut().surroundings.plant_hedge(&layout.walkable);
            if layout.has_curves() {
                rig.ground.borrow_mut().sow_blocks(&layout);
            }
        });
        let file = RobotFile {
            agent: AgentConfig { connect: args.connect.clone(), ..AgentConfig::new(name.clone(), "agent") },
            scenario: &recipe.scenario,
            weeding,
            optics: renderer.as_ref().map(|renderer| (renderer.mount(), renderer.shaft())),
        };
        let config =
            write_robot_file(&folder, &sim, file).with_context(|| folder.display().to_string()).or_bad_input()?;
        Ok(Robot { name, config, addresses: sim.addresses, sim })
    };
    (1..).zip(places(layout, args.robots.into())?).map(start_one).collect()
}

fn places(layout: &Layout, count: usize) -> Outcome<Vec<Pose>> {
    let grid = &layout.main_grid();
    let strips = layout.strips.iter().step_by((APART_M / grid.width_m).ceil() as usize);
    let before =
        strips.filter_map(|strip| Some(layout.on_strip(strip.index, strip.spans.first()?.from - BEFORE_STRIP_M)));
    let places: Vec<Pose> = before.take(count).map(|at| Pose { at, yaw: grid.yaw() }).collect();
    if places.len() < count {
        return Err(anyhow!("the field has room for {} robots side by side: lower --robots", places.len()))
            .or_bad_input();
    }
    Ok(places)
}

fn painter(renderer: Option<Renderer>) -> Painter {
    match renderer {
        Some(renderer) => Box::new(move |shot| renderer.frame(shot)),
        None => Box::new(bare_soil),
    }
}

fn walker(text: &str) -> anyhow::Result<Fault> {
    match text.parse()? {
        fault @ Fault { kind: FaultKind::Person(_), when: When::Seconds(_), .. } => Ok(fault),
        _ => Err(anyhow!("the devices take only a person at a time, such as person:spot-1@60s+30s")),
    }
}

fn speed(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|speed| (1.0..=MAX_SPEED).contains(speed));
    number.or((text == "max").then_some(MAX_SPEED)).ok_or(format!("expected a number from 1 to {MAX_SPEED}, or max"))
}

fn triple(text: &str, max: f64) -> Result<[f64; 3], String> {
    let number = |part: &str| part.trim().parse().ok().filter(|value: &f64| value.abs() <= max);
    let numbers: Option<Vec<f64>> = text.split(',').map(number).collect();
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or(format!("expected three numbers from -{max} to {max}"))
}

fn frame_delay(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|seconds| (0.0..=0.4).contains(seconds)).ok_or("expected a number from 0 to 0.4")
}

fn describe(serving: &Serving) -> String {
    let row = |Robot { name, config, addresses: at, .. }: &Robot| {
        let addresses = [at.spot, at.spindle, at.camera, at.gnss].map(|address| address.to_string());
        [name.to_string()].into_iter().chain(addresses).chain([config.display().to_string()]).collect()
    };
    let head = ["robot", "spot", "spindle", "camera", "gnss", "config"].map(String::from).to_vec();
    print::table([head].into_iter().chain(serving.robots.iter().map(row))) + "Serving simulated devices until Ctrl-C."
}
