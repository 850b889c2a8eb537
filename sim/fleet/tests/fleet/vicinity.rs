//! What a robot is told of its neighbours. Whatever they explain could hide a person.

use weedpack_coordinator::Command;
use weedpack_messages::{Activity, Progress, Task, Yielding};

use crate::scripted::*;

/// A stopped robot near the bay, and a neighbour that has just been given the first such task on its way there.
fn neighbour_with(is_the_task: fn(&Task) -> bool) -> (Farm, ScriptedRobot, ScriptedRobot) {
    let mut farm = Farm::with(beans());
    let (mut observer, mut neighbour) = (ScriptedRobot::real(0, (26.2, 2.6)), ScriptedRobot::real(1, (28.7, 4.0)));
    observer.state.senses_surroundings = true;
    (neighbour.state.charge, neighbour.state.drain_per_hour) = (0.05, 0.7);
    farm.take_reports(&mut [&mut observer]);
    farm.command(Command::Stop(observer.name.clone())).unwrap();
    for _ in 0..60 {
        let pose = neighbour.state.pose;
        farm.run(1, &mut [&mut observer, &mut neighbour]);
        let errand = neighbour.order.as_ref().and_then(|order| order.errand.clone());
        if let Some(errand) = errand.filter(|errand| is_the_task(&errand.task)) {
            neighbour.state.progress = Some(Progress { errand: errand.id, passed_m: 0.0, finished: false });
            neighbour.state.pose = pose;
            return (farm, observer, neighbour);
        }
    }
    panic!("the neighbour never got that task: {:#?}", farm.status());
}

/// How many bodies and guesses it is told of, so many seconds after the neighbour's last word.
fn told((farm, observer, neighbour): &mut (Farm, ScriptedRobot, ScriptedRobot), seconds: u32) -> [usize; 2] {
    farm.take_reports(&mut [neighbour]);
    farm.run(seconds, &mut [observer]);
    let robots = &observer.order.as_ref().unwrap().vicinity.as_ref().unwrap().robots;
    [false, true].map(|is_guess| robots.iter().filter(|robot| robot.is_guess == is_guess).count())
}

#[test]
fn a_robot_that_is_silent_for_a_fresh_battery_explains_only_its_body() {
    let mut scene = neighbour_with(|task| matches!(task, Task::Refill(_)));
    scene.2.state.activity = Activity::Refilling;
    assert_eq!(told(&mut scene, 20), [1, 0]);
}

#[test]
fn a_traveller_explains_nothing_until_it_stands_or_falls_silent() {
    let mut scene = neighbour_with(|task| matches!(task, Task::Travel { .. }));
    scene.2.state.activity = Activity::Travelling;
    assert_eq!(told(&mut scene, 1), [0, 0]);
    assert!(matches!(told(&mut scene, 10), [1, guesses] if guesses > 0));
    scene.2.state.yielding = Some(Yielding::NoScan);
    assert_eq!(told(&mut scene, 1), [1, 0]);
}
