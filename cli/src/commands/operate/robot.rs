//! `weedpack robot`.

use std::time::{Duration, Instant};

use anyhow::anyhow;
use serde_json::json;
use tonic::Status;
use weedpack_messages::RobotName;
use weedpack_proto::api::{self, Empty, RobotCondition};

use super::{
    client::{ApiArgs, Client},
    show,
};
use crate::{args::service::seconds, failure::Outcome, print};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    api: ApiArgs,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the robots
    List,
    /// Switch the spindle off and stand still, until resumed. Exits with 1 if a robot has not confirmed it
    Stop {
        #[command(flatten)]
        whom: Whom,
        /// How long to wait for the robots to confirm
        #[arg(long, value_name = "TIME", default_value = "5s", value_parser = seconds)]
        wait: f64,
    },
    /// Undo a stop or a retirement
    Resume(Whom),
    /// Hand its work on and park it
    Retire { name: RobotName },
    /// Say that it has been carried off, which frees the ground around it
    Clear { name: RobotName },
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Whom {
    name: Option<RobotName>,
    /// Every robot, those that join later too
    #[arg(long)]
    all: bool,
}

pub fn run(Args { action, api }: Args, json: bool) -> Outcome {
    let robots = api.call(async |client| perform(client, &action).await)?;
    let mut result = json!({"robots": show::robots_json(&robots)});
    let unconfirmed = if matches!(action, Action::Stop { .. }) { unconfirmed(&robots) } else { Vec::new() };
    if let Action::Stop { .. } = action {
        result["unconfirmed"] = json!(unconfirmed);
    }
    print::result(json, &result, |_| show::robots_table(&robots))?;
    if !unconfirmed.is_empty() {
        let advice = "The order stands. Until it is confirmed, keep clear or use the robot's own e-stop";
        return Err(anyhow!("the stop is not confirmed by {}. {advice}", unconfirmed.join(", ")).into());
    }
    Ok(())
}

/// Returns the robots that the action is about, as they are afterwards.
async fn perform(client: &mut Client, action: &Action) -> Result<Vec<api::Robot>, Status> {
    let (name, wait_s) = match action {
        Action::List => (None, 0.0),
        Action::Stop { whom, wait } => (whom.name.as_ref(), *wait),
        Action::Resume(whom) => (whom.name.as_ref(), 0.0),
        Action::Retire { name } | Action::Clear { name } => (Some(name), 0.0),
    };
    match (action, name.map(|name| api::RobotName { name: name.to_string() })) {
        (Action::Stop { .. }, Some(robot)) => drop(client.stop_robot(robot).await?),
        (Action::Stop { .. }, None) => drop(client.stop_all(Empty {}).await?),
        (Action::Resume(_), Some(robot)) => drop(client.resume_robot(robot).await?),
        (Action::Resume(_), None) => drop(client.resume_all(Empty {}).await?),
        (Action::Retire { .. }, Some(robot)) => drop(client.retire_robot(robot).await?),
        (Action::Clear { .. }, Some(robot)) => drop(client.clear_robot(robot).await?),
        (Action::List, _) | (_, None) => {}
    }
    let began = Instant::now();
    loop {
        let mut robots = client.get_status(Empty {}).await?.into_inner().robots;
        robots.retain(|robot| name.is_none_or(|name| robot.name == name.as_str()));
        if unconfirmed(&robots).is_empty() || began.elapsed().as_secs_f64() >= wait_s {
            return Ok(robots);
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
}

fn unconfirmed(robots: &[api::Robot]) -> Vec<&str> {
    robots.iter().filter(|robot| robot.state() == RobotCondition::Stopping).map(|robot| robot.name.as_str()).collect()
}
