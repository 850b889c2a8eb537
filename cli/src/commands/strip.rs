//! `weedpack strip`: what `sim/mujoco/run` needs of this program. Each subcommand prints one JSON value.
//!
//! The strip runs east from longitude and latitude 0, which is on its right edge.

use std::{
    pin::pin,
    sync::Arc,
    task::{Context, Waker},
    time::Duration,
};

use anyhow::{Context as _, anyhow};
use geo::{Coord, Rect};
use serde_json::{Value, json};
use weedpack_agent::{
    mission::{Agent, Boot, LinkSettings, Outbox},
    robot::Robot,
    weeding::{Weeder, WeedingSettings},
};
use weedpack_field::{Grid, LocalFrame, LonLat, Pose};
use weedpack_hardware::{
    Address,
    remote::{QuadrupedSettings, Remote},
};
use weedpack_messages::{Errand, ErrandId, JobId, Order, OrderNumber, Report, RobotTime, Stretch, Task};
use weedpack_world::{Ground, Processing, Scenario, World};

use super::process;
use crate::{
    args::world::ConstantArgs,
    failure::{OrBadInput, Outcome},
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// The outdoor world's plants and drawn constants, so that another simulator meets the same ones
    Sow {
        #[command(flatten)]
        strip: Strip,
        #[arg(long)]
        seed: u64,
        /// How far beyond the strip to sow
        #[arg(long)]
        around: f64,
        #[command(flatten)]
        constants: ConstantArgs,
    },
    /// Has the agent weed the strip with a quadruped whose clock is stepped, and prints what it reports
    Weed {
        #[command(flatten)]
        strip: Strip,
        #[arg(long)]
        quadruped: Address,
    },
}

#[derive(clap::Args, Clone, Copy)]
pub struct Strip {
    #[arg(long)]
    length: f64,
    #[arg(long)]
    width: f64,
}

impl Strip {
    fn grid(self) -> Grid {
        Grid { origin: Coord::zero(), direction: (1.0, 0.0).into(), width_m: self.width }
    }
}

pub fn run(command: Command) -> Outcome {
    let result = match command {
        Command::Sow { strip, seed, around, constants } => sow(strip, seed, around, &constants)?,
        Command::Weed { strip, quadruped } => process::block_on(async {
            let settings = QuadrupedSettings::at(quadruped);
            settings.require_private_link().map_err(|problem| anyhow!(problem)).or_bad_input()?;
            let body = Remote::connect(&settings, &Default::default(), Duration::from_secs(20)).await?;
            // A real robot must not move without a claim.
            let robot = body.as_stepped_robot().context("the quadruped has no stepped clock").or_bad_input()?;
            let weeding = WeedingSettings { tool: body.figures().tool, ..WeedingSettings::default() };
            weed(robot, Weeder::new(weeding), strip).await
        })?,
    };
    println!("{result}");
    Ok(())
}

fn sow(strip: Strip, seed: u64, around_m: f64, constants: &ConstantArgs) -> Outcome<Value> {
    let (scenario, drawn) = constants.apply_to(Scenario::new(World::Outdoor, Processing::Onboard))?.drawn(seed);
    let mut ground = Ground::new(&scenario, seed);
    ground.set_rows(&strip.grid());
    Ok(json!({
        "drawn": drawn,
        "changed_constants": scenario.changes,
        "plumb_lean": scenario.outdoor.map(|outdoor| outdoor.plumb_lean()),
        "plants": ground.sown_in(Rect::new((-around_m, -around_m), (strip.length + around_m, strip.width + around_m))),
    }))
}

async fn weed(robot: &impl Robot, weeder: Weeder, strip: Strip) -> Outcome<Value> {
    let frame = LocalFrame::new(LonLat { lon: 0.0, lat: 0.0 });
    let grid = strip.grid();
    let path = vec![grid.on_strip(0, -weeder.reach().start_lead_m), grid.on_strip(0, strip.length)];
    let here = frame.to_pose(robot.fix().await?.pose);
    robot.walk_to(here.step_to(Pose { at: path[0], yaw: 0.0 })).await?;
    robot.arrival().await?;

    let workable = Rect::new((0.0, 0.0), (strip.length, strip.width)).to_polygon().into();
    let task = Task::Weed(Stretch::plain(JobId(1), 0, 0.0, strip.length, workable));
    let errand =
        Errand { id: ErrandId(1), frame, grid, rows: grid, row_offset_m: 0.0, leg_rows: Vec::new(), path, task };
    let order =
        Order { number: OrderNumber(1), errand: Some(Arc::new(errand)), granted_m: f64::MAX, ..Order::default() };
    let agent = Agent::new(LinkSettings::default(), Boot::default());
    agent.handle_order(RobotTime::START, order);
    // A stepped robot never makes the mission wait, so one poll lasts until the strip is done or given up.
    let _ = pin!(agent.run(robot, weeder)).poll(&mut Context::from_waker(Waker::noop()));

    let mut reports = Reports::default();
    let trouble = agent.step(RobotTime::START, &mut reports).and_then(|uplink| uplink.state.trouble);
    let reports = reports.0.iter();
    let in_metres = |at| <[f64; 2]>::from(frame.to_metres(at));
    Ok(json!({
        "covered_m": reports.clone().filter_map(|report| report.finished).map(|span| span.length()).sum::<f64>(),
        "cuts": reports.clone().map(|report| report.cuts.len()).sum::<usize>(),
        "crop": reports.clone().flat_map(|report| report.crop.iter().copied()).map(in_metres).collect::<Vec<_>>(),
        "spared": reports.flat_map(Report::spared).map(in_metres).collect::<Vec<_>>(),
        "trouble": trouble.map(|trouble| trouble.to_string()),
    }))
}

#[derive(Default)]
struct Reports(Vec<Report>);

impl Outbox for Reports {
    fn append(&mut self, reports: &[Report]) -> Result<(), String> {
        self.0.extend_from_slice(reports);
        Ok(())
    }

    fn forget_through(&mut self, _: u64) -> Result<(), String> {
        Ok(())
    }
}
