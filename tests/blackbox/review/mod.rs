//! What is kept of the work, and who is told: pictures, recordings and alerts.

mod notify;
mod pictures;
mod recordings;
