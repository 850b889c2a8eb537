//! UBX-NAV-RELPOSNED, the only message in which a pair of u-blox receivers gives its heading.

/// The sync bytes, the class, the id and the length of version 1.
const HEAD: [u8; 6] = [0xB5, 0x62, 0x01, 0x3C, 64, 0];
pub const FRAME_BYTES: usize = HEAD.len() + 64 + 2;
const FIX_OK: u32 = 1 << 0;
const POSITION_VALID: u32 = 1 << 2;
const CARRIER_FIXED: u32 = 2 << 3;
const BASE_MOVES: u32 = 1 << 5;
const HEADING_VALID: u32 = 1 << 8;

/// The heading from the moving base's antenna to the rover's, in degrees, or `Some(None)` while the pair does not know.
///
/// None for anything else. That includes a vector to a fixed base station, which says nothing of where the robot faces.
pub fn heading(frame: &[u8; FRAME_BYTES]) -> Option<Option<f64>> {
    let (body, sum) = frame.split_last_chunk::<2>()?;
    let payload = body.strip_prefix(&HEAD)?;
    let word = |at: usize| u32::from_le_bytes([0, 1, 2, 3].map(|index| payload[at + index]));
    let flags = word(60);
    if payload[0] != 1 || checksum(&body[2..]) != *sum || flags & BASE_MOVES == 0 {
        return None;
    }
    let needed = FIX_OK | POSITION_VALID | CARRIER_FIXED | HEADING_VALID;
    let degrees = f64::from(word(24) as i32) * 1e-5;
    Some((flags & needed == needed && (0.0..=360.0).contains(&degrees)).then_some(degrees))
}

/// Fletcher's, over all but the sync bytes.
fn checksum(bytes: &[u8]) -> [u8; 2] {
    bytes.iter().fold([0, 0], |[a, b]: [u8; 2], &byte| [a.wrapping_add(byte), b.wrapping_add(a.wrapping_add(byte))])
}
