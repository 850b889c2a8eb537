//! `weedpack robot`.

use std::time::{Duration, Instant};

use anyhow::anyhow;
use serde_json::json;
use tonic::Status;
use weedpack_messages::RobotName;
use weedpack_proto::api::{self, Empty, RobotCondition, StoppedBy};

use super::{
    client::{ApiArgs, Client},
    field, record_row, show,
};
use crate::{
    args::service::seconds,
    failure::{Failure, Outcome},
    print,
};

/// The coordinator gets this long to take a stop, however short the wait for the robots.
const MIN_STOP_WAIT: Duration = Duration::from_secs(1);
const POLL_EVERY: Duration = Duration::from_millis(100);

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
    /// Undo a stop or a retirement. With --all, that includes robots that were stopped by name
    Resume(Whom),
    /// Hand its work on and park it
    Retire { name: RobotName },
    /// Say that it has been carried off, which frees the ground around it. A real robot then waits for a resume
    Clear { name: RobotName },
    /// Park it and switch its motors off, to be taken to another field. It starts there only on a resume
    Move {
        name: RobotName,
        /// A saved field's number or name
        #[arg(long, value_name = "FIELD")]
        to: String,
    },
    /// Say that it has a new bit, whose hours count from nothing
    NewBit { name: RobotName },
    /// Note where it is driven until you press Enter, and print that line for --ab-line
    RecordRow { name: RobotName },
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
    let robots = match &action {
        Action::Stop { whom, wait } => {
            return stop(&api, whom.name.as_ref(), Duration::try_from_secs_f64(*wait).unwrap_or(Duration::MAX), json);
        }
        Action::Resume(whom) => return resume(&api, whom.name.as_ref(), json),
        Action::RecordRow { name } => return record_row::run(&api, name, json),
        Action::List => api.call(async |client| robots(client, None).await),
        Action::Retire { name } => api.call(async |client| {
            client.retire_robot(named(name)).await?;
            robots(client, Some(name)).await
        }),
        Action::Move { name, to } => {
            let field = field::find(&api, to)?.id;
            let moved = api.call(async |client| {
                client.move_robot(api::RobotMove { name: name.to_string(), field }).await?;
                robots(client, Some(name)).await
            })?;
            eprintln!(
                "Take it there once `weedpack status` says \"safe to touch\", and then run `weedpack robot resume {name}`."
            );
            Ok(moved)
        }
        Action::NewBit { name } => api.call(async |client| {
            client.renew_bit(named(name)).await?;
            robots(client, Some(name)).await
        }),
        Action::Clear { name } => api.call(async |client| {
            client.clear_robot(named(name)).await?;
            robots(client, Some(name)).await
        }),
    }?;
    print::result(json, &json!({"robots": show::robots_json(&robots)}), |_| show::robots_table(&robots))
}

fn stop(api: &ApiArgs, name: Option<&RobotName>, wait: Duration, json: bool) -> Outcome {
    let began = Instant::now();
    let mut last_seen = None;
    let asked = api.call_within(wait.max(MIN_STOP_WAIT), async |client| {
        match name {
            Some(name) => client.stop_robot(named(name)).await,
            None => client.stop_all(Empty {}).await,
        }?;
        while !unconfirmed(last_seen.insert(robots(client, name).await?)).is_empty() && began.elapsed() < wait {
            tokio::time::sleep(POLL_EVERY).await;
        }
        Ok(())
    });
    let Some(robots) = last_seen else {
        let warn = |cause: anyhow::Error| {
            cause.context("THE STOP IS NOT CONFIRMED. Robots may still move: use their e-stops. Cause")
        };
        return asked.map_err(|failure| match failure {
            Failure::BadInput(cause) => Failure::BadInput(warn(cause)),
            Failure::Failed(cause) => Failure::Failed(warn(cause)),
        });
    };
    let unconfirmed = unconfirmed(&robots);
    let result = json!({"robots": show::robots_json(&robots), "unconfirmed": unconfirmed});
    print::result(json, &result, |_| show::robots_table(&robots))?;
    if !unconfirmed.is_empty() {
        let advice = "The order stands. Until it is confirmed, keep clear or use the robot's own e-stop";
        return Err(anyhow!("the stop is not confirmed by {}. {advice}", unconfirmed.join(", ")).into());
    }
    Ok(())
}

fn resume(api: &ApiArgs, name: Option<&RobotName>, json: bool) -> Outcome {
    let (mut stopped, robots) = api.call(async |client| {
        let before = robots(client, name).await?;
        match name {
            Some(name) => client.resume_robot(named(name)).await,
            None => client.resume_all(Empty {}).await,
        }?;
        Ok((before, robots(client, name).await?))
    })?;
    stopped.retain(|robot| robot.stopped_by.is_some());
    let resumed: Vec<&str> = stopped.iter().map(|robot| robot.name.as_str()).collect();
    print::result(json, &json!({"robots": show::robots_json(&robots), "resumed": resumed}), |_| {
        let describe = |robot: &api::Robot| match (robot.stopped_by(), name) {
            (StoppedBy::Name, None) => format!("{} (which was stopped by name)", robot.name),
            _ => robot.name.clone(),
        };
        let names = stopped.iter().map(describe).collect::<Vec<_>>().join(", ");
        let news = if names.is_empty() { String::new() } else { format!("Resumed {names}") };
        format!("{}\n{news}", show::robots_table(&robots))
    })
}

/// The one of this name, or all.
async fn robots(client: &mut Client, name: Option<&RobotName>) -> Result<Vec<api::Robot>, Status> {
    let mut robots = client.get_status(Empty {}).await?.into_inner().robots;
    robots.retain(|robot| name.is_none_or(|name| robot.name == name.as_str()));
    Ok(robots)
}

fn named(name: &RobotName) -> api::RobotName {
    api::RobotName { name: name.to_string() }
}

fn unconfirmed(robots: &[api::Robot]) -> Vec<&str> {
    robots.iter().filter(|robot| robot.state() == RobotCondition::Stopping).map(|robot| robot.name.as_str()).collect()
}
