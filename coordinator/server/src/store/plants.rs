//! A report's plants as one blob, since a row for each of millions of cuts would triple the cost of storing them.

use weedpack_field::LonLat;
use weedpack_messages::{Cut, LeftReason, LeftWeed, Report, WallTime};

use super::StoreError;

const CUT: u8 = 0;
const RETRY: u8 = 1;
/// The kind, then longitude and latitude as little-endian doubles.
const PLANT_BYTES: usize = 17;

/// A crop plant is its longitude and latitude less the stance's, in these steps of about a millimetre, as two
/// little-endian 16-bit numbers. That reaches 3 m up to 85° of latitude.
const CROP_STEP_DEG: f64 = 1e-8;

pub fn pack_crop(report: &Report) -> Vec<u8> {
    let from = report.pose.position;
    // The longitude goes the short way round.
    let steps = |degrees: f64| ((degrees - 360.0 * (degrees / 360.0).round()) / CROP_STEP_DEG).round() as i16;
    report
        .crop
        .iter()
        .flat_map(|at| [at.lon - from.lon, at.lat - from.lat])
        .map(steps)
        .flat_map(i16::to_le_bytes)
        .collect()
}

pub fn unpack_crop(bytes: &[u8], from: LonLat) -> Result<Vec<LonLat>, StoreError> {
    let (plants, []) = bytes.as_chunks() else { return Err(StoreError::damaged("the crop of a stance")) };
    let degrees = |bytes| f64::from(i16::from_le_bytes(bytes)) * CROP_STEP_DEG;
    Ok(plants
        .iter()
        .map(|&[a, b, c, d]| LonLat { lon: from.lon + degrees([a, b]), lat: from.lat + degrees([c, d]) })
        .collect())
}

/// For each cut: the seconds from it to its report's arrival, its weed's size and its score. They are little-endian
/// floats, and not a number where the robot did not say.
pub fn pack_cut_details(report: &Report, arrived: WallTime) -> Vec<u8> {
    let age_s = |cut: &Cut| cut.made_at.map(|made_at| (arrived - made_at).max(0.0) as f32);
    let details = report.cuts.iter().flat_map(|cut| [age_s(cut), cut.size_m, cut.score]);
    details.flat_map(|detail| detail.unwrap_or(f32::NAN).to_le_bytes()).collect()
}

/// Formats before 3 have none.
pub fn unpack_cut_details(bytes: &[u8], arrived: WallTime, cuts: &mut [Cut]) {
    for (cut, details) in cuts.iter_mut().zip(bytes.as_chunks::<4>().0.as_chunks::<3>().0) {
        let [age_s, size_m, score] =
            details.map(|bytes| Some(f32::from_le_bytes(bytes)).filter(|value| value.is_finite()));
        *cut = Cut { made_at: age_s.map(|age_s| arrived - f64::from(age_s)), size_m, score, ..*cut };
    }
}

/// Little-endian floats, and not a number where the robot did not say.
pub fn pack_left_sizes(report: &Report) -> Vec<u8> {
    report.left.iter().flat_map(|weed| weed.size_m.unwrap_or(f32::NAN).to_le_bytes()).collect()
}

/// Formats before 3 have none.
pub fn unpack_left_sizes(bytes: &[u8], left: &mut [LeftWeed]) {
    for (weed, &size) in left.iter_mut().zip(bytes.as_chunks().0) {
        weed.size_m = Some(f32::from_le_bytes(size)).filter(|size_m| size_m.is_finite());
    }
}

fn kind_of(reason: LeftReason) -> u8 {
    match reason {
        LeftReason::NearCrop => 2,
        LeftReason::OutOfReach => 3,
        LeftReason::NotRemoved => 4,
        LeftReason::Unconfirmed => 5,
        LeftReason::Interrupted => 6,
        LeftReason::Unfamiliar => 7,
        LeftReason::NotAWeed => 8,
        LeftReason::TooSmall => 9,
        LeftReason::TooTall => 10,
    }
}

pub fn pack(report: &Report) -> Vec<u8> {
    let cuts = report.cuts.iter().map(|cut| (if cut.retry { RETRY } else { CUT }, cut.at));
    let mut bytes = Vec::with_capacity((report.cuts.len() + report.left.len()) * PLANT_BYTES);
    for (kind, at) in cuts.chain(report.left.iter().map(|weed| (kind_of(weed.reason), weed.at))) {
        bytes.push(kind);
        bytes.extend_from_slice(&at.lon.to_le_bytes());
        bytes.extend_from_slice(&at.lat.to_le_bytes());
    }
    bytes
}

pub fn unpack(bytes: &[u8]) -> Result<(Vec<Cut>, Vec<LeftWeed>), StoreError> {
    let damaged = || StoreError::damaged("the plants of a stance");
    let (plants, []) = bytes.as_chunks::<PLANT_BYTES>() else { return Err(damaged()) };
    let mut cuts = Vec::with_capacity(plants.len());
    let mut left = Vec::new();
    for &[kind, ref numbers @ ..] in plants {
        let (&[lon, lat], _) = numbers.as_chunks() else { return Err(damaged()) };
        let at = LonLat { lon: f64::from_le_bytes(lon), lat: f64::from_le_bytes(lat) };
        match kind {
            _ if !at.is_on_earth() => return Err(damaged()),
            CUT | RETRY => cuts.push(Cut { at, retry: kind == RETRY, ..Cut::default() }),
            _ => {
                let reason = LeftReason::ALL.into_iter().find(|&reason| kind_of(reason) == kind);
                left.push(LeftWeed { at, reason: reason.ok_or_else(damaged)?, size_m: None });
            }
        }
    }
    Ok((cuts, left))
}
