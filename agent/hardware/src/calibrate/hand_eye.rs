//! The mount with which the marks stay put on the ground, however the body moves.
//!
//! Spot's own idea of a move may be some percent short, and its feet sink as it leans on them. Taken at its word, that
//! would put the lens centimetres off. So the gains of its readings are fitted too: several marks show the true turn.

use nalgebra::{DMatrix, DVector, Isometry3, Point3, UnitQuaternion, Vector3};
use weedpack_messages::RobotTrouble;
use weedpack_vision::Mount;

use super::{
    Estimate,
    survey::{LATENCY_STEP_S, MIN_MARKS, MovingFrame, StillFrame},
    trouble::trouble,
};

/// Under half the distance between two marks.
const SAME_MARK_M: f64 = 0.06;
/// Sightings that miss by much more than this lose their weight.
const OUTLIER_M: f64 = 0.003;
const ITERATIONS: usize = 12;
const REFITS: usize = 8;
/// The unknowns: the lens's position and its three angles in radians, these four gains, and then the marks.
const YAW_GAIN: usize = 6;
const NOSE_UP_GAIN: usize = 7;
const NOSE_DOWN_GAIN: usize = 8;
const SHIFT_GAIN: usize = 9;
const FIRST_MARK: usize = 10;
/// Holds a gain at 1 where the moves say nothing of it.
const GAIN_PULL_M: f64 = 0.002;

pub struct Fit {
    /// x, y and z in metres, then roll, tilt and yaw in degrees.
    pub mount: [Estimate; 6],
    pub residual_m: f64,
    model: Model,
}

#[derive(Clone)]
struct Model {
    unknowns: DVector<f64>,
    body_height_m: f64,
}

#[derive(Clone, Copy)]
struct Sighting {
    view: usize,
    mark: usize,
    body: Isometry3<f64>,
    point: Point3<f64>,
}

/// `guess` is the camera frame in the body frame, to a few centimetres and degrees.
pub fn fit(views: &[StillFrame], guess: Isometry3<f64>, body_height_m: f64) -> Result<Fit, RobotTrouble> {
    let (marks, sightings) = tell_apart(views, guess);
    let mount = Mount::of_lens(&guess);
    let angles = [mount.roll_deg, mount.tilt_deg, mount.yaw_deg].map(f64::to_radians);
    let start = mount
        .position_m
        .into_iter()
        .chain(angles)
        .chain([1.0; 4])
        .chain(marks.iter().flat_map(|mark| [mark.x, mark.y, mark.z]));
    let start = Model { unknowns: DVector::from_vec(start.collect()), body_height_m };
    let too_few = || {
        trouble("too few marks stay in view: lay them nearer together, and check the tip and the mount with a ruler")
    };
    let model = start.refined(&sightings).filter(|_| marks.len() >= MIN_MARKS).ok_or_else(too_few)?;

    let without =
        |share: usize| sightings.iter().filter(|sighting| sighting.view % REFITS != share).copied().collect::<Vec<_>>();
    let refits: Option<Vec<Model>> = (0..REFITS).map(|share| model.refined(&without(share))).collect();
    let refits = refits.ok_or_else(too_few)?;
    let mount = std::array::from_fn(|index| {
        let value = |model: &Model| if index < 3 { model.unknowns[index] } else { model.unknowns[index].to_degrees() };
        Estimate::with_refits(value(&model), &refits.iter().map(value).collect::<Vec<_>>())
    });
    let squares: f64 = sightings.iter().map(|sighting| model.miss(sighting).norm_squared()).sum();
    Ok(Fit { mount, residual_m: (squares / sightings.len() as f64).sqrt(), model })
}

/// The marks that are seen often, roughly placed in the stance frame, and their sightings.
fn tell_apart(views: &[StillFrame], lens: Isometry3<f64>) -> (Vec<Point3<f64>>, Vec<Sighting>) {
    let mut groups: Vec<(Point3<f64>, Vec<Sighting>)> = Vec::new();
    for (view, &StillFrame { ref marks, body }) in views.iter().enumerate() {
        for &point in marks {
            let place = body * lens * point;
            let sighting = Sighting { view, mark: 0, body, point };
            match groups.iter_mut().find(|(middle, _)| (place - middle).norm() < SAME_MARK_M) {
                Some((middle, sightings)) => {
                    sightings.push(sighting);
                    *middle += (place - *middle) / sightings.len() as f64;
                }
                None => groups.push((place, vec![sighting])),
            }
        }
    }
    groups.retain(|(_, sightings)| sightings.len() * 3 >= views.len());
    let numbered =
        groups.iter().enumerate().flat_map(|(mark, (_, own))| own.iter().map(move |&each| Sighting { mark, ..each }));
    (groups.iter().map(|(middle, _)| *middle).collect(), numbered.collect())
}

impl Fit {
    pub fn lens(&self) -> Isometry3<f64> {
        self.model.lens()
    }

    pub fn mark_count(&self) -> usize {
        (self.model.unknowns.len() - FIRST_MARK) / 3
    }

    /// The delay with which the marks also stay put while the body swings past them.
    pub fn latency_s(&self, sweeps: &[Vec<MovingFrame>]) -> Result<Estimate, RobotTrouble> {
        let misfit = |view: &MovingFrame, step: usize| {
            let nearest = |&point: &Point3<f64>| {
                let miss = |mark| self.model.miss(&Sighting { view: 0, mark, body: view.bodies[step], point }).norm();
                (0..self.mark_count()).map(miss).fold(SAME_MARK_M, f64::min)
            };
            view.marks.iter().map(nearest).sum::<f64>()
        };
        let best_s = |sweep: &Vec<MovingFrame>| {
            let steps = sweep.iter().find(|view| !view.marks.is_empty())?.bodies.len();
            let misfits = (0..steps).map(|step| (step, sweep.iter().map(|view| misfit(view, step)).sum::<f64>()));
            misfits.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(step, _)| step as f64 * LATENCY_STEP_S)
        };
        let each: Option<Vec<f64>> = sweeps.iter().map(best_s).collect();
        each.map(|each| Estimate::mean_of(&each))
            .ok_or_else(|| trouble("the marks blur while it moves: give it more light"))
    }
}

impl Model {
    fn lens(&self) -> Isometry3<f64> {
        let [roll_deg, tilt_deg, yaw_deg] = [3, 4, 5].map(|index| self.unknowns[index].to_degrees());
        let position_m = [0, 1, 2].map(|index| self.unknowns[index]);
        Mount { position_m, tilt_deg, roll_deg, yaw_deg, reference: None }.casing()
    }

    fn miss(&self, sighting: &Sighting) -> Vector3<f64> {
        let (roll, pitch, yaw) = sighting.body.rotation.euler_angles();
        let pitch_gain = self.unknowns[if pitch < 0.0 { NOSE_UP_GAIN } else { NOSE_DOWN_GAIN }];
        let turn = UnitQuaternion::from_euler_angles(roll, pitch * pitch_gain, yaw * self.unknowns[YAW_GAIN]);
        let neutral = Vector3::z() * self.body_height_m;
        let centre = neutral.lerp(&sighting.body.translation.vector, self.unknowns[SHIFT_GAIN]);
        centre + turn * (self.lens() * sighting.point).coords
            - self.unknowns.fixed_rows::<3>(FIRST_MARK + 3 * sighting.mark)
    }

    /// Gauss and Newton's method, with Cauchy's weights. None if the sightings leave an unknown open.
    fn refined(&self, sightings: &[Sighting]) -> Option<Model> {
        const NUDGE: f64 = 1e-6;
        let mut model = self.clone();
        for _ in 0..ITERATIONS {
            let weight = |sighting| (1.0 + (model.miss(sighting).norm() / OUTLIER_M).powi(2)).sqrt().recip();
            let weights: Vec<f64> = sightings.iter().map(weight).collect();
            let misses = |model: &Model| {
                let weighted = sightings
                    .iter()
                    .zip(&weights)
                    .flat_map(|(each, weight)| <[f64; 3]>::from(model.miss(each) * *weight));
                let pulls = (YAW_GAIN..FIRST_MARK).map(|gain| (model.unknowns[gain] - 1.0) * GAIN_PULL_M);
                DVector::from_vec(weighted.chain(pulls).collect())
            };
            let now = misses(&model);
            let slope = |index| {
                let mut nudged = model.clone();
                nudged.unknowns[index] += NUDGE;
                (misses(&nudged) - &now) / NUDGE
            };
            let slopes = DMatrix::from_columns(&(0..model.unknowns.len()).map(slope).collect::<Vec<_>>());
            model.unknowns -= slopes.tr_mul(&slopes).cholesky()?.solve(&slopes.tr_mul(&now));
        }
        Some(model)
    }
}
