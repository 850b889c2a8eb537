//! Milling sideways from a plunge, until the weed and its close neighbours have fallen.

use geo::Coord;
use tracing::debug;

use super::work::Work;
use crate::{
    robot::{RobotTrouble, StanceRobot},
    weeding::{
        geometry::on_ground,
        servo::{
            planner::{
                milling::{self, Step},
                plunge::Plane,
            },
            scene::TrackId,
        },
        tuning::milling::{MAX_PLANS, MILLING_STEP_M, WATCH_EVERY_S, WATCHED_HEIGHT_M},
    },
};

/// The bit has rested on `floor`. It ends where it may be lifted.
pub async fn mill_sideways(
    work: &mut Work<'_, impl StanceRobot>,
    id: TrackId,
    mut floor: Plane,
) -> Result<(), RobotTrouble> {
    let plunged = on_ground(work.tip.model().position());
    let mut at = mill_weed(work, id, plunged, floor).await?;
    let mut milled = vec![id];
    while let Some(id) = milling::next_neighbour(work.situation(), plunged, at, &milled) {
        if let Some(neighbour) = work.scene.plants.track(id) {
            floor = Plane::floor_below(work.situation(), neighbour.at);
        }
        at = mill_weed(work, id, at, floor).await?;
        milled.push(id);
    }
    let surface_z = floor.at(at).z + work.situation().cut_depth_m();
    if let Some(retreat) = milling::retreat_before_lift(work.situation(), plunged, at) {
        let times = work.tip.mill_through(work.scene, &[floor.at(retreat)]).await?;
        work.tip.sleep_until(times.arrives).await;
    }
    work.tip.end_milling(work.scene, surface_z).await
}

/// Returns where the bit has been sent.
async fn mill_weed(
    work: &mut Work<'_, impl StanceRobot>,
    id: TrackId,
    mut at: Coord,
    floor: Plane,
) -> Result<Coord, RobotTrouble> {
    for _ in 0..MAX_PLANS {
        let plan = milling::plan(work.situation(), id, at);
        if !milling::is_worthwhile(work.situation(), id, &plan) {
            break;
        }
        debug!(id, length_m = MILLING_STEP_M * plan.len() as f64, "mills sideways");
        let goals: Vec<_> = plan.iter().map(|step| floor.at(step.to)).collect();
        let times = work.tip.mill_through(work.scene, &goals).await?;
        let may_go_on = follow_plan(work, id, &plan, times.arrives).await?;
        at = on_ground(work.tip.model().commanded_position(work.scene, work.now()));
        if !may_go_on {
            break;
        }
    }
    Ok(at)
}

/// Returns whether a further plan may be worth it: this one has ended, or has met the edge of the reach.
async fn follow_plan(
    work: &mut Work<'_, impl StanceRobot>,
    id: TrackId,
    plan: &[Step],
    arrives: f64,
) -> Result<bool, RobotTrouble> {
    let is_tall = work.scene.plants.track(id).is_some_and(|weed| weed.height_m() > WATCHED_HEIGHT_M);
    let planned_reach = work.tip.model().reach().workspace;
    while work.is_before(arrives) && work.tip.model().reach().workspace == planned_reach {
        work.tick(arrives, is_tall.then_some(WATCH_EVERY_S)).await?;
        let now = work.now();
        let commands = work.tip.model().commands();
        let done = (0..plan.len()).take_while(|step| commands.time_of_point(plan.len() - 1 - step) <= now).count();
        if done < plan.len() && !milling::is_worthwhile(work.situation(), id, &plan[done..]) {
            return Ok(false);
        }
    }
    Ok(true)
}
