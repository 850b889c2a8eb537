use std::time::Duration;

use weedpack_messages::RobotTrouble;

use super::{SpindleSettings, bit_drive::BitDrive, drive::Drive};

const OFF_ATTEMPTS: usize = 3;
/// A drive that takes one connection at a time needs a moment to drop a dead agent's.
const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(500);

/// Stops the bit without an agent, and returns once it is still.
pub async fn switch_off(settings: &SpindleSettings) -> Result<(), RobotTrouble> {
    bring_to_rest(Drive::new(settings)).await
}

pub async fn bring_to_rest(mut drive: impl BitDrive) -> Result<(), RobotTrouble> {
    let mut stop = async || {
        drive.brake().await?;
        drive.wait_for_rest().await
    };
    for _ in 1..OFF_ATTEMPTS {
        if stop().await.is_ok() {
            return Ok(());
        }
        tokio::time::sleep(BETWEEN_ATTEMPTS).await;
    }
    stop().await
}
