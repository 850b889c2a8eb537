//! Where the bit may enter the soil, and mill in it.

use geo::Coord;
use weedpack_field::distance;
use weedpack_messages::LeftReason;

use super::bed::*;
use crate::{
    robot::{PlantKind, Shape},
    weeding::servo::planner::{
        looking, milling,
        plunge::Target,
        verdict::{Doubt, Verdict, judge},
    },
};

const TALL_WEED: Shape = Shape { size_m: 0.07, height_m: 0.06 };

fn verdict(bed: &Bed) -> Verdict {
    bed.ask(|situation| judge(situation, bed.first(), Doubt::Strict))
}

fn aim(bed: &Bed) -> Option<Coord> {
    if let Verdict::Cut(aim) = verdict(bed) { Some(aim) } else { None }
}

#[test]
fn only_a_plain_weed_is_cut() {
    let cases = [
        (crop(MIDDLE), Verdict::Ignore),
        (unfamiliar(MIDDLE), Verdict::Leave(LeftReason::Unfamiliar)),
        (Seen { kind: PlantKind::ShelteredWeed, ..weed(MIDDLE) }, Verdict::Leave(LeftReason::NearCrop)),
    ];
    for (plant, expected) in cases {
        assert_eq!(verdict(&Bed::with(&[plant])), expected);
    }
    let mut bed = Bed::with(&[weed(MIDDLE)]);
    assert!(aim(&bed).is_some());
    bed.layout.stretch.known_crop = vec![MIDDLE];
    bed.look(1, &[weed(MIDDLE)]);
    assert_eq!(verdict(&bed), Verdict::Ignore);
}

#[test]
fn a_plunge_at_a_stem_keeps_the_crop_margin_or_the_weed_is_left() {
    let cases =
        [(0.025, 0.05, true), (0.025, 0.024, true), (0.025, 0.018, false), (0.1, 0.05, false), (0.1, 0.1, true)];
    for (margin_m, apart_m, is_cut) in cases {
        let crop_at = left_of(MIDDLE, apart_m);
        for neighbour in [crop(crop_at), unfamiliar(crop_at)] {
            let mut bed = Bed::with(&[weed(MIDDLE), neighbour]);
            bed.settings.crop_margin_m = margin_m;
            if is_cut {
                let aim = aim(&bed).unwrap();
                assert!(distance(aim, crop_at) > margin_m, "margin {margin_m}, {apart_m} apart");
                assert!(distance(aim, MIDDLE) < bed.settings.tool.bit_radius_m, "margin {margin_m}, {apart_m} apart");
            } else {
                assert_eq!(verdict(&bed), Verdict::Leave(LeftReason::NearCrop), "margin {margin_m}, {apart_m} apart");
            }
        }
    }
}

#[test]
fn a_larger_crop_plant_is_given_more_room_for_its_root() {
    let crop_at = left_of(MIDDLE, 0.05);
    let huge = Shape { size_m: 0.3, height_m: 0.3 };
    let room_m = |shape| {
        let bed = Bed::with(&[weed(MIDDLE).shaped(TALL_WEED), crop(crop_at).shaped(shape)]);
        aim(&bed).map(|aim| distance(aim, crop_at))
    };
    let [seedling_m, large_m] = [SEEDLING, LARGE].map(|shape| room_m(shape).unwrap());
    assert!(0.05 < seedling_m && seedling_m < large_m, "{seedling_m} and {large_m}");
    assert_eq!(room_m(huge), None);
}

#[test]
fn a_weed_at_the_far_edge_waits_if_a_short_plunge_would_land_by_crop() {
    for (weed_x, crop_behind_m, waits) in [(0.785, 0.05, true), (0.785, 0.1, false), (0.69, 0.05, false)] {
        let plants = [weed(Coord { x: weed_x, y: 0.0 }), crop(Coord { x: weed_x - crop_behind_m, y: 0.0 })];
        let verdict = verdict(&Bed::with(&plants));
        let is_expected = if waits { verdict == Verdict::Later } else { matches!(verdict, Verdict::Cut(_)) };
        assert!(is_expected, "{verdict:?} at {weed_x}, with crop {crop_behind_m} behind");
    }
}

#[test]
fn near_crop_a_plunge_needs_more_looks_and_starts_from_rest() {
    for (apart_m, looks, is_near, is_known) in [(0.1, 3, false, true), (0.035, 3, true, false), (0.035, 20, true, true)]
    {
        let mut bed = Bed::new();
        bed.look(looks, &[weed(MIDDLE), crop(left_of(MIDDLE, apart_m))]);
        bed.ask(|situation| {
            let target = Target::of(situation, bed.first().id, Doubt::Strict).unwrap();
            assert_eq!(target.is_near_crop(situation), is_near, "{apart_m} m");
            assert_eq!(target.is_well_known(situation), is_known, "{apart_m} m, {looks} looks");
        });
    }
}

#[test]
fn the_whole_crop_margin_is_seen_before_a_plunge() {
    for (margin_m, looks, needs_look) in [(0.025, 2, false), (0.025, 1, true), (0.25, 2, true)] {
        let mut bed = Bed::new();
        bed.settings.crop_margin_m = margin_m;
        bed.look(looks, &[]);
        let unseen = bed.ask(|situation| looking::unseen_margin_around(situation, MIDDLE));
        assert_eq!(unseen.is_some(), needs_look, "margin {margin_m}, {looks} looks");
    }
}

#[test]
fn milling_keeps_the_crop_margin() {
    for (margin_m, apart_m) in [(0.025, 0.04), (0.025, 0.05), (0.06, 0.075)] {
        let crop_at = left_of(MIDDLE, apart_m);
        let mut bed = Bed::with(&[weed(MIDDLE).shaped(TALL_WEED), crop(crop_at).shaped(LARGE)]);
        bed.settings.crop_margin_m = margin_m;
        let plan = bed.ask(|situation| milling::plan(situation, bed.first().id, aim(&bed).unwrap()));
        let nearest_m = plan.iter().map(|step| distance(step.to, crop_at)).reduce(f64::min).unwrap();
        // A large plant's root may be a centimetre from where it is seen.
        assert!(nearest_m > margin_m + 0.01, "{nearest_m} with margin {margin_m}, {apart_m} apart");
    }
}

#[test]
fn milling_stops_when_the_plant_turns_out_to_be_crop() {
    for (looks_as_crop, goes_on) in [(0, true), (10, false)] {
        let mut bed = Bed::with(&[weed(MIDDLE).shaped(TALL_WEED)]);
        let id = bed.first().id;
        let plan = bed.ask(|situation| milling::plan(situation, id, MIDDLE));
        bed.look(looks_as_crop, &[crop(MIDDLE).shaped(TALL_WEED)]);
        assert_eq!(bed.ask(|situation| milling::is_worthwhile(situation, id, &plan)), goes_on);
    }
}

#[test]
fn the_bit_mills_away_from_crop_before_it_is_lifted() {
    let bed = Bed::with(&[crop(MIDDLE).shaped(LARGE)]);
    for (from_crop_m, retreats) in [(0.045, true), (0.07, false)] {
        let at = left_of(MIDDLE, from_crop_m);
        let retreat = bed.ask(|situation| milling::retreat_before_lift(situation, left_of(MIDDLE, 0.08), at));
        assert_eq!(retreat.map(|to| distance(to, MIDDLE) > from_crop_m), retreats.then_some(true), "{from_crop_m} m");
    }
}
