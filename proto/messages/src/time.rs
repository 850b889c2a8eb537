//! Moments on the fleet's three clocks. No two of the clocks agree, so their moments cannot be compared or subtracted.
//! A length of time is an `f64` of seconds on any of them.

use std::{
    marker::PhantomData,
    ops::{Add, Sub},
};

use serde::{Deserialize, Serialize};

/// Since a robot's agent started. Its devices have a clock of their own, which a simulation may run faster.
pub type RobotTime = Time<clock::Robot>;
/// Since the coordinator started. It never jumps, so all timers run on it.
pub type CoordinatorTime = Time<clock::Coordinator>;
/// Unix time, which may jump. It is for the record, for repeats and for working hours.
pub type WallTime = Time<clock::Wall>;

mod clock {
    #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
    pub struct Robot;

    #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
    pub struct Coordinator;

    #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
    pub struct Wall;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(transparent, bound = "")]
pub struct Time<Clock> {
    seconds: f64,
    #[serde(skip)]
    clock: PhantomData<Clock>,
}

impl<Clock> Time<Clock> {
    pub const START: Self = Self::from_seconds(0.0);
    pub const NEVER: Self = Self::from_seconds(f64::INFINITY);

    pub const fn from_seconds(seconds: f64) -> Self {
        Time { seconds, clock: PhantomData }
    }

    pub fn seconds(self) -> f64 {
        self.seconds
    }

    pub fn min(self, other: Self) -> Self {
        Self::from_seconds(self.seconds.min(other.seconds))
    }
}

impl<Clock> Add<f64> for Time<Clock> {
    type Output = Self;

    fn add(self, seconds: f64) -> Self {
        Self::from_seconds(self.seconds + seconds)
    }
}

impl<Clock> Sub<f64> for Time<Clock> {
    type Output = Self;

    fn sub(self, seconds: f64) -> Self {
        Self::from_seconds(self.seconds - seconds)
    }
}

impl<Clock> Sub for Time<Clock> {
    type Output = f64;

    fn sub(self, earlier: Self) -> f64 {
        self.seconds - earlier.seconds
    }
}
