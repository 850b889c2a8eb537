//! Taking the camera to where it shows a point that no look has.

use nalgebra::Point3;
use tracing::debug;

use super::work::Work;
use crate::{
    robot::{RobotTrouble, StanceRobot},
    weeding::{
        servo::planner::looking,
        tuning::{camera::MIN_LOOK_S, unseen::LOOKS_NEEDED},
    },
};

pub async fn detour_to_see(work: &mut Work<'_, impl StanceRobot>, unseen: Point3<f64>) -> Result<(), RobotTrouble> {
    debug!(unseen.x, unseen.y, "makes a detour to see unseen ground");
    let view = &work.context.view;
    let next_weed = work.next_weed().and_then(|id| work.scene.plants.track(id));
    let sought = work.scene.unseen.is_sought_weed(unseen).then_some(unseen);
    let then = sought.or(next_weed.map(|weed| weed.at)).unwrap_or(work.context.neutral_tip());
    let position = looking::viewing_position(work.situation(), unseen, then);
    let times = work.head_for(position).await?;
    while work.scene.unseen.needs_look_at(view, unseen) && work.is_before(times.arrives) {
        work.tick(times.arrives, Some(0.0)).await?;
    }
    // A body that lags is still on its way during the first looks.
    let early_looks = work.tip.model().response().lateness_s() / work.camera.look_duration_s().max(MIN_LOOK_S);
    for _ in 0..LOOKS_NEEDED + early_looks as usize {
        if work.scene.unseen.needs_look_at(view, unseen) {
            work.look_from_rest().await?;
        }
    }
    work.scene.unseen.note_detour(unseen);
    Ok(())
}
