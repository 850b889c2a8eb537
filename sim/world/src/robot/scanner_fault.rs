//! How a robot's scanner can fail.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScannerFault {
    /// It gives no scan.
    Dead,
    /// Its scans are much older than they say.
    Late,
    /// It shows nothing unless the robot walks or spins.
    BlindAtRest,
}
