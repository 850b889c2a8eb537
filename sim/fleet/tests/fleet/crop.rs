//! The crop map from one pass to the next.

use weedpack_coordinator::{Command, JobSpec};
use weedpack_messages::{JobId, Report, RobotState, Task};

use crate::scripted::{Farm, ScriptedRobot, beans};

/// Each stance sees one plant, where the robot stands.
fn see_crop(reports: &mut [Report], _: &mut RobotState) {
    reports.iter_mut().for_each(|report| report.crop = vec![report.pose.position]);
}

/// How many plants the first stretch of a second pass is handed.
fn handed_on(second: JobSpec) -> usize {
    let mut farm = Farm::with(beans());
    let mut robot = ScriptedRobot::real(0, (1.5, 1.5));
    robot.after_stretch = see_crop;
    farm.run(60, &mut [&mut robot]);
    let counted = farm.job(1).totals.crop_plants;
    assert!(counted > 40, "{counted}");
    farm.command(Command::CancelJob(JobId(1))).ok();
    farm.add_job(second).unwrap();
    farm.run(1, &mut []);
    farm.restart();
    assert_eq!(farm.job(1).totals.crop_plants, counted);

    let mut robot = ScriptedRobot::real(1, (1.5, 1.5));
    for _ in 0..100 {
        farm.run(1, &mut [&mut robot]);
        if let Some(Task::Weed(stretch)) = robot.order.as_ref().and_then(|order| Some(&order.errand.as_ref()?.task)) {
            return stretch.known_crop.len();
        }
    }
    panic!("it got no stretch: {:?}", farm.alerts());
}

#[test]
fn the_next_pass_is_handed_the_crop_of_the_last_also_after_a_restart() {
    assert!(handed_on(beans()) > 5);
    assert_eq!(handed_on(JobSpec { field: renamed(), ..beans() }), 0);
}

fn renamed() -> weedpack_field::Field {
    weedpack_field::Field { name: "another".into(), ..beans().field }
}
