//! All that an agent knows of the world. Implement these to run weedpack on another robot, as
//! `examples/own_robot.rs` does. These traits are released, so they do not change. The end of this file turns such a
//! robot into a [`robot::Robot`], which is what the agent drives.
//!
//! The agent runs on one thread, so no future needs to be `Send`. It may drop any future at any await, to stop at once:
//! a device must then carry on with its last command and accept the next.
//!
//! The *stance frame* has its origin on the ground under the neutral body centre, x ahead, y left and z up.
//! Methods with a body are optional: a robot weeds without them, and weeds real plants better with them.
//! Lengths are metres, angles radians, and times seconds on the robot's [`Clock`].

#![expect(async_fn_in_trait, reason = "the agent runs on one thread")]

use nalgebra::Isometry3;
use weedpack_field::{Grid, LocalFrame, Pose};
pub use weedpack_messages::{ModelChoice, ModelId, Refill, Trouble, TroubleKind};

use crate::robot::{self, BodyMove, Capabilities, RobotTrouble, Spin};
pub use crate::robot::{
    Clock, CropRows, Fix, Intrinsics, MoveTimes, Observation, Photo, Plant, PlantInPhoto, PlantKind, Posture, Shape,
    Waypoint,
};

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

#[derive(Clone, Debug, PartialEq)]
pub struct Sighting {
    pub exposed: f64,
    pub plants: Vec<Plant>,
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

impl<R: Robot> robot::Robot for R {
    async fn check(&self) -> Result<(), RobotTrouble> {
        Ok(Robot::check(self).await?)
    }

    fn known_health(&self) -> Option<Result<(), RobotTrouble>> {
        Robot::known_health(self).map(|health| Ok(health?))
    }
}

impl<R: Robot> robot::StanceRobot for R {
    fn capabilities(&self) -> Capabilities {
        Capabilities {
            is_simulated: self.is_simulated(),
            is_on_a_dry_run: self.is_on_a_dry_run(),
            walk_speed_m_s: self.walk_speed_m_s(),
            can_move_slowly: self.can_move_slowly(),
            pose_history_s: self.pose_history_s(),
            always_sees_soil: self.always_sees_soil(),
            ..Capabilities::default()
        }
    }
}

impl<R: Robot> robot::Body for R {
    async fn start_move(&self, path: BodyMove<'_>) -> Result<MoveTimes, RobotTrouble> {
        Ok(match path {
            BodyMove::Fast(postures) => self.move_through(postures).await?,
            BodyMove::Plunge(postures) => self.plunge_through(postures).await?,
            BodyMove::Timed(waypoints) => self.move_along(waypoints).await?,
        })
    }

    async fn pose_at(&self, time: f64) -> Result<Isometry3<f64>, RobotTrouble> {
        Ok(Body::pose_at(self, time).await?)
    }
}

impl<R: Robot> robot::Odometry for R {
    async fn odometry(&self) -> Result<Pose, RobotTrouble> {
        Ok(Legs::odometry(self).await?)
    }
}

impl<R: Robot> robot::Eyes for R {
    async fn observe(&self, soil_spacing_m: f64) -> Result<Observation, RobotTrouble> {
        Ok(Eyes::observe(self, soil_spacing_m).await?)
    }
}

impl<R: Robot> robot::Spindle for R {
    async fn spin(&self, command: Spin) -> Result<(), RobotTrouble> {
        let outcome = match command {
            Spin::Start => self.start_spinning().await,
            Spin::On => self.set_spinning(true).await,
            Spin::Off => self.set_spinning(false).await,
        };
        Ok(outcome?)
    }
}

impl<R: Robot> robot::Legs for R {
    async fn walk_to(&self, goal: Pose) -> Result<(), RobotTrouble> {
        Ok(Legs::walk_to(self, goal).await?)
    }

    async fn arrival(&self) -> Result<(), RobotTrouble> {
        Ok(Legs::arrival(self).await?)
    }

    async fn halt(&self) -> Result<(), RobotTrouble> {
        Ok(Legs::halt(self).await?)
    }

    async fn sit(&self) -> Result<(), RobotTrouble> {
        Ok(Legs::sit(self).await?)
    }

    async fn stand(&self) -> Result<(), RobotTrouble> {
        Ok(Legs::stand(self).await?)
    }

    fn avoid_rows(&self, frame: &LocalFrame, rows: &CropRows) {
        Legs::avoid_rows(self, frame, rows);
    }
}

impl<R: Robot> robot::Surroundings for R {}

impl<R: Robot> robot::Position for R {
    async fn fix(&self) -> Result<Fix, RobotTrouble> {
        Ok(Position::fix(self).await?)
    }

    fn fix_error_m(&self) -> Option<f64> {
        Position::fix_error_m(self)
    }
}

impl<R: Robot> robot::Battery for R {
    fn charge(&self) -> f64 {
        Battery::charge(self)
    }

    async fn refill(&self, how: Refill) -> Result<(), RobotTrouble> {
        Ok(Battery::refill(self, how).await?)
    }
}

impl<R: Robot> robot::Models for R {
    fn crops(&self) -> Vec<String> {
        Robot::crops(self)
    }

    fn crops_on_request(&self) -> Option<Vec<String>> {
        Robot::crops_on_request(self)
    }

    async fn change_model(&self, wanted: &ModelChoice) -> Result<(), RobotTrouble> {
        Ok(Robot::change_model(self, wanted).await?)
    }

    fn model(&self) -> Option<ModelId> {
        Robot::model(self)
    }
}

impl<R: Robot> robot::SimulatorHooks for R {
    fn is_on_the_ground(&self) -> bool {
        Robot::is_on_the_ground(self)
    }

    async fn put_down(&self, frame: &LocalFrame, pose: Pose) -> Result<(), RobotTrouble> {
        Ok(Robot::put_down(self, frame, pose).await?)
    }

    fn set_strips(&self, frame: &LocalFrame, strips: &Grid) {
        self.set_rows(frame, strips);
    }
}
