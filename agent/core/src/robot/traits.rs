//! The device traits. A new method also needs a line in the recorder's `device_calls.rs`, and an answer for robots of
//! the released traits in `devices.rs`.

#![expect(async_fn_in_trait, reason = "the agent runs on one thread")]

use nalgebra::{Isometry3, Vector3};
use weedpack_field::{Grid, LocalFrame, Pose, StripFrame};
use weedpack_messages::{ModelChoice, ModelId, Refill, RobotTrouble, TroubleCode};

use super::{BodyMove, Capabilities, CropRows, Expected, Fix, LookingWalk, MoveTimes, Observation, Scan, Spin};

/// A whole robot, as the mission drives it.
pub trait Robot: StanceRobot + Legs + Surroundings + Position + Battery + Models + SimulatorHooks {
    /// Whether anything keeps it from working. Asked about once a heartbeat while it waits, so a driver may use the
    /// call to recover: to reconnect, or to get up after a fall.
    async fn check(&self) -> Result<(), RobotTrouble>;

    /// What [`Robot::check`] would say without recovering, if it can tell. Asked instead while it must not move.
    fn known_health(&self) -> Option<Result<(), RobotTrouble>>;
}

/// What a controller may use at a stance. It cannot move the feet.
pub trait StanceRobot: Clock + Body + Odometry + Eyes + Spindle {
    fn capabilities(&self) -> Capabilities;
}

/// The time that the devices live in.
pub trait Clock {
    fn now(&self) -> f64;
    async fn sleep_until(&self, time: f64);
}

/// Moves the body over still feet.
pub trait Body {
    /// Replaces any earlier move, and returns at once.
    async fn start_move(&self, path: BodyMove<'_>) -> Result<MoveTimes, RobotTrouble>;

    /// The body in the stance frame, as measured at `time`: now, or the exposure of the latest look.
    /// On a walk that looks, that frame moves along under the body.
    async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, RobotTrouble>;

    /// Which way gravity pulls in the stance frame, as a unit vector. `None` if it cannot tell.
    fn gravity(&self) -> Option<Vector3<f64>> {
        None
    }
}

pub trait Odometry {
    /// The stance, or the walking body, in a frame that may drift but never jumps.
    async fn odometry(&self) -> Result<Pose, RobotTrouble>;

    /// The same at the exposure of the latest look. Only for a robot whose capabilities have a `looking_walk`.
    async fn odometry_at(&self, _time: f64) -> Result<Pose, RobotTrouble> {
        Err(cannot_look_while_walking())
    }
}

/// Finds plants.
pub trait Eyes {
    /// Exposes a frame now and returns what is in it. One look at a time. The agent needs no points of soil nearer
    /// together than `soil_spacing_m`.
    async fn observe(&self, soil_spacing_m: f64) -> Result<Observation, RobotTrouble>;
}

/// Turns the milling bit.
pub trait Spindle {
    async fn spin(&self, command: Spin) -> Result<(), RobotTrouble>;
}

/// Moves the feet.
pub trait Legs {
    /// Starts walking straight to `goal`, given from where the robot is now, in place of any earlier goal.
    /// It stands up and returns to the neutral posture first if it has to.
    async fn walk_to(&self, goal: Pose) -> Result<(), RobotTrouble>;

    /// As [`Legs::walk_to`], and the eyes can be used on the way. Only for a robot whose capabilities have a
    /// `looking_walk`. The body is back in the neutral posture when the walk is over.
    async fn walk_looking(&self, _goal: Pose, _walk: LookingWalk) -> Result<(), RobotTrouble> {
        Err(cannot_look_while_walking())
    }

    /// Waits until the walk is over.
    async fn arrival(&self) -> Result<(), RobotTrouble>;

    /// Ends any walk, lifts the tool by returning to the neutral posture, and waits until the robot is still.
    async fn halt(&self) -> Result<(), RobotTrouble>;

    async fn sit(&self) -> Result<(), RobotTrouble>;

    /// Stands up, if it sits.
    async fn stand(&self) -> Result<(), RobotTrouble>;

    /// Comes as each errand begins, and again as the robot learns where the rows are.
    fn avoid_rows(&self, frame: &LocalFrame, rows: &CropRows);

    /// Does nothing unless it sits. Standing up switches them on again.
    async fn switch_motors_off(&self) -> Result<(), RobotTrouble> {
        Ok(())
    }

    /// `None` if it cannot tell.
    fn are_motors_on(&self) -> Option<bool> {
        None
    }
}

/// Senses and warns whoever is near. The provided methods suit a robot that can do neither.
pub trait Surroundings {
    /// The latest.
    fn scan(&self) -> Scan {
        Scan::default()
    }

    /// Waits until [`Surroundings::scan`] may give another verdict.
    async fn next_scan(&self) {
        std::future::pending().await
    }

    /// Comes whenever it changes, for a driver that judges scans by itself too.
    fn expect(&self, _expected: Option<&Expected>) {}

    /// Shows a light and sounds a tone, and returns when people have had time to notice.
    async fn warn(&self) -> Result<(), RobotTrouble> {
        Ok(())
    }

    /// The operator's stop now holds the robot, so a guard that has closed again need not.
    fn reset_guard(&self) {}
}

/// Locates the robot on the Earth.
pub trait Position {
    /// Waits briefly for the next fix. A degraded one, or none, is [`TroubleCode::NotLocated`].
    async fn fix(&self) -> Result<Fix, RobotTrouble>;

    /// The receiver's own estimate of its error, for the operator.
    fn fix_error_m(&self) -> Option<f64> {
        None
    }
}

pub trait Battery {
    /// From 0 to 1, as last measured.
    fn charge(&self) -> f64;

    /// Sits in this bay, or gets onto this dock, and waits until the battery is fresh.
    async fn refill(&self, how: Refill) -> Result<(), RobotTrouble>;
}

/// The detector's models. The provided methods suit a simulated robot, whose eyes need no job's model.
pub trait Models {
    /// The crops that its eyes tell from weeds.
    fn crops(&self) -> Vec<String> {
        Vec::new()
    }

    /// The further crops that [`Models::change_model`] can take up. With `Some`, it must also take a job's own model.
    fn crops_on_request(&self) -> Option<Vec<String>> {
        None
    }

    /// Makes its eyes use the model that a job asks for. It comes before each stretch, while the robot stands still.
    async fn change_model(&self, _wanted: &ModelChoice) -> Result<(), RobotTrouble> {
        Ok(())
    }

    /// The model that its eyes use now, for its reports.
    fn model(&self) -> Option<ModelId> {
        None
    }
}

/// What only a simulated world can do or needs to know. The provided methods suit a real robot.
pub trait SimulatorHooks {
    /// False for a robot that is yet to be put down, or has been carried off.
    fn is_on_the_ground(&self) -> bool {
        true
    }

    async fn put_down(&self, _frame: &LocalFrame, _pose: Pose) -> Result<(), RobotTrouble> {
        Err(RobotTrouble::new(TroubleCode::BadOrder, "a real robot cannot be put down by order"))
    }

    /// Comes as each errand begins, before [`Legs::avoid_rows`]. A flat world sows its crop on these strips' edges.
    fn set_strips(&self, _frame: &LocalFrame, _strips: &Grid) {}

    /// Comes in its place among curves. The rows have a curve only in an errand that weeds one.
    fn set_curved_rows(&self, _frame: &LocalFrame, _rows: &StripFrame) {}
}

fn cannot_look_while_walking() -> RobotTrouble {
    RobotTrouble::new(TroubleCode::BadOrder, "it cannot look while it walks")
}
