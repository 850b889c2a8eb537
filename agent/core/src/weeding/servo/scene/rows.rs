//! Where the crop rows truly run, and which plants are crop by their size and their place in a row.

use std::collections::VecDeque;

use geo::Coord;
use serde::{Deserialize, Serialize};
use weedpack_field::{Grid, crop_spacing::RowFit};

use super::{
    root::bulk_m,
    track::{Identity, Track},
};
use crate::weeding::{
    geometry::is_within,
    recent_mean::RecentMean,
    tuning::{
        priors::{UNKNOWN_CROP_BULK_M, UNKNOWN_CROP_TOP_M},
        rows::*,
    },
};

/// It lasts from stance to stance. Its methods take `rows`, the job's rows in the stance frame.
#[derive(Clone, Serialize, Deserialize)]
pub struct RowModel {
    /// How far the rows lie to the left of the job's, near the robot.
    offset_m: Option<f64>,
    /// Where the fleet has seen them, until this robot does.
    expected_m: f64,
    /// The share of crop plants that stand on those rows.
    on_row_share: RecentMean,
    bulk_m: RecentMean,
    height_m: RecentMean,
    /// Between neighbours in a row. Their median is the spacing, since few plants are missing.
    gaps_m: VecDeque<f64>,
    spacing_m: Option<f64>,
}

impl Default for RowModel {
    fn default() -> Self {
        RowModel {
            offset_m: None,
            expected_m: 0.0,
            on_row_share: RecentMean::guess(1.0),
            bulk_m: RecentMean::unknown(),
            height_m: RecentMean::unknown(),
            gaps_m: VecDeque::new(),
            spacing_m: None,
        }
    }
}

impl RowModel {
    pub fn offset_m(&self) -> f64 {
        self.offset_m.filter(|_| self.has_rows()).unwrap_or(self.expected_m)
    }

    pub fn has_seen_crop(&self) -> bool {
        self.height_m.is_known()
    }

    pub fn expect(&mut self, offset_m: f64) {
        self.expected_m = offset_m;
    }

    pub fn forget(&mut self) {
        *self = RowModel { expected_m: self.expected_m, ..RowModel::default() };
    }

    /// Whether a plant is as large as crop plants are. Without shapes there is no telling.
    pub fn is_full_grown(&self, plant: &Track) -> bool {
        plant.shape.is_none_or(|shape| self.bulk_m.is_known() && bulk_m(shape) >= FULL_GROWN_SHARE * self.bulk_m.value)
    }

    /// False where the crop was broadcast, or its rows are not the job's.
    pub fn has_rows(&self) -> bool {
        self.on_row_share.value > MIN_ON_ROW_SHARE
    }

    /// How far from [`RowModel::nearest_on_row`] crop may stand.
    pub fn doubt_m(&self) -> f64 {
        if self.offset_m.is_some() { ROW_DOUBT_M } else { UNKNOWN_OFFSET_M }
    }

    /// A height that few crop plants exceed.
    pub fn crop_top_m(&self) -> f64 {
        if self.height_m.is_known() { CROP_TOP_PER_MEAN * self.height_m.value } else { UNKNOWN_CROP_TOP_M }
    }

    /// 0 until crop has been seen from a stance.
    pub fn usual_height_m(&self) -> f64 {
        self.height_m.value
    }

    /// Follows the rows by the crop that a walk has lately shown. `rows` and `crop` may be in any one frame.
    pub fn note_walk(&mut self, rows: &Grid, crop: &[Coord]) {
        if crop.len() >= MIN_PLANTS_ON_A_WALK {
            self.offset_m = Some(RowFit::of(rows.width_m, crop.iter().map(|&plant| rows.across(plant))).offset_m());
            let on_rows = crop.iter().filter(|&&plant| self.beside_row_m(rows, plant).abs() < BESIDE_ROW_M);
            self.on_row_share.add(on_rows.count() as f64 / crop.len() as f64);
        }
    }

    pub fn nearest_on_row(&self, rows: &Grid, at: Coord) -> Coord {
        rows.point(rows.along(at), rows.across(at) - self.beside_row_m(rows, at))
    }

    /// Whether a known crop plant stands so near this point of a row that no other can stand on it.
    pub fn is_taken<'a>(&self, at: Coord, mut crops: impl Iterator<Item = &'a Track>) -> bool {
        let room_m = TAKEN_SPACING_SHARE * self.spacing_m.unwrap_or(ALONG_ROW_M);
        crops.any(|crop| is_within(crop.place() - at, room_m))
    }

    /// Follows the rows by the crop around the robot, and marks the plants that stand where a crop plant is due.
    pub(super) fn note_look(&mut self, rows: &Grid, tracks: &mut [Track], is_crop_up: bool) {
        let crops: Vec<Coord> = confirmed_crops(tracks).map(Track::place).collect();
        if !crops.is_empty() {
            self.offset_m = Some(RowFit::of(rows.width_m, crops.iter().map(|&crop| rows.across(crop))).offset_m());
        }
        // It may be up sooner than it was expected to be.
        for track in tracks.iter_mut().filter(|_| is_crop_up || !crops.is_empty()) {
            track.crop_place.is_due_in_row =
                !track.looks_like_crop() && !track.is_fallen && self.is_due(rows, track, &crops);
        }
    }

    /// Learns how the crop has grown and was sown, from what a stance has seen.
    pub(super) fn note_stance(&mut self, rows: &Grid, tracks: &[Track]) {
        for crop in confirmed_crops(tracks) {
            let is_on_row = self.beside_row_m(rows, crop.place()).abs() < BESIDE_ROW_M;
            self.on_row_share.add(f64::from(u8::from(is_on_row)));
            if let Some(shape) = crop.shape {
                self.bulk_m.add(bulk_m(shape));
                self.height_m.add(shape.height_m);
            }
            let gaps = confirmed_crops(tracks).filter_map(|other| along_one_row(rows, crop.place(), other.place()));
            self.gaps_m.extend(gaps.filter(|&gap| gap > 0.0).reduce(f64::min));
        }
        self.gaps_m.drain(..self.gaps_m.len().saturating_sub(GAPS_REMEMBERED));
        let mut gaps = Vec::from(self.gaps_m.clone());
        gaps.sort_by(f64::total_cmp);
        self.spacing_m = gaps.get(gaps.len() / 2).copied().filter(|_| gaps.len() >= MIN_GAPS);
    }

    fn is_due(&self, rows: &Grid, track: &Track, crops: &[Coord]) -> bool {
        let Some(shape) = track.shape.filter(|_| self.has_rows()) else { return false };
        let usual_m = if self.bulk_m.is_known() { self.bulk_m.value } else { UNKNOWN_CROP_BULK_M };
        let beside_m = if self.offset_m.is_some() { BESIDE_ROW_M } else { UNKNOWN_OFFSET_M };
        if bulk_m(shape) < MIN_BULK_SHARE * usual_m || self.beside_row_m(rows, track.place()).abs() > beside_m {
            return false;
        }
        let gaps = crops.iter().filter_map(|&crop| along_one_row(rows, track.place(), crop));
        match (gaps.map(f64::abs).reduce(f64::min), self.spacing_m) {
            (None, _) => true,
            (Some(gap_m), None) => gap_m > MIN_GAP_M,
            (Some(gap_m), Some(spacing_m)) => {
                let plants = (gap_m / spacing_m).round();
                plants > 1.0 || (plants == 1.0 && (gap_m - spacing_m).abs() < ALONG_ROW_M)
            }
        }
    }

    /// To the left of the nearest row.
    pub fn beside_row_m(&self, rows: &Grid, at: Coord) -> f64 {
        let across = rows.across(at) - self.offset_m.unwrap_or(self.expected_m);
        across - (across / rows.width_m).round() * rows.width_m
    }
}

fn confirmed_crops(tracks: &[Track]) -> impl Iterator<Item = &Track> {
    tracks.iter().filter(|track| track.identity() == Identity::Crop && track.is_confirmed())
}

/// How far `to` lies along the row from `from`, if they are in the same one.
fn along_one_row(rows: &Grid, from: Coord, to: Coord) -> Option<f64> {
    let is_same_row = (rows.across(to) - rows.across(from)).abs() < (2.0 * BESIDE_ROW_M).min(rows.width_m / 2.0);
    is_same_row.then(|| rows.along(to) - rows.along(from))
}
