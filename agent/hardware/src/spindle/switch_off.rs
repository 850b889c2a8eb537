use std::time::Duration;

use weedpack_messages::RobotTrouble;

use super::{SpindleSettings, drive::Drive};

const OFF_ATTEMPTS: usize = 3;
/// A drive that takes one connection at a time needs a moment to drop a dead agent's.
const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(500);

/// Stops the bit without an agent, and returns once it is still.
pub async fn switch_off(settings: &SpindleSettings) -> Result<(), RobotTrouble> {
    let mut drive = Drive::new(settings);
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
