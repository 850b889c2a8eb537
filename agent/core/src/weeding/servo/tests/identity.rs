//! Which plants are taken for crop.

use geo::Coord;

use super::bed::*;
use crate::weeding::servo::scene::Identity::*;

#[test]
fn a_minority_of_looks_makes_a_plant_crop() {
    let cases = [(0, 0, Weed), (1, 0, Weed), (2, 0, Crop), (8, 0, Crop), (2, 2, Crop), (1, 3, Unfamiliar)];
    for (as_crop, as_unfamiliar, expected) in cases {
        let mut bed = Bed::new();
        bed.look(8 - as_crop - as_unfamiliar, &[weed(MIDDLE).shaped(LARGE)]);
        bed.look(as_crop, &[crop(MIDDLE).shaped(LARGE)]);
        bed.look(as_unfamiliar, &[unfamiliar(MIDDLE).shaped(LARGE)]);
        assert_eq!(bed.first().identity(), expected, "of 8 looks, {as_crop} crop and {as_unfamiliar} unfamiliar");
    }
}

#[test]
fn a_large_plant_where_the_row_has_none_is_presumed_crop() {
    let cases = [
        ("large, in the row", LARGE, 0.0, 0.15, PresumedCrop),
        ("small, in the row", SEEDLING, 0.0, 0.15, Weed),
        ("large, beside the row", LARGE, 0.1, 0.15, Weed),
        ("large, right next to the row's own plant", LARGE, 0.04, 0.01, Weed),
    ];
    for (case, shape, beside_row_m, from_crop_m, expected) in cases {
        let mut bed = Bed::with_row_at(0.0);
        let in_row = crop(Coord { x: MIDDLE.x - from_crop_m, y: 0.0 }).shaped(LARGE);
        bed.look(3, &[weed(left_of(MIDDLE, beside_row_m)).shaped(shape), in_row]);
        assert_eq!(bed.first().identity(), expected, "{case}");
    }
}

#[test]
fn what_stands_where_an_earlier_pass_saw_crop_is_presumed_crop() {
    let cases = [(0.0, false, PresumedCrop), (0.04, false, PresumedCrop), (0.07, false, Weed), (0.04, true, Weed)];
    for (from_mapped_m, is_mapped_plant_seen, expected) in cases {
        let mut bed = Bed::new();
        bed.layout.stretch.known_crop = vec![MIDDLE];
        let mut plants = vec![weed(left_of(MIDDLE, from_mapped_m))];
        plants.extend(is_mapped_plant_seen.then(|| crop(MIDDLE)));
        bed.look(3, &plants);
        assert_eq!(bed.first().identity(), expected, "{from_mapped_m} m, {is_mapped_plant_seen}");
    }
}

#[test]
fn crop_that_the_eyes_miss_is_remembered_longer_than_a_weed() {
    for (plant, misses, is_remembered) in [(weed(MIDDLE), 4, false), (crop(MIDDLE), 4, true), (crop(MIDDLE), 20, false)]
    {
        let mut bed = Bed::with(&[plant]);
        bed.look(misses, &[]);
        assert_eq!(bed.scene.plants.tracks().len(), usize::from(is_remembered), "{:?}, {misses} misses", plant.kind);
    }
}

#[test]
fn only_sure_crop_goes_on_the_map_and_only_once() {
    let off_row = left_of(MIDDLE, 0.2);
    let cases = [
        ("crop seen twice", crop(off_row), 2, 1),
        ("crop seen once, in the row", crop(MIDDLE), 1, 1),
        ("crop seen once, off the row", crop(off_row), 1, 0),
        ("an unfamiliar plant", unfamiliar(MIDDLE), 5, 0),
        ("a weed", weed(MIDDLE), 5, 0),
        ("presumed crop, with no crop to compare its size with", weed(MIDDLE).shaped(LARGE), 5, 0),
    ];
    for (case, plant, looks, expected) in cases {
        let mut bed = Bed::with_row_at(0.0);
        bed.look(looks, &[plant]);
        assert_eq!(bed.finish_stance().len(), expected, "{case}");
        assert_eq!(bed.finish_stance().len(), 0, "{case}, again");
    }
}
