//! Where the tool is for a posture of the body, and what it can reach and see.

mod camera;
mod intrinsics;
mod legs;
mod tool;
mod workspace;

pub use camera::View;
pub use intrinsics::Intrinsics;
pub use legs::{KinematicWorkspace, Run};
pub use tool::{Posture, Tool};
pub use workspace::Workspace;
