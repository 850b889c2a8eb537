//! The `weedpack` binary: arguments and printing.

mod args;
mod commands;
mod failure;
mod help;
mod print;

use std::process::ExitCode;

use clap::{
    CommandFactory, FromArgMatches, Parser, Subcommand,
    error::{ContextKind, ErrorKind},
};

use crate::commands::{
    agent, calibrate, coordinator, demo, deploy, detect, device_sim, doctor, export, fields, labels, operate, pictures,
    plan, replay, score, sim, strip, train, workspace,
};

const VERSION: &str = git_version::git_version!(
    args = ["--always", "--exclude=*"],
    prefix = concat!(env!("CARGO_PKG_VERSION"), " ("),
    suffix = ")",
    fallback = concat!(env!("CARGO_PKG_VERSION"), " (built outside git)")
);

#[derive(Parser)]
#[command(version = VERSION, about)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the result as one JSON value
    #[arg(long, global = true)]
    json: bool,
    #[command(flatten)]
    logs: deploy::LogArgs,
}

#[derive(Subcommand)]
enum Command {
    /// Run a coordinator and simulated robots in one process, and serve the map
    Demo(demo::Args),
    /// List the fields in a file
    Fields(fields::Args),
    /// Cut a field into strips and estimate the work
    Plan(plan::Args),
    /// Simulate a whole pass in virtual time and score it against the truth
    Sim(sim::Args),
    /// Run the service that hands out work and stores the results
    Coordinator(coordinator::Args),
    /// Run one robot, real or simulated
    Agent(agent::Args),
    #[command(flatten)]
    Operate(operate::Command),
    /// Write coverage and cuts to a map file
    Export(export::Args),
    /// Write the pictures of cuts, with your corrections, as a training folder
    Pictures(pictures::Args),
    /// Run the agent on a recording, and say where it first decides otherwise
    Replay(replay::Args),
    /// Find plant stems in photographs
    Detect(detect::Args),
    /// Learn a crop from about ten photographs, with one click on each crop plant
    Train(train::Args),
    /// Score a model against labelled photographs
    Score(score::Args),
    /// Show how labelled photographs are read, and what each class is taken for
    Labels(labels::Args),
    /// Measure a robot's camera and tool. It stands up and moves its body
    Calibrate(calibrate::Args),
    /// Show what the tool can reach
    Workspace(workspace::Args),
    /// Serve simulated devices on their real protocols
    DeviceSim(device_sim::Args),
    /// For sim/mujoco/run: one strip, on a simulator in another process
    #[command(subcommand, hide = true)]
    Strip(strip::Command),
    #[command(flatten)]
    Doctor(doctor::Command),
    #[command(flatten)]
    Deploy(deploy::Command),
}

fn main() -> ExitCode {
    let parsed = help::arranged(Cli::command()).try_get_matches().and_then(|given| Cli::from_arg_matches(&given));
    let Cli { command, json, logs } = parsed.unwrap_or_else(|error| with_better_tip(error).exit());
    logs.start();
    let outcome = match command {
        Command::Demo(args) => demo::run(args, json),
        Command::Fields(args) => fields::run(args, json),
        Command::Plan(args) => plan::run(args, json),
        Command::Sim(args) => sim::run(args, json),
        Command::Coordinator(args) => coordinator::run(args, json),
        Command::Agent(args) => agent::run(args, json),
        Command::Operate(command) => operate::run(command, json),
        Command::Export(args) => export::run(args, json),
        Command::Pictures(args) => pictures::run(args, json),
        Command::Replay(args) => replay::run(args, json),
        Command::Detect(args) => detect::run(args, json),
        Command::Train(args) => train::run(args, json),
        Command::Score(args) => score::run(args, json),
        Command::Labels(args) => labels::run(args, json),
        Command::Calibrate(args) => calibrate::run(args, json),
        Command::Workspace(args) => workspace::run(args, json),
        Command::DeviceSim(args) => device_sim::run(args, json),
        Command::Strip(command) => strip::run(command),
        Command::Doctor(command) => doctor::run(command, json),
        Command::Deploy(command) => deploy::run(command, json, Cli::command),
    };
    failure::exit_code(outcome, logs.log_json)
}

/// clap suggests by spelling, so someone who must stop the robots would be pointed to `restore`.
fn with_better_tip(error: clap::Error) -> clap::Error {
    let typed = error.get(ContextKind::InvalidSubcommand).map(ToString::to_string).unwrap_or_default();
    let tip = match typed.to_lowercase().as_str() {
        "stop" | "stop-all" | "halt" | "estop" | "e-stop" => "to stop every robot, run `weedpack robot stop --all`",
        "resume" => "run `weedpack robot resume NAME` or `weedpack job resume ID`",
        "pause" => "run `weedpack job pause ID`, or `weedpack robot stop --all` to stop every robot",
        _ => return error,
    };
    clap::Error::raw(ErrorKind::InvalidSubcommand, format!("there is no command {typed:?}; {tip}\n"))
}
