//! Spot or another quadruped, the spindle drive, the camera and the GNSS receiver behind the device traits.
//!
//! Each driver speaks its device's own protocol to an address. None has been run against the physical device.

mod assembly;
pub mod calibrate;
pub mod camera;
pub mod config;
mod detection;
mod examine;
mod finding;
pub mod gnss;
mod guard;
pub mod latch;
mod model_shelf;
mod pin;
mod quadruped;
pub mod remote;
mod robot;
mod setting;
pub mod spindle;
pub mod spot;
pub mod time_scale;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use assembly::{Hardware, StartError, StartOptions};
pub use config::{AnyConfig, Config, RemoteConfig};
pub use examine::{examine, examine_remote};
pub use finding::Finding;
pub use guard::Guard;
pub use model_shelf::FetchModel;
pub use quadruped::Quadruped;
pub use robot::Equipped;
pub use setting::{Address, ConfigError};

/// A panic elsewhere must not keep the bit from being stopped.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A background task that ends with its owner.
struct Task(tokio::task::AbortHandle);

impl Task {
    fn spawn(work: impl Future<Output = ()> + Send + 'static) -> Self {
        Task(tokio::spawn(work).abort_handle())
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.0.abort();
    }
}
