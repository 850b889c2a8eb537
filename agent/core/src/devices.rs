//! All that an agent knows of the world. Implement these to run weedpack on another robot, as
//! `examples/own_robot.rs` does.
//!
//! The agent runs on one thread, so no future needs to be `Send`. It may drop any future at any await, to stop at once:
//! a device must then carry on with its last command and accept the next.
//!
//! The *stance frame* has its origin on the ground under the neutral body centre, x ahead, y left and z up.
//! Methods with a body are optional: a robot weeds without them, and weeds real plants better with them.
//! Lengths are metres, angles radians, and times seconds on the robot's [`Clock`].

#![expect(async_fn_in_trait, reason = "the agent runs on one thread")]

use std::sync::Arc;

use nalgebra::{Isometry3, Point3};
use serde::{Deserialize, Serialize};
use weedpack_field::{GeoPose, Grid, LocalFrame, Pose};
pub use weedpack_messages::{ModelChoice, ModelId, Refill, Trouble, TroubleKind};

pub use crate::kinematics::Intrinsics;

/// A whole robot.
pub trait Robot: Clock + Body + Legs + Eyes + Spindle + Position + Battery {
    /// Whether anything keeps it from working. Asked about once a heartbeat while it waits, so a driver may use the
    /// call to recover: to reconnect, or to get up after a fall.
    async fn check(&self) -> Result<(), Trouble>;

    /// What [`Robot::check`] would say without recovering, if it can tell. Asked instead while it must not move.
    fn known_health(&self) -> Option<Result<(), Trouble>> {
        None
    }

    /// The crops that its eyes tell from weeds. Only a simulated robot has none.
    fn crops(&self) -> Vec<String>;

    /// The further crops that [`Robot::change_model`] can take up. With `Some`, it must also take a job's own model.
    fn crops_on_request(&self) -> Option<Vec<String>> {
        None
    }

    /// Makes its eyes use the model that a job asks for. It comes before each stretch, while the robot stands still.
    async fn change_model(&self, wanted: &ModelChoice) -> Result<(), Trouble> {
        if wanted.id.is_some() && !self.is_simulated() {
            return Err(Trouble::new(TroubleKind::Device, "it cannot use a job's own model"));
        }
        Ok(())
    }

    /// The model that its eyes use now, for its reports.
    fn model(&self) -> Option<ModelId> {
        None
    }

    /// Whether [`Robot::put_down`] works.
    fn is_simulated(&self) -> bool {
        false
    }

    /// Whether it leaves its spindle off whatever it is told. Its work then counts for nothing.
    fn is_on_a_dry_run(&self) -> bool {
        false
    }

    /// False for a simulated robot that is yet to be put down, or has been carried off.
    fn is_on_the_ground(&self) -> bool {
        true
    }

    /// Puts a simulated robot on the ground at `pose`.
    async fn put_down(&self, _frame: &LocalFrame, _pose: Pose) -> Result<(), Trouble> {
        Err(Trouble::new(TroubleKind::Device, "a real robot cannot be put down by order"))
    }
}

/// The time that the devices live in.
pub trait Clock {
    fn now(&self) -> f64;
    async fn sleep_until(&self, time: f64);
}

/// The three degrees of freedom that aim the tool, from the neutral pose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Posture {
    pub x: f64,
    pub pitch: f64,
    pub yaw: f64,
}

/// When a commanded move is expected to end, and when its sway has died down.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct MoveTimes {
    pub arrives: f64,
    pub settles: f64,
}

/// A posture, and the least time that the move from the one before may take.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Waypoint {
    pub posture: Posture,
    pub min_duration_s: f64,
}

/// Moves the body over still feet.
pub trait Body {
    /// Starts through these postures in turn, in place of any earlier command, and returns at once.
    async fn move_through(&self, postures: &[Posture]) -> Result<MoveTimes, Trouble>;

    /// The body in the stance frame, as measured at `time`: now, or the exposure of the latest look.
    async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, Trouble>;

    /// How long before an exposure [`Body::pose_at`] also answers. With 0.1 s, the agent learns how late frames are.
    fn pose_history_s(&self) -> f64 {
        0.0
    }

    /// As [`Body::move_through`], for a move that ends with the bit in the soil.
    async fn plunge_through(&self, postures: &[Posture]) -> Result<MoveTimes, Trouble> {
        self.move_through(postures).await
    }

    /// Whether [`Body::move_along`] works. Without it the bit never mills sideways.
    fn can_move_slowly(&self) -> bool {
        false
    }

    /// As [`Body::move_through`], but no faster than the waypoints allow.
    async fn move_along(&self, _waypoints: &[Waypoint]) -> Result<MoveTimes, Trouble> {
        Err(Trouble::new(TroubleKind::Device, "its body cannot move slowly"))
    }
}

/// The crop rows, as bands that no foot may land in.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CropRows {
    /// The job puts a row on each edge of this grid's strips.
    pub sown: Grid,
    /// How far to the left of that the robot has seen them.
    pub offset_m: f64,
    /// Of each band.
    pub width_m: f64,
}

/// Moves the feet.
pub trait Legs {
    /// Starts walking straight to `goal`, given from where the robot is now, in place of any earlier goal.
    /// It stands up and returns to the neutral posture first if it has to.
    async fn walk_to(&self, goal: Pose) -> Result<(), Trouble>;

    /// Waits until the walk is over.
    async fn arrival(&self) -> Result<(), Trouble>;

    /// Ends any walk, lifts the tool by returning to the neutral posture, and waits until the robot is still.
    async fn halt(&self) -> Result<(), Trouble>;

    async fn sit(&self) -> Result<(), Trouble>;

    /// Stands up, if it sits.
    async fn stand(&self) -> Result<(), Trouble>;

    /// The stance, or the walking body, in a frame that may drift but never jumps.
    async fn odometry(&self) -> Result<Pose, Trouble>;

    /// How fast it walks a long way. The charge that it keeps for the way to the depot follows from this.
    fn walk_speed_m_s(&self) -> f64 {
        weedpack_messages::DEFAULT_WALK_SPEED_M_S
    }

    /// Says that crop rows run along the edges of this grid's strips.
    fn set_rows(&self, frame: &LocalFrame, grid: &Grid);

    /// Follows [`Legs::set_rows`], and is repeated as the robot learns where the rows are.
    fn avoid_rows(&self, _frame: &LocalFrame, _rows: &CropRows) {}
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PlantKind {
    Weed,
    /// Crop, or a plant that might be.
    Crop,
    /// A weed that the eyes rule out as a target, because it stands among the crop's leaves.
    ShelteredWeed,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plant {
    pub kind: PlantKind,
    /// Where its stem seems to meet the ground, in the body frame at the moment of exposure. For a plant that is
    /// seen from above, that is the soil straight below its heart: the centre of its leaves.
    pub stem: Point3<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sighting {
    pub exposed: f64,
    pub plants: Vec<Plant>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shape {
    /// The longer side of its leaves, seen from above.
    pub size_m: f64,
    /// Of its heart, above the soil.
    pub height_m: f64,
}

/// A [`Sighting`] with the shapes of the plants and of the soil. Start from `Observation::from(sighting)`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Observation {
    pub exposed: f64,
    pub plants: Vec<(Plant, Option<Shape>)>,
    /// The indices of the `plants` that are unlike both the crop and the weeds that the eyes know. Give them as
    /// [`PlantKind::Crop`]: they are spared as crop is, and counted apart.
    pub unfamiliar: Vec<usize>,
    /// Points on bare soil, in the body frame at the moment of exposure.
    pub soil: Vec<Point3<f32>>,
    /// The operator's pictures are cut from it. No decision rests on it.
    #[serde(skip)]
    pub photo: Option<Arc<Photo>>,
}

/// The colour frame of a look.
#[derive(Clone, Debug, PartialEq)]
pub struct Photo {
    /// Three bytes a pixel, row after row.
    pub rgb: Vec<u8>,
    pub intrinsics: Intrinsics,
    /// The camera in the body frame. Its own has x to the right of the picture, y down it and z along the view.
    pub lens: Isometry3<f64>,
    pub plants: Vec<PlantInPhoto>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlantInPhoto {
    pub kind: PlantKind,
    /// The detector's confidence, from 0 to 1.
    pub score: f32,
    /// The x and y of its heart in the camera frame, at z = 1.
    pub ray: [f64; 2],
}

impl From<Sighting> for Observation {
    fn from(Sighting { exposed, plants }: Sighting) -> Self {
        Observation { exposed, plants: plants.into_iter().map(|plant| (plant, None)).collect(), ..Default::default() }
    }
}

impl From<Observation> for Sighting {
    fn from(Observation { exposed, plants, .. }: Observation) -> Self {
        Sighting { exposed, plants: plants.into_iter().map(|(plant, _)| plant).collect() }
    }
}

/// Finds plants.
pub trait Eyes {
    /// Exposes a frame now and returns what is in it. One look at a time.
    async fn look(&self) -> Result<Sighting, Trouble>;

    /// As [`Eyes::look`], with whatever shapes the eyes can measure. The agent needs no points of soil nearer
    /// together than `soil_spacing_m`.
    async fn observe(&self, _soil_spacing_m: f64) -> Result<Observation, Trouble> {
        self.look().await.map(Observation::from)
    }

    /// Whether every sound look shows soil or plants, at any spacing. One that shows neither is then a blind camera's.
    fn always_sees_soil(&self) -> bool {
        false
    }
}

/// Turns the milling bit.
pub trait Spindle {
    /// Acts at once, and may then wait until the bit has reached its speed, or has stopped.
    async fn set_spinning(&self, on: bool) -> Result<(), Trouble>;

    /// Switches it on without waiting, so that the body can move meanwhile. `set_spinning(true)` follows before a cut.
    async fn start_spinning(&self) -> Result<(), Trouble> {
        self.set_spinning(true).await
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fix {
    /// The stance, or the walking body.
    pub pose: GeoPose,
    pub taken: f64,
}

/// Locates the robot on the Earth.
pub trait Position {
    /// Waits briefly for the next fix. A degraded one, or none, is [`TroubleKind::NotLocated`].
    async fn fix(&self) -> Result<Fix, Trouble>;

    /// The receiver's own estimate of its error, for the operator.
    fn fix_error_m(&self) -> Option<f64> {
        None
    }
}

pub trait Battery {
    /// From 0 to 1, as last measured.
    fn charge(&self) -> f64;

    /// Sits in this bay, or gets onto this dock, and waits until the battery is fresh.
    async fn refill(&self, how: Refill) -> Result<(), Trouble>;
}
