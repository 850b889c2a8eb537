//! From camera frames to plant stems in three dimensions.
