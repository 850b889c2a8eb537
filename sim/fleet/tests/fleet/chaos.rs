use std::{cell::RefCell, collections::BTreeSet, io::Write, rc::Rc};

use weedpack_field::Field;
use weedpack_sim::{Setup, Simulation};
use weedpack_world::World;

use crate::harness::*;

fn chaos(seed: u64) -> Setup {
    let mut setup = setup(World::Field, job(rect((0.0, 0.0), (9.0, 9.0))), 4);
    (setup.job.field, setup.recipe.seed, setup.chaos) = (Field::built_in(), seed, true);
    setup
}

#[test]
fn three_dozen_seeds_finish_and_every_kind_of_fault_fires() {
    let fired: BTreeSet<&str> =
        (1..=36).flat_map(|seed| Simulation::new(chaos(seed)).unwrap().done().faults.into_keys()).collect();
    let kinds = "clear clock_rate deaf delay die drain duplicate fall full_disk gnss loss mute obstacle reboot reorder restart silence stall wipe";
    assert!(fired.is_superset(&kinds.split(' ').collect()), "{fired:?}");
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
        let (mut simulation, bytes) = (Simulation::new(chaos(seed)).unwrap(), Bytes::default());
        simulation.trace_to(Box::new(bytes.clone()));
        simulation.done();
        bytes.0.take()
    });
    assert!(first == again && first != other && first.len() > 100_000);
}
