//! A plant that one pass took for crop is safe in the next.

use futures_lite::future::block_on;
use weedpack_agent::weeding::Controller;
use weedpack_messages::Stretch;
use weedpack_world::{Ground, Plant, Species, World};

use crate::{
    harness::{GRID, Rig, scenario, stretch},
    rules::Planted,
};

/// One pass over a weed and a second plant, which the eyes see as this.
fn pass(controller: Controller, seen_as: Species, stretch: &Stretch) -> Rig {
    let rules = scenario(World::Indoor, "");
    let mut rig = Rig::of(&rules, controller, 1);
    let plants = vec![Plant::point(GRID.point(0.5, 0.3), Species::Weed), Plant::point(GRID.point(0.9, 0.5), seen_as)];
    *rig.ground.borrow_mut() = Ground::with_plants(Box::new(Planted(plants)), &rules, 1);
    block_on(rig.weed(stretch)).unwrap();
    rig
}

#[test]
fn a_plant_that_was_mapped_as_crop_is_spared_when_the_eyes_call_it_a_weed() {
    let plain = stretch(0.0, 1.5);
    let known_crop = pass(Controller::Servo, Species::Crop, &plain).log.crop;
    assert_eq!(known_crop.len(), 1);
    let second = Stretch { known_crop, ..plain.clone() };
    for controller in [Controller::Servo, Controller::Paper] {
        let cuts_at_it = |stretch| {
            let cuts = pass(controller, Species::Weed, stretch).log.cuts;
            (cuts.iter().any(|cut| GRID.along(cut.at) < 0.7), cuts.iter().any(|cut| GRID.along(cut.at) > 0.7))
        };
        assert_eq!([cuts_at_it(&plain), cuts_at_it(&second)], [(true, true), (true, false)]);
    }
}
