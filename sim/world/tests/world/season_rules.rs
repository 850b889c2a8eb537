//! The rules of a season, each against its table in `docs/season.md`.

use geo::{Coord, Rect};
use weedpack_field::{Field, Layout, LocalFrame, StripOptions};
use weedpack_world::{CropGrowth, DayWeather, Ground, Plant, Processing, Scenario, Season, Species};

const SIDE_M: f64 = 24.0;

/// At 20 °C, so that maize gets 10 degree-days a day. `rain_mm` begins on the day before sowing.
fn season(scenario: &Scenario, seed: u64, rain_mm: &[f64]) -> Season {
    let day = |number| DayWeather { min_c: 15.0, max_c: 25.0, rain_mm: Some(*rain_mm.get(number).unwrap_or(&0.0)) };
    Season::new(scenario, seed, (0..100).map(day).collect(), CropGrowth::named("maize").unwrap()).unwrap()
}

fn sown(seed: u64) -> (Ground, Layout) {
    let frame = LocalFrame::new([6.66, 52.07].into());
    let field = Field::from_metres("maize", &frame, &Rect::new((0.0, 0.0), (SIDE_M, SIDE_M)).to_polygon().into());
    let layout = Layout::new(&field, &StripOptions::default(), frame).unwrap();
    let scenario = Scenario::of_season(Processing::Onboard);
    let mut ground = Ground::new(&scenario, seed);
    ground.sow_season(season(&scenario, seed, &[]), &scenario, &layout);
    (ground, layout)
}

fn weeds_on(ground: &mut Ground, day: f64) -> Vec<Plant> {
    ground.grow_to(day);
    let plants = ground.sown_in(Rect::new(Coord::zero(), (8.0, 8.0).into())).into_iter();
    plants.filter(|plant| plant.species == Species::Weed && plant.leaves.size_m > 0.0).collect()
}

#[test]
fn maize_follows_the_heat_and_rain_makes_days_wet() {
    let season = season(&Scenario::of_season(Processing::Onboard), 1, &[10.0, 0.0, 4.9, 5.0, 9.9, 0.0]);
    assert_eq!([0.5, 1.5, 2.5, 3.5, 4.5].map(|day| season.is_wet(day)), [true, false, true, true, false]);
    let heights_mm = [6.6, 6.7001, 15.9, 27.4].map(|day| (1e3 * season.crop_height_m(day)).round());
    assert_eq!(heights_mm, [0.0, 30.0, 100.0, 300.0]);
    assert!(!season.is_crop_too_tall(27.3) && season.is_crop_too_tall(27.5));
    assert!((season.closing_day() - 535.0 / 12.0).abs() < 1e-9);
}

#[test]
fn the_forecast_is_for_a_week_errs_and_has_no_rain() {
    let known = season(&Scenario::of_season(Processing::Onboard), 1, &[3.0; 50]).known_weather(10.5);
    let (past, forecast) = known.split_at(12);
    assert!(past.iter().all(|day| (day.min_c, day.rain_mm) == (15.0, Some(3.0))));
    assert!(forecast.len() == 7 && forecast.iter().all(|day| day.min_c != 15.0 && day.rain_mm.is_none()));
}

#[test]
fn weeds_keep_their_places_and_only_come_and_grow() {
    let (mut ground, _) = sown(1);
    assert_eq!(weeds_on(&mut ground, 2.0), []);
    let (young, older) = (weeds_on(&mut ground, 8.0), weeds_on(&mut ground, 12.0));
    assert!(young.len() > 100 && older.len() > young.len());
    let growth = |weed: &Plant| {
        let later = older.iter().find(|later| later.root == weed.root).unwrap();
        (later.leaves.size_m / weed.leaves.size_m).ln() / (4.0 * 18.0)
    };
    let mean_rate = young.iter().map(growth).sum::<f64>() / young.len() as f64;
    assert!((0.0093 * 0.8..0.0093 * 1.22).contains(&mean_rate), "{mean_rate}");
    assert_eq!(weeds_on(&mut sown(1).0, 12.0), older, "they follow from the seed alone");
}

#[test]
fn most_of_its_60_weeds_a_square_metre_are_up_when_the_crop_closes() {
    for seed in 1..4 {
        let (mut ground, layout) = sown(seed);
        ground.grow_to(535.0 / 12.0);
        let tally = ground.season_tally(&layout.workable);
        let per_m2 = tally.weeds_emerged as f64 / layout.workable_m2();
        assert!((42.0..60.0).contains(&per_m2) && tally.control == 0.0, "{per_m2} {tally:?}");
    }
}
