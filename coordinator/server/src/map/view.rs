//! A job at one moment, as the map's messages.

use std::collections::BTreeMap;

use geo::{Coord, Intersects, Rect};
use weedpack_coordinator::{CutOutcome, JobMap, LeftPiece, ReopenedRecord, WeedsLeft};
use weedpack_field::{
    BlockLayout, Layout, LocalFrame, LonLat, Span,
    crop_spacing::{CropSpacing, Gap},
    distance,
};
use weedpack_messages::{LeftWeed, RobotName, WallTime};
use weedpack_proto::api;

use super::{
    covered::{self, Run},
    density::Density,
};
use crate::{
    CoverageIndex, IndexedStance, Mark, MarkKind,
    api::{
        job::{write_area, write_block},
        status::{write_left_reason, write_weeds_left},
    },
    export::{covered_pieces, crop_spacing},
};

const MAX_CUTS: usize = 20_000;
const MAX_GAPS: usize = 5000;
const AROUND_M: f64 = 0.5;
/// A click this near to a cut is on it.
const ON_A_CUT_M: f64 = 0.04;

pub struct PassAtMoment<'a> {
    pub map: &'a JobMap,
    pub index: &'a CoverageIndex,
    pub reopened: &'a [ReopenedRecord],
    /// Absent for the present.
    pub time: Option<WallTime>,
}

pub fn layout(map: &JobMap) -> api::JobLayout {
    let layout = &*map.layout;
    let strips =
        layout.strips.iter().flat_map(|strip| strip.spans.iter().map(|&span| piece(layout, strip.index, span)));
    api::JobLayout {
        boundary: write_area(&layout.frame, &layout.outline),
        workable: write_area(&layout.frame, &layout.workable),
        strip_width_m: layout.main_grid().width_m,
        strips: strips.collect(),
        depot: map.depot.iter().map(|&place| place.into()).collect(),
        hoe_lanes: layout.blocks.iter().flat_map(|block| hoe_lanes(&layout.frame, block)).collect(),
        blocks: map.blocks.iter().map(write_block).collect(),
        too_tight: write_area(&layout.frame, &layout.too_tight()),
    }
}

fn hoe_lanes(frame: &LocalFrame, block: &BlockLayout) -> Vec<api::Piece> {
    let Some(band_m) = block.band_m else { return Vec::new() };
    let lane =
        |points: Vec<Coord>| api::Piece { width_m: Some(block.rows.width_m - band_m), ..piece_through(frame, &points) };
    block.lines_between_rows().into_iter().map(lane).collect()
}

impl<'a> PassAtMoment<'a> {
    pub fn ground(&self) -> api::Ground {
        let layout = &*self.map.layout;
        let mut robots: BTreeMap<&RobotName, api::RobotGround> = BTreeMap::new();
        for run in self.runs(self.stances()) {
            robots.entry(run.robot).or_default().covered.push(piece(layout, run.strip, run.span));
        }
        for stance in self.stances().rev() {
            robots
                .entry(self.index.robot(stance))
                .or_default()
                .last_stance
                .get_or_insert_with(|| self.describe(stance));
        }
        let mut left = BTreeMap::<_, api::LeftGround>::new();
        let mut keep_outs = Vec::new();
        if let Some(map) = self.present() {
            for (strip, span, robot) in &map.assigned {
                robots.entry(robot).or_default().assigned.push(piece(layout, *strip, *span));
            }
            for &LeftPiece { strip, span, reason, is_kept_out } in &map.left {
                let ground = left.entry(reason).or_default();
                ground.kept_out.extend(is_kept_out.then_some(ground.pieces.len() as u32));
                ground.pieces.push(piece(layout, strip, span));
            }
            keep_outs = map.keep_outs.iter().map(|outline| outline.iter().copied().collect()).collect();
        }
        api::Ground {
            robots: robots
                .into_iter()
                .map(|(name, ground)| api::RobotGround { robot: name.to_string(), ..ground })
                .collect(),
            left: left
                .into_iter()
                .map(|(reason, ground)| api::LeftGround { reason: write_left_reason(reason).into(), ..ground })
                .collect(),
            keep_outs,
            last_stance_unix_s: self.stances().next_back().map(|stance| stance.time.seconds()),
        }
    }

    /// Fills these cells with the weeds that were seen: those removed, and those left.
    pub fn density(&self, mut cells: Density) -> Density {
        let (layout, frame) = (&self.map.layout, self.index.frame());
        self.covered().into_iter().for_each(|(strip, span)| cells.add_ground(layout, strip, span));
        let mut outcomes = self.map.outcomes.reader();
        for stance in self.index.stances() {
            for mark in self.index.cuts_of(stance) {
                let counts = match mark.kind {
                    MarkKind::Cut => outcomes.next_cut(false) == CutOutcome::Removed,
                    MarkKind::Spared => outcomes.next_spared_counts(),
                    MarkKind::Retry | MarkKind::Crop => false,
                };
                if counts && self.is_past(stance.time) {
                    cells.add_weed(frame, mark.at());
                }
            }
        }
        self.map.given_up.iter().for_each(|weed| cells.add_weed(frame, frame.to_metres(weed.at)));
        cells
    }

    /// By strip, and in order along it.
    fn covered(&self) -> Vec<(i32, Span)> {
        if self.time.is_none() {
            return covered_pieces(self.map);
        }
        let mut runs: Vec<_> = self.runs(self.stances()).into_iter().map(|run| (run.strip, run.span)).collect();
        runs.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.from.total_cmp(&b.1.from)));
        runs
    }

    pub fn crop_spacing(&self) -> api::Stand {
        let stances = self.index.stances();
        let marks =
            stances.iter().filter(|stance| self.is_past(stance.time)).flat_map(|stance| self.index.cuts_of(stance));
        let CropSpacing { plant_spacing_m, mut gaps } = crop_spacing(
            &self.map.layout,
            &self.covered(),
            marks.filter(|mark| mark.kind == MarkKind::Crop).map(Mark::at),
        );
        gaps.sort_by_key(|gap| std::cmp::Reverse(gap.missing));
        let line = |gap: &Gap| gap.ends.into_iter().map(|end| self.index.frame().to_lon_lat(end)).collect();
        api::Stand {
            plant_spacing_m,
            gaps: gaps.len() as u32,
            missing_plants: gaps.iter().map(|gap| u64::from(gap.missing)).sum(),
            longest_gaps: gaps.iter().take(MAX_GAPS).map(line).collect(),
        }
    }

    pub fn cuts(&self, south_west: LonLat, north_east: LonLat) -> api::Cuts {
        let frame = self.index.frame();
        let area = Rect::new(frame.to_metres(south_west), frame.to_metres(north_east));
        let Some(marks) = self.index.cuts_in(area, self.time.unwrap_or(WallTime::NEVER), MAX_CUTS) else {
            return api::Cuts { too_many: true, ..Default::default() };
        };
        let positions = |kinds: &[MarkKind]| {
            let wanted = marks.iter().filter(|mark| kinds.contains(&mark.kind));
            wanted.map(|mark| frame.to_lon_lat(mark.at()).into()).collect()
        };
        let given_up = self.given_up().filter(|weed| area.intersects(&frame.to_metres(weed.at))).take(MAX_CUTS);
        let given_up = given_up.map(|weed| weed.at.into()).collect();
        api::Cuts {
            too_many: false,
            cuts: positions(&[MarkKind::Cut, MarkKind::Retry]),
            spared: positions(&[MarkKind::Spared]),
            crop: positions(&[MarkKind::Crop]),
            given_up,
        }
    }

    pub fn around(&self, position: LonLat) -> api::Spot {
        let layout = &self.map.layout;
        let frame = &self.map.layout.frame;
        let at = frame.to_metres(position);
        let block = layout.block_at(at).filter(|_| !self.map.status.is_partial || layout.is_to_weed(at));
        let Some(block) = block.map(|block| &layout.blocks[block]) else { return api::Spot::default() };
        let strip = block.frames().strip_at(at);
        let (along_m, rows, band_m) = (block.strip_frame(strip).along(at), block.frames().rows_of(strip), block.band_m);
        if layout.too_tight_m2() > 0.0 && (!layout.is_to_weed(at) || block.strip_frame(strip).strip_at(at) != strip) {
            return api::Spot { left: Some(api::LeftReason::TooTight.into()), ..api::Spot::default() };
        }
        let here = |on: i32, span: Span| on == strip && (span.from..=span.to).contains(&along_m);
        let mut stances: Vec<&IndexedStance> = self.index.stances_in(Rect::new(at, at)).collect();
        stances
            .retain(|stance| self.is_past(stance.time) && stance.credited.is_some_and(|span| here(stance.strip, span)));
        // A stance also cuts ahead of the ground that it finishes.
        if let Some(cutter) = self.cutter_at(at) {
            stances = vec![cutter];
        }
        stances.sort_by_key(|stance| stance.id);
        let assigned = self.present().and_then(|map| map.assigned.iter().find(|(on, span, _)| here(*on, *span)));
        let left = self.present().and_then(|map| map.left.iter().find(|left| here(left.strip, left.span)));
        let runs = self.runs(self.stances().filter(|stance| stance.strip == strip));
        let mut given_up = BTreeMap::new();
        for weed in self.given_up().filter(|weed| distance(frame.to_metres(weed.at), at) <= AROUND_M) {
            *given_up.entry(weed.reason).or_default() += 1;
        }
        api::Spot {
            given_up: given_up
                .into_iter()
                .map(|(reason, count)| write_weeds_left(&WeedsLeft { reason, count }))
                .collect(),
            strip: Some(strip),
            between_bands: band_m.is_some_and(|band_m| rows.beside_edge(at).abs() > band_m / 2.0),
            covered: runs.iter().any(|run| here(run.strip, run.span)),
            assigned: assigned.map(|(_, _, robot)| robot.to_string()),
            left: left.map(|left| write_left_reason(left.reason).into()),
            kept_out: left.is_some_and(|left| left.is_kept_out),
            stances: stances.into_iter().map(|stance| self.describe(stance)).collect(),
        }
    }

    fn cutter_at(&self, at: Coord) -> Option<&'a IndexedStance> {
        let reach = Coord { x: ON_A_CUT_M, y: ON_A_CUT_M };
        let nearest_m = |stance: &IndexedStance| {
            let cuts =
                self.index.cuts_of(stance).iter().filter(|mark| matches!(mark.kind, MarkKind::Cut | MarkKind::Retry));
            cuts.map(|cut| distance(cut.at(), at)).fold(f64::INFINITY, f64::min)
        };
        let near = self.index.stances_in(Rect::new(at - reach, at + reach)).filter(|stance| self.is_past(stance.time));
        near.filter(|stance| nearest_m(stance) <= ON_A_CUT_M).min_by(|a, b| nearest_m(a).total_cmp(&nearest_m(b)))
    }

    /// Only the present's assignments and blockages are known.
    fn present(&self) -> Option<&'a JobMap> {
        self.time.is_none().then_some(self.map)
    }

    fn given_up(&self) -> impl Iterator<Item = &'a LeftWeed> {
        self.present().into_iter().flat_map(|map| &map.given_up)
    }

    fn is_past(&self, time: WallTime) -> bool {
        self.time.is_none_or(|shown| time <= shown)
    }

    fn stances(&self) -> impl DoubleEndedIterator<Item = &'a IndexedStance> {
        self.index.stances().iter().filter(|stance| self.is_past(stance.time))
    }

    fn runs(&self, stances: impl Iterator<Item = &'a IndexedStance>) -> Vec<Run<&'a RobotName>> {
        let credits = stances.filter_map(|stance| {
            Some((stance.time, Run { strip: stance.strip, span: stance.credited?, robot: self.index.robot(stance) }))
        });
        covered::runs(credits, self.reopened.iter().filter(|record| self.is_past(record.time)))
    }

    fn count(&self, stance: &IndexedStance, wanted: impl Fn(MarkKind) -> bool) -> u32 {
        self.index.cuts_of(stance).iter().filter(|mark| wanted(mark.kind)).count() as u32
    }

    fn describe(&self, stance: &IndexedStance) -> api::Stance {
        let pose = self.index.frame().to_geo_pose(stance.pose);
        api::Stance {
            robot: self.index.robot(stance).to_string(),
            unix_s: stance.time.seconds(),
            position: Some(pose.position.into()),
            heading_deg: pose.heading_deg,
            weeds: self.count(stance, |kind| kind == MarkKind::Cut),
            retries: self.count(stance, |kind| kind == MarkKind::Retry),
            spared: self.count(stance, |kind| kind == MarkKind::Spared),
        }
    }
}

fn piece(layout: &Layout, strip: i32, span: Span) -> api::Piece {
    let width_m = Some(layout.block_of(strip).grid.width_m).filter(|&width_m| width_m != layout.main_grid().width_m);
    api::Piece { strip, width_m, ..piece_through(&layout.frame, &layout.centre_line(strip, span)) }
}

fn piece_through(frame: &LocalFrame, points: &[Coord]) -> api::Piece {
    let mut points = points.iter().map(|&point| frame.to_lon_lat(point).into());
    api::Piece { from: points.next(), to: points.next_back(), via: points.collect(), ..api::Piece::default() }
}
