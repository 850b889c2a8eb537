//! The operator's commands: `field`, `job`, `robot`, `status` and `events`.

mod client;
mod compare;
mod field;
mod job;
mod partial;
mod record_row;
mod robot;
pub mod season;
mod settings;
pub mod show;
mod show_fields;
mod show_report;

use weedpack_messages::{JobId, RobotName};
use weedpack_proto::api::{self, Empty};
use weedpack_server::{
    Clock, SqliteStore,
    api::status::{read_filter, write_events, write_status},
};

pub use self::client::{ApiArgs, Source, Stopped};
use crate::{failure::Outcome, print};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Save, list, edit, weed, compare or archive your fields
    Field(field::Args),
    /// Start, list, pause, resume, finish or cancel a pass over a field
    Job(job::Args),
    /// List, stop, resume, move, retire or clear robots
    Robot(robot::Args),
    /// Show the passes, the robots and what needs you
    Status(Source),
    /// Show what the coordinator decided, and why
    Events(EventArgs),
}

#[derive(clap::Args)]
pub struct EventArgs {
    /// Only this job's
    #[arg(long, value_name = "ID")]
    job: Option<JobId>,
    /// Only this robot's
    #[arg(long, value_name = "NAME")]
    robot: Option<RobotName>,
    /// Only this strip's
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    strip: Option<i32>,
    /// The most events to show, which are the newest
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    limit: u32,
    /// Show the oldest events after the one with this id instead
    #[arg(long, value_name = "ID")]
    after: Option<u64>,
    #[command(flatten)]
    source: Source,
}

pub fn run(command: Command, json: bool) -> Outcome {
    match command {
        Command::Field(args) => field::run(args, json),
        Command::Job(args) => job::run(args, json),
        Command::Robot(args) => robot::run(args, json),
        Command::Status(source) => show::status(&status(&source)?, json),
        Command::Events(args) => {
            let events = events(args)?.events;
            print::result(json, &show::events_json(&events), |_| show::events_table(&events))
        }
    }
}

fn status(source: &Source) -> Outcome<api::Status> {
    let Some(stopped) = source.stopped()? else {
        return source.api.call(async |client| Ok(client.get_status(Empty {}).await?.into_inner()));
    };
    if source.state.as_deref().is_some_and(SqliteStore::is_held) {
        eprintln!("warning: a coordinator runs on this folder; leave out --state to see what its robots are doing");
    }
    Ok(write_status(&stopped.review()?.1, Clock::start().now().wall))
}

fn events(EventArgs { job, robot, strip, limit, after, source }: EventArgs) -> Outcome<api::EventList> {
    let robot = robot.map(|robot| robot.to_string());
    let filter =
        api::EventFilter { job: job.map(|job| job.0), robot, strip, kinds: Vec::new(), after_id: after, limit };
    match source.stopped()? {
        Some(stopped) => {
            let filter = read_filter(&filter)?;
            stopped.read(|archive| archive.events(&filter)).map(write_events)
        }
        None => source.api.call(async |client| Ok(client.list_events(filter).await?.into_inner())),
    }
}
