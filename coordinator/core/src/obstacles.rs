//! Obstacles hold for the whole farm. A pass under way is laid out again, on its own grid, when those near it change.

use std::collections::BTreeSet;

use geo::{BoundingRect, Coord, LineString, Rect};
use weedpack_field::{CLEARANCE_M, Layout, Ring};
use weedpack_messages::JobId;

use crate::{CommandError, Coordinator, FieldId, PlanRecord, state::job::Job};

pub(crate) struct ObstacleChange {
    plan: PlanRecord,
    layout: Layout,
}

impl Coordinator {
    /// What the open passes become if this field, or a new one, gets these obstacles. It changes nothing yet.
    pub(crate) fn plan_obstacle_changes(
        &self,
        field: Option<FieldId>,
        obstacles: &[Ring],
    ) -> Result<Vec<ObstacleChange>, CommandError> {
        let saved = field.and_then(|id| self.passes.field(id).ok()).map(|field| field.spec.field.obstacles.as_slice());
        if saved.unwrap_or_default() == obstacles {
            return Ok(Vec::new());
        }
        let edited = field.map(|id| (id, obstacles));
        let change =
            |job: &Job| self.obstacle_change(job, edited, if field.is_none() { obstacles } else { &[] }).transpose();
        self.passes.open().filter_map(change).collect()
    }

    /// `edited` is a field's obstacles in place of its saved ones, and `added` are those of a new field.
    fn obstacle_change(
        &self,
        job: &Job,
        edited: Option<(FieldId, &[Ring])>,
        added: &[Ring],
    ) -> Result<Option<ObstacleChange>, CommandError> {
        let of = |id: FieldId| match edited.filter(|&(edited, _)| edited == id) {
            Some((_, obstacles)) => obstacles,
            None => self.passes.field(id).map_or(&[][..], |field| &field.spec.field.obstacles),
        };
        let mut plan = job.plan().clone();
        plan.spec.field.obstacles = of(job.field()).to_vec();
        let others = self.passes.fields().filter(|field| field.id != job.field()).flat_map(|field| of(field.id));
        plan.farm_obstacles = plan.spec.obstacles_among(others.chain(added));
        if plan.obstacles().eq(job.plan().obstacles()) {
            return Ok(None);
        }
        let grids = |layout: &Layout| layout.blocks.iter().map(|block| block.grid).collect::<Vec<_>>();
        let layout = plan.lay_out().ok().filter(|layout| grids(layout) == grids(&job.layout));
        let layout = layout.ok_or_else(|| CommandError::ObstaclesNotTakenUp(self.pass_name(job.id())))?;
        Ok(Some(ObstacleChange { plan, layout }))
    }

    pub(crate) fn apply_obstacle_changes(&mut self, changes: Vec<ObstacleChange>) {
        for ObstacleChange { plan, layout } in changes {
            let id = plan.id;
            // A strip that counts as covered beside an obstacle that has gone was weeded on only a part of its width.
            let reach_m = plan.spec.strips.headland_m.max(CLEARANCE_M) + layout.widest_strip_m();
            let gone = self.passes[id].plan().obstacles().filter(|&old| !plan.obstacles().any(|new| new == old));
            let freed: Vec<Ring> = gone.filter_map(|ring| box_around(&layout, ring, reach_m)).collect();
            self.reopen(id, layout.pieces_under(freed.iter().map(Vec::as_slice)));
            self.passes[id].change_obstacles(plan, layout);
            self.robots_of(id).into_iter().for_each(|robot| self.stand_down(robot, None));
            self.refresh_keep_outs(id);
        }
        // Robots still park by the roads of a pass that has ended.
        let served = self.robots.iter().filter_map(|robot| robot.duty.job());
        let ended: BTreeSet<JobId> = served.filter(|&job| self.passes[job].has_ended()).collect();
        ended.into_iter().for_each(|job| self.refresh_keep_outs(job));
    }

    /// Releases before format 3 kept a pass's own obstacles as they were at its start, and heeded no others.
    pub(crate) fn catch_up_with_obstacles(&mut self) {
        let changes = self.passes.open().filter_map(|job| self.obstacle_change(job, None, &[]).ok()?).collect();
        self.apply_obstacle_changes(changes);
    }

    /// Those that its strips and roads know nothing of.
    pub(crate) fn unplanned_obstacles(&self, job: &Job) -> Vec<Ring> {
        let mut near = job.spec().obstacles_among(self.passes.fields().flat_map(|field| &field.spec.field.obstacles));
        near.retain(|ring| !job.plan().farm_obstacles.contains(ring));
        near
    }
}

fn box_around(layout: &Layout, ring: &Ring, margin_m: f64) -> Option<Ring> {
    let bounds = ring.iter().map(|&corner| layout.frame.to_metres(corner)).collect::<LineString>().bounding_rect()?;
    let margin = Coord { x: margin_m, y: margin_m };
    let area = Rect::new(bounds.min() - margin, bounds.max() + margin).to_polygon();
    Some(area.exterior().coords().map(|&corner| layout.frame.to_lon_lat(corner)).collect())
}
