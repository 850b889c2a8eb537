//! A report's plants as one blob, since a row for each of millions of cuts would triple the cost of storing them.

use weedpack_field::LonLat;
use weedpack_messages::{Cut, Report};

use super::StoreError;

const CUT: u8 = 0;
const RETRY: u8 = 1;
const SPARED: u8 = 2;
const PLANT_BYTES: usize = 17;

pub fn pack(report: &Report) -> Vec<u8> {
    let cuts = report.cuts.iter().map(|cut| (if cut.retry { RETRY } else { CUT }, cut.at));
    let mut bytes = Vec::with_capacity((report.cuts.len() + report.spared.len()) * PLANT_BYTES);
    for (kind, at) in cuts.chain(report.spared.iter().map(|&at| (SPARED, at))) {
        bytes.push(kind);
        bytes.extend_from_slice(&at.lon.to_le_bytes());
        bytes.extend_from_slice(&at.lat.to_le_bytes());
    }
    bytes
}

/// The cuts and the spared weeds.
pub fn unpack(bytes: &[u8]) -> Result<(Vec<Cut>, Vec<LonLat>), StoreError> {
    let damaged = || StoreError::damaged("the plants of a stance");
    let (plants, []) = bytes.as_chunks::<PLANT_BYTES>() else { return Err(damaged()) };
    let (mut cuts, mut spared) = (Vec::with_capacity(plants.len()), Vec::new());
    for [kind, numbers @ ..] in plants {
        let (&[lon, lat], _) = numbers.as_chunks() else { return Err(damaged()) };
        let at = LonLat { lon: f64::from_le_bytes(lon), lat: f64::from_le_bytes(lat) };
        match *kind {
            CUT | RETRY if at.is_on_earth() => cuts.push(Cut { at, retry: *kind == RETRY }),
            SPARED if at.is_on_earth() => spared.push(at),
            _ => return Err(damaged()),
        }
    }
    Ok((cuts, spared))
}
