//! `weedpack device-sim`: simulated devices on their real protocols.

use std::path::PathBuf;

use anyhow::{Context, anyhow};
use serde::Serialize;
use weedpack_agent::weeding::WeedingSettings;
use weedpack_device_sim::{Addresses, DeviceSim, Painter, RobotFile, Setup, bare_soil, write_robot_file};
use weedpack_field::{Layout, LocalFrame, Pose};
use weedpack_messages::RobotName;
use weedpack_photos::Renderer;
use weedpack_proto::Endpoint;
use weedpack_runtime::AgentConfig;

use super::process;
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
    let layout =
        Layout::new(&field, &args.strips.options(&args.field)?, LocalFrame::new(field.centroid())).or_bad_input()?;
    let serving = Serving { simulated: true, robots: start(&args, &layout)? };
    if args.world.photos.is_none() {
        eprintln!("warning: without --photos the camera shows bare soil, so the robot will find nothing to cut");
    }
    process::block_on(async {
        let interrupted = process::interrupted()?;
        print::result(json, &serving, describe)?;
        interrupted.await;
        Ok(())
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

fn start(args: &Args, layout: &Layout) -> Outcome<Vec<Robot>> {
    let recipe = args.world.recipe()?;
    let (weeding, renderer) = (args.world.weeding_settings(&recipe.scenario)?, args.world.renderer(&recipe.scenario)?);
    // Spot's driver can mill sideways, and the bit of the flat worlds cannot.
    let milling_speed_m_s = if recipe.scenario.outdoor.is_some() { weeding.milling_speed_m_s } else { 0.0 };
    let weeding = WeedingSettings { milling_speed_m_s, ..weeding };
    let start_one = |(number, start)| {
        let (name, painter) = (RobotName::simulated(number), painter(renderer.clone()));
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

fn speed(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|speed| (1.0..=MAX_SPEED).contains(speed));
    number.or((text == "max").then_some(MAX_SPEED)).ok_or(format!("expected a number from 1 to {MAX_SPEED}, or max"))
}

fn describe(serving: &Serving) -> String {
    let row = |Robot { name, config, addresses: at, .. }: &Robot| {
        let addresses = [at.spot, at.spindle, at.camera, at.gnss].map(|address| address.to_string());
        [name.to_string()].into_iter().chain(addresses).chain([config.display().to_string()]).collect()
    };
    let head = ["robot", "spot", "spindle", "camera", "gnss", "config"].map(String::from).to_vec();
    print::table([head].into_iter().chain(serving.robots.iter().map(row))) + "Serving simulated devices until Ctrl-C."
}
