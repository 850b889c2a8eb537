use weedpack_messages::{CoordinatorTime, WallTime};

#[derive(Clone, Copy, Debug, Default)]
pub struct Now {
    pub steady: CoordinatorTime,
    pub wall: WallTime,
}
