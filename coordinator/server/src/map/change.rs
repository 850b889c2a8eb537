//! A pass's weeds against those of the pass before, on the ground that both covered.

use geo::{LineString, Polygon};
use tonic::Status;
use weedpack_coordinator::{CommandError, FieldId, JobStatus};
use weedpack_field::{
    Layout, Ring,
    write::{Feature, Kind, Map},
};
use weedpack_messages::JobId;
use weedpack_proto::api;

use super::{density::Density, view::PassAtMoment};
use crate::{Fleet, api::status::write_job, refusal::refusal};

/// A cell whose weeds differ by less than this share of the two passes' mean has about as many.
const NOTABLE_CHANGE: f64 = 0.25;

pub struct WeedChange {
    pass_before: JobStatus,
    before: Density,
    now: Density,
}

struct CommonCell {
    number: usize,
    area_m2: f64,
    before_per_m2: f64,
    now_per_m2: f64,
}

impl Fleet {
    /// `None` without a pass before.
    pub(crate) async fn weed_change(&self, job: JobId) -> Result<Option<WeedChange>, Status> {
        let own = self.job_status(job).await?;
        let Some(pass_before) = own.pass_before(&self.job_statuses(Some(own.field_id)).await?).cloned() else {
            return Ok(None);
        };
        let now = self.density(job, None).await?;
        let before = self.density(pass_before.id, Some(now.emptied())).await?;
        Ok(Some(WeedChange { pass_before, before, now }))
    }

    /// The cells in which the newest pass that covered them saw more weeds than this. It looks back to a whole pass.
    pub(crate) async fn weedy_areas(&self, field: FieldId, simulated: bool, per_m2: f64) -> Result<Vec<Ring>, Status> {
        let mut passes = self.job_statuses(Some(field)).await?;
        passes.retain(|pass| pass.totals.covered_m2 > 0.0);
        // Simulated weeds must not steer real robots.
        let has_real_robots = self.status().await?.robots.iter().any(|robot| !robot.simulated);
        let is_simulated = simulated || (!has_real_robots && passes.last().is_some_and(|newest| newest.simulated));
        passes.retain(|pass| pass.simulated == is_simulated);
        let from = passes.iter().rposition(|pass| !pass.is_partial).unwrap_or(0);
        let first = passes.get(from).ok_or_else(|| refusal(CommandError::NoEarlierPass))?;
        let cells = self.density(first.id, None).await?;
        let mut known: Vec<Option<f64>> = cells.per_m2().collect();
        for later in &passes[from + 1..] {
            let later = self.density(later.id, Some(cells.emptied())).await?;
            known.iter_mut().zip(later.per_m2()).for_each(|(known, later)| *known = later.or(*known));
        }
        let weedy = known.into_iter().enumerate().filter(|(_, seen)| seen.is_some_and(|seen| seen > per_m2));
        Ok(weedy.map(|(cell, _)| cells.outline(cell)).collect())
    }

    /// On these cells, or else on its own.
    async fn density(&self, job: JobId, cells: Option<Density>) -> Result<Density, Status> {
        let map = self.job_map(job).await?;
        let fill = move |index: &_| {
            let pass = PassAtMoment { map: &map, index, reopened: &[], time: None };
            pass.density(cells.unwrap_or_else(|| Density::new(&map.layout)))
        };
        self.coverage(job, fill).await
    }
}

impl WeedChange {
    fn common(&self) -> impl Iterator<Item = CommonCell> {
        let areas = self.before.covered_m2().zip(self.now.covered_m2()).map(|(before, now)| before.min(now));
        let cells = self.before.per_m2().zip(self.now.per_m2()).zip(areas).enumerate();
        cells.filter_map(|(number, ((before, now), area_m2))| {
            Some(CommonCell { number, area_m2, before_per_m2: before?, now_per_m2: now? })
        })
    }

    pub fn to_message(&self) -> api::WeedChange {
        let common_m2: f64 = self.common().map(|cell| cell.area_m2).sum();
        let mean = |of: fn(&CommonCell) -> f64| {
            self.common().map(|cell| of(&cell) * cell.area_m2).sum::<f64>() / common_m2.max(f64::MIN_POSITIVE)
        };
        api::WeedChange {
            pass_before: Some(write_job(&self.pass_before)),
            before: Some(self.before.to_message()),
            now: Some(self.now.to_message()),
            common_m2,
            before_per_m2: mean(|cell| cell.before_per_m2),
            now_per_m2: mean(|cell| cell.now_per_m2),
        }
    }

    /// `job` is the later pass, and `layout` is its own.
    pub fn to_map(&self, job: &JobStatus, layout: &Layout) -> Map<'static> {
        let frame = &layout.frame;
        let cell = |CommonCell { number, before_per_m2, now_per_m2, .. }| {
            let change = now_per_m2 - before_per_m2;
            let kind = match change {
                _ if change.abs() <= NOTABLE_CHANGE * before_per_m2.midpoint(now_per_m2) => Kind::AsManyWeeds,
                ..0.0 => Kind::FewerWeeds,
                _ => Kind::MoreWeeds,
            };
            let outline: LineString =
                self.now.outline(number).into_iter().map(|corner| frame.to_metres(corner)).collect();
            let area = Feature::area(kind, frame, &Polygon::new(outline, Vec::new()).into());
            area.with("before", before_per_m2).with("now", now_per_m2).with("change", change)
        };
        let boundary = Feature::area(Kind::Boundary, frame, &layout.outline).with("name", job.field.as_str());
        let mut map = Map::new(&job.field, [boundary].into_iter().chain(self.common().map(cell)).collect());
        map.caption = format!("Weeds seen in pass {}, against pass {}", job.pass, self.pass_before.pass);
        map.simulated = job.simulated;
        map
    }
}
