//! The pipeline of the paper's section 3: scan, select, and for each weed hover, correct once and cut.

use std::f64::consts::PI;

use geo::Coord;
use nalgebra::{Point3, Vector3};
use weedpack_field::distance;
use weedpack_messages::LeftReason;

use super::{
    context::StanceContext,
    cutter::{RunningSpindle, confirm_plunge},
    geometry::{hover_point, on_ground, plunge_point},
    log::LogWriter,
    log::LoggedCut,
    logged_weed::LoggedWeed,
    stepping::Advance,
    tuning::stance::SAME_CROP_M,
};
use crate::robot::{BodyMove, MoveTimes, PlantKind, Posture, RobotTrouble, StanceRobot};

const SCAN_YAW: f64 = PI / 18.0;
const HOVER: Vector3<f64> = Vector3::new(-0.03, 0.0, 0.05);
/// A second sighting further than this from the first is of another weed.
const GATE_M: f64 = 0.1;
/// Two scans' sightings this near each other are of one weed.
const SAME_SIGHTING_M: f64 = 0.015;
/// This controller never learns its reach, so where steps are inexact it overlaps stances by this many step errors.
const OVERLAP: f64 = 3.6;

/// What one look shows, in the stance frame.
struct Scan {
    tip: Point3<f64>,
    plants: Vec<(PlantKind, Point3<f64>)>,
    unfamiliar: Vec<Coord>,
}

pub async fn work(
    robot: &impl StanceRobot,
    mut spindle: RunningSpindle,
    context: &StanceContext<'_>,
    mut log: LogWriter<'_>,
) -> Result<Advance, RobotTrouble> {
    let mut handled: Vec<Coord> = Vec::new();
    for yaw in [-SCAN_YAW, SCAN_YAW] {
        let moved = robot.start_move(BodyMove::Fast(&[Posture { yaw, ..Posture::default() }])).await?;
        robot.sleep_until(moved.settles).await;
        let scan = look(robot, context, &mut log).await?;
        for &plant in &scan.unfamiliar {
            if is_to_handle(context, &handled, plant) {
                handled.push(plant);
                log.note_left(LoggedWeed::without_size(plant, LeftReason::Unfamiliar));
            }
        }
        for (kind, weed) in select(context, &scan, &handled) {
            handled.push(on_ground(weed));
            if kind == PlantKind::ShelteredWeed || scan.has_crop_within(context.settings.crop_margin_m, weed) {
                log.note_left(LoggedWeed::without_size(on_ground(weed), LeftReason::NearCrop));
            } else {
                remove(robot, &mut spindle, context, &mut log, weed).await?;
            }
        }
    }
    Ok(Advance { step_m: context.workspace.depth() - OVERLAP * context.step_error_m, ..Advance::default() })
}

fn is_to_handle(context: &StanceContext, handled: &[Coord], at: Coord) -> bool {
    let is_new = handled.iter().all(|&other| distance(at, other) > SAME_SIGHTING_M);
    let is_in_band = context.is_in_band(context.layout.rows.beside_edge(context.stance.to_plane(at)));
    is_new && is_in_band && context.workspace.contains(at) && context.is_workable(at)
}

/// The new weeds in the workspace, from right to left.
fn select(context: &StanceContext, scan: &Scan, handled: &[Coord]) -> Vec<(PlantKind, Point3<f64>)> {
    let mut weeds = scan.plants.clone();
    weeds.retain(|&(kind, stem)| kind != PlantKind::Crop && is_to_handle(context, handled, on_ground(stem)));
    let yaw = |weed| context.settings.tool.posture_for(weed).yaw;
    weeds.sort_by(|a, b| yaw(a.1).total_cmp(&yaw(b.1)));
    weeds
}

async fn remove(
    robot: &impl StanceRobot,
    spindle: &mut RunningSpindle,
    context: &StanceContext<'_>,
    log: &mut LogWriter<'_>,
    first_estimate: Point3<f64>,
) -> Result<(), RobotTrouble> {
    let hover = hover_point(first_estimate + HOVER, 0.0);
    let moved = move_tip(robot, context, hover).await?;
    robot.sleep_until(moved.settles).await;
    spindle.wait_for_speed(robot).await?;

    let close_scan = look(robot, context, log).await?;
    let weed = close_scan.weed_near(first_estimate).filter(|&weed| context.is_workable(on_ground(weed)));
    let weed = weed.unwrap_or(first_estimate);
    let was_crop = context.known_crop.iter().any(|&crop| distance(crop, on_ground(weed)) < SAME_CROP_M);
    if was_crop || close_scan.has_crop_within(context.settings.crop_margin_m, weed) {
        log.note_left(LoggedWeed::without_size(on_ground(weed), LeftReason::NearCrop));
        return Ok(());
    }
    let depth_m = context.settings.cut_depth_m;
    let corrected = hover + (weed - close_scan.tip) - Vector3::z() * depth_m;
    let plunge = robot
        .start_move(BodyMove::Plunge(&[context.settings.tool.posture_for(plunge_point(corrected, 0.0, depth_m))]))
        .await?;
    confirm_plunge(robot, plunge).await?;
    log.note_cut(LoggedCut { at: on_ground(weed), plunged: plunge.arrives, ..Default::default() });
    robot.sleep_until(plunge.settles + context.settings.cut_s).await;

    let lifted = move_tip(robot, context, hover).await?;
    robot.sleep_until(lifted.settles).await;
    Ok(())
}

async fn move_tip(
    robot: &impl StanceRobot,
    context: &StanceContext<'_>,
    point: Point3<f64>,
) -> Result<MoveTimes, RobotTrouble> {
    robot.start_move(BodyMove::Fast(&[context.settings.tool.posture_for(point)])).await
}

async fn look(
    robot: &impl StanceRobot,
    context: &StanceContext<'_>,
    log: &mut LogWriter<'_>,
) -> Result<Scan, RobotTrouble> {
    let seen = robot.observe(f64::INFINITY).await?;
    let body = robot.pose_at(seen.exposed).await?;
    log.note_look(&seen, body, true);
    let plants: Vec<_> = seen.plants.iter().map(|(plant, _)| (plant.kind, body * plant.stem)).collect();
    let unfamiliar = seen.unfamiliar.iter().filter_map(|&index| Some(on_ground(plants.get(index)?.1))).collect();
    Ok(Scan { tip: body * context.settings.tool.tip(), plants, unfamiliar })
}

impl Scan {
    fn weed_near(&self, point: Point3<f64>) -> Option<Point3<f64>> {
        let weeds = self.plants.iter().filter(|plant| plant.0 == PlantKind::Weed).map(|plant| plant.1);
        let nearest = weeds.min_by(|a, b| (a - point).norm().total_cmp(&(b - point).norm()))?;
        ((nearest - point).norm() <= GATE_M).then_some(nearest)
    }

    fn has_crop_within(&self, margin_m: f64, weed: Point3<f64>) -> bool {
        let is_near = |stem| distance(on_ground(stem), on_ground(weed)) < margin_m;
        self.plants.iter().any(|&(kind, stem)| kind == PlantKind::Crop && is_near(stem))
    }
}
