//! Where the tool is for a posture of the body, and what it can reach and see.

mod camera;
mod legs;
mod path;
mod tool;
mod workspace;

pub use camera::View;
pub use legs::{KinematicWorkspace, Run};
pub use path::TipPath;
pub use tool::Tool;
pub use workspace::Workspace;
