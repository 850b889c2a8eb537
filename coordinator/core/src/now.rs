use weedpack_messages::{CoordinatorTime, WallTime};

#[derive(Clone, Copy, Debug, Default)]
pub struct Now {
    pub steady: CoordinatorTime,
    pub wall: WallTime,
    pub utc_offset_s: i32,
}

impl Now {
    /// In local time.
    pub fn second_of_day(self) -> f64 {
        (self.wall.seconds() + f64::from(self.utc_offset_s)).rem_euclid(86_400.0)
    }
}
