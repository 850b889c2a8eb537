//! Gives the real agent one strip to weed on MuJoCo, and hands over what it reports. `sim/mujoco/run` starts it.
//! With an argument, it only prints the plants of that strip.

mod robot;
mod sowing;

use std::{env, error::Error, pin::pin, process::ExitCode, sync::Arc};

use futures_lite::future::{block_on, poll_once};
use geo::Rect;
use serde_json::json;
use weedpack_agent::{
    mission::{Agent, Boot, LinkSettings, Outbox},
    weeding::{Weeder, WeedingSettings},
};
use weedpack_field::LocalFrame;
use weedpack_messages::{Errand, ErrandId, JobId, Order, OrderNumber, Report, RobotTime, Stretch, Task};

use self::robot::MujocoRobot;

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

fn main() -> ExitCode {
    let outcome = match env::args().nth(1) {
        Some(request) => sowing::sow(&request).map(|sown| println!("{sown}")),
        None => weed(),
    };
    outcome.inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::from(2), |()| ExitCode::SUCCESS)
}

fn weed() -> Result<(), Box<dyn Error>> {
    let frame = LocalFrame::new([5.57, 52.26].into());
    let robot = MujocoRobot { frame, now: 0.0.into(), walk_ends: 0.0.into() };
    let (settings, length_m, width_m): (WeedingSettings, f64, f64) = robot.call("job", json!(null))?;
    settings.validate()?;

    let weeder = Weeder::new(settings);
    let grid = sowing::strips(width_m);
    let path = vec![grid.on_strip(0, -weeder.reach().start_lead_m), grid.on_strip(0, length_m)];
    robot.call::<()>("put_down", json!([path[0].x, path[0].y]))?;
    let workable = Rect::new((0.0, 0.0), (length_m, width_m)).to_polygon().into();
    let task = Task::Weed(Stretch::plain(JobId(1), 0, 0.0, length_m, workable));
    let errand =
        Errand { id: ErrandId(1), frame, grid, rows: grid, row_offset_m: 0.0, leg_rows: Vec::new(), path, task };
    let order = Order {
        number: OrderNumber(1),
        errand: Some(Arc::new(errand)),
        granted_m: length_m + 9.0,
        ..Default::default()
    };

    let agent = Agent::new(LinkSettings::default(), Boot::default());
    let mut reports = Reports::default();
    agent.handle_order(RobotTime::START, order);
    // The robot never makes the mission wait, so one poll lasts until the strip is done or given up.
    block_on(poll_once(pin!(agent.run(&robot, weeder))));
    let trouble = agent.step(RobotTime::START, &mut reports).and_then(|uplink| uplink.state.trouble);

    let reports = reports.0.iter();
    let in_metres = |at| <[f64; 2]>::from(frame.to_metres(at));
    let said = json!({
        "covered_m": reports.clone().filter_map(|report| report.finished).map(|span| span.length()).sum::<f64>(),
        "cuts": reports.clone().map(|report| report.cuts.len()).sum::<usize>(),
        "crop": reports.clone().flat_map(|report| report.crop.iter().copied()).map(in_metres).collect::<Vec<_>>(),
        "spared": reports.flat_map(Report::spared).map(in_metres).collect::<Vec<_>>(),
        "trouble": trouble.map(|trouble| trouble.to_string()),
    });
    Ok(robot.call("finish", said)?)
}
