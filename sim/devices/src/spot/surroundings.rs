//! What Spot sees around it: its obstacle grid, the people that it tracks, and docks.

use geo::Coord;
use nalgebra::Isometry3;
use weedpack_agent::robot::{Clock, Surroundings};
use weedpack_field::{Pose, distance};
use weedpack_hardware::spot::api::{self, frame_tree_snapshot::ParentEdge, *};

use super::{DOCK_ID, SimSpot};

const GRID_NAME: &str = "obstacle_distance";
const CELLS: usize = 128;
const CELL_M: f64 = 0.03;
const UNIT_M: f64 = 0.001;
/// Each point of the world's scan is an obstacle of this radius.
const POINT_RADIUS_M: f64 = 0.025;
/// Distances are worked out up to here, and all cells beyond have this one.
const FAR_M: f64 = 0.15;
const TRACKING_M: f64 = 6.0;
const OWN_FRAME: &str = "object";

impl SimSpot {
    pub(super) fn local_grids(&self, request: GetLocalGridsRequest) -> GetLocalGridsResponse {
        use local_grid_response::Status;
        let answer = |LocalGridRequest { local_grid_type_name }| {
            let local_grid = (local_grid_type_name == GRID_NAME).then(|| self.obstacle_grid());
            let status = match local_grid {
                None => Status::NoSuchGrid,
                Some(None) => Status::DataUnavailable,
                Some(Some(_)) => Status::Ok,
            };
            LocalGridResponse { local_grid_type_name, status: status.into(), local_grid: local_grid.flatten() }
        };
        GetLocalGridsResponse { local_grid_responses: request.local_grid_requests.into_iter().map(answer).collect() }
    }

    pub(super) fn list_objects(&self, request: &ListWorldObjectRequest) -> ListWorldObjectResponse {
        let kinds = [
            (WorldObjectType::WorldObjectUserNogo, Self::regions as fn(&Self) -> Vec<WorldObject>),
            (WorldObjectType::WorldObjectTrackedEntity, Self::people),
            (WorldObjectType::WorldObjectDock, Self::docks),
        ];
        let is_wanted = |kind| request.object_type.is_empty() || request.object_type().any(|wanted| wanted == kind);
        let wanted = kinds.into_iter().filter(|&(kind, _)| is_wanted(kind));
        ListWorldObjectResponse { world_objects: wanted.flat_map(|(_, list)| list(self)).collect() }
    }

    /// It lies along the axes of `vision`, as the real one does.
    fn obstacle_grid(&self) -> Option<LocalGrid> {
        let scan = self.robot.scan();
        let age_s = (self.robot.now() - scan.taken?) / self.speed;
        let half_m = CELLS as f64 * CELL_M / 2.0;
        let middle = Pose { at: self.stance().at, yaw: self.world_frame("vision")?.yaw };
        let corner = middle.then(Pose { at: (-half_m, -half_m).into(), yaw: 0.0 });
        let mut cells = vec![(FAR_M / UNIT_M) as i16; CELLS * CELLS];
        for thing in scan.things.iter().map(|&thing| corner.to_own(self.odom.to_plane(thing))) {
            let near = |metres: f64| {
                ((metres - FAR_M) / CELL_M) as usize..(((metres + FAR_M) / CELL_M) as usize + 1).min(CELLS)
            };
            for (column, row) in near(thing.y).flat_map(|row| near(thing.x).map(move |column| (column, row))) {
                let cell = Coord { x: column as f64 + 0.5, y: row as f64 + 0.5 } * CELL_M;
                let value = &mut cells[column + CELLS * row];
                *value = (*value).min(((distance(cell, thing) - POINT_RADIUS_M) / UNIT_M) as i16);
            }
        }
        let runs: Vec<&[i16]> = cells.chunk_by(|a, b| a == b).collect();
        Some(LocalGrid {
            local_grid_type_name: GRID_NAME.into(),
            extent: Some(LocalGridExtent { cell_size: CELL_M, num_cells_x: CELLS as i32, num_cells_y: CELLS as i32 }),
            cell_format: local_grid::CellFormat::Int16.into(),
            encoding: local_grid::Encoding::Rle.into(),
            data: runs.iter().flat_map(|run| run[0].to_le_bytes()).collect(),
            rle_counts: runs.iter().map(|run| run.len() as i32).collect(),
            cell_value_scale: UNIT_M,
            cell_value_offset: 0.0,
            unknown_cells: Vec::new(),
            frame_name_local_grid_data: OWN_FRAME.into(),
            acquisition_time: Some(api::timestamp(self.time() - age_s)),
            transforms_snapshot: Some(self.frames_with(corner)),
        })
    }

    fn people(&self) -> Vec<WorldObject> {
        let Some(here) = self.robot.true_pose().filter(|_| self.habits.tracks_people) else { return Vec::new() };
        let near = self.robot.walkers().into_iter().filter(|&at| distance(at, here.at) < TRACKING_M);
        let entity_type = tracked_entity_properties::EntityType::Person.into();
        let person = |at| WorldObject {
            tracked_entity_properties: Some(TrackedEntityProperties { entity_type, frame: OWN_FRAME.into() }),
            ..self.object_at(here.to_own(at))
        };
        near.map(person).collect()
    }

    fn docks(&self) -> Vec<WorldObject> {
        let dock = |(dock_id, left_m): (u32, f64)| WorldObject {
            dock_properties: Some(DockProperties { dock_id, frame_name_dock: OWN_FRAME.into() }),
            ..self.object_at(Coord { x: 1.2, y: left_m })
        };
        self.habits.other_docks.iter().copied().chain([(DOCK_ID, 0.0)]).map(dock).collect()
    }

    /// `at` is in the stance frame.
    fn object_at(&self, at: Coord) -> WorldObject {
        WorldObject {
            acquisition_time: Some(api::timestamp(self.time())),
            transforms_snapshot: Some(self.frames_with(self.stance().then(Pose { at, yaw: 0.0 }))),
            ..Default::default()
        }
    }

    fn frames_with(&self, in_odom: Pose) -> FrameTreeSnapshot {
        let mut frames = self.frames(self.body_in_stance());
        let pose: Isometry3<f64> = api::to_isometry(in_odom);
        let edge = ParentEdge { parent_frame_name: ODOM.into(), parent_tform_child: Some(pose.into()) };
        frames.child_to_parent_edge_map.insert(OWN_FRAME.into(), edge);
        frames
    }
}
