//! Flawless walks along a strip that runs east from 0 to 3 m.

use geo::{MultiPolygon, Rect};
use nalgebra::{Point3, Translation3};
use weedpack_field::Grid;
use weedpack_messages::{JobId, Stretch};

use super::*;
use crate::{
    kinematics::{Posture, Tool},
    robot::{Plant, PlantKind, PlantKind::*},
};

const END_M: f64 = 3.0;

fn layout() -> Layout {
    let strips = Grid { origin: Coord { x: 0.0, y: -0.4 }, direction: Coord { x: 1.0, y: 0.0 }, width_m: 0.8 };
    let workable = MultiPolygon(vec![Rect::new((0.0, -0.4), (END_M, 0.4)).to_polygon()]);
    Layout {
        strips: strips.into(),
        rows: strips.into(),
        limits: Default::default(),
        stretch: Stretch::plain(JobId(1), 0, 0.0, END_M, workable),
        known_decoys: Vec::new(),
    }
}

/// Looks every 10 cm, from this far to the left of the centre line.
fn walk(layout: &Layout, left_m: f64, plants: &[(PlantKind, [f64; 2])]) -> Survey {
    let tool = Tool::default();
    let view = View::of(&tool);
    let habits = PlantHabits { row_offset_m: Some(0.0), ..Default::default() };
    let terms =
        Terms { layout, workspace: Workspace::of(&tool), near_margin_m: NEAR_MARGIN_M, crop_margin_m: 0.025, habits };
    let mut survey = Survey::new(0.0, END_M, None);
    for step in -6..=24 {
        let carried = tool.body(Posture { pitch: -0.15, ..Posture::default() });
        let body = Translation3::new(0.1 * f64::from(step), left_m, 0.1) * carried;
        let seen = plants.iter().map(|&(kind, [x, y])| Plant { kind, stem: body.inverse() * Point3::new(x, y, 0.0) });
        let in_view = seen.filter(|plant| view.frames(view.mount.inverse() * plant.stem, 0.0));
        let observation = Observation { plants: in_view.map(|plant| (plant, None)).collect(), ..Default::default() };
        survey.note_look(layout, &view, &observation, &body);
        survey.settle(&terms, Settle::Passed);
    }
    survey.settle(&terms, Settle::All);
    survey
}

/// With the plant that is due at 1.5 m missing.
fn row_with(other: (PlantKind, [f64; 2])) -> Vec<(PlantKind, [f64; 2])> {
    (0..20).filter(|&place| place != 10).map(|place| (Crop, [0.15 * f64::from(place), 0.38])).chain([other]).collect()
}

#[test]
fn ground_is_clear_only_if_both_of_its_edges_were_shown() {
    assert_eq!(walk(&layout(), 0.03, &[]).clear_to(), END_M);
    let astray = walk(&layout(), 0.12, &[]);
    assert!(astray.clear_to() < 0.05);
    let asked = astray.latest_stance().unwrap();
    assert_eq!(astray.weeds_for(asked, layout().pose(asked, 0.0), &Workspace::of(&Tool::default())), None);
}

#[test]
fn only_a_weed_that_a_stance_could_cut_is_worth_a_stop() {
    let cases = [
        ((Weed, [1.5, 0.1]), (1, 0)),
        ((Weed, [1.125, 0.38]), (1, 0)),
        ((Weed, [1.5, 0.38]), (0, 1)),
        ((Weed, [1.2, 0.36]), (0, 1)),
        ((ShelteredWeed, [1.2, 0.3]), (0, 1)),
        ((Weed, [1.5, -0.44]), (0, 0)),
    ];
    for (plant, expected) in cases {
        let mut survey = walk(&layout(), 0.0, &row_with(plant));
        let (log, seen) = survey.take_records(&layout(), Span { from: 0.0, to: END_M });
        assert_eq!((survey.targets.len(), log.left.len()), expected, "{plant:?}");
        assert!(log.crop.len() == 19 && seen.crop);
    }
}

#[test]
fn what_earlier_passes_know_and_what_lies_outside_the_band_needs_no_stop() {
    let weed = [1.5, 0.1];
    let mut layouts = [layout(), layout(), layout()];
    layouts[0].known_decoys.push(weed.into());
    layouts[1].stretch.known_crop.push(weed.into());
    layouts[2].stretch.band_m = Some(0.2);
    for layout in layouts {
        assert_eq!(walk(&layout, 0.0, &[(Weed, weed)]).clear_to(), END_M);
    }
}
