//! Crop and decoys across passes: what a robot is handed with its stretch, and what the operator is told of the rows.

use geo::Coord;
use weedpack_field::Span;
use weedpack_messages::{JobId, LeftReason, Stretch, WallTime};

use crate::{
    Coordinator, RowAdvice, RowError, Work, is_same_crop,
    state::job::{Job, crop_map::RowFinding},
};

/// After this long the field may have been sown again, and weeds would be spared where the old crop stood.
const REMEMBERED_S: f64 = 45.0 * 86_400.0;
/// Passes that were cancelled or cut short have seen only a part, so the one before is asked too.
const MAX_EARLIER_PASSES: usize = 3;
/// A weed may have been taken for a decoy, so after so many passes it is cut again.
const DECOY_PASSES: usize = 3;
/// So that a long history does not slow every plan.
const MAX_PASSES_LOOKED_AT: usize = 100;
const WHOLE_SHARE: f64 = 0.95;
/// The camera sees, and the bit may pass, a little beside a stretch.
const BESIDE_STRETCH_M: f64 = 0.2;
/// An order must stay small enough for the radio.
const MAX_KNOWN_PLANTS: usize = 8000;
/// Rows that are further than this from the job's are worth mending. A seeder with RTK keeps within it.
const NOTABLE_OFFSET_M: f64 = 0.07;
/// If so much ground has shown no rows, there are none to wait for.
const FIRST_LOOK_M2: f64 = 6.0;

/// A pass that may lend its crop map, whether or not it is in memory.
struct EarlierPass {
    id: JobId,
    added_at: WallTime,
    is_simulated: bool,
    is_partial: bool,
    crop_plants: u64,
    has_decoys: bool,
    covered_share: f64,
}

impl Coordinator {
    /// The passes whose crop plants this one spares, newest first.
    fn earlier_crop_maps(&self, job: &Job) -> Vec<JobId> {
        if let Some(lenders) = self.season_lenders(job) {
            return lenders.of_crop;
        }
        let mut passes = self.earlier_passes(job);
        let has_whole_pass = passes.iter().any(|pass| !pass.is_partial && pass.crop_plants > 0);
        passes.retain(|pass| pass.crop_plants > 0 && !(pass.is_partial && has_whole_pass));
        let needed = passes
            .iter()
            .position(|pass| !pass.is_partial && pass.covered_share >= WHOLE_SHARE)
            .map_or(usize::MAX, |at| at + 1);
        passes.iter().take(needed.min(MAX_EARLIER_PASSES)).map(|pass| pass.id).collect()
    }

    /// The passes whose decoys this one leaves alone.
    fn earlier_decoy_maps(&self, job: &Job) -> Vec<JobId> {
        if let Some(lenders) = self.season_lenders(job) {
            return lenders.of_decoys;
        }
        let worked = self.earlier_passes(job).into_iter().filter(|pass| pass.covered_share > 0.0);
        worked.take(DECOY_PASSES).filter(|pass| pass.has_decoys).map(|pass| pass.id).collect()
    }

    /// The passes that must be in memory while this one is worked.
    pub(crate) fn passes_drawn_on(&self, job: &Job) -> Vec<JobId> {
        [self.earlier_crop_maps(job), self.earlier_decoy_maps(job)].concat()
    }

    /// The recent ones over the same field, newest first.
    fn earlier_passes(&self, job: &Job) -> Vec<EarlierPass> {
        let loaded = |other: &Job| EarlierPass {
            id: other.id(),
            added_at: other.plan().added_at,
            is_simulated: other.is_simulated(),
            is_partial: other.is_partial(),
            crop_plants: other.crop_plants(),
            has_decoys: other.weeds().not_weeds() > 0,
            covered_share: other.coverage().covered_m2() / other.layout.workable_m2(),
        };
        let unloaded = |id: JobId| {
            let summary = self.passes.unloaded(id)?.summary.as_ref()?;
            Some(EarlierPass {
                id,
                added_at: summary.added_at,
                is_simulated: summary.simulated,
                is_partial: summary.is_partial,
                crop_plants: summary.totals.crop_plants,
                has_decoys: summary.totals.not_weeds > 0,
                covered_share: summary.totals.covered_m2 / summary.totals.workable_m2,
            })
        };
        let earlier = self.passes.over(job.field()).rev().filter(|&id| id < job.id()).take(MAX_PASSES_LOOKED_AT);
        let passes = earlier.filter_map(|id| self.passes.get(id).map(loaded).or_else(|| unloaded(id)));
        // Simulated plants must not shield real weeds. A pass is not known to be simulated until it is worked.
        let may_be_simulated = job.is_simulated() || !self.knows_real_robot;
        let mut passes: Vec<EarlierPass> = passes.collect();
        passes.retain(|pass| {
            let is_recent = job.plan().added_at - pass.added_at < REMEMBERED_S;
            is_recent && (may_be_simulated || !pass.is_simulated)
        });
        passes
    }

    /// How far to the left of the job's rows this pass has seen the crop, or else an earlier one over the same rows.
    pub(crate) fn row_offset_m(&self, id: JobId, block: usize) -> Option<f64> {
        let job = &self.passes[id];
        job.crop_maps()[block].row_offset_m().or_else(|| {
            let earlier = self.earlier_crop_maps(job).into_iter().filter_map(|id| self.passes.get(id));
            let mut maps = earlier.flat_map(|other| other.layout.blocks.iter().zip(other.crop_maps()));
            maps.find_map(|(other, map)| map.row_offset_m().filter(|_| other.has_rows_of(&job.layout.blocks[block])))
        })
    }

    /// Until someone has seen the rows, feet that keep off the job's may land on the true ones.
    pub(crate) fn are_rows_in_doubt(&self, id: JobId) -> bool {
        let job = &self.passes[id];
        job.coverage().covered_m2() < FIRST_LOOK_M2
            && (0..job.layout.blocks.len()).all(|block| self.row_offset_m(id, block).is_none())
    }

    /// `None` until the earlier passes have been read from the store, which it asks for.
    pub(crate) fn known_crop(&mut self, work: Work) -> Option<Vec<Coord>> {
        let earlier = self.earlier_crop_maps(&self.passes[work.job]);
        let missing: Vec<JobId> =
            self.passes_drawn_on(&self.passes[work.job]).into_iter().filter(|&id| !self.passes.is_loaded(id)).collect();
        missing.iter().for_each(|&id| self.passes.ask_to_load(id));
        let job = &self.passes[work.job];
        let grid = job.layout.strip_frame(work.strip);
        let crop = job.spec().crop_in(job.layout.block_number(work.strip));
        let passes = earlier.iter().filter_map(|&id| self.passes.get(id)).filter(|other| other.farm() == job.farm());
        let maps = passes.flat_map(|other| {
            let of_crop = other
                .crop_maps()
                .iter()
                .enumerate()
                .filter(|(block, _)| is_same_crop(other.spec().crop_in(*block), crop));
            of_crop.map(|(_, map)| map)
        });
        let plants = maps.flat_map(|map| map.near(&grid, work.strip, work.span, BESIDE_STRETCH_M));
        missing.is_empty().then(|| plants.take(MAX_KNOWN_PLANTS).collect())
    }

    /// Call it once [`Coordinator::known_crop`] has found the earlier passes in memory.
    pub(crate) fn known_decoys(&self, stretch: &Stretch) -> Vec<Coord> {
        let job = &self.passes[stretch.job];
        let grid = job.layout.strip_frame(stretch.strip);
        let along = Span::between(stretch.start_m, stretch.end_m);
        let is_near = |at: &Coord| {
            (grid.across(*at) - grid.centre_across(stretch.strip)).abs() < grid.width_m() / 2.0 + BESIDE_STRETCH_M
                && (along.from - BESIDE_STRETCH_M..along.to + BESIDE_STRETCH_M).contains(&grid.along(*at))
        };
        let passes = self.earlier_decoy_maps(job).into_iter().filter_map(|id| self.passes.get(id));
        let way = &grid.centre_line(stretch.strip, along);
        let left = passes.flat_map(|other| {
            // An earlier pass may have had other strips.
            let touched =
                other.layout.blocks.iter().flat_map(|block| block.frames().strips_near(way, block.grid.width_m));
            touched.flat_map(|strip| other.weeds().standing_on(strip))
        });
        let decoys = left.filter(|weed| weed.reason == LeftReason::NotAWeed);
        decoys.map(|weed| job.layout.frame.to_metres(weed.at)).filter(is_near).take(MAX_KNOWN_PLANTS).collect()
    }
}

impl Job {
    pub(crate) fn row_advice(&self) -> Option<RowAdvice> {
        (0..self.layout.blocks.len()).find_map(|block| self.row_advice_in(block))
    }

    fn row_advice_in(&self, number: usize) -> Option<RowAdvice> {
        let strips = &self.spec().strips;
        let laid = &self.layout.blocks[number];
        let error = match self.crop_maps()[number].finding()? {
            RowFinding::Spacing(seen_m) => RowError::Spacing { seen_m, set_m: laid.rows.width_m },
            RowFinding::Offset(left_m) if left_m.abs() > NOTABLE_OFFSET_M => RowError::Offset {
                distance_m: left_m.abs(),
                bearing_deg: laid.heading_deg - 90.0_f64.copysign(left_m),
                nudge_m: strips.nudge_m - left_m,
            },
            RowFinding::Offset(_) => return None,
        };
        Some(RowAdvice { block: strips.blocks.get(number).map(|block| block.name.clone()), error })
    }
}
