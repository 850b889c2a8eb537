//! A scene that is built from flawless looks at a few plants, with no robot.

use geo::{Coord, MultiPolygon, Rect};
use nalgebra::{Isometry3, Point3};
use weedpack_field::{Grid, Pose};
use weedpack_messages::{JobId, ModelChoice, Stretch};

use crate::{
    kinematics::View,
    robot::{Observation, Plant, PlantKind, Posture, Shape},
    weeding::{
        WeedingSettings,
        context::{Layout, StanceContext},
        geometry::at_height,
        servo::{
            planner::Situation,
            scene::{Exposure, Scene, Track},
            tip::{BodyMemory, TipModel},
        },
    },
};

/// In the middle of the workspace, and far from the rows on the strip's edges.
pub const MIDDLE: Coord = Coord { x: 0.69, y: 0.0 };
pub const SEEDLING: Shape = Shape { size_m: 0.02, height_m: 0.012 };
pub const LARGE: Shape = Shape { size_m: 0.1, height_m: 0.08 };

/// A plant as one look reports it.
#[derive(Clone, Copy)]
pub struct Seen {
    pub kind: PlantKind,
    pub at: Coord,
    pub shape: Option<Shape>,
    pub is_unfamiliar: bool,
}

pub fn weed(at: Coord) -> Seen {
    Seen { kind: PlantKind::Weed, at, shape: None, is_unfamiliar: false }
}

pub fn crop(at: Coord) -> Seen {
    Seen { kind: PlantKind::Crop, ..weed(at) }
}

pub fn unfamiliar(at: Coord) -> Seen {
    Seen { is_unfamiliar: true, ..crop(at) }
}

pub fn left_of(place: Coord, by_m: f64) -> Coord {
    Coord { x: place.x, y: place.y + by_m }
}

impl Seen {
    pub fn shaped(self, shape: Shape) -> Self {
        Seen { shape: Some(shape), ..self }
    }
}

/// The robot stands at the origin, in the middle of a strip, so the stance's frame is the errand's.
pub struct Bed {
    pub settings: WeedingSettings,
    pub layout: Layout,
    pub scene: Scene,
    pub tip: Point3<f64>,
}

impl Bed {
    pub fn new() -> Self {
        let settings = WeedingSettings::default();
        let strips = Grid { origin: Coord { x: 0.0, y: -0.4 }, direction: Coord { x: 1.0, y: 0.0 }, width_m: 0.8 };
        let stretch = Stretch {
            job: JobId(1),
            strip: 0,
            start_m: -5.0,
            end_m: 5.0,
            workable: MultiPolygon(vec![Rect::new((-5.0, -0.4), (5.0, 0.4)).to_polygon()]),
            model: ModelChoice::default(),
            band_m: None,
            known_crop: Vec::new(),
        };
        let layout = Layout::new(strips.into(), strips, stretch);
        let mut scene = Scene::new(&settings.tool);
        scene.begin_stance(&context(&settings, &layout), None);
        Bed { settings, layout, scene, tip: settings.tool.tip_at(Posture::default()) }
    }

    /// After enough looks to be sure of these plants.
    pub fn with(plants: &[Seen]) -> Self {
        let mut bed = Bed::new();
        bed.look(20, plants);
        bed
    }

    /// With a row that runs ahead at this distance to the left.
    pub fn with_row_at(left_m: f64) -> Self {
        let mut bed = Bed::new();
        let rows = *bed.layout.rows.grid();
        bed.layout.rows = Grid { origin: Coord { y: left_m, ..rows.origin }, ..rows }.into();
        bed
    }

    /// Looks so many times from the neutral posture.
    pub fn look(&mut self, times: usize, plants: &[Seen]) {
        let body = self.settings.tool.body(Posture::default());
        let plant =
            |seen: &Seen| Plant { kind: seen.kind, stem: body.inverse_transform_point(&at_height(seen.at, 0.0)) };
        for _ in 0..times {
            let observation = Observation {
                plants: plants.iter().map(|seen| (plant(seen), seen.shape)).collect(),
                unfamiliar: (0..plants.len()).filter(|&index| plants[index].is_unfamiliar).collect(),
                ..Observation::default()
            };
            self.note_look(observation, body);
        }
    }

    /// One look with the tip here, whose depth shows bare soil all over its view, and these tops where it frames them.
    pub fn look_with_depth(&mut self, tip: Point3<f64>, tops: &[Point3<f64>]) {
        let tool = &self.settings.tool;
        let body = tool.body(tool.posture_for(tip));
        let view = View::of(tool);
        let in_view = |points: &[Point3<f64>]| {
            let seen = points.iter().map(|point| body.inverse_transform_point(point));
            seen.filter(|point| view.frames(view.mount.inverse_transform_point(point), 0.0))
                .map(|point| point.cast())
                .collect()
        };
        let grid =
            Vec::from_iter((0..6400).map(|at| Point3::new(f64::from(at % 80), f64::from(at / 80 - 40), 0.0) * 0.02));
        self.note_look(
            Observation { soil: in_view(&grid), canopy: Some(in_view(tops)), ..Observation::default() },
            body,
        );
    }

    fn note_look(&mut self, observation: Observation, body: Isometry3<f64>) {
        let viewpoint = self.scene.calibration.viewpoint(body);
        let exposure = Exposure { observation, time: 0.0, viewpoint, has_soil: false };
        self.scene.note_look(&context(&self.settings, &self.layout), &exposure, true);
    }

    pub fn step(&mut self, step: Pose) {
        self.finish_stance();
        self.scene.begin_stance(&context(&self.settings, &self.layout), Some(step));
    }

    /// Returns what the stance adds to the crop map.
    pub fn finish_stance(&mut self) -> Vec<Coord> {
        self.scene.finish_stance(&context(&self.settings, &self.layout))
    }

    /// The plant that was seen first.
    pub fn first(&self) -> &Track {
        &self.scene.plants.tracks()[0]
    }

    /// Asks the planner, with the tip at rest on a body of which nothing has been learnt.
    pub fn ask<T>(&self, question: impl FnOnce(Situation) -> T) -> T {
        let context = context(&self.settings, &self.layout);
        let mut memory = BodyMemory::default();
        let tip = TipModel::at_rest(&context, &mut memory, self.tip, 0.0, true);
        question(Situation { context: &context, scene: &self.scene, tip: &tip })
    }
}

fn context<'a>(settings: &'a WeedingSettings, layout: &'a Layout) -> StanceContext<'a> {
    StanceContext::new(settings, layout, Pose::default(), false, 0.0)
}
