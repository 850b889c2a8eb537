//! Turns the crop rows around the robot into regions that its body may pass over and its feet must miss.

use std::time::{Duration, Instant};

use geo::Coord;
use weedpack_field::{Grid, Pose};
use weedpack_messages::RobotTrouble;

use super::{
    Spot,
    api::{
        self,
        mutate_world_object_request::{Action, Mutation},
        mutate_world_object_response::Status,
        *,
    },
    trouble::trouble,
};
use crate::lock;

const LENGTH_M: f64 = 6.0;
const LIFETIME: Duration = Duration::from_secs(60);
/// Regions lie in `odom`, which drifts against the field, so they are laid anew after this distance.
const RENEW_AFTER_M: f64 = 0.5;

/// A grid in `odom`, whose strip edges are crop rows.
#[derive(Clone, Copy)]
pub struct Rows {
    grid: Grid,
    /// Of the band along each row that the feet must miss.
    band_m: f64,
}

impl Rows {
    /// `field` is where the grid's own frame lies in `odom`.
    pub fn new(grid: &Grid, band_m: f64, field: Pose) -> Self {
        let direction = field.to_plane(grid.direction) - field.at;
        Rows { grid: Grid { origin: field.to_plane(grid.origin), direction, width_m: grid.width_m }, band_m }
    }

    /// The middles of the `count` rows nearest to `here`.
    fn nearest(self, here: Coord, count: u8) -> impl Iterator<Item = Pose> {
        let grid = self.grid;
        let first = (grid.across(here) / grid.width_m - f64::from(count) / 2.0).ceil();
        (0..count).map(move |row| Pose {
            at: grid.point(grid.along(here), (first + f64::from(row)) * grid.width_m),
            yaw: grid.yaw(),
        })
    }
}

impl Spot {
    pub(super) async fn mark_rows(&self, rows: Rows, here: Pose) -> Result<(), RobotTrouble> {
        let boxes: Vec<Pose> = rows.nearest(here.at, self.settings.walk.row_regions).collect();
        let Some(&first) = boxes.first() else { return Ok(()) };
        let still_fit = lock(&self.regions).laid.is_some_and(|(when, laid)| {
            let shift = laid.step_to(first);
            when.elapsed() < LIFETIME / 2
                && shift.at.x.abs() < RENEW_AFTER_M
                && shift.at.y.abs() < 0.02
                && shift.yaw.abs() < 0.02
        });
        if still_fit {
            return Ok(());
        }
        let when = Instant::now();
        for (slot, pose) in boxes.into_iter().enumerate() {
            self.lay_region(slot, self.region(pose, rows.band_m).await?).await?;
        }
        self.confirm_regions().await?;
        lock(&self.regions).laid = Some((when, first));
        Ok(())
    }

    /// No document says how many regions Spot keeps, or what it does with one too many.
    async fn confirm_regions(&self) -> Result<(), RobotTrouble> {
        let listed = self.list_objects(WorldObjectType::WorldObjectUserNogo).await?;
        let ids = lock(&self.regions).ids.clone();
        match ids.iter().filter(|&&id| listed.iter().any(|object| object.id == id)).count() {
            kept if kept == ids.len() => Ok(()),
            kept => {
                Err(trouble(format!("it keeps {kept} of {} no-go regions: lower spot.walk.row_regions", ids.len())))
            }
        }
    }

    async fn lay_region(&self, slot: usize, object: WorldObject) -> Result<(), RobotTrouble> {
        let known = lock(&self.regions).ids.get(slot).copied();
        if let Some(id) = known
            && self.mutate(Action::Change, WorldObject { id, ..object.clone() }).await?.status() == Status::Ok
        {
            return Ok(());
        }
        let added = self.mutate(Action::Add, object).await?;
        if added.status() != Status::Ok {
            let status = added.status().as_str_name();
            return Err(trouble(format!(
                "it refuses a crop row as a no-go region ({status}): lower spot.walk.row_regions"
            )));
        }
        let ids = &mut lock(&self.regions).ids;
        match ids.get_mut(slot) {
            Some(id) => *id = added.mutated_object_id,
            None => ids.push(added.mutated_object_id),
        }
        Ok(())
    }

    async fn region(&self, pose: Pose, band_m: f64) -> Result<WorldObject, RobotTrouble> {
        let own_width_m = self.settings.walk.row_width_m.map(|width| width.0);
        let mut placed = to_isometry(pose);
        placed.translation.z = self.current_reading()?.feet[0].z;
        let shape = Box2WithFrame {
            r#box: Some(Box2 { size: Some(Vec2 { x: LENGTH_M, y: own_width_m.unwrap_or(band_m) }) }),
            frame_name: ODOM.into(),
            frame_name_tform_box: Some(placed.into()),
        };
        Ok(WorldObject {
            name: format!("{} crop row", self.session.client_name()),
            nogo_region_properties: Some(NoGoRegionProperties {
                region: Some(no_go_region_properties::Region::Box(shape)),
                disable_foot_obstacle_generation: false,
                disable_body_obstacle_generation: true,
                // The agent's width already allows for the foot.
                disable_foot_obstacle_inflation: own_width_m.is_none(),
            }),
            acquisition_time: Some(self.clock.agreement(&self.session).await?.robot_time(Instant::now())),
            object_lifetime: Some(api::duration(LIFETIME.as_secs_f64())),
            ..Default::default()
        })
    }

    pub(super) async fn remove_regions(&self) -> Result<(), RobotTrouble> {
        let ids = std::mem::take(&mut *lock(&self.regions)).ids;
        for id in ids {
            self.mutate(Action::Delete, WorldObject { id, ..Default::default() }).await?;
        }
        Ok(())
    }

    async fn mutate(&self, action: Action, object: WorldObject) -> Result<MutateWorldObjectResponse, RobotTrouble> {
        self.session
            .call(MutateWorldObjectRequest { mutation: Some(Mutation { action: action.into(), object: Some(object) }) })
            .await
    }
}
