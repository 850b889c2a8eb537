use std::{cell::RefCell, collections::BTreeSet, io::Write, rc::Rc};

use geo::Coord;
use weedpack_coordinator::RobotCondition as Is;
use weedpack_field::Field;
use weedpack_sim::{Setup, Simulation, fault::FaultKind};
use weedpack_world::{GnssFault, World};

use crate::harness::*;

fn chaos(seed: u64) -> Setup {
    let mut setup = setup(World::Field, job(rect((0.0, 0.0), (9.0, 9.0))), 4);
    setup.job.field = Field::built_in();
    setup.recipe.seed = seed;
    setup.chaos = true;
    setup
}

#[test]
fn three_dozen_seeds_finish_and_every_kind_of_fault_fires() {
    let fired: BTreeSet<&str> =
        (1..=36).flat_map(|seed| Simulation::new(chaos(seed)).unwrap().done().faults.into_keys()).collect();
    let kinds = "blind clear clock_rate deaf delay die drain duplicate fall full_disk gnss hang loss mute obstacle reboot reorder restart silence stall stop two_at_once wipe";
    assert!(fired.is_superset(&kinds.split(' ').collect()), "{fired:?}");
}

#[test]
#[ignore = "slow"]
fn any_two_faults_on_one_robot_pass_in_either_order() {
    use FaultKind::*;
    // The strips run along x, where a jump is hardest to notice.
    let [back, ahead] = [-0.5, 0.5].map(|x| GnssFault::Jumped(Coord { x, y: 0.0 }));
    let fixes = [GnssFault::Frozen, back, ahead].map(Gnss);
    let kinds =
        [&[Die, Wipe, Fall, Deaf, Mute, Silence, Stall, Blind, Hang, Obstacle, Drain, Stop][..], &fixes].concat();
    let mut failures = Vec::new();
    for state in [Is::Weeding, Is::Travelling] {
        for (&longer, &shorter) in
            kinds.iter().flat_map(|longer| kinds.iter().chain(&[Clear]).map(move |shorter| (longer, shorter)))
        {
            let mut simulation = Simulation::new(setup(World::Field, job(rect((0.0, 0.0), (16.0, 9.0))), 2)).unwrap();
            simulation.run_to(0.2);
            simulation.run_until_robot(0, state);
            simulation.inflict(longer, 0, 400.0);
            simulation.inflict(shorter, 0, (shorter != Clear).then_some(20.0));
            let score = simulation.finish(|_| {}).unwrap();
            failures.extend(score.violations.first().map(|what| format!("{state:?}, {longer:?}, {shorter:?}: {what}")));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[derive(Clone, Default)]
struct Bytes(Rc<RefCell<Vec<u8>>>);

impl Write for Bytes {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[test]
fn one_seed_gives_one_trace() {
    let [first, again, other] = [7, 7, 8].map(|seed| {
        let mut simulation = Simulation::new(chaos(seed)).unwrap();
        let bytes = Bytes::default();
        simulation.trace_to(Box::new(bytes.clone()));
        simulation.done();
        bytes.0.take()
    });
    assert!(first == again && first != other && first.len() > 100_000);
}
