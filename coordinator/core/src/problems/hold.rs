/// Why the coordinator itself has stopped a robot until someone resumes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hold {
    /// Whoever carried or moved it may still be beside it.
    Moved,
    Swapped,
    Guard,
}

impl Hold {
    pub fn code(self) -> &'static str {
        match self {
            Hold::Moved => "held_after_move",
            Hold::Swapped => "held_after_swap",
            Hold::Guard => "held_by_guard",
        }
    }

    pub fn parse(code: &str) -> Option<Hold> {
        [Hold::Moved, Hold::Swapped, Hold::Guard].into_iter().find(|hold| hold.code() == code)
    }

    /// Follows the robot's name.
    pub fn words(self) -> &'static str {
        match self {
            Hold::Moved => "was carried or moved, and starts only on a resume",
            Hold::Swapped => "has a fresh battery, and starts only on a resume",
            Hold::Guard => "was stopped by its guard, and starts only on a resume",
        }
    }
}
