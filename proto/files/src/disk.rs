//! Pictures and recordings share a disk with reports, and a full disk stops the robots.

use std::path::Path;

const KEEP_FREE_BYTES: u64 = 256 << 20;

/// The budget, or less if the disk cannot spare it. `used_bytes` of it are spent already.
pub fn affordable_bytes(folder: &Path, budget_bytes: u64, used_bytes: u64) -> u64 {
    let free_bytes = rustix::fs::statvfs(folder).map_or(u64::MAX, |disk| disk.f_bavail.saturating_mul(disk.f_frsize));
    budget_bytes.min(used_bytes.saturating_add(free_bytes).saturating_sub(KEEP_FREE_BYTES))
}
